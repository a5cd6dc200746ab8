//! What a steady solve promises of its answer.

use nrxx::{Boundary, Error, Moments, Solver};

use crate::balance::set_mixed_boundaries;
use crate::grids::mirrored_gas;
use crate::support::meshes::{Cell, lattice};
use crate::support::problems::*;
use crate::support::*;

/// At Kn 3e-5, a velocity that is off by the tolerance would change Couette's shear several times over.
#[test]
fn the_shear_of_a_dense_gas_has_settled_too() {
    const VISCOSITY: f64 = 3e-5;
    for scheme in ["nrxx-split", "spectral", "ordinates"] {
        for cells in [12, 17, 32] {
            let mut solver = unit_box(&[cells], 4, VISCOSITY, &format!("scheme={scheme}"));
            for (patch, speed) in [(0, 0.01), (1, 0.0)] {
                solver.set_wall(patch, &[[0.0, speed, 0.0]], &[1.0], &[1.0]).unwrap();
            }
            solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
            let what = format!("{scheme}, {cells} cells");
            assert_close(&what, leaving(&iterated(&what, solver, 1e-4, 100), 1)[2], 0.01 * VISCOSITY, 0.02);
        }
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_answer_is_that_of_marching_with_ever_shorter_steps() {
    let mesh = lattice(Cell::Quadrilateral, 8, 0.1);
    for scheme in SCHEMES {
        for on_grid in [true, false] {
            let solver = |cfl: f64| {
                let solver = if on_grid {
                    Solver::new(&[8, 8], &[0.0; 2], &[1.0; 2], 4, 0.03)
                } else {
                    Solver::unstructured(mesh.clone(), 4, 0.03)
                };
                let options = format!(
                    "scheme={scheme} cfl={cfl} {CAVITY_GAS} degrees_of_freedom=5 frame_temperature=1.1 frame_velocity_z=0"
                );
                let mut solver = configured(solver.unwrap(), &options);
                solver.set_boundary_state(0, &[Moments::maxwellian(1.0, [0.2, 0.0, 0.0], 1.0)]).unwrap();
                solver.set_boundary_state(1, &[at_rest(0.9, 1.1)]).unwrap();
                solver.set_wall(2, &[[0.1, 0.0, 0.1]], &[1.2], &[0.8]).unwrap();
                solver.set_boundary(3, Boundary::Symmetry).unwrap();
                solver.set_acceleration(&[[0.05, -0.1, 0.0]]).unwrap();
                solver.set_moments(&[at_rest(1.0, 1.0); 64]).unwrap();
                solver
            };
            let steady = iterated(scheme, solver(0.95), 1e-7, 150);
            assert_eq!(steady.statistic("time"), Ok(0.0));
            let [long, short] = [0.2, 0.05].map(|cfl| {
                distance(&advanced(solver(cfl), 40.0).moments().unwrap(), &steady.moments().unwrap())
            });
            assert!(
                short < 0.35 * long && short < limit(scheme, 3e-3, 5e-3),
                "{scheme}, {on_grid}: {long:e}, {short:e}"
            );
        }
    }
}

#[test]
fn a_cavity_keeps_its_mass_balances_its_fluxes_and_does_not_stop_early() {
    for (scheme, n, viscosity) in [
        ("spectral", 32, KN_1),
        ("spectral", 64, KN_TENTH),
        ("spectral", 32, RE_100),
        ("spectral", 48, 0.0005),
        ("nrxx-split", 32, RE_100),
        ("nrxx", 32, KN_TENTH),
    ] {
        let name = format!("{scheme}, μ = {viscosity}");
        let solver =
            iterated(&name, square_cavity(n, 0.0, (4, viscosity), &format!("scheme={scheme}")), 1e-4, 120);
        assert_below("mass", (totals(&solver, |_| 1.0 / (n * n) as f64)[0] - 1.0).abs(), 1e-13);
        let fluxes: Vec<_> = (0..4).flat_map(|patch| solver.boundary_flux(patch).unwrap()).collect();
        let sum = |of: &dyn Fn(&[f64; 5]) -> f64| fluxes.iter().map(of).sum::<f64>();
        assert_below(
            "force, over the shear",
            sum(&|flux| flux[1]).abs() / fluxes[3 * n..].iter().map(|flux| -flux[1]).sum::<f64>(),
            1e-4,
        );
        assert_below("energy", sum(&|flux| flux[4]).abs() / sum(&|flux| flux[4].abs()), 1e-4);
        let (early, speeds) = (solver.moments().unwrap(), field(&solver, |cell| cell.velocity[0]));
        let size = largest(speeds.iter().copied()) + largest(speeds.iter().map(|speed| -speed));
        assert_below(
            "solving on",
            distance(&iterated(&name, solver, 1e-6, 300).moments().unwrap(), &early) / size,
            1e-3,
        );
    }
}

#[test]
fn walls_that_hardly_accommodate_still_take_the_gas_along() {
    for method in STEADY_METHODS {
        for scheme in ["spectral", "nrxx-split"] {
            let mut solver =
                unit_box(&[16], 4, 0.05, &format!("scheme={scheme} velocity_components=2 {method}"));
            (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0, 0.05, 0.0]], &[1.0], &[1e-3]).unwrap());
            solver.set_acceleration(&[[-1.0, 0.0, 0.0]]).unwrap();
            solver.set_moments(&[at_rest(1.0, 1.0); 16]).unwrap();
            solver.solve_steady(1e-4, 10_000_000).unwrap();
            let lag = largest(field(&solver, |cell| (cell.velocity[1] - 0.05).abs()));
            assert_below(&format!("{scheme}, {method}"), lag, 1e-3);
        }
    }
}

