//! The flux of each Hermite space, by itself. The algebra of ordinates has its own tests.

use super::*;
use crate::hermite::{Axis, Shape};

/// A record and what the spaces need, for a plane flow.
pub struct Bench {
    pub basis: Basis,
    layout: Layout,
    commons: [Common; 2],
}

impl Bench {
    pub fn new(order: usize) -> Self {
        let basis = Basis::new(Shape {
            dim: 2,
            order,
            degrees_of_freedom: 3.0,
            axes: 3,
            full: false,
            revolves: false,
        })
        .unwrap();
        let layout = Layout {
            coefficients: basis.len(),
            stride: basis.len() + 8,
            cells: 1,
            halo_cells: 0,
            boundary_faces: 0,
            lanes: 1,
        };
        Self {
            basis,
            layout,
            commons: [Common::Nothing, Common::Frame(Frame { velocity: [0.0, 0.1, 0.0], theta: 1.1 })],
        }
    }

    pub fn spaces(&self) -> [Space<'_>; 2] {
        let range = StorableRange::new(self.basis.shape.order, 1.0);
        self.commons
            .each_ref()
            .map(|common| Space::new(&self.basis, self.layout, range, (common, Level::Scalar)))
    }

    /// The settled record of a gas.
    pub fn record(&self, space: &impl VelocitySpace, gas: &Moments) -> Vec<f64> {
        let mut record = vec![0.0; self.layout.stride];
        let own = self.basis.expand(gas, 1.0, &mut record);
        self.layout.set_frame(&mut record, &own);
        let frame = space.frame(&record);
        space.change_frame(&mut record, &own, &frame);
        record
    }
}

pub fn state<'a>(space: &impl VelocitySpace, record: &'a mut [f64]) -> Expansion<'a, f64> {
    Expansion { frame: space.frame(record), f: &mut record[..space.len()] }
}

pub fn sheared(density: f64, velocity: [f64; 3], temperature: f64) -> Moments {
    Moments {
        stress: [0.04, -0.01, -0.03, 0.05, 0.0, 0.02],
        heat_flux: [0.03, -0.06, 0.01],
        ..Moments::maxwellian(density, velocity, temperature)
    }
}

/// The flux of mass, momentum and energy along x, from its definition.
pub fn flux_along_x(gas: &Moments) -> [f64; 5] {
    let Moments { density, velocity: [u, v, w], temperature, stress: [xx, _, _, xy, xz, _], heat_flux } =
        *gas;
    let (mass, normal) = (density * u, density * temperature + xx);
    let energy = mass * (0.5 * (u * u + v * v + w * w) + 1.5 * temperature)
        + normal * u
        + xy * v
        + xz * w
        + heat_flux[0];
    [mass, mass * u + normal, mass * v + xy, mass * w + xz, energy]
}

#[track_caller]
pub fn assert_near(values: &[f64], expected: &[f64]) {
    assert!(
        values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
        "{values:?} against {expected:?}"
    );
}

/// The flux between two records, about the frame of a gas at rest.
fn flux_between(
    space: &impl VelocitySpace,
    normal: &impl Direction<f64>,
    [left, right]: [&Vec<f64>; 2],
) -> Vec<f64> {
    let (mut out, mut scratch, [mut left, mut right]) =
        (left.clone(), vec![0.0; 2000], [left.clone(), right.clone()]);
    let mut flux = state(space, &mut out);
    space.flux(
        normal,
        0.1,
        [&state(space, &mut left), &state(space, &mut right)],
        &mut flux,
        Arena::new(&mut scratch),
    );
    flux.move_to(space, &AT_REST);
    flux.f.to_vec()
}

pub const AT_REST: Frame = Frame { velocity: [0.0; 3], theta: 1.0 };

#[test]
fn equal_states_give_the_exact_flux() {
    for bench in [3, 4, 9].map(Bench::new) {
        for (space, speed) in bench.spaces().into_iter().flat_map(|space| [(space, 0.3), (space, -7.0)]) {
            with_space!(space, space => {
                let gas = sheared(1.3, [speed, -0.2, 0.1], 0.9);
                let record = bench.record(&space, &gas);
                assert_near(&space.conserved(&flux_between(&space, &Axis(0), [&record; 2]), &AT_REST), &flux_along_x(&gas));
            })
        }
    }
}

#[test]
fn a_flux_changes_its_sign_with_the_normal_and_damps_a_jump() {
    for bench in [3, 4, 9].map(Bench::new) {
        for space in bench.spaces() {
            with_space!(space, space => {
                let [dense, thin] = [sheared(1.3, [0.0, -0.2, 0.1], 0.9), sheared(0.4, [0.0, 0.1, 0.0], 1.2)].map(|gas| bench.record(&space, &gas));
                let [forth, back] = [([0.6, 0.8, 0.0], [&dense, &thin]), ([-0.6, -0.8, 0.0], [&thin, &dense])].map(|(normal, sides)| flux_between(&space, &normal, sides));
                assert_near(&forth, &back.iter().map(|value| -value).collect::<Vec<_>>());
                let along_x = flux_between(&space, &Axis(0), [&dense, &thin]);
                assert_near(&along_x, &flux_between(&space, &[1.0, 0.0, 0.0], [&dense, &thin]));
                assert!(along_x[0] > 0.1, "mass must flow from the dense gas to the thin one");
            })
        }
    }
}
