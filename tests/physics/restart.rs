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

/// The files never change. Each holds `busy_solver` at time 0.1, and the densities of its first and
/// last cell are pinned here.
#[test]
fn version_1_files_open_whole() {
    for (name, scheme, on_grid, pinned) in [
        ("grid", "spectral", true, [1.4197743655145132, 1.152202543443653]),
        ("host_mesh", "nrxx-split", false, [1.2352469862095456, 1.1172339395742659]),
    ] {
        let path = format!("{}/tests/data/version_1_{name}.nrxx", env!("CARGO_MANIFEST_DIR"));
        let loaded = Solver::load(&path).unwrap();
        let stored = density(&loaded);
        assert_eq!([stored[0], stored[stored.len() - 1]], pinned);
        assert_eq!(
            (
                loaded.option_text("scheme").unwrap().as_str(),
                loaded.option("prandtl"),
                loaded.statistic("time")
            ),
            (scheme, Ok(0.7), Ok(0.1))
        );

        // Nothing that the file holds is lost, and the run goes on from it.
        loaded.save(scratch("again.nrxx")).unwrap();
        assert!(std::fs::read(scratch("again.nrxx")).unwrap() == std::fs::read(&path).unwrap(), "{name}");
        let mut continued = advanced(loaded, 0.2);

        // Its mesh, options, boundaries and acceleration mean what they did.
        let mut fresh = advanced(advanced(busy_solver(scheme, on_grid), 0.1), 0.2);
        assert_eq!(continued.statistic("steps"), fresh.statistic("steps"));
        let gas = continued.moments().unwrap();
        let [continued, fresh] = [&mut continued, &mut fresh].map(|solver| {
            solver.set_moments(&gas).unwrap();
            solver.step(0.2).unwrap();
            solver.moments().unwrap()
        });
        assert_below(name, distance(&continued, &fresh), 1e-12);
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
    for (scheme, on_grid) in all_cases() {
        advanced(busy_solver(scheme, on_grid), 0.1).save(&path).unwrap();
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
        newer[8] = 2;
        assert!(refusal(&newer).contains("version 2"));
        assert!(refusal(&[valid, vec![0]].concat()).contains("should have"));
    }
    assert!(refusal(&[b'x'; 100]).contains("not an nrxx checkpoint"));
}
