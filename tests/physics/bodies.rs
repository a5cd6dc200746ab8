//! Solid cells in a grid, and split patches.

use nrxx::{Boundary, Error, HostMesh, Moments, Solver};

use crate::support::meshes::{Cell, lattice};
use crate::support::*;

const SIDE: usize = 12;

fn cells_where(inside: impl Fn([f64; 3]) -> bool) -> Vec<i64> {
    (0..).zip(centres(&[SIDE, SIDE])).filter(|pair| inside(pair.1)).map(|pair| pair.0).collect()
}

fn in_square([x, y, _]: [f64; 3]) -> bool {
    (0.25..0.5).contains(&x) && (0.33..0.67).contains(&y)
}

/// The unit square's lattice without the cells of the small one, whose faces are patch 4.
fn holed() -> HostMesh {
    let (whole, mut mesh) = (lattice(Cell::Quadrilateral, SIDE, 0.0), HostMesh::default());
    (mesh.dim, mesh.patches) = (2, 5);
    mesh.cell_centres = whole.cell_centres.iter().copied().filter(|&centre| !in_square(centre)).collect();
    mesh.cell_volumes = vec![whole.cell_volumes[0]; mesh.cell_centres.len()];
    for face in 0..whole.owner.len() {
        let number = |cell: i64| {
            mesh.cell_centres.iter().position(|centre| Some(centre) == whole.cell_centres.get(cell as usize))
        };
        let (owner, neighbour, sign) = match [whole.owner[face], whole.neighbour[face]].map(number) {
            [Some(owner), neighbour] => (owner, neighbour, 1.0),
            [None, Some(owner)] => (owner, None, -1.0),
            [None, None] => continue,
        };
        mesh.owner.push(owner as i64);
        mesh.neighbour.push(neighbour.map_or(-1, |cell| cell as i64));
        mesh.patch.push(if whole.neighbour[face] < 0 { whole.patch[face] } else { 4 });
        mesh.face_centres.push(whole.face_centres[face]);
        mesh.face_areas.push(whole.face_areas[face].map(|x| sign * x));
    }
    mesh
}

#[test]
fn a_square_of_solid_cells_has_the_drag_of_the_same_host_mesh() {
    let stream = Moments::maxwellian(1.0, [0.3, 0.0, 0.0], 1.0);
    for scheme in SCHEMES {
        let mut grid = unit_box(&[SIDE, SIDE], 4, 0.03, "");
        assert_eq!(grid.set_solid(&cells_where(in_square)), Ok(4));
        let [grid, mesh] = [grid, Solver::unstructured(holed(), 4, 0.03).unwrap()].map(|solver| {
            let mut solver = configured(solver, &format!("scheme={scheme} velocity_components=2"));
            solver.set_boundary_state(0, &[stream]).unwrap();
            solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
            (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            solver.set_wall(4, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
            solver.set_moments(&vec![stream; solver.statistic("cells").unwrap() as usize]).unwrap();
            iterated(scheme, advanced(solver, 0.1), 1e-5, 100)
        });
        assert_close(scheme, leaving(&grid, 4)[1], leaving(&mesh, 4)[1], 1e-4);
        let (solid, gas): (Vec<_>, Vec<_>) =
            grid.moments().unwrap().into_iter().partition(|cell| cell.density == 0.0);
        assert!(solid.len() == 12 && solid.iter().all(|cell| values(cell) == [0.0; 14]));
        assert_below("cells", distance(&gas, &mesh.moments().unwrap()), 1e-4);
    }
}

/// A wall across a grid that is periodic along it.
#[test]
fn two_regions_keep_their_own_mass() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[SIDE, SIDE], 4, 0.05, &format!("scheme={scheme}"));
        let body = solver.set_solid(&cells_where(|[x, ..]| (0.42..0.5).contains(&x))).unwrap();
        for (patch, temperature) in [(0, 1.2), (1, 0.9), (body, 1.0)] {
            solver.set_wall(patch, &[[0.0, 0.1 * temperature, 0.0]], &[temperature], &[1.0]).unwrap();
        }
        let solid = at_rest(f64::NAN, -1.0);
        fill(&mut solver, &centres(&[SIDE, SIDE]), |[x, y, _]| {
            if x < 0.42 {
                at_rest(2.0 * (0.5 + y), 1.0)
            } else if x < 0.5 {
                solid
            } else {
                at_rest(0.5, 1.0)
            }
        });
        let masses = |solver: &Solver| {
            [0..5, 6..12].map(|columns| {
                density(solver).chunks(SIDE).map(|row| row[columns.clone()].iter().sum::<f64>()).sum::<f64>()
            })
        };
        let solver = advanced(solver, 0.2);
        for [left, right] in [masses(&solver), masses(&iterated(scheme, solver, 1e-4, 100))] {
            assert_below(scheme, (left - 120.0).abs() + (right - 36.0).abs(), 1e-11);
        }
    }
}

