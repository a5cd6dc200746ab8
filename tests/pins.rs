//! Scaffolding: every result, bit for bit, while the crate is reshaped.
mod support;

use nrxx::{Boundary, Moments, Solver};
use support::meshes::*;
use support::*;

#[test]
fn results_are_pinned() {
    let mut lines = String::new();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("pin.nrxx");
    for scheme in SCHEMES {
        for mesh in 0..6 {
            for kind in 0..7 {
                for (simd, order, limiter) in
                    [("scalar", 4, "minmod"), ("auto", 5, "mc"), ("auto", 3, "van_leer")]
                {
                    let on = |mesh: nrxx::HostMesh| {
                        (Solver::unstructured(mesh.clone(), order, 0.05), mesh.cell_centres)
                    };
                    let grid = |n: &[usize]| {
                        let faces: Vec<_> = n.iter().map(|&n| stretched(n, 0.3)).collect();
                        (
                            Solver::rectilinear(
                                &faces.iter().map(|f| &f[..]).collect::<Vec<_>>(),
                                order,
                                0.05,
                            ),
                            centres(n),
                        )
                    };
                    let (solver, points) = match mesh {
                        0 => grid(&[37]),
                        1 => grid(&[11, 9]),
                        2 => grid(&[5, 1, 4]),
                        3 => on(lattice(Cell::Triangle, 5, 0.2)),
                        4 => on(lattice(Cell::Quadrilateral, 7, 0.2)),
                        _ => on(lattice(Cell::Hexahedron, 3, 0.1)),
                    };
                    let options = format!(
                        "scheme={scheme} simd={simd} reconstruction={limiter} prandtl=0.7 viscosity_exponent=0.8"
                    );
                    let mut solver = configured(solver.unwrap(), &options);
                    for patch in 0..2 * solver.statistic("dimension").unwrap() as i32 {
                        let along =
                            [0, 1, 2].map(|d| if d == patch / 2 { 0.0 } else { 0.1 * f64::from(d + patch) });
                        let mut outer = Moments::maxwellian(1.3, [0.4, 0.1, 0.05], 1.2);
                        (outer.stress[3], outer.heat_flux[0]) = (0.02, -0.03);
                        match if kind == 5 { 1 + patch % 4 } else { kind % 6 } {
                            0 if mesh > 2 => solver.set_periodic_pair(patch, patch ^ 1),
                            0 => Ok(()),
                            1 => solver.set_boundary(patch, Boundary::Outflow),
                            2 => solver.set_boundary(patch, Boundary::Symmetry),
                            3 => solver.set_wall(patch, &[along], &[1.4], &[0.7]),
                            _ => solver.set_boundary_state(patch, &[outer]),
                        }
                        .unwrap();
                    }
                    if kind % 2 == 1 {
                        solver.set_acceleration(&points).unwrap();
                    }
                    // The last kind needs the fallback to no slope, the stabiliser and retries.
                    fill(&mut solver, &points, |[x, y, z]| {
                        let (thin, wave) = (kind == 6 && x > 0.5, (6.0 * (x + y - z)).sin());
                        let speed = if thin { 5.0 } else { 0.3 + 0.2 * wave };
                        Moments::maxwellian(
                            if thin { 1e-4 } else { 1.0 + 0.3 * wave },
                            [speed, 0.1 * wave, 0.1],
                            1.0 - 0.2 * wave,
                        )
                    });
                    if kind == 6 {
                        solver.set_option("viscosity", 1e-4).unwrap();
                    }
                    let first = solver.step(0.05);
                    solver.set_option("prandtl", 0.8).unwrap();
                    let second = solver.step(0.03);
                    solver.save(&path).unwrap();
                    let text = format!(
                        "{:?}",
                        (
                            first,
                            second,
                            solver.moments(),
                            solver.boundary_flux(1),
                            solver.stable_dt(),
                            solver.warnings()
                        )
                    );
                    let file = std::fs::read(&path).unwrap();
                    let state = &file[file.len()
                        - 8 * (1 + points.len() * solver.statistic("coefficients").unwrap() as usize)
                        ..file.len() - 8];
                    lines += &format!(
                        "{scheme} {mesh} {kind} {simd} {order} {:x} {:x} {:?}\n",
                        crc32fast::hash(text.as_bytes()),
                        crc32fast::hash(state),
                        solver.statistic("rejected_steps")
                    );
                }
            }
        }
    }
    // The bits depend on the processor's SIMD level, so the pins are kept beside the build.
    let pins = path.with_file_name("pins.txt");
    let Ok(pinned) = std::fs::read_to_string(&pins) else { return std::fs::write(pins, lines).unwrap() };
    let changed: Vec<_> = lines.lines().zip(pinned.lines()).filter(|(now, then)| now != then).collect();
    assert!(changed.is_empty(), "{} changed: {:#?}", changed.len(), &changed[..changed.len().min(30)]);
}
