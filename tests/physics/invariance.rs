//! What must not change the result.

use nrxx::{Moments, Solver};

use crate::support::problems::*;
use crate::support::*;

fn wave(order: usize, options: &str) -> Vec<Moments> {
    WAVE.solve(37, order, options).moments().unwrap()
}

#[test]
fn merged_and_plain_strang_splitting_agree() {
    for scheme in SCHEMES {
        for collision in ["exact", "trapezoidal"] {
            let options = format!("scheme={scheme} collision={collision} prandtl=0.7");
            let (mut merged, mut plain) = (WAVE.solver(50, 6, &options), WAVE.solver(50, 6, &options));
            for _ in 0..20 {
                merged.step(0.004).unwrap();
                plain.step(0.004).unwrap();
                // Changing what collisions use completes the pending half step.
                plain.set_option("viscosity", 1.0).unwrap();
                plain.set_option("viscosity", WAVE.viscosity).unwrap();
            }
            let gap = distance(&merged.moments().unwrap(), &plain.moments().unwrap());
            assert!(gap > 0.0, "the two must have taken different paths");
            assert_below(&options, gap, limit(scheme, 1e-13, 1e-6));
        }
    }
}

#[test]
fn the_stored_set_gives_what_the_full_basis_does() {
    for scheme in SCHEMES {
        let full = wave(7, &format!("scheme={scheme} full_basis=1"));
        for components in [2, 3] {
            assert_below(
                scheme,
                distance(&wave(7, &format!("scheme={scheme} velocity_components={components}")), &full),
                1e-12,
            );
        }
    }
}

#[test]
fn the_stored_set_has_the_documented_sizes() {
    for (cells, order, components, stored, full) in
        [(&[4][..], 9, 3, 80.0, 220.0), (&[4], 30, 1, 60.0, 5456.0), (&[4, 4], 6, 2, 43.0, 84.0)]
    {
        let size = |options: &str| unit_box(cells, order, 1.0, options).statistic("coefficients").unwrap();
        assert_eq!(
            [size(&format!("velocity_components={components}")), size("full_basis=1")],
            [stored, full]
        );
    }
}

#[test]
fn all_simd_levels_agree() {
    let has_avx2 = unit_box(&[4], 3, 1.0, "").set_option_text("simd", "avx2").is_ok();
    for scheme in SCHEMES {
        let run = |simd: &str| {
            let options = format!("scheme={scheme} simd={simd}");
            [
                wave(6, &options),
                wave(12, &options),
                advanced(cavity(&[11, 9], 4, &options), 0.2).moments().unwrap(),
            ]
            .concat()
        };
        let scalar = run("scalar");
        for simd in ["auto", "avx2"].into_iter().take(1 + usize::from(has_avx2)) {
            assert_below(&format!("{scheme}, {simd}"), distance(&run(simd), &scalar), 1e-12);
        }
    }
}

#[test]
fn queries_and_repeated_settings_change_no_bit() {
    for scheme in SCHEMES {
        let run = |meddle: &dyn Fn(&mut Solver)| {
            let mut solver = WAVE.solver(40, 5, &format!("scheme={scheme}"));
            for _ in 0..6 {
                meddle(&mut solver);
                solver.step(0.02).unwrap();
            }
            solver.moments().unwrap()
        };
        let meddled = run(&|solver| {
            _ = (solver.moments().unwrap(), solver.stable_dt().unwrap(), solver.warnings());
            solver.set_option("viscosity", WAVE.viscosity).unwrap();
            solver.set_option_text("scheme", scheme).unwrap();
            solver.step(0.0).unwrap();
        });
        assert_eq!(meddled, run(&|_| {}), "{scheme}");
    }
}

#[test]
fn threads_change_no_bit() {
    for scheme in SCHEMES {
        let runs = [1, 2, 5].map(|threads| {
            let options = format!("scheme={scheme} threads={threads}");
            let mesh =
                Solver::unstructured(meshes::lattice(meshes::Cell::Triangle, 45, 0.2), 4, CAVITY_VISCOSITY)
                    .unwrap();
            let solvers = [
                cavity(&[83, 71], 4, &options),
                cavity(&[19, 17, 13], 3, &options),
                enclose(configured(mesh, &options), [1.0, 0.0, 0.0]),
            ];
            let mut moments: Vec<_> =
                solvers.map(|solver| advanced(solver, 0.01).moments().unwrap()).concat();
            moments.extend(
                advanced(WAVE.solver(4001, 4, &format!("{options} viscosity=0.01")), 0.001)
                    .moments()
                    .unwrap(),
            );
            moments
        });
        assert!(runs[0] == runs[1] && runs[0] == runs[2], "{scheme}");
    }
}

#[test]
fn a_run_in_si_units_equals_its_dimensionless_twin() {
    const ARGON: f64 = 208.13;
    for scheme in SCHEMES {
        for order in [6, 40].into_iter().filter(|&order| order == 6 || scheme == "spectral") {
            let run = |length: f64, density: f64, temperature: f64, gas_constant: f64| {
                let speed = (gas_constant * temperature).sqrt();
                let options = format!(
                    "scheme={scheme} gas_constant={gas_constant} reference_temperature={temperature} {CAVITY_GAS}"
                );
                let mut solver = configured(
                    Solver::new(&[24], &[0.0], &[length], order, 0.1 * density * speed * length).unwrap(),
                    &options,
                );
                solver.set_wall(0, &[[0.0, 0.3 * speed, 0.0]], &[1.2 * temperature], &[0.8]).unwrap();
                solver.set_boundary_state(1, &[at_rest(1.1 * density, temperature)]).unwrap();
                solver.set_acceleration(&[[0.0, 0.0, 0.1 * speed * speed / length]]).unwrap();
                solver.set_moments(&[at_rest(density, temperature); 24]).unwrap();
                let mut cells = advanced(solver, 0.5 * length / speed).moments().unwrap();
                for cell in &mut cells {
                    (cell.density, cell.temperature) =
                        (cell.density / density, cell.temperature / temperature);
                    cell.velocity = cell.velocity.map(|value| value / speed);
                    cell.stress = cell.stress.map(|value| value / (density * speed * speed));
                    cell.heat_flux = cell.heat_flux.map(|value| value / (density * speed.powi(3)));
                }
                cells
            };
            let twin = run(1.0, 1.0, 1.0, 1.0);
            assert_below(&format!("{scheme}, SI"), distance(&run(1e-3, 1e-7, 273.0, ARGON), &twin), 1e-10);
            assert_below(
                &format!("{scheme}, CGS"),
                distance(&run(0.1, 1e-10, 273.0, 1e4 * ARGON), &twin),
                1e-10,
            );
        }
    }
}

#[test]
fn solvers_on_several_host_threads_do_not_disturb_each_other() {
    let run = |scheme: &str| wave(5, &format!("scheme={scheme} threads=2"));
    let alone = SCHEMES.map(run);
    let together = std::thread::scope(|scope| {
        SCHEMES.map(|scheme| scope.spawn(move || run(scheme))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(alone, together);
}
