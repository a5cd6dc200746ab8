//! Flows about an axis.

use std::f64::consts::{PI, SQRT_2, TAU};

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::{Cell, deformed_lattice, lattice, turn};
use crate::support::problems::*;
use crate::support::*;

/// A can of radius and length 1 on a grid, or on jittered cells of a `kind`. Returns its cells' centres and volumes too.
pub fn can(
    kind: Option<Cell>,
    n: usize,
    (order, viscosity): (usize, f64),
    options: &str,
) -> (Solver, Vec<[f64; 3]>, Vec<f64>) {
    let mesh = lattice(kind.unwrap_or(Cell::Quadrilateral), n, if kind.is_some() { 0.15 } else { 0.0 });
    let volumes = mesh
        .cell_volumes
        .iter()
        .zip(&mesh.cell_centres)
        .map(|(area, centre)| TAU * centre[1] * area)
        .collect();
    let solver = match kind {
        None => unit_box(&[n, n], order, viscosity, ""),
        Some(_) => Solver::unstructured(mesh.clone(), order, viscosity).unwrap(),
    };
    (enclosed_in_a_can(solver, options), mesh.cell_centres, volumes)
}

/// With mirrors at both ends, and a wall at rest.
fn enclosed_in_a_can(solver: Solver, options: &str) -> Solver {
    let mut solver = configured(solver, &format!("geometry=axisymmetric {options}"));
    (0..3).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver
}

pub fn every_mesh_and_scheme() -> impl Iterator<Item = (Option<Cell>, &'static str)> {
    [None, Some(Cell::Quadrilateral), Some(Cell::Triangle)]
        .into_iter()
        .flat_map(|kind| SCHEMES.map(|scheme| (kind, scheme)))
}

#[test]
fn a_gas_at_rest_stays_at_rest() {
    for (kind, scheme) in every_mesh_and_scheme() {
        let (mut solver, centres, _) = can(kind, 5, (4, 0.05), &format!("scheme={scheme}"));
        fill(&mut solver, &centres, |_| at_rest(1.0, 1.0));
        check_rest(&format!("{scheme}, {kind:?}"), solver);
    }
}

fn check_rest(what: &str, solver: Solver) {
    let cells = advanced(solver, 1.0).moments().unwrap();
    assert_below(what, distance(&cells, &vec![at_rest(1.0, 1.0); cells.len()]), 1e-13);
}

/// A slanted mirror takes no shear, so any stress of the nodes' own would drive a flow along it.
#[test]
fn a_gas_at_rest_stays_at_rest_in_a_slippery_cone() {
    for (scheme, order) in SCHEMES.into_iter().flat_map(|scheme| [3, 4, 6].map(|order| (scheme, order))) {
        let mesh = deformed_lattice(Cell::Quadrilateral, 5, 0.0, |[x, y, z]| [x, y * (1.0 - 0.5 * x), z]);
        let options = format!("geometry=axisymmetric scheme={scheme}");
        let mut solver = configured(Solver::unstructured(mesh, order, 0.03).unwrap(), &options);
        (0..3).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
        solver.set_wall(3, &[[0.0; 3]], &[1.0], &[0.5]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 25]).unwrap();
        check_rest(&format!("{scheme}, order {order}"), solver);
    }
}

#[test]
fn mass_axial_momentum_and_energy_balance_the_fluxes() {
    for (kind, scheme) in every_mesh_and_scheme() {
        let (mut solver, centres, volumes) =
            can(kind, 5, (4, 0.05), &format!("scheme={scheme} degrees_of_freedom=3"));
        solver.set_mass_flow_inlet(0, 0.3, 1.2).unwrap();
        solver.set_pressure_boundary(1, &[0.9], &[1.1]).unwrap();
        solver.set_wall(3, &[[0.1, 0.0, 0.3]], &[1.2], &[0.8]).unwrap();
        fill(&mut solver, &centres, |[x, y, _]| {
            Moments::maxwellian(1.0 + 0.2 * x, [0.1, 0.1 * y, -0.2 * y], 1.0)
        });
        let before = totals(&solver, |cell| volumes[cell]);
        solver.step(0.3).unwrap();
        let (after, out) =
            (totals(&solver, |cell| volumes[cell]), [0, 1, 2, 3].map(|patch| leaving(&solver, patch)));
        let loss =
            [0, 1, 4].map(|k| (after[k] - before[k] + 0.3 * out.iter().map(|out| out[k]).sum::<f64>()).abs());
        assert_below(&format!("{scheme}, {kind:?}"), largest(loss), 1e-13);
        assert_below("mass flow", (out[0][0] + 0.3).abs(), 1e-14);
    }
}