/// The plate slides, and has Couette flow on either side. Each side is also solved by itself, on a plain grid.
#[test]
fn a_plate_divides_a_line_of_cells() {
    for (scheme, components) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 2), (scheme, 3)]) {
        let options = format!("scheme={scheme} reconstruction=mc velocity_components={components}");
        let wall = |solver: &mut Solver, patch: i32, speed: f64| {
            solver.set_wall(patch, &[[0.0, speed, 0.0]], &[1.0 + speed], &[0.9]).unwrap()
        };
        let mut line = configured(Solver::new(&[66], &[0.0], &[2.0625], 5, 0.1).unwrap(), &options);
        let plate = line.set_solid(&[32, 33]).unwrap();
        [(0, 0.0), (1, 0.0), (plate, 0.2)]
            .into_iter()
            .for_each(|(patch, speed)| wall(&mut line, patch, speed));
        assert_eq!(line.split_patch(plate, &[1]), Ok(3));
        line.set_moments(&[[at_rest(1.0, 1.0); 33], [at_rest(0.5, 1.0); 33]].concat()).unwrap();
        let mut sides = [(1.0, [0.0, 0.2]), (0.5, [0.2, 0.0])].map(|(density, speeds)| {
            let mut side = unit_box(&[32], 5, 0.1, &options);
            (0..2).for_each(|patch| wall(&mut side, patch, speeds[patch as usize]));
            side.set_moments(&[at_rest(density, 1.0); 32]).unwrap();
            side
        });
        for is_steady in [false, true] {
            let run = |solver: Solver| {
                if is_steady { iterated(scheme, solver, 1e-5, 60) } else { advanced(solver, 1.0) }
            };
            (line, sides) = (run(line), sides.map(run));
            let (cells, expected) =
                (line.moments().unwrap(), sides.each_ref().map(|side| side.moments().unwrap()));
            assert_below(scheme, distance(&[&cells[..32], &cells[34..]].concat(), &expected.concat()), 2e-3);
            assert_close("shear", leaving(&line, 3)[2], leaving(&sides[1], 0)[2], 0.01);
            assert_close("mass", density(&line)[34..].iter().sum(), 16.0, 1e-12);
        }
        assert!(line.warnings().iter().all(|warning| !warning.contains("rough sign")));
    }
}

/// The bottom's faces have their own temperatures, and a body stands on two of them.
fn stepped_floor(scheme: &str) -> Solver {
    let mut solver = unit_box(&[SIDE, SIDE], 4, 0.05, &format!("scheme={scheme}"));
    let temperatures: Vec<_> = (0..SIDE).map(|face| 1.0 + 0.01 * face as f64).collect();
    solver.set_wall(2, &[[0.0; 3]; SIDE], &temperatures, &[1.0; SIDE]).unwrap();
    solver
        .set_acceleration(
            &centres(&[SIDE, SIDE]).iter().map(|at| [0.1 * at[1], 0.0, 0.0]).collect::<Vec<_>>(),
        )
        .unwrap();
    let body = solver.set_solid(&[3, 4, 15]).unwrap();
    solver.set_heat_flux_wall(body, &[[0.0; 3]], &[0.01], &[1.0]).unwrap();
    solver.set_wall(3, &[[0.1, 0.0, 0.0]], &[1.0], &[1.0]).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); SIDE * SIDE]).unwrap();
    solver
}

