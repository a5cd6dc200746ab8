//! Far from equilibrium, a run finishes with positive density and temperature or says why not.

use nrxx::{Error, Solver};

use crate::support::meshes::Random;
use crate::support::problems::*;
use crate::support::*;

fn is_physical(solver: &Solver) -> bool {
    solver.moments().unwrap().iter().all(|cell| {
        cell.density > 0.0 && cell.temperature > 0.0 && values(cell).iter().all(|value| value.is_finite())
    })
}

/// Each problem, and whether it approaches vacuum.
fn hard_problems() -> Vec<(String, Problem, bool)> {
    let mut problems = Vec::new();
    for mach in [2.0, 4.0, 8.0] {
        problems.push((format!("Mach {mach}"), shock(mach), false));
    }
    for kn in [0.1, 1e-6] {
        problems.push((format!("shock tube at Kn = {kn}"), shock_tube(kn), false));
    }
    for kn in [0.02, 0.5, 5.0] {
        problems.push((
            format!("7:1 at Kn = {kn}"),
            riemann([[7.0, 0.0, 1.0], [1.0, 0.0, 1.0]], kn, 0.15),
            false,
        ));
    }
    for kn in [0.001, 0.01, 0.1] {
        problems.push((
            format!("colliding at Kn = {kn}"),
            riemann([[1.0, 3.0, 1.0], [1.0, -3.0, 1.0]], kn, 0.15),
            false,
        ));
    }
    for kn in [0.001, 0.01] {
        problems.push((
            format!("1000:1 at Kn = {kn}"),
            riemann([[1.0, 0.0, 1.0], [1e-3, 0.0, 1.0]], kn, 0.1),
            true,
        ));
        problems.push((
            format!("parting at Kn = {kn}"),
            riemann([[1.0, -2.0, 0.4], [1.0, 2.0, 0.4]], kn, 0.15),
            true,
        ));
    }
    problems
}

fn assert_all_finish(orders: &[usize], options: &str) {
    let mut failures = Vec::new();
    for (name, problem, near_vacuum) in hard_problems() {
        for scheme in SCHEMES {
            for &order in orders {
                let mut solver = problem.solver(100, order, &format!("scheme={scheme} {options}"));
                match solver.step(problem.end_time) {
                    Err(Error::Breakdown(_)) if near_vacuum && scheme == "spectral" => {}
                    Err(error) => failures.push(format!("{name}, {scheme}, order {order}: {error}")),
                    Ok(()) => {}
                }
                assert!(is_physical(&solver), "{name}, {scheme}, order {order}");
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn hard_problems_finish_at_low_order() {
    assert_all_finish(&[3, 4, 6], "velocity_components=1");
}

#[test]
#[ignore = "slow; run by make test-long"]
fn hard_problems_finish_at_every_order() {
    assert_all_finish(&[9, 12, 20], "velocity_components=1");
    assert_all_finish(&[3, 4, 6, 9, 12, 20], "");
}

#[test]
fn a_breakdown_names_cell_time_and_remedy_and_keeps_a_usable_state() {
    let mut solver =
        riemann([[1.0, -8.0, 0.1], [1.0, 8.0, 0.1]], 1e-3, 0.0).solver(100, 4, "scheme=spectral");
    let Err(Error::Breakdown(message)) = solver.step(0.2) else { panic!("no breakdown") };
    let time = solver.statistic("time").unwrap();
    assert!(
        ["cell ", &format!("time {time:e}"), "nrxx-split"].iter().all(|part| message.contains(part)),
        "{message}"
    );
    assert!(is_physical(&solver) && time < 0.2);
    solver.set_moments(&[at_rest(1.0, 1.0); 100]).unwrap();
    assert_eq!(advanced(solver, 0.5).statistic("time"), Ok(time + 0.5));
}

/// Densities over four decades, temperatures over three, and streams up to Mach 26.
#[test]
fn most_random_riemann_problems_finish_and_the_rest_break_down_cleanly() {
    for (scheme, least) in [("nrxx", 100), ("nrxx-split", 100), ("spectral", 70)] {
        let (mut random, mut finished) = (Random(2010), 0);
        for _ in 0..100 {
            let mut between = |low: f64, high: f64| low + (high - low) * random.next();
            let sides = [0; 2].map(|_| {
                [10f64.powf(between(-3.0, 1.0)), between(-6.0, 6.0), 10f64.powf(between(-1.5, 1.5))]
            });
            let (viscosity, order) = (10f64.powf(between(-6.0, 1.0)), between(3.0, 10.0) as usize);
            let reconstruction = random.pick(&["minmod", "van_leer", "mc", "constant"]);
            let options = format!("scheme={scheme} reconstruction={reconstruction} velocity_components=1");
            let mut solver = riemann(sides, viscosity, 0.0).solver(32, order, &options);
            let result = solver.step(20.0 * solver.stable_dt().unwrap());
            assert!(
                matches!(result, Ok(()) | Err(Error::Breakdown(_))) && is_physical(&solver),
                "{result:?}"
            );
            finished += usize::from(result.is_ok());
        }
        println!("{scheme}: {finished} of 100 finished");
        assert!(finished >= least, "{scheme}: {finished}");
    }
}

#[test]
fn noise_dies_out_between_walls_of_any_accommodation() {
    for (cells, order) in
        [(&[12][..], 3), (&[8, 8], 3), (&[8, 8], 4), (&[12], 5), (&[4, 4, 4], 5), (&[12], 9)]
    {
        for (viscosity, accommodation) in
            [1e-6, 10.0].into_iter().flat_map(|mu| [0.0, 0.3, 0.5, 0.65, 0.8].map(|share| (mu, share)))
        {
            let mut solver = unit_box(cells, order, viscosity, "scheme=spectral cfl=1");
            for patch in 0..2 * cells.len() as i32 {
                solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[accommodation]).unwrap();
            }
            let what =
                format!("{cells:?}, order {order}, viscosity {viscosity}, accommodation {accommodation}");
            assert_below(&what, growth_of_noise(solver, 2000.0), 1.0);
        }
    }
}