/// The jet is a narrow beam on each ring of nodes. If those beside it went negative, their repair would upset the balance.
#[test]
fn the_steady_fluxes_of_a_jet_into_thin_gas_balance() {
    for (order, viscosity) in [(3, 1.0), (4, 0.1)] {
        let solver = Solver::new(&[12, 8], &[0.0; 2], &[2.0, 1.0], order, viscosity).unwrap();
        let (mut solver, thin) =
            (configured(solver, "geometry=axisymmetric scheme=ordinates"), at_rest(0.01, 1.0));
        solver.set_wall(0, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        let nozzle = solver.split_patch(0, &[0, 1]).unwrap();
        solver.set_boundary_state(nozzle, &[Moments::maxwellian(1.0, [1.3, 0.0, 0.0], 1.0)]).unwrap();
        [1, 3].into_iter().for_each(|patch| solver.set_boundary_state(patch, &[thin]).unwrap());
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        solver.set_moments(&[thin; 96]).unwrap();
        let solver = iterated("jet", solver, 1e-4, 100);
        let out = [nozzle, 0, 1, 3].map(|patch| leaving(&solver, patch));
        let losses = [0, 1, 4].map(|k| (out.iter().map(|out| out[k]).sum::<f64>() / out[0][k]).abs());
        assert_below(&format!("order {order}, μ = {viscosity}"), largest(losses), 1e-4);
    }
}

/// The largest error of a can of gas that turns with its wall. That is a Maxwellian at any Knudsen number, whose density grows as exp(Ω²r²/2θ).
fn error_of_rigid_rotation(what: &str, mut solver: Solver, centres: &[[f64; 3]]) -> f64 {
    const RATE: f64 = 0.4;
    solver.set_wall(3, &[[0.0, 0.0, RATE]], &[1.0], &[1.0]).unwrap();
    fill(&mut solver, centres, |_| at_rest(1.0, 1.0));
    let (cells, growth) = (iterated(what, solver, 1e-4, 80).moments().unwrap(), 0.5 * RATE * RATE);
    let exact = |&[_, y, _]: &[f64; 3]| {
        Moments::maxwellian(growth / growth.exp_m1() * (growth * y * y).exp(), [0.0, 0.0, RATE * y], 1.0)
    };
    distance(&cells, &centres.iter().map(exact).collect::<Vec<_>>())
}

/// Triangles have a row of quadrilaterals at the wall, where their own slope is flattened in any geometry.
#[test]
fn rigid_rotation_has_no_stress_and_errors_fall_at_second_order_up_to_the_axis() {
    for (kind, scheme) in every_mesh_and_scheme() {
        let options = format!("scheme={scheme} reconstruction=mc");
        let errors = [6, 12, 24].map(|n| {
            if kind != Some(Cell::Triangle) {
                let (solver, centres, _) = can(kind, n, (6, 0.1), &options);
                return error_of_rigid_rotation(scheme, solver, &centres);
            }
            let mesh = meshes::merged(&lattice(Cell::Triangle, n, 0.0), |[x, y, _]| {
                let parts = if y * n as f64 > (n - 1) as f64 { n } else { 7 * n } as f64;
                [x * parts, y * parts, parts, 0.0].map(|index| index as i64)
            });
            let solver = Solver::unstructured(mesh.clone(), 6, 0.1).unwrap();
            error_of_rigid_rotation(scheme, enclosed_in_a_can(solver, &options), &mesh.cell_centres)
        });
        println!("{scheme}, {kind:?}: {errors:?}");
        assert!(errors[2] < errors[0] / 9.0 && errors[2] < 2e-4, "{scheme}, {kind:?}: {errors:?}");
    }
}

/// A disc at x = 0 turns in a closed can.
#[test]
fn a_thin_gas_settles_at_a_turning_disc_on_irregular_triangles() {
    for (scheme, viscosity) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.3), (scheme, 1.0)]) {
        for n in [8, 11] {
            let (mut solver, centres, _) =
                can(Some(Cell::Triangle), n, (4, viscosity), &format!("scheme={scheme}"));
            let turning: Vec<_> = solver
                .patch_geometry(0)
                .unwrap()
                .iter()
                .map(|face| [0.0, 0.0, 0.3 * face.centre[1]])
                .collect();
            solver.set_wall(0, &turning, &vec![1.0; n], &vec![1.0; n]).unwrap();
            solver.set_wall(1, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
            fill(&mut solver, &centres, |_| at_rest(1.0, 1.0));
            iterated(&format!("{scheme}, μ = {viscosity}, {n} rows"), solver, 1e-4, 50);
        }
    }
}

