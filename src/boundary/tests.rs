//! Each kind's flux, by itself, in both Hermite spaces.

use super::*;
use crate::collision::tests::GAS;
use crate::hermite::Rotation;
use crate::velocity::tests::{Bench, assert_near, flux_along_x, sheared, state};
use crate::velocity::{Distribution, FaceNormal, with_space};

/// The mass, momentum and energy that leave through a face with this outward normal, in each space and
/// at an odd and an even order.
fn outflows(group: &FaceGroup, normal: Vector, inner: &Moments) -> Vec<[f64; 5]> {
    let faces = FaceBatch {
        group,
        faces: [0; 8],
        normal: FaceNormal { axis: 0, outward: 1.0, rotation: Some(Rotation::to_normal(normal)) },
        spacing: 0.1,
        acceleration: 0.0,
        on_axis: 0.0,
    };
    let outflows = |bench: Bench| {
        bench.spaces().map(|space| {
            with_space!(space, space => {
                let [mut inner, mut out] = [0; 2].map(|_| bench.record(&space, inner));
                let mut flux = state(&space, &mut out);
                faces.flux((&space, &GAS), &state(&space, &mut inner), &mut flux, Arena::new(&mut [0.0; 4000]));
                space.conserved(flux.f, &flux.frame)
            })
        })
    };
    [4, 7].map(Bench::new).into_iter().flat_map(outflows).collect()
}

fn wall(accommodation: f64, velocity: Vector, temperature: f64) -> FaceGroup {
    FaceGroup::new::<Wall>([WallFace { accommodation, velocity, temperature }].into_iter()).unwrap()
}

const OBLIQUE: Vector = [0.6, -0.8, 0.0];

#[test]
fn no_mass_crosses_a_wall() {
    for speed in [-1.5, -0.1, 0.0, 0.02, 0.8] {
        for accommodation in [0.0, 0.3, 1.0] {
            for flux in outflows(
                &wall(accommodation, [0.4, 0.3, 0.1], 1.7),
                OBLIQUE,
                &sheared(1.2, [speed, 0.1, 0.0], 0.8),
            ) {
                assert_near(&flux[..1], &[0.0]);
            }
        }
    }
}

#[test]
fn a_gas_in_equilibrium_with_a_wall_only_presses_on_it() {
    // The fixed frame's own gas, which it holds exactly.
    let gas = Moments::maxwellian(2.0, [0.0, 0.1, 0.0], 1.1);
    for flux in outflows(&wall(0.7, gas.velocity, gas.temperature), [-1.0, 0.0, 0.0], &gas) {
        assert_near(&flux, &[0.0, -2.2, 0.0, 0.0, 0.0]);
    }
}

#[test]
fn a_wall_heats_a_colder_gas_and_drags_a_slower_one() {
    for flux in
        outflows(&wall(1.0, [0.0, 0.2, 0.0], 1.3), [1.0, 0.0, 0.0], &Moments::maxwellian(1.0, [0.0; 3], 1.0))
    {
        assert!(flux[2] < -0.05 && flux[4] < -0.2, "{flux:?}");
    }
}

#[test]
fn a_mirror_passes_no_mass_shear_or_energy() {
    for group in [FaceGroup::from_values(Kind::Symmetry, Vec::new()), wall(0.0, [0.0; 3], 3.0)] {
        for [mass, x, y, z, energy] in outflows(&group, OBLIQUE, &sheared(1.2, [0.3, 0.1, 0.2], 0.8)) {
            assert_near(&[mass, 0.8 * x + 0.6 * y, z, energy], &[0.0; 4]);
            assert!(0.6 * x - 0.8 * y > 0.9, "it must bear the pressure");
        }
    }
}

#[test]
fn an_outflow_and_an_equal_outer_state_pass_the_exact_flux() {
    let gas = sheared(1.2, [0.3, 0.1, 0.2], 0.8);
    let given = FaceGroup::new::<GivenState>([gas.values()].into_iter()).unwrap();
    for group in [FaceGroup::from_values(Kind::Outflow, Vec::new()), given] {
        for flux in outflows(&group, [-1.0, 0.0, 0.0], &gas) {
            assert_near(&flux, &flux_along_x(&gas).map(|value| -value));
        }
    }
}

#[test]
fn each_kind_has_its_own_code_beyond_those_of_the_links() {
    macro_rules! check {
        ([$($name:ident),*]) => {$(
            assert!(Kind::with_code($name::CODE) == Some(Kind::$name) && Kind::$name.code() > 2 && Kind::$name.width() <= 14);
        )*};
    }
    each_kind!(check);
}
