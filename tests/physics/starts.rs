//! A steady answer keeps no trace of the start, or of an earlier solve.

use nrxx::{Moments, Solver};

use crate::support::problems::velocities;
use crate::support::*;

fn solved(mut solver: Solver) -> Solver {
    solver.solve_steady(1e-4, 200_000).unwrap();
    solver
}

/// The creep is 5e-5 of the thermal speed, so it shows the least error of the nodes.
#[test]
fn thermal_creep_after_a_solve_at_other_temperatures() {
    let creep = |start: Moments, factors: &[f64]| {
        let mut solver = unit_box(&[10, 10], 4, 3.0, "scheme=ordinates velocity_components=2");
        solver.set_moments(&[start; 100]).unwrap();
        for factor in factors {
            let along: Vec<_> = centres(&[10]).iter().map(|[x, ..]| factor * (1.0 + 0.1 * x)).collect();
            for (patch, temperatures) in (0..).zip([&[*factor][..], &[1.1 * factor], &along, &along]) {
                let count = temperatures.len();
                solver.set_wall(patch, &vec![[0.0; 3]; count], temperatures, &vec![1.0; count]).unwrap();
            }
            solver = solved(solver);
        }
        velocities(&solver).concat()
    };
    let (resting, moving) = (at_rest(1.0, 1.0), Moments::maxwellian(1.0, [4.0, 0.0, 0.0], 1.0));
    let fresh = creep(resting, &[1.0]);
    for (start, factors) in [(resting, &[5.0, 1.0][..]), (resting, &[0.2, 1.0]), (moving, &[1.0])] {
        let gaps = creep(start, factors).into_iter().zip(&fresh).map(|(own, fresh)| (own - fresh).abs());
        assert_below(&format!("{factors:?}"), largest(gaps) / largest(fresh.iter().map(|u| u.abs())), 0.05);
    }
}

/// Fourier's law gives the rise q L/(2.5 μ), and the jumps at the walls add under 3% to it.
#[test]
fn a_heated_wall_from_a_hot_gas() {
    for scheme in ["spectral", "ordinates"] {
        for (temperature, method) in [(1.0, "implicit"), (2.0, "implicit"), (8.0, "implicit"), (4.0, "march")]
        {
            let mut solver = unit_box(&[32], 4, 0.01, &format!("scheme={scheme} steady_method={method}"));
            solver.set_heat_flux_wall(0, &[[0.0; 3]], &[1e-3], &[1.0]).unwrap();
            solver.set_wall(1, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
            solver.set_moments(&[at_rest(1.0, temperature); 32]).unwrap();
            let rise = solved(solver).wall_temperature(0).unwrap()[0] - 1.0;
            assert_close(&format!("{scheme}, {method} from T = {temperature}"), rise, 0.0406, 0.02);
        }
    }
}