#[test]
fn faces_keep_their_numbers_and_values_through_a_split_and_a_restart() {
    let path = format!("{}/carved.nrxx", env!("CARGO_TARGET_TMPDIR"));
    for scheme in SCHEMES {
        let [whole, mut split] = [0; 2].map(|_| advanced(stepped_floor(scheme), 0.1));
        assert_eq!(split.split_patch(2, &[9, 4, 1]), Ok(5));
        assert_eq!(split.moments(), whole.moments());
        assert_eq!(split.wall_temperature(5), Ok(vec![1.01, 0.0, 1.09]));
        split.save(&path).unwrap();
        let [whole, split, loaded] =
            [whole, split, Solver::load(&path).unwrap()].map(|solver| advanced(solver, 0.1));
        assert_eq!(loaded.moments(), split.moments());
        assert_below(scheme, distance(&split.moments().unwrap(), &whole.moments().unwrap()), 1e-13);
        let (all, part) = (whole.boundary_flux(2).unwrap(), loaded.boundary_flux(5).unwrap());
        assert!(
            all.len() == SIDE
                && [all[3], all[4], part[1]] == [[0.0; 5]; 3]
                && (all[9][4] - part[2][4]).abs() < 1e-13
        );
        assert_eq!(
            loaded.patch_geometry(5).unwrap().iter().map(|face| face.cell).collect::<Vec<_>>(),
            [1, 4, 9]
        );

        let mut copy = stepped_floor("spectral");
        whole.transfer(&mut copy).unwrap();
        assert_below(
            "transfer",
            distance(&copy.moments().unwrap(), &whole.moments().unwrap()),
            limit(scheme, 1e-12, 1e-3),
        );
    }
}

#[test]
fn a_running_grid_or_host_mesh_gets_an_opening() {
    for solver in [
        unit_box(&[6, 6], 4, 0.1, ""),
        Solver::unstructured(lattice(Cell::Triangle, 6, 0.1), 4, 0.1).unwrap(),
    ] {
        let mut solver = configured(solver, "scheme=ordinates");
        (0..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.1], &[1.0]).unwrap());
        solver.set_moments(&vec![at_rest(1.0, 1.0); solver.statistic("cells").unwrap() as usize]).unwrap();
        let mut solver = advanced(solver, 0.1);
        let (before, opening) = (solver.moments(), solver.split_patch(1, &[2, 3]).unwrap());
        assert_eq!(solver.moments(), before);
        solver.set_boundary(opening, Boundary::Vacuum).unwrap();
        let solver = advanced(solver, 0.01);
        assert_close(
            "effusion",
            leaving(&solver, opening)[0],
            1.0 / (3.0 * std::f64::consts::TAU.sqrt()),
            0.05,
        );
        assert_below("the rest of the wall", leaving(&solver, 1)[0].abs(), 1e-15);
    }
}

#[test]
fn bad_bodies_and_splits_are_refused_by_name() {
    fn refused<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
        assert!(matches!(&result, Err(error) if error.to_string().contains(cause)), "{result:?}");
    }
    let mut solver = unit_box(&[2, 2], 4, 0.1, "");
    refused(solver.set_solid(&[0, 1, 2, 3]), "every cell");
    refused(solver.set_solid(&[1, 1]), "cell 1 is listed twice");
    refused(solver.set_solid(&[4]), "cells run from 0 to 3");
    refused(solver.split_patch(0, &[0]), "periodic");

    assert_eq!(solver.set_solid(&[0]), Ok(4));
    refused(solver.set_solid(&[0]), "solid already");
    refused(solver.split_patch(4, &[1, 1]), "face 1 is listed twice");
    refused(solver.set_boundary(4, Boundary::Periodic), "periodic");
    solver.set_moments(&[at_rest(1.0, 1.0); 4]).unwrap();
    refused(solver.set_solid(&[1]), "before the first state");
    solver.set_boundary(4, Boundary::Symmetry).unwrap();
    refused(solver.step(0.1), "opposite");
    (0..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    assert_below("at rest", error(&density(&advanced(solver, 0.1)), &[0.0, 1.0, 1.0, 1.0]), 1e-14);
}
