//! Uniform starts against hot, cold and fast walls, in the local frames.

use nrxx::{Moments, Solver};

use crate::support::meshes::{Cell, Random};
use crate::support::problems::*;
use crate::support::*;

const LOCAL: [&str; 2] = ["nrxx", "nrxx-split"];
const SOUND: f64 = 1.2909944487358056;

fn diffuse(temperature: f64) -> End {
    End::Wall([0.0, temperature, 1.0])
}

#[test]
fn a_hot_wall_heats_the_gas() {
    for ratio in [4.0, 8.0, 20.0] {
        let problem = between([diffuse(1.0), diffuse(ratio)], 0.0, 1e-3, 0.2);
        let reference = &dvm::solve_with_walls(&problem, 128, 0.4, 6.0 * f64::sqrt(ratio))[124..];
        let sum = |of: fn(&Moments) -> f64| reference.iter().map(of).sum::<f64>();
        let expected = sum(|cell| cell.density * cell.temperature) / sum(|cell| cell.density);
        for (scheme, tolerance) in [("nrxx", 0.2), ("nrxx-split", 0.15)] {
            for order in 3..=12 {
                let solver = problem.solve(32, order, &format!("scheme={scheme} velocity_components=1"));
                let name = format!("{scheme}, order {order}, ratio {ratio}");
                assert_close(&name, solver.moments().unwrap()[31].temperature, expected, tolerance);
                assert!(solver.boundary_flux(1).unwrap()[0][4] < 0.0, "{name}: heat flows into the hot wall");
            }
        }
    }
}

#[test]
fn a_stream_that_meets_a_wall_converges_to_the_discrete_velocities() {
    let speed = 5.0 * SOUND;
    let problem = between(
        [End::Held(Moments::maxwellian(1.0, [speed, 0.0, 0.0], 1.0)), diffuse(1.0)],
        speed,
        0.05,
        0.2,
    );
    let reference: Vec<_> =
        dvm::solve_with_walls(&problem, 640, 0.4, 24.0).iter().map(|cell| cell.density).collect();
    for scheme in LOCAL {
        let error = |cells: usize, order: usize| {
            error(
                &density(&problem.solve(cells, order, &format!("scheme={scheme} velocity_components=1"))),
                &reference,
            )
        };
        (3..=12).for_each(|order| assert_below(&format!("{scheme}, order {order}"), error(40, order), 0.25));
        assert_below("refined, over coarse", error(160, 9) / error(40, 5), 0.7);
    }
}

/// The fastest molecules arrive first, and those that the far wall stops have up to 4 times the reservoir's temperature.
#[test]
fn a_reservoir_fills_a_near_vacuum_without_overheating_it() {
    for viscosity in [1e3, 1e5] {
        let problem = between([End::Held(at_rest(1e6, 1.0)), diffuse(1.0)], 0.0, viscosity, 0.2);
        for scheme in LOCAL {
            for order in [3, 4, 5, 6, 8, 11] {
                let mut solver = problem.solver(50, order, &format!("scheme={scheme} velocity_components=1"));
                for _ in 0..20 {
                    solver.step(0.01).unwrap();
                    let hottest = largest(field(&solver, |cell| cell.temperature));
                    // At order 3 the closure diffuses the heat flux itself into the empty cells.
                    assert!(
                        hottest < 8.0 || order == 3 && !solver.warnings().is_empty(),
                        "{scheme}, order {order}: {hottest}"
                    );
                }
            }
        }
    }
}

#[derive(Debug)]
struct Case {
    order: usize,
    options: String,
    mach: f64,
    wall_temperature: f64,
    viscosity: f64,
}

impl Case {
    fn draw(random: &mut Random) -> Self {
        let (scheme, limiter) = (random.pick(&LOCAL), random.pick(&["minmod", "van_leer", "mc", "constant"]));
        Self {
            order: 3 + (10.0 * random.next()) as usize,
            options: format!("scheme={scheme} reconstruction={limiter}"),
            mach: 20f64.powf(random.next()),
            wall_temperature: 20f64.powf(random.pick(&[1.0, 1.0, -1.0]) * random.next()),
            viscosity: 10f64.powf(2.5 * random.next() - 3.0),
        }
    }
}

/// E − T_wall S of the Maxwellians of a closed box's cells. Those have more entropy than the gas has. So by the
/// inequality of Clausius this never exceeds its value at a start in local equilibrium.
fn free_energy(solver: &Solver, wall_temperature: f64) -> f64 {
    let of_cell = |cell: &Moments| {
        let entropy = 1.5 * cell.temperature.ln() - cell.density.ln();
        cell.density * (0.5 * cell.velocity[0].powi(2) + 1.5 * cell.temperature - wall_temperature * entropy)
    };
    field(solver, of_cell).iter().sum()
}