/// Between mirrors along x, the gas keeps its mass, its energy and its momentum along them, and comes to equilibrium.
#[test]
fn totals_that_no_boundary_changes_are_kept() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[12, 10], 4, 0.02, &format!("scheme={scheme}"));
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        solver.set_wall(3, &[[0.0; 3]], &[1.0], &[0.0]).unwrap();
        fill(&mut solver, &centres(&[12, 10]), |[x, y, _]| {
            Moments::maxwellian(1.0 + 0.3 * x * y, [0.2 * y, 0.1 * x, 0.1 * x], 1.0 + 0.2 * y)
        });
        let [mass, x, _, z, energy] = totals(&solver, |_| 1.0 / 120.0);
        let velocity = [x / mass, 0.0, z / mass];
        let expected = Moments::maxwellian(
            mass,
            velocity,
            (energy / mass - 0.5 * meshes::dot(velocity, velocity)) / 1.5,
        );
        let solver = iterated(scheme, solver, 1e-6, 100);
        assert_below("energy", (totals(&solver, |_| 1.0 / 120.0)[4] - energy).abs(), 1e-13);
        assert_below(
            scheme,
            distance(&solver.moments().unwrap(), &[expected; 120]),
            limit(scheme, 1e-7, 1e-4),
        );
    }
}

#[test]
fn two_regions_each_keep_their_own_mass() {
    let (one, mut both) = (lattice(Cell::Triangle, 6, 0.0), lattice(Cell::Triangle, 6, 0.0));
    let shifted = |points: &[[f64; 3]]| points.iter().map(|&[x, y, z]| [x + 2.0, y, z]).collect::<Vec<_>>();
    both.cell_centres.extend(shifted(&one.cell_centres));
    both.face_centres.extend(shifted(&one.face_centres));
    both.cell_volumes.extend(one.cell_volumes);
    both.face_areas.extend(one.face_areas);
    both.patch.extend(one.patch);
    both.owner.extend(one.owner.iter().map(|cell| cell + 72));
    both.neighbour.extend(one.neighbour.iter().map(|&cell| if cell < 0 { cell } else { cell + 72 }));
    let (centres, mut solver) =
        (both.cell_centres.clone(), meshed_cavity(both, (4, 0.02), "scheme=spectral"));
    fill(&mut solver, &centres, |[x, ..]| at_rest(if x < 1.5 { 1.0 } else { 3.0 }, 1.0));
    let densities = density(&iterated("two cavities", solver, 1e-4, 60));
    for (region, mass) in densities.chunks(72).zip([1.0, 3.0]) {
        assert_close("mass", region.iter().sum::<f64>() / 72.0, mass, 1e-13);
    }
}

#[test]
fn a_gas_that_is_steady_already_takes_one_iteration() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[40, 30], 5, 1e-3, &format!("scheme={scheme}"));
        (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0, 0.3, 0.0]], &[1.7], &[1.0]).unwrap());
        solver.set_moments(&[Moments::maxwellian(2.0, [0.0, 0.3, 0.0], 1.7); 1200]).unwrap();
        iterated(scheme, solver, 1e-10, 1);
    }
}

#[test]
fn neither_units_nor_threads_nor_a_checkpoint_change_the_iteration() {
    for scheme in SCHEMES {
        let run = |threads: usize| {
            iterated(
                scheme,
                square_cavity(70, 0.5, (3, 0.02), &format!("scheme={scheme} threads={threads}")),
                1e-3,
                40,
            )
        };
        let (one, path) = (run(1), std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("steady.nrxx"));
        assert!([2, 3].into_iter().all(|threads| run(threads).moments() == one.moments()), "{scheme}");
        one.save(&path).unwrap();
        let mut loaded = Solver::load(&path).unwrap();
        assert_eq!(
            (loaded.option_text("steady_method").unwrap().as_str(), loaded.boundary_flux(3)),
            ("implicit", one.boundary_flux(3))
        );
        loaded.solve_steady(1e-4, 40).unwrap();
        assert!(loaded.moments() == iterated(scheme, one, 1e-4, 40).moments(), "{scheme}");

        // A cavity of a micrometre, in a gas with ρ = 1e-3 and √θ = 250.
        let (length, density, speed) = (1e-6, 1e-3, 250.0);
        let solver =
            Solver::new(&[16, 16], &[0.0; 2], &[length; 2], 4, 0.02 * length * density * speed).unwrap();
        let options = format!(
            "scheme={scheme} {CAVITY_GAS} velocity_components=2 gas_constant=250 reference_temperature=250"
        );
        let mut solver = configured(solver, &options);
        (0..4).for_each(|patch| {
            solver
                .set_wall(patch, &[[f64::from(patch == 3) * LID_SPEED * speed, 0.0, 0.0]], &[250.0], &[1.0])
                .unwrap()
        });
        solver.set_moments(&[at_rest(density, 250.0); 256]).unwrap();
        let [own, plain] = [solver, square_cavity(16, 0.0, (4, 0.02), &format!("scheme={scheme}"))]
            .map(|solver| velocities(&iterated(scheme, solver, 1e-5, 30)));
        assert_below(
            "units",
            largest(
                own.as_flattened()
                    .iter()
                    .zip(plain.as_flattened())
                    .map(|(own, plain)| (own / speed - plain).abs()),
            ),
            1e-6,
        );
    }
}