/// In a closed can the first radial sound wave is J₀(kr), where k is the first root of J₁. It turns over in π/(kc).
#[test]
fn a_radial_sound_wave_has_bessels_frequency() {
    const ROOT: f64 = 3.831706;
    let bessel =
        |x: f64| (0..64).map(|k| (x * (PI * (f64::from(k) + 0.5) / 64.0).sin()).cos()).sum::<f64>() / 64.0;
    for scheme in SCHEMES {
        let mut solver = configured(
            unit_box(&[1, 64], 4, 1e-4, ""),
            &format!("geometry=axisymmetric scheme={scheme} collision=trapezoidal reconstruction=mc"),
        );
        (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
        let wave = |[_, y, _]: [f64; 3]| 1e-3 * bessel(ROOT * y);
        fill(&mut solver, &centres(&[1, 64]), |point| {
            at_rest(1.0 + wave(point), (1.0 + wave(point)).powf(2.0 / 3.0))
        });
        let found = density(&advanced(solver, PI / (ROOT * (5.0f64 / 3.0).sqrt())));
        let gaps =
            found.iter().zip(centres(&[1, 64])).map(|(density, point)| (density - 1.0 + wave(point)).abs());
        assert_below(scheme, largest(gaps) / 1e-3, 0.01);
    }
}

/// The values are those of an integral equation, which matches Cercignani and Sernagiotto (1966) to 0.05%.
#[test]
fn flow_through_a_long_tube() {
    for (rarefaction, expected) in [(0.1, 1.4090), (1.0, 1.4764), (10.0, 3.5762), (100.0, 26.025)] {
        for scheme in &SCHEMES[if rarefaction < 10.0 { 3 } else { 0 }..] {
            let (what, n, acceleration) = (
                format!("{scheme}, δ = {rarefaction}"),
                if *scheme == "nrxx" { 400 } else { 40 },
                1e-3 / expected,
            );
            let faces: Vec<_> = stretched(2 * n, 0.8)[n..].iter().map(|y| 2.0 * y - 1.0).collect();
            let solver = iterated(
                &what,
                tube(&faces, (8, rarefaction), acceleration, &format!("scheme={scheme}")),
                1e-4,
                100,
            );
            let mean: f64 = velocities(&solver)
                .iter()
                .zip(faces.windows(2))
                .map(|(u, r)| u[0] * (r[1] * r[1] - r[0] * r[0]))
                .sum();
            assert_close(&what, SQRT_2 * mean / acceleration, expected, 0.01);
        }
    }
}

/// The flow over that of an orifice without collisions.
fn reduced_flow(solver: &Solver, vacua: &[i32]) -> f64 {
    vacua.iter().map(|&patch| leaving(solver, patch)[0]).sum::<f64>() * SQRT_2 / PI.sqrt()
}

#[test]
fn a_short_tube_passes_clausings_flow() {
    let solver = iterated("tube", orifice(8, 1.0, (6, 1e-4), "scheme=ordinates threads=2"), 1e-3, 60);
    assert_close("transmission", reduced_flow(&solver, &[1, 5]), 0.672, 0.01);
}

/// By DSMC: Varoutis, Valougeorgis, Sazhin and Sharipov 2008, doi 10.1116/1.2830639.
fn check_orifice(order: usize, rarefaction: f64, expected: f64) {
    let solver = iterated(
        &format!("δ = {rarefaction}"),
        orifice(8, 0.0, (order, rarefaction), "scheme=ordinates threads=2"),
        1e-3,
        100,
    );
    println!("{:?} nodes", solver.statistic("velocities"));
    assert_close("flow", reduced_flow(&solver, &[1]), expected, 0.02);
}

#[test]
fn an_orifice_into_vacuum() {
    check_orifice(4, 0.1, 1.014);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn an_orifice_into_vacuum_in_a_denser_gas() {
    check_orifice(4, 1.0, 1.129);
    check_orifice(4, 10.0, 1.463);
}

/// The plane flow is on a whole ring of quadrilaterals, which are long for the paper's viscous flux.
#[test]
fn rotating_cylinders_are_those_of_the_plane_mesh() {
    const N: usize = 24;
    for scheme in SCHEMES {
        let options = format!("scheme={scheme} reconstruction=van_leer");
        let mut round = configured(
            Solver::new(&[1, N], &[0.0, 1.0], &[1.0, 2.0], 5, 0.05).unwrap(),
            &format!("geometry=axisymmetric {options}"),
        );
        round.set_wall(2, &[[0.0, 0.0, 0.3]], &[1.0], &[1.0]).unwrap();
        round.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        round.set_moments(&[at_rest(1.0, 1.0); N]).unwrap();

        let mut mesh =
            deformed_lattice(Cell::Quadrilateral, 2 * N, 0.0, |[x, y, _]| turn([1.0 + x, 0.0, 0.0], TAU * y));
        let faces = |mesh: &nrxx::HostMesh, patch: i32| {
            (0..mesh.owner.len())
                .filter(|&face| mesh.neighbour[face] < 0 && mesh.patch[face] == patch)
                .collect::<Vec<_>>()
        };
        let (seam, closing) = (faces(&mesh, 2), faces(&mesh, 3));
        seam.iter().zip(&closing).for_each(|(&face, &other)| mesh.neighbour[face] = mesh.owner[other]);
        for &face in closing.iter().rev() {
            (_, _) = (mesh.face_centres.remove(face), mesh.face_areas.remove(face));
            (_, _, _) = (mesh.owner.remove(face), mesh.neighbour.remove(face), mesh.patch.remove(face));
        }
        let mut plane = configured(
            Solver::unstructured(mesh, 5, 0.05).unwrap(),
            &format!("velocity_components=2 {options}"),
        );
        let sliding: Vec<_> = plane
            .patch_geometry(0)
            .unwrap()
            .iter()
            .map(|face| turn([0.0, 0.3, 0.0], face.centre[1].atan2(face.centre[0])))
            .collect();
        plane.set_wall(0, &sliding, &[1.0; 2 * N], &[1.0; 2 * N]).unwrap();
        plane.set_wall(1, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        plane.set_moments(&vec![at_rest(1.0, 1.0); 4 * N * N]).unwrap();

        let (round, plane) =
            (velocities(&iterated(scheme, round, 1e-4, 60)), velocities(&iterated(scheme, plane, 1e-4, 60)));
        let gaps = round
            .iter()
            .zip(plane.chunks(2))
            .map(|(own, pair)| (own[2] - 0.5 * pair.iter().map(|u| u[0].hypot(u[1])).sum::<f64>()).abs());
        assert_below(scheme, largest(gaps) / 0.3, if scheme == "nrxx" { 0.02 } else { 0.01 });
    }
}

/// A cavity whose side slides along the axis, and the same half of a plane one.
fn check_iterations(kind: Option<Cell>, scheme: &str, viscosity: f64) {
    let what = format!("{scheme}, {kind:?}, μ = {viscosity}");
    let [plane, round] = ["planar", "axisymmetric"].map(|geometry| {
        let solver = match kind {
            None => unit_box(&[20, 20], 4, viscosity, ""),
            Some(kind) => Solver::unstructured(lattice(kind, 10, 0.15), 4, viscosity).unwrap(),
        };
        let options = format!("scheme={scheme} geometry={geometry} {CAVITY_GAS}");
        let mut solver = enclose(configured(solver, &options), [1.0, 0.0, 0.0]);
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        iterated(&format!("{what}, {geometry}"), solver, 1e-4, 100).statistic("steps").unwrap()
    });
    // At an even order, the molecules that move along the radius alone bring the errors of triangles to the axis, where little damps them.
    let is_slow = (kind, scheme) == (Some(Cell::Triangle), "spectral") && viscosity >= 1.0;
    assert_below(&what, round / plane, if is_slow { 2.0 } else { 1.5 });
}

#[test]
fn the_iteration_takes_about_as_long_as_for_the_plane_flow() {
    for (kind, scheme) in every_mesh_and_scheme() {
        for viscosity in [1.0, KN_TENTH, 4.0 * RE_100] {
            check_iterations(kind, scheme, viscosity);
        }
    }
    check_iterations(None, "ordinates", 10.0);
}

/// A thin gas leaves a tube into vacuum. The corrections make its nearly empty nodes negative, and those at the axis must decay.
#[test]
fn a_flow_into_vacuum_settles_on_triangles() {
    for (n, jitter, viscosity) in [(6, 0.0, 0.2), (9, 0.0, 1.0), (6, 0.15, 5.0), (9, 0.15, 1.0)] {
        let solver = Solver::unstructured(lattice(Cell::Triangle, n, jitter), 3, viscosity).unwrap();
        let mut solver = configured(solver, "scheme=ordinates geometry=axisymmetric");
        solver.set_boundary_state(0, &[at_rest(1.0, 1.0)]).unwrap();
        solver.set_boundary(1, Boundary::Vacuum).unwrap();
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        solver.set_moments(&vec![at_rest(0.1, 1.0); 2 * n * n]).unwrap();
        iterated(&format!("2 × {n}² triangles, μ = {viscosity}"), solver, 1e-4, 40);
    }
}

/// Under a force f along the radius, the density of a gas at rest grows as exp(f r/θ).
#[test]
fn a_radial_force_gives_the_barometric_law() {
    for scheme in SCHEMES {
        let mut solver = configured(
            Solver::new(&[1, 24], &[0.0, 1.0], &[1.0, 2.0], 5, 0.1).unwrap(),
            &format!("geometry=axisymmetric scheme={scheme}"),
        );
        (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        solver.set_acceleration(&[[0.0, 0.5, 0.0]]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 24]).unwrap();
        let found = density(&iterated(scheme, solver, 1e-4, 100));
        assert_close(scheme, (found[23] / found[0]).ln(), 0.5 * 23.0 / 24.0, 0.01);
    }
}

#[test]
fn a_restart_and_threads_change_no_bit() {
    for (kind, scheme) in every_mesh_and_scheme() {
        let (mut solver, centres, _) = can(kind, 6, (4, 0.05), &format!("scheme={scheme}"));
        fill(&mut solver, &centres, |[x, y, _]| {
            Moments::maxwellian(1.0 + 0.2 * x, [0.1, 0.1 * y, -0.2 * y], 1.0)
        });
        let (solver, path) = (advanced(solver, 0.05), format!("{}/round.nrxx", env!("CARGO_TARGET_TMPDIR")));
        solver.save(&path).unwrap();
        let loaded = configured(Solver::load(&path).unwrap(), "threads=2");
        assert_eq!(advanced(solver, 0.05).moments(), advanced(loaded, 0.05).moments(), "{scheme}, {kind:?}");
    }
}

#[test]
fn what_cannot_be_axisymmetric_is_refused_by_name() {
    let names = |result: Result<(), nrxx::Error>, cause: &str| {
        assert!(result.as_ref().is_err_and(|error| error.to_string().contains(cause)), "{result:?}")
    };
    let revolve = |mut solver: Solver| solver.set_option_text("geometry", "axisymmetric");
    names(revolve(Solver::new(&[4, 4], &[0.0, -0.1], &[1.0; 2], 4, 0.1).unwrap()), "below the axis");
    names(
        revolve(
            Solver::unstructured(deformed_lattice(Cell::Triangle, 4, 0.0, |point| turn(point, -0.1)), 4, 0.1)
                .unwrap(),
        ),
        "below the axis",
    );
    names(revolve(unit_box(&[4], 4, 0.1, "")), "dim = 2");
    names(revolve(unit_box(&[4, 4], 4, 0.1, "degrees_of_freedom=2")), "degrees_of_freedom");
    names(revolve(cavity(&[4, 4], 4, "")), "before the first state");

    let mut solver = unit_box(&[4, 4], 4, 0.1, "geometry=axisymmetric steady_method=implicit");
    fill(&mut solver, &centres(&[4, 4]), |[_, y, _]| Moments::maxwellian(1.0, [0.0, 0.0, 0.1 * y * y], 1.0));
    names(solver.step(0.1), "periodic along the radius");
    (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Outflow).unwrap());
    names(solver.step(0.1), "patch 2 has faces on the axis");
    (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    names(solver.solve_steady(1e-4, 100), "angular momentum");
}
