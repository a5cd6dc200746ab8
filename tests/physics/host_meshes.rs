//! The host's own meshes, against grids and 1D.

use nrxx::{Boundary, Error, HostMesh, Moments, Solver};

use crate::balance::{imbalance, set_mixed_boundaries};
use crate::grids::{ObliqueWave, mirrored_gas};
use crate::support::meshes::*;
use crate::support::problems::*;
use crate::support::*;

pub fn solver_on(mesh: &HostMesh, order: usize, viscosity: f64, options: &str) -> Solver {
    configured(Solver::unstructured(mesh.clone(), order, viscosity).unwrap(), options)
}

pub fn periodic(mut solver: Solver) -> Solver {
    (0..solver.statistic("dimension").unwrap() as i32)
        .for_each(|axis| solver.set_periodic_pair(2 * axis, 2 * axis + 1).unwrap());
    solver
}

fn cavity_on(mesh: &HostMesh, order: usize, scheme: &str, direction: [f64; 3]) -> Solver {
    enclose(
        solver_on(
            mesh,
            order,
            CAVITY_VISCOSITY,
            &format!("scheme={scheme} {CAVITY_GAS} velocity_components={} reconstruction=mc", mesh.dim),
        ),
        direction,
    )
}

/// The mean velocity in each square or cube of a lattice with `parts` cells in each.
fn lattice_velocities(solver: &Solver, parts: usize) -> Vec<[f64; 3]> {
    velocities(solver)
        .chunks(parts)
        .map(|cells| [0, 1, 2].map(|d| cells.iter().map(|cell| cell[d]).sum::<f64>() / parts as f64))
        .collect()
}

#[test]
fn a_uniform_flow_stays_uniform_on_distorted_meshes() {
    let gas = Moments::maxwellian(1.2, [0.7, -0.4, 0.2], 0.9);
    for mesh in [
        lattice(Cell::Quadrilateral, 9, 0.3),
        lattice(Cell::Triangle, 9, 0.25),
        lattice(Cell::Tetrahedron, 3, 0.15),
        lattice(Cell::Hexahedron, 4, 0.2),
    ] {
        for scheme in SCHEMES {
            let (mut solver, uniform) =
                (solver_on(&mesh, 4, 0.05, &format!("scheme={scheme}")), vec![gas; mesh.cell_volumes.len()]);
            (0..mesh.patches).for_each(|patch| solver.set_boundary_state(patch, &[gas]).unwrap());
            solver.set_boundary(1, Boundary::Outflow).unwrap();
            solver.set_moments(&uniform).unwrap();
            let after = advanced(solver, 1.0).moments().unwrap();
            assert_below(scheme, distance(&after, &vec![after[0]; after.len()]), 1e-12);
            assert_below(scheme, distance(&after, &uniform), limit(scheme, 1e-12, 1e-3));
        }
    }
}

#[test]
fn boundary_fluxes_balance_the_totals_with_exact_and_rounded_geometry() {
    let exact = lattice(Cell::Triangle, 8, 0.25);
    let round = |value: f64| format!("{value:.5e}").parse().unwrap();
    let mut rounded = mapped(exact.clone(), |vector| vector.map(round));
    rounded.cell_volumes.iter_mut().for_each(|volume| *volume = round(*volume));
    for scheme in SCHEMES {
        let runs = [&exact, &rounded].map(|mesh| {
            let mut solver = solver_on(mesh, 4, 0.05, &format!("scheme={scheme}"));
            set_mixed_boundaries(&mut solver);
            fill(&mut solver, &mesh.cell_centres, mirrored_gas);
            assert_below(
                scheme,
                imbalance(
                    &mut solver,
                    0.2,
                    |cell| mesh.cell_volumes[cell],
                    |patch, face| patch_areas(mesh, patch)[face],
                ),
                1e-12,
            );
            solver.moments().unwrap()
        });
        assert_below("effect of rounding", distance(&runs[0], &runs[1]), 1e-4);
    }
}

fn wave_errors_on_triangles(scheme: &str, sizes: [usize; 2]) -> [f64; 2] {
    let wave = ObliqueWave::new(scheme, 3);
    sizes.map(|n| {
        let mesh = lattice(Cell::Triangle, n, 0.15);
        wave.error(
            periodic(solver_on(&mesh, 3, ObliqueWave::VISCOSITY, &ObliqueWave::options(scheme))),
            &mesh.cell_centres,
        )
    })
}