/// Returns the L1 error of density or energy, whichever is larger.
fn run_in_1d(case: &Case, random: &mut Random) -> Result<f64, String> {
    let (cells, is_closed, hot) =
        (random.pick(&[16, 32, 40, 64]), random.pick(&[true, false]), case.wall_temperature);
    let speed = if is_closed && random.next() < 0.4 { 0.0 } else { case.mach * SOUND };
    let wall = End::Wall([0.0, hot, random.pick(&[1.0, 1.0, 0.5])]);
    let upstream = if is_closed { wall } else { End::Held(Moments::maxwellian(1.0, [speed, 0.0, 0.0], 1.0)) };
    let problem = between([upstream, wall], speed, case.viscosity, 0.6 / (speed + 1.5 * hot.max(1.0).sqrt()));
    let mut solver = problem.solver(cells, case.order, &format!("{} velocity_components=1", case.options));
    let start = free_energy(&solver, hot);
    for _ in 0..8 {
        solver.step(problem.end_time / 8.0).map_err(|error| error.to_string())?;
        if is_closed && free_energy(&solver, hot) > start {
            return Err("the free energy rose".into());
        }
    }
    let fastest = (6.0 * hot.sqrt()).max(6.0 + 3.0 * speed);
    let reference = dvm::solve_with_walls(&problem, 2 * cells, 0.8 * hot.min(1.0).sqrt(), fastest);
    let energy = |cell: &Moments| cell.density * (0.5 * cell.velocity[0].powi(2) + 1.5 * cell.temperature);
    let error =
        |of: fn(&Moments) -> f64| error(&field(&solver, of), &reference.iter().map(of).collect::<Vec<_>>());
    let error = error(|cell| cell.density).max(error(energy));
    // No warning covers the mesh, which sets the error of a first-order run.
    if error > 0.3 && !case.options.contains("constant") && solver.warnings().is_empty() {
        return Err(format!("an error of {error:.2} has no warning"));
    }
    Ok(error)
}

fn run_past_a_cylinder(case: &Case, random: &mut Random) -> Result<(), String> {
    let mesh = half_ring(random.pick(&[Cell::Triangle, Cell::Quadrilateral]), random.pick(&[6, 8, 10]));
    let (speed, hot) = (case.mach * SOUND, case.wall_temperature);
    let mut solver = cylinder(&mesh, (case.order, case.viscosity, &case.options), case.mach, hot);
    for _ in 0..4 {
        solver.step(0.4 / (speed + hot.sqrt())).map_err(|error| error.to_string())?;
        let heat: f64 = solver.boundary_flux(0).unwrap().iter().map(|face| face[4]).sum();
        // No gas is hotter than behind the shock that a piston of this speed drives.
        let (hottest, stages) =
            (1.0 + 0.52 * speed + speed * speed / 3.0, solver.statistic("rkc_stages").unwrap());
        if hot > hottest && heat > 0.0 || hot < 1.0 && heat < 0.0 || stages > 60.0 {
            return Err(format!("the wall takes the heat {heat}, and a step {stages} stages"));
        }
    }
    Ok(())
}

/// Every fifth case is a cylinder.
fn sweep(seeds: std::ops::Range<u64>) {
    let (mut errors, mut cylinders, mut failures) = (Vec::new(), 0, Vec::new());
    for seed in seeds.clone() {
        let mut random = Random(seed);
        let case = Case::draw(&mut random);
        let outcome = match seed % 5 {
            0 => run_past_a_cylinder(&case, &mut random).map(|()| cylinders += 1),
            _ => run_in_1d(&case, &mut random).map(|error| errors.push(error)),
        };
        failures.extend(outcome.err().map(|cause| format!("seed {seed}, {case:?}: {cause}")));
    }
    println!("{} cases in 1D and {cylinders} past a cylinder ran", errors.len());
    assert_eq!(errors.len() + cylinders, seeds.count(), "{}", failures.join("\n"));
    errors.sort_by(f64::total_cmp);
    for (share, limit) in [(0.5, 0.15), (0.9, 0.35), (1.0, 1.0)] {
        assert_below(
            &format!("error at the share {share}"),
            errors[(share * (errors.len() - 1) as f64) as usize],
            limit,
        );
    }
}

#[test]
fn random_starts_finish_and_obey_the_second_law() {
    sweep(0..60);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn a_thousand_more_do() {
    sweep(60..1060);
}
