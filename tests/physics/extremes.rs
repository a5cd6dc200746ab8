//! Whatever the input, a solver holds a finite, physical state whose checkpoint loads.

use nrxx::{Error, Moments, Solver};

use crate::support::meshes::{Cell, Random, lattice};
use crate::support::*;

#[track_caller]
fn assert_sound(solver: &Solver, case: &str) {
    let Ok(cells) = solver.moments() else { return };
    for cell in &cells {
        let finite = values(cell).iter().all(|value| value.is_finite());
        assert!(finite && cell.density > 0.0 && cell.temperature > 0.0, "{case}: {cell:?}");
    }
    let fluxes = (0..2).flat_map(|patch| solver.boundary_flux(patch).unwrap_or_default()).flatten();
    assert!(fluxes.into_iter().all(f64::is_finite), "{case}: boundary fluxes");
    let name = format!("extreme_{:?}.nrxx", std::thread::current().id());
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    solver.save(&path).unwrap();
    assert_eq!(Solver::load(&path).and_then(|loaded| loaded.moments()), Ok(cells), "{case}");
    assert!(coefficients::in_file(&path).iter().all(|value| value.is_finite()), "{case}: coefficients");
}

#[test]
fn a_frame_that_would_lose_a_cells_temperature_is_refused_and_the_state_kept() {
    let mut solver = unit_box(&[4], 4, 1.0, "scheme=spectral");
    let mut gas = [at_rest(1.0, 1.0); 4];
    gas[1].velocity[0] = 1e10;
    solver.set_moments(&gas).unwrap();
    assert!(matches!(solver.step(1e-12), Err(Error::Breakdown(message)) if message.contains("nrxx-split")));
    assert_eq!(solver.moments().unwrap(), gas);
    assert_sound(&solver, "fast cell");
}

#[test]
fn temperatures_too_far_apart_for_the_order_are_refused() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[2], 8, 1.0, &format!("scheme={scheme}"));
        let refusal = solver.set_moments(&[at_rest(1.0, 1.0), at_rest(1.0, 1e100)]);
        assert!(
            matches!(refusal, Err(Error::Argument(message)) if message.contains("cell 0") && message.contains("colder"))
        );
        solver.set_moments(&[at_rest(1.0, 1.0), at_rest(1.0, 1e30)]).unwrap();
        assert_sound(&solver, scheme);
    }
}

#[test]
fn the_shortest_steps_give_the_pressure_on_a_wall() {
    for scheme in SCHEMES {
        for dt in [1e-20, 1e-310, 5e-324] {
            let mut solver = unit_box(&[4], 4, 1.0, &format!("scheme={scheme}"));
            (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
            solver.set_moments(&[at_rest(1e-7, 1.0); 4]).unwrap();
            let solver = advanced(solver, dt);
            assert_close(scheme, solver.boundary_flux(1).unwrap()[0][1], 1e-7, 1e-12);
            assert_eq!(solver.statistic("time"), Ok(dt));
        }
    }
}

/// Draws values that are ordinary, or some decades away, or anywhere in the accepted range.
struct Wild {
    random: Random,
    share: f64,
}

impl Wild {
    fn size(&mut self) -> f64 {
        let decades =
            if self.random.next() < self.share { self.random.pick(&[4.0, 20.0, 100.0]) } else { 0.3 };
        10f64.powf(decades * (2.0 * self.random.next() - 1.0))
    }

    fn signed(&mut self) -> f64 {
        self.random.pick(&[0.0, -0.1, 0.1]) * self.size()
    }

    fn gas(&mut self) -> Moments {
        let mut gas = Moments::maxwellian(self.size(), [0; 3].map(|_| self.signed()), self.size());
        (gas.stress[0], gas.stress[3], gas.heat_flux[0]) = (self.signed(), self.signed(), self.signed());
        gas
    }
}

/// Returns how many steps were taken, and how many refused.
fn run_wild_case(seed: u64) -> [usize; 2] {
    let mut random = Random(seed);
    let mut wild = Wild { share: random.pick(&[0.02, 0.1, 0.4]), random };
    let (scheme, order) = (wild.random.pick(&SCHEMES), wild.random.pick(&[3, 4, 5, 8, 13, 40]));
    let solver = match wild.random.pick(&[1, 1, 2, 3]) {
        kind if kind == 1 || order > 8 => Solver::new(&[4], &[0.0], &[wild.size()], order, wild.size()),
        2 => Solver::new(&[2, 2], &[0.0; 2], &[wild.size(), wild.size()], order, wild.size()),
        _ => Solver::unstructured(lattice(Cell::Quadrilateral, 2, 0.2), order, wild.size()),
    };
    let options = format!(
        "scheme={scheme} collision={} gas_constant={:e} reference_temperature={:e} viscosity_exponent={} prandtl={:e} stabilizer_bound={}",
        wild.random.pick(&["exact", "trapezoidal"]),
        wild.size(),
        wild.size(),
        wild.random.pick(&[1.0, 0.7, -10.0, 10.0]),
        wild.size(),
        wild.random.pick(&[0, 1, 1]),
    );
    let (mut solver, case) =
        (configured(solver.unwrap(), &options), format!("seed {seed}, order {order}, {options}"));
    if wild.random.next() < 0.2 {
        solver.set_option("frame_temperature", wild.size()).unwrap();
    }
    for patch in 0..2 * solver.statistic("dimension").unwrap() as i32 {
        solver.set_boundary(patch, nrxx::Boundary::Symmetry).unwrap();
    }
    let mut counts = [0; 2];
    for turn in 0..8 {
        let patch = wild.random.pick(&[0, 1]);
        // A refusal is as good as success here: the state must be sound after either.
        _ = match if turn == 0 { 0 } else { wild.random.pick(&[0, 1, 2, 3, 4, 4, 4, 4, 4]) } {
            0 => solver.set_moments(&[0; 4].map(|_| wild.gas())),
            1 => solver.set_wall(patch, &[[0.0, wild.signed(), 0.0]], &[wild.size()], &[0.8]),
            2 => solver.set_boundary_state(patch, &[wild.gas()]),
            3 => solver
                .set_acceleration(&[[wild.signed(), wild.signed(), 0.0]])
                .and(solver.set_option("viscosity", wild.size())),
            _ => solver.stable_dt().and_then(|stable| {
                assert!(stable > 0.0 && stable.is_finite(), "{case}");
                // The steps are counted, because those after the first may be far shorter.
                let result = match wild.random.pick(&[0.0, 0.0, 0.0, 1e-12 * stable, 1e-310]) {
                    0.0 => solver.solve_steady(1e300, 2),
                    dt => solver.step(dt),
                };
                counts[usize::from(result.is_err())] += 1;
                result
            }),
        };
        assert_sound(&solver, &format!("{case}, call {turn}"));
    }
    counts
}

fn assert_wild_cases_are_sound(seeds: std::ops::Range<u64>) {
    let cases = seeds.clone().count();
    let [taken, refused] =
        seeds.map(run_wild_case).fold([0; 2], |sum, counts| [sum[0] + counts[0], sum[1] + counts[1]]);
    assert!(taken > cases && refused > cases / 20, "{taken} steps taken and {refused} refused");
}

#[test]
fn wild_input_leaves_a_sound_state() {
    assert_wild_cases_are_sound(0..300);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn much_wild_input_leaves_a_sound_state() {
    assert_wild_cases_are_sound(300..4000);
}