/// Wide cells lose less to the flux, so on these meshes the error is bounded by h², but does not yet follow it.
#[test]
fn the_error_of_a_smooth_wave_on_triangles_is_below_the_squared_spacing() {
    for scheme in SCHEMES {
        let [coarse, fine] = wave_errors_on_triangles(scheme, [24, 48]);
        assert_below(scheme, (coarse * 24.0 * 24.0).max(fine * 48.0 * 48.0), 1.05);
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn a_smooth_wave_converges_at_second_order_on_triangles() {
    // At this order, `ordinates` stops at the 2e-4 by which its nodes in 1D and 2D differ.
    for scheme in MOMENT_SCHEMES {
        let [coarse, fine] = wave_errors_on_triangles(scheme, [48, 96]);
        println!("{scheme}: {coarse:.2e}, {fine:.2e}, order {:.2}", (coarse / fine).log2());
        assert!((coarse / fine).log2() >= 1.7, "{scheme}: {coarse:e}, {fine:e}");
    }
}

fn assert_cavities_match_the_grid(schemes: &[&str], n: usize, end_time: f64) {
    let angle = 30f64.to_radians();
    for &scheme in schemes {
        let grid = centre_lines(
            &velocities(&advanced(
                cavity(&[n, n], 4, &format!("scheme={scheme} reconstruction=mc")),
                end_time,
            )),
            n,
        );
        let gap = |velocity: Vec<[f64; 3]>| {
            largest(centre_lines(&velocity, n).iter().zip(&grid).map(|(a, b)| (a - b).abs()))
        };
        let triangles =
            advanced(cavity_on(&lattice(Cell::Triangle, n, 0.0), 4, scheme, [1.0, 0.0, 0.0]), end_time);
        // The cell under the lid lies in the Knudsen layer. There the error of a coarse mesh depends on the kind of cell.
        let limit = if n < 48 || scheme == "nrxx-split" { 0.011 } else { 0.01 };
        assert_below(&format!("{scheme}, triangles"), gap(lattice_velocities(&triangles, 2)), limit);
        let turned = mapped(lattice(Cell::Quadrilateral, n, 0.0), |vector| turn(vector, angle));
        let turned = advanced(cavity_on(&turned, 4, scheme, turn([1.0, 0.0, 0.0], angle)), end_time);
        assert_below(
            &format!("{scheme}, turned"),
            gap(velocities(&turned).into_iter().map(|velocity| turn(velocity, -angle)).collect()),
            0.01,
        );
    }
}

#[test]
fn the_cavity_on_triangles_and_on_turned_quadrilaterals_matches_the_grid() {
    assert_cavities_match_the_grid(&["spectral"], 32, 8.0);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_cavity_on_host_meshes_matches_the_grid_in_every_scheme() {
    assert_cavities_match_the_grid(&SCHEMES, 48, 8.0);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn a_cavity_of_tetrahedra_agrees_with_its_grid_twin() {
    for scheme in SCHEMES {
        let grid =
            velocities(&advanced(cavity(&[8, 8, 8], 3, &format!("scheme={scheme} reconstruction=mc")), 0.8));
        let own = lattice_velocities(
            &advanced(cavity_on(&lattice(Cell::Tetrahedron, 8, 0.0), 3, scheme, [1.0, 0.0, 0.0]), 0.8),
            6,
        );
        let gaps: Vec<_> = own
            .as_flattened()
            .iter()
            .zip(grid.as_flattened())
            .map(|(a, b)| (a - b).abs() / LID_SPEED)
            .collect();
        assert_below(&format!("{scheme}, mean"), gaps.iter().sum::<f64>() / gaps.len() as f64, 0.01);
        let [own, grid] =
            [own, grid].map(|cells| cells.iter().map(|velocity| velocity[0].abs()).sum::<f64>());
        assert_close(&format!("{scheme}, mean speed along the lid"), own, grid, 0.1);
    }
}

#[test]
fn an_oblique_symmetry_plane_equals_the_whole_domain() {
    let half = lattice(Cell::Triangle, 6, 0.2);
    for scheme in SCHEMES {
        // First order, since limiters act on each coefficient and so depend on the axes.
        let options = format!("scheme={scheme} reconstruction=constant");
        let run = |mesh: &HostMesh, angle: f64| {
            let mut solver = solver_on(&mapped(mesh.clone(), |vector| turn(vector, angle)), 3, 0.1, &options);
            (0..3).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            solver.set_wall(3, &[[0.0, 0.0, 0.1]], &[1.2], &[0.8]).unwrap();
            fill(&mut solver, &mesh.cell_centres, |[x, y, z]| {
                at_rest(mirrored_gas([0.5 + 0.5 * x.abs(), y, z]).density, 1.0)
            });
            (0..40).for_each(|_| solver.step(0.004).unwrap());
            density(&solver)[..half.cell_volumes.len()].to_vec()
        };
        assert_below(
            scheme,
            error(&run(&half, 0.7), &run(&with_mirror_image(&half), 0.0)),
            limit(scheme, 1e-6, 1e-3),
        );
    }
}

#[test]
fn quadrilaterals_and_hexahedra_reproduce_the_grid_at_symmetry_planes() {
    // Order 5 has more top-order coefficients than a vector holds.
    for (kind, cells, order) in [
        (Cell::Quadrilateral, &[10, 10][..], 4),
        (Cell::Quadrilateral, &[27, 27], 5),
        (Cell::Hexahedron, &[6, 6, 6], 4),
    ] {
        let run = |mut solver: Solver| {
            (0..2 * cells.len() as i32)
                .for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            fill(&mut solver, &centres(cells), |[x, y, z]| mirrored_gas([x, y + 0.3 * z, 0.0]));
            (0..20).for_each(|_| solver.step(0.002).unwrap());
            solver.moments().unwrap()
        };
        for scheme in &SCHEMES[..2] {
            let options = format!("scheme={scheme}");
            let mesh = run(solver_on(&lattice(kind, cells[0], 0.0), order, 0.1, &options));
            assert_below(
                &format!("{scheme}, {cells:?}"),
                distance(&mesh, &run(unit_box(cells, order, 0.1, &options))),
                1e-12,
            );
        }
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_steady_residual_falls_on_distorted_triangles() {
    let mesh = lattice(Cell::Triangle, 8, 0.2);
    for (scheme, viscosity) in SCHEMES
        .map(|scheme| (scheme, CAVITY_VISCOSITY))
        .into_iter()
        .chain([("spectral", 0.6), ("nrxx-split", 0.6)])
    {
        for reconstruction in ["minmod", "van_leer", "mc"] {
            let options =
                format!("reconstruction={reconstruction} viscosity={viscosity} steady_method=march");
            let mut solver = configured(cavity_on(&mesh, 4, scheme, [1.0, 0.0, 0.0]), &options);
            assert_eq!(solver.solve_steady(1e-7, 20_000), Ok(()), "{scheme}, {options}");
        }
    }
}

#[test]
fn the_hosts_numbering_changes_nothing() {
    let mesh = lattice(Cell::Triangle, 7, 0.2);
    let (other, numbers) = shuffled(&mesh);
    let [first, second] = [&mesh, &other].map(|mesh| {
        let mut solver = periodic(solver_on(mesh, 3, 0.1, "scheme=nrxx-split"));
        solver.set_acceleration(&mesh.cell_centres).unwrap();
        fill(&mut solver, &mesh.cell_centres, mirrored_gas);
        advanced(solver, 0.1).moments().unwrap()
    });
    assert_eq!(first, numbers.iter().map(|&number| second[number]).collect::<Vec<_>>());
}

#[test]
fn bad_meshes_are_refused_by_cell_face_or_patch() {
    let good = lattice(Cell::Quadrilateral, 3, 0.0);
    let refusal = |spoil: &dyn Fn(&mut HostMesh)| {
        let mut mesh = good.clone();
        spoil(&mut mesh);
        let Err(Error::Argument(message)) = Solver::unstructured(mesh, 3, 1.0) else { panic!("accepted") };
        message
    };
    assert!(refusal(&|mesh| mesh.owner[5] = 9).contains("face 5 has owner 9"));
    assert!(refusal(&|mesh| mesh.neighbour[1] = 99).contains("face 1 has neighbour 99"));
    assert!(refusal(&|mesh| mesh.patch[0] = 4).contains("face 0 has patch 4"));
    assert!(refusal(&|mesh| mesh.cell_volumes[4] = 0.0).contains("cell 4 has volume 0"));
    assert!(refusal(&|mesh| mesh.face_areas[0][1] *= 1.1).contains("cell 0 is not closed"));
    assert!(refusal(&|mesh| mesh.face_areas[1][0] *= -1.0).contains("face 1 points into its owner"));
    assert!(refusal(&|mesh| mesh.face_centres[2][0] = f64::NAN).contains("face 2"));

    let mut solver = solver_on(&good, 3, 1.0, "");
    solver.set_moments(&[at_rest(1.0, 1.0); 9]).unwrap();
    assert!(solver.set_periodic_pair(0, 2).unwrap_err().to_string().contains("rotation is not supported"));
    let mut reversed = good.clone();
    let side: Vec<_> = (0..good.owner.len()).filter(|&face| good.patch[face] == 1).collect();
    reversed.face_centres.swap(side[0], side[2]);
    reversed.owner.swap(side[0], side[2]);
    assert!(
        solver_on(&reversed, 3, 1.0, "")
            .set_periodic_pair(0, 1)
            .unwrap_err()
            .to_string()
            .contains("same order")
    );
    solver.set_periodic_pair(0, 1).unwrap();
    assert!(matches!(solver.step(0.1), Err(Error::State(message)) if message.contains("patch 2")));
}