#[test]
fn a_flow_with_no_steady_state_fails_by_name_and_stays_physical() {
    let pushed = |method: &str| {
        let mut solver = unit_box(&[8], 4, 0.1, &format!("scheme=nrxx-split {method}"));
        solver.set_acceleration(&[[0.0, 0.1, 0.0]]).unwrap();
        fill(&mut solver, &centres(&[8]), mirrored_gas);
        solver
    };
    let mut solver = pushed(STEADY_METHODS[0]);
    assert!(failure(&mut solver, 1000).contains("a force acts"));
    assert_eq!(solver.moments(), pushed("").moments());

    // With the default, what the iteration cannot do is marched.
    let [mut automatic, mut marched] = ["", STEADY_METHODS[1]].map(pushed);
    assert!(
        [&mut automatic, &mut marched]
            .into_iter()
            .all(|solver| failure(solver, 20_000).contains("no steady state"))
    );
    assert_eq!(automatic.moments(), marched.moments());
}

/// The local frames cannot hold this shock without the stabiliser.
#[test]
fn an_iteration_that_fails_restores_the_gas_and_the_default_then_marches() {
    let solver =
        |method: &str| shock(4.0).solver(90, 8, &format!("scheme=nrxx-split velocity_components=1 {method}"));
    let mut implicit = solver(STEADY_METHODS[0]);
    assert!(failure(&mut implicit, 100_000).contains("stabilizer"));
    assert_eq!(implicit.moments(), solver("").moments());
    let [automatic, marched] = ["", STEADY_METHODS[1]]
        .map(solver)
        .map(|mut solver| solver.solve_steady(1e-4, 100_000).and_then(|()| solver.moments()));
    assert!(automatic.is_ok() && automatic == marched);
}

#[test]
fn a_march_that_thin_cells_hold_back_says_so() {
    let cause =
        failure(&mut square_cavity(16, 0.99, (4, RE_100), "scheme=spectral steady_method=march"), 500);
    assert!(
        cause.contains("smallest cells") && cause.contains("implicit") && !cause.contains("minmod"),
        "{cause}"
    );
}

#[test]
fn every_kind_of_boundary_converges() {
    for scheme in SCHEMES {
        for cells in [&[10, 8][..], &[6, 5, 4]] {
            let mut solver = unit_box(cells, 4, 0.05, &format!("scheme={scheme} {CAVITY_GAS}"));
            set_mixed_boundaries(&mut solver);
            fill(&mut solver, &centres(cells), mirrored_gas);
            iterated(&format!("{scheme}, {cells:?}"), solver, 1e-4, 150);
        }
    }
}

/// The iteration diverges in these cells, which are 300 mean free paths wide, until the gas cannot be stored.
#[test]
fn a_diverging_iteration_does_not_blame_the_units() {
    let mut solver =
        unit_box(&[12, 8], 4, 3e-4, "scheme=spectral geometry=axisymmetric steady_method=implicit");
    [0, 1, 3].into_iter().for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    solver.set_moments(&[at_rest(1.0, 0.3); 96]).unwrap();
    let result = solver.solve_steady(1e-4, 1000);
    assert!(matches!(result, Ok(()) | Err(Error::NotConverged(_))), "{result:?}");
}

/// The frame of `spectral` follows the hot gas only while it is far off. If it stayed there, the truncation would differ.
#[test]
fn a_hot_start_leaves_no_trace_in_the_frame() {
    let shear = |temperature: f64| {
        let walls = [End::Wall([0.0, 1.0, 1.0]), End::Wall([0.2, 1.0, 1.0])];
        let mut solver = between(walls, 0.0, 0.3, 0.0).solver(32, 4, "scheme=spectral");
        solver.set_moments(&[at_rest(1.0, temperature); 32]).unwrap();
        leaving(&iterated("Couette", solver, 1e-7, 200), 0)[2]
    };
    for temperature in [2.0, 3.0, 5.0] {
        assert_close(&format!("from T = {temperature}"), shear(temperature), shear(1.0), 2e-4);
    }
}
