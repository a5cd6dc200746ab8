//! Checkpoints and snapshots.

use std::path::PathBuf;

use nrxx::{Error, Solver};

use crate::balance::set_mixed_boundaries;
use crate::grids::mirrored_gas;
use crate::support::meshes::{Cell, Random, lattice};
use crate::support::*;

fn scratch(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// A small run that uses every part of the format.
fn busy_solver(scheme: &str, on_grid: bool) -> Solver {
    let mesh = lattice(Cell::Triangle, 2, 0.2);
    let (solver, points) = match on_grid {
        true => (Solver::rectilinear(&[&stretched(4, 0.3), &stretched(3, 0.0)], 3, 0.07), centres(&[4, 3])),
        false => (Solver::unstructured(mesh.clone(), 3, 0.07), mesh.cell_centres),
    };
    let options = format!(
        "scheme={scheme} gas_constant=1.5 reference_temperature=0.9 degrees_of_freedom=5 prandtl=0.7 viscosity_exponent=0.8 cfl=0.9"
    );
    let mut solver = configured(solver.unwrap(), &options);
    set_mixed_boundaries(&mut solver);
    solver.set_acceleration(&points).unwrap();
    fill(&mut solver, &points, mirrored_gas);
    solver
}

fn everything(solver: &Solver) -> impl PartialEq + std::fmt::Debug + use<> {
    let statistics = ["time", "steps", "flux_evaluations", "max_nu_dt"].map(|name| solver.statistic(name));
    (solver.moments(), solver.boundary_flux(2), statistics, solver.warnings(), solver.stable_dt())
}

fn all_cases() -> impl Iterator<Item = (&'static str, bool)> {
    SCHEMES.into_iter().flat_map(|scheme| [(scheme, true), (scheme, false)])
}

#[test]
fn save_load_and_continue_equals_the_uninterrupted_run() {
    let path = scratch("continue.nrxx");
    for (scheme, on_grid) in all_cases() {
        let (mut whole, mut resumed) = (busy_solver(scheme, on_grid), busy_solver(scheme, on_grid));
        for dt in [0.11, 0.01, 0.7, 0.02] {
            resumed.save(&path).unwrap();
            resumed = Solver::load(&path).unwrap();
            assert_eq!(everything(&resumed), everything(&whole), "{scheme}");
            (whole, resumed) = (advanced(whole, dt), advanced(resumed, dt));
        }
        assert_eq!(everything(&resumed), everything(&whole), "{scheme}");
    }
}

#[test]
fn rolling_back_a_rejected_step_equals_never_taking_it() {
    for (scheme, on_grid) in all_cases() {
        let [straight, mut hesitant] = [0; 2].map(|_| advanced(busy_solver(scheme, on_grid), 0.1));
        hesitant.snapshot().unwrap();
        for temperature in [3.0, 9.0] {
            hesitant.set_wall(0, &[[0.0; 3]], &[temperature], &[1.0]).unwrap();
            hesitant.set_option("viscosity", 0.2).unwrap();
            hesitant.step(0.07).unwrap();
            hesitant.rollback().unwrap();
        }
        assert_eq!(everything(&advanced(hesitant, 0.1)), everything(&advanced(straight, 0.1)), "{scheme}");
    }
}

#[test]
fn a_split_patch_is_rolled_back_too() {
    for (scheme, on_grid) in all_cases() {
        let [straight, mut hesitant] = [0; 2].map(|_| advanced(busy_solver(scheme, on_grid), 0.1));
        hesitant.snapshot().unwrap();
        hesitant.split_patch(0, &[1]).unwrap();
        hesitant.step(0.07).unwrap();
        hesitant.rollback().unwrap();
        assert_eq!(everything(&advanced(hesitant, 0.1)), everything(&advanced(straight, 0.1)), "{scheme}");
    }
}

/// The files never change. Each holds `busy_solver` at time 0.1, and the text beside it all that
/// release 1.0.0 read from it.
#[test]
fn version_1_files_open_whole() {
    for (name, scheme, on_grid) in [("grid", "spectral", true), ("host_mesh", "nrxx-split", false)] {
        let path = format!("{}/tests/data/version_1_{name}", env!("CARGO_MANIFEST_DIR"));
        let pinned = programs::numbers(&std::fs::read_to_string(format!("{path}.txt")).unwrap());
        let (released, again) = (PathBuf::from(path + ".nrxx"), scratch("again.nrxx"));
        Solver::load(&released).unwrap().save(&again).unwrap();
        for file in [&released, &again] {
            let loaded = Solver::load(file).unwrap();
            let mut read: Vec<_> = loaded.moments().unwrap().iter().flat_map(values).collect();
            read.extend(coefficients::in_file(file));
            read.extend((0..4).flat_map(|patch| loaded.boundary_flux(patch).unwrap()).flatten());
            let counters =
                "time steps flux_evaluations rkc_stages stabilized_cells rejected_steps max_nu_dt residual";
            read.extend(counters.split(' ').map(|name| loaded.statistic(name).unwrap()));
            assert_eq!(read.len(), pinned.len());
            assert_below(name, largest(read.iter().zip(&pinned).map(|(a, b)| (a - b).abs())), 1e-14);
        }

        // Its mesh, options, boundaries and acceleration act as those of a new solver do.
        let [mut loaded, mut fresh] =
            [Solver::load(&released).unwrap(), advanced(busy_solver(scheme, on_grid), 0.1)];
        let gas = loaded.moments().unwrap();
        [&mut loaded, &mut fresh].into_iter().for_each(|solver| solver.set_moments(&gas).unwrap());
        let [loaded, fresh] = [loaded, fresh].map(|solver| advanced(solver, 0.2).moments().unwrap());
        assert_below(name, distance(&loaded, &fresh), 1e-12);
    }
}

/// A grid with a body, a split side and every kind of boundary that version 2 added.
fn device(scheme: &str) -> Solver {
    let mut solver =
        unit_box(&[4, 3], 3, 0.07, &format!("scheme={scheme} velocity_components=2 steady_method=implicit"));
    let body = solver.set_solid(&[1]).unwrap();
    solver.set_mass_flow_inlet(0, 0.1, 1.1).unwrap();
    solver.set_pressure_boundary(1, &[0.9, 1.0, 1.1], &[1.0; 3]).unwrap();
    (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[0.9]).unwrap());
    solver.set_heat_flux_wall(body, &[[0.0; 3]], &[0.02], &[1.0]).unwrap();
    let opening = solver.split_patch(3, &[2]).unwrap();
    solver.set_boundary(opening, nrxx::Boundary::Vacuum).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); 12]).unwrap();
    advanced(solver, 0.1)
}

/// The steady flow in a can with a swirling lid and a ring inside, with the options that version 2 added.
fn steady_can() -> Solver {
    let options = "scheme=spectral geometry=axisymmetric time_stepping=implicit";
    let mut solver = unit_box(&[4, 3], 3, 0.07, options);
    let ring = solver.set_solid(&[5]).unwrap();
    for (patch, velocity) in [(0, [0.0; 3]), (1, [0.0; 3]), (3, [0.1, 0.0, 0.2]), (ring, [0.0; 3])] {
        solver.set_wall(patch, &[velocity], &[1.1], &[1.0]).unwrap();
    }
    solver.set_boundary(2, nrxx::Boundary::Symmetry).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); 12]).unwrap();
    solver.solve_steady(1e-4, 100).unwrap();
    solver
}

/// These files never change either. The text beside each holds its moments and boundary fluxes.
#[test]
fn version_2_files_open_whole() {
    for (name, mut fresh, patches) in [
        ("ordinates", device("ordinates"), 6),
        ("nrxx_split", device("nrxx-split"), 6),
        ("can", steady_can(), 5),
    ] {
        let path = format!("{}/tests/data/version_2_{name}", env!("CARGO_MANIFEST_DIR"));
        let read = |solver: &Solver| -> Vec<f64> {
            let fluxes = (0..patches).flat_map(|patch| solver.boundary_flux(patch).unwrap()).flatten();
            solver.moments().unwrap().iter().flat_map(values).chain(fluxes).collect()
        };
        let pinned = programs::numbers(&std::fs::read_to_string(format!("{path}.txt")).unwrap());
        let mut loaded = Solver::load(path + ".nrxx").unwrap();
        assert_eq!(read(&loaded).len(), pinned.len());
        assert_below(name, largest(read(&loaded).iter().zip(&pinned).map(|(a, b)| (a - b).abs())), 1e-14);

        let gas = loaded.moments().unwrap();
        [&mut loaded, &mut fresh].into_iter().for_each(|solver| solver.set_moments(&gas).unwrap());
        let [loaded, fresh] = [loaded, fresh].map(|solver| advanced(solver, 0.1).moments().unwrap());
        assert_below(name, distance(&loaded, &fresh), 1e-12);
    }
}

#[test]
fn damaged_foreign_and_newer_files_are_refused() {
    let (path, mut random) = (scratch("damaged.nrxx"), Random(11));
    let load = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Solver::load(&path)
    };
    let refusal = |bytes: &[u8]| match load(bytes) {
        Err(Error::Io(message)) => message,
        other => panic!("{:?}", other.err()),
    };
    for solver in all_cases()
        .map(|(scheme, on_grid)| advanced(busy_solver(scheme, on_grid), 0.1))
        .chain([device("spectral")])
    {
        solver.save(&path).unwrap();
        let valid = std::fs::read(&path).unwrap();
        let mut below = |limit: usize| (random.next() * limit as f64) as usize;
        for _ in 0..200 {
            refusal(&valid[..below(valid.len())]);
            let mut altered = valid.clone();
            altered[below(valid.len())] ^= 1 << below(8);
            refusal(&altered);

            // Even with its checksum made good, a file is refused or gives a solver that works.
            let (end, at) = (valid.len() - 8, below(valid.len() / 4));
            altered[at] = below(256) as u8;
            let checksum = u64::from(crc32fast::hash(&altered[..end]));
            altered[end..].copy_from_slice(&checksum.to_le_bytes());
            match load(&altered) {
                Ok(mut solver) => _ = solver.stable_dt().and_then(|dt| solver.step(dt)),
                Err(error) => assert!(matches!(error, Error::Io(_)), "{error:?}"),
            }
        }
        let mut newer = valid.clone();
        newer[8] = 3;
        assert!(refusal(&newer).contains("version 3"));
        assert!(refusal(&[valid, vec![0]].concat()).contains("should have"));
    }
    assert!(refusal(&[b'x'; 100]).contains("not an nrxx checkpoint"));
}
