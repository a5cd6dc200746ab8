//! How many iterations a steady state takes, from a uniform gas and to a tolerance of 1e-4.

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::{Cell, deformed_lattice, lattice, polyhedral_meshes};
use crate::support::problems::*;
use crate::support::*;

const SPECTRAL: &str = "scheme=spectral";

#[track_caller]
fn solved(what: &str, solver: Solver, most: i64) -> Solver {
    iterated(what, solver, 1e-4, most)
}

fn cavities(sides: &[usize], order: usize, viscosities: &[f64]) {
    for (scheme, most) in [("spectral", 40), ("nrxx-split", 100), ("nrxx", 100)] {
        for (&n, stretch) in sides.iter().flat_map(|n| [(n, 0.0), (n, 0.8)]) {
            for &viscosity in viscosities {
                let name = format!("{scheme}, order {order}, {n}² cells, stretch {stretch}, μ = {viscosity}");
                solved(
                    &name,
                    square_cavity(n, stretch, (order, viscosity), &format!("scheme={scheme}")),
                    most,
                );
            }
        }
    }
}

#[test]
fn cavities_from_kn_a_tenth_to_re_100() {
    cavities(&[16, 33, 64], 4, &[KN_TENTH, 0.01, RE_100]);
    [3, 6].into_iter().for_each(|order| cavities(&[24], order, &[KN_TENTH, RE_100]));
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_same_on_256_by_256_cells() {
    cavities(&[256], 4, &[KN_TENTH, RE_100]);
}

#[test]
fn cavities_on_triangles_and_in_3d() {
    for viscosity in [KN_TENTH, RE_100] {
        for (n, jitter) in [(12, 0.2), (32, 0.0)] {
            let mesh = lattice(Cell::Triangle, n, jitter);
            solved(
                &format!("2 × {n}² triangles, μ = {viscosity}"),
                meshed_cavity(mesh, (4, viscosity), SPECTRAL),
                60,
            );
        }
        solved("tetrahedra", meshed_cavity(lattice(Cell::Tetrahedron, 6, 0.0), (4, viscosity), SPECTRAL), 60);
        solved(
            &format!("32³ cells, μ = {viscosity}"),
            cavity(&[32; 3], 4, &format!("{SPECTRAL} viscosity={viscosity}")),
            60,
        );
    }
}

#[test]
fn cavities_on_every_kind_of_irregular_cell() {
    for kind in Cell::ALL {
        let mesh = if kind.dim() == 2 { lattice(kind, 12, 0.25) } else { lattice(kind, 3, 0.15) };
        for scheme in SCHEMES {
            // These are known to stall in a thinner gas.
            let thin = match (scheme, kind) {
                ("nrxx" | "nrxx-split", _) => &[][..],
                ("ordinates", Cell::Pyramid) => &[KN_1],
                _ => &[KN_1, 10.0 * KN_1],
            };
            for &viscosity in [0.005, KN_TENTH].iter().chain(thin) {
                let solver = meshed_cavity(mesh.clone(), (3, viscosity), &format!("scheme={scheme}"));
                solved(&format!("{scheme}, {kind:?}, μ = {viscosity}"), solver, 60);
            }
        }
    }
}

fn stretched_cavity((kind, n): (Cell, usize), length: f64, viscosity: f64, options: &str) -> Solver {
    let jitter = if kind.dim() == 2 { 0.2 } else { 0.15 };
    meshed_cavity(deformed_lattice(kind, n, jitter, |[x, y, z]| [length * x, y, z]), (4, viscosity), options)
}

/// Their faces are oblique, so the flux keeps its dissipation, and multigrid cycles overshoot.
#[test]
fn cavities_on_stretched_irregular_cells_near_the_continuum() {
    let plane = [(4.0, 0.003), (8.0, 0.001)];
    for (mesh, cases, most) in [
        ((Cell::Quadrilateral, 16), &plane[..], 60),
        ((Cell::Triangle, 16), &plane, 100),
        ((Cell::Prism, 5), &plane[..1], 60),
        ((Cell::Tetrahedron, 5), &plane[..1], 100),
    ] {
        for &(length, viscosity) in cases {
            // That one is known to flicker.
            for scheme in SCHEMES
                .into_iter()
                .filter(|&scheme| !matches!((scheme, mesh.0), ("nrxx-split", Cell::Tetrahedron)))
            {
                let solver = stretched_cavity(mesh, length, viscosity, &format!("scheme={scheme}"));
                solved(&format!("{scheme}, {mesh:?}, {length} to 1, μ = {viscosity}"), solver, most);
            }
        }
    }
}

#[test]
fn on_those_cells_it_does_not_stop_early_and_threads_change_no_bit() {
    let start = |threads| {
        stretched_cavity((Cell::Triangle, 32), 6.0, 0.0015, &format!("{SPECTRAL} threads={threads}"))
    };
    let [one, three] = [1, 3].map(|threads| solved("triangles", start(threads), 100).moments().unwrap());
    assert_eq!(one, three);
    let converged = iterated("to 1e-6", start(1), 1e-6, 300).moments().unwrap();
    assert_below("distance", distance(&converged, &one), 1e-4);
}

#[test]
fn cavities_on_polyhedral_cells() {
    for (name, mesh) in polyhedral_meshes() {
        for (scheme, viscosity) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.005), (scheme, KN_1)]) {
            let solver = meshed_cavity(mesh.clone(), (3, viscosity), &format!("scheme={scheme}"));
            solved(&format!("{scheme}, {name}, μ = {viscosity}"), solver, 60);
        }
    }
}

#[test]
fn the_split_scheme_settles_on_wide_triangles() {
    for (n, jitter, viscosity) in [(24, 0.0, 0.0007), (24, 0.2, RE_100), (48, 0.1, RE_100)] {
        let solver = meshed_cavity(lattice(Cell::Triangle, n, jitter), (4, viscosity), "scheme=nrxx-split");
        iterated(&format!("2 × {n}² triangles, μ = {viscosity}"), solver, 1e-6, 100);
    }
}

/// The cells are up to 800 mean free paths wide. The gas conducts 5μ/2 for each unit of the gradient.
#[test]
fn heat_conduction_across_wide_cells() {
    const RISE: f64 = 0.01;
    for scheme in ["spectral", "nrxx-split", "ordinates"] {
        for (cells, viscosity) in
            [&[12][..], &[12, 12]].into_iter().flat_map(|cells| [(cells, 1e-3), (cells, 1e-4)])
        {
            let mut solver = unit_box(cells, 4, viscosity, &format!("scheme={scheme}"));
            (0..2).for_each(|patch| {
                solver.set_wall(patch, &[[0.0; 3]], &[[1.0 + RISE, 1.0][patch as usize]], &[1.0]).unwrap()
            });
            (2..2 * cells.len() as i32)
                .for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            solver.set_moments(&vec![at_rest(1.0, 1.0 + 0.5 * RISE); cells.iter().product()]).unwrap();
            let what = format!("{scheme}, {cells:?}, μ = {viscosity}");
            assert_close(&what, leaving(&solved(&what, solver, 60), 1)[4], 2.5 * viscosity * RISE, 0.03);
        }
    }
}

/// The cells are 60 to 150 mean free paths wide.
#[test]
fn an_isothermal_atmosphere_in_wide_cells() {
    for (scheme, cells, viscosity) in
        [("spectral", 16, 1e-3), ("ordinates", 16, 1e-3), ("spectral", 64, 1e-4), ("ordinates", 64, 1e-4)]
    {
        let mut solver = unit_box(&[cells], 4, viscosity, &format!("scheme={scheme}"));
        (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        solver.set_acceleration(&[[-1.0, 0.0, 0.0]]).unwrap();
        solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
        let density = density(&solved(scheme, solver, 60));
        assert_close(scheme, density[0] / density[cells - 1], (1.0 - 1.0 / cells as f64).exp(), 0.02);
    }
}

/// The cavity of de Vahl Davis (1983, Int. J. Numer. Methods Fluids 3, 249) at a Rayleigh number of 10⁴, whose Nusselt number is quoted as 2.243.
/// With `ordinates`, minmod keeps it flickering and gives way.
#[test]
fn natural_convection_in_a_heated_cavity() {
    const RISE: f64 = 0.4;
    let (gravity, faces) = (0.1 * RISE, stretched(24, 0.6));
    let viscosity = (gravity * RISE * 0.71 / 1e4).sqrt();
    for (scheme, order, most) in [("spectral", 4, 40), ("nrxx-split", 5, 40), ("ordinates", 4, 200)] {
        let options = format!("scheme={scheme} prandtl=0.71 viscosity_exponent=0 velocity_components=2");
        let mut solver =
            configured(Solver::rectilinear(&[&faces, &faces], order, viscosity).unwrap(), &options);
        for (patch, side) in [(0, 0.5), (1, -0.5)] {
            solver.set_wall(patch, &[[0.0; 3]], &[1.0 + side * RISE], &[1.0]).unwrap();
            solver.set_heat_flux_wall(2 + patch, &[[0.0; 3]], &[0.0], &[1.0]).unwrap();
        }
        solver.set_acceleration(&[[0.0, -gravity, 0.0]]).unwrap();
        solver.set_moments(&vec![at_rest(1.0, 1.0); 24 * 24]).unwrap();
        let fluxes = solved(scheme, solver, most).boundary_flux(1).unwrap();
        let heat: f64 =
            fluxes.iter().zip(faces.windows(2)).map(|(flux, ends)| flux[4] * (ends[1] - ends[0])).sum();
        assert_close(scheme, heat / (2.5 * viscosity / 0.71 * RISE), 2.243, 0.015);
    }
}

/// Fourier's flux, with the conductivity 5μT/(2 Pr).
#[test]
fn heat_conduction_at_any_prandtl_number() {
    for (scheme, prandtl) in
        ["ordinates", "spectral"].into_iter().flat_map(|scheme| [(scheme, 0.2), (scheme, 3.0)])
    {
        let mut solver = unit_box(&[64], 4, 1e-3, &format!("scheme={scheme} prandtl={prandtl}"));
        for (patch, temperature) in [(0, 1.0), (1, 1.2)] {
            solver.set_wall(patch, &[[0.0; 3]], &[temperature], &[1.0]).unwrap();
        }
        solver.set_moments(&[at_rest(1.0, 1.0); 64]).unwrap();
        let heat = leaving(&solved(scheme, solver, 60), 0)[4];
        assert_close(scheme, heat, 1.25e-3 * (1.2 * 1.2 - 1.0) / prandtl, 0.03);
    }
}

#[test]
fn the_cavity_at_kn_1() {
    for (n, order) in [(32, 4), (64, 4), (32, 8)] {
        solved(&format!("{n}² cells, order {order}"), square_cavity(n, 0.0, (order, KN_1), SPECTRAL), 120);
    }
}

/// Ghia, Ghia and Shin 1982, J. Comput. Phys. 48, 387, at second hand: position and velocity on each centre line.
#[rustfmt::skip]
const GHIA: [&[[f64; 2]]; 2] = [
    &[[0.9766, 0.65928], [0.9531, 0.46604], [0.8516, 0.33304], [0.7344, 0.18719], [0.6172, 0.05702], [0.5, -0.06080],
      [0.4531, -0.10648], [0.2813, -0.27805], [0.1719, -0.38289], [0.1016, -0.29730], [0.0547, -0.18109]],
    &[[0.9688, -0.21388], [0.9453, -0.39188], [0.9063, -0.51550], [0.8594, -0.42665], [0.8047, -0.31966], [0.5, 0.02526],
      [0.2344, 0.32235], [0.1563, 0.37095], [0.0938, 0.32627], [0.0625, 0.27485]],
];

#[test]
fn the_cavity_at_re_1000_matches_ghia() {
    for stretch in [0.6, 0.8] {
        let solver = solved("Re 1000", square_cavity(64, stretch, (4, RE_1000), SPECTRAL), 120);
        let (centres, lines) = (midpoints(&stretched(64, stretch)), centre_lines(&velocities(&solver), 64));
        let gaps = lines.chunks(64).zip(GHIA).flat_map(|(line, points)| {
            points.iter().map(|&[position, velocity]| {
                let at = centres.partition_point(|&centre| centre < position);
                let share = (position - centres[at - 1]) / (centres[at] - centres[at - 1]);
                (line[at - 1] + share * (line[at] - line[at - 1]) - velocity).abs()
            })
        });
        assert_below(&format!("stretch {stretch}"), largest(gaps), 0.02);
    }
}

/// In so long a channel the reservoirs nearly hold their pressures, and the flow is Poiseuille's with slip.
#[test]
fn a_channel_a_thousand_times_its_height() {
    for (cells, viscosity) in [(100, 0.03), (400, 0.01), (400, 0.001)] {
        let solver = Solver::new(&[cells, 16], &[0.0; 2], &[1000.0, 1.0], 4, viscosity).unwrap();
        let mut solver = configured(solver, "scheme=spectral velocity_components=2");
        (0..2).for_each(|patch| {
            solver.set_boundary_state(patch, &[at_rest([1.1, 1.0][patch as usize], 1.0)]).unwrap()
        });
        (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        solver.set_moments(&vec![at_rest(1.0, 1.0); 16 * cells]).unwrap();
        let solver = solved(&format!("{cells} cells, μ = {viscosity}"), solver, 60);
        let mean = |column: usize, of: fn(&Moments) -> f64| {
            field(&solver, of)[column..].iter().step_by(cells).sum::<f64>() / 16.0
        };
        let [before, after] =
            [cells / 4, 3 * cells / 4].map(|column| mean(column, |cell| cell.density * cell.temperature));
        let delta = 0.5 * (before + after) / (2f64.sqrt() * viscosity);
        let expected = (delta / 6.0 + 1.0162 + 1.0653 / delta) * (before - after) / (500.0 * 2f64.sqrt());
        assert_close("mass flow", mean(cells / 2, |cell| cell.density * cell.velocity[0]), expected, 0.03);
    }
}

/// The plate runs from 0 to 1, and a mirror leads up to it.
#[test]
fn a_plate_with_wall_cells_a_hundred_thousandth_of_its_length() {
    let x: Vec<_> = (-12..=48).map(|k| f64::from(k) / 48.0).map(|s| s * (0.2 + 0.8 * s.abs())).collect();
    let y: Vec<_> = (0..=44).map(|k| 4e-5 * (1.25f64.powi(k) - 1.0)).collect();
    let stream = Moments::maxwellian(1.0, [0.2, 0.0, 0.0], 1.0);
    for (viscosity, outlet) in [(1e-5, None), (1e-6, None), (1e-5, Some(Boundary::Outflow))] {
        let mut solver = configured(
            Solver::rectilinear(&[&x, &y], 4, viscosity).unwrap(),
            "scheme=spectral velocity_components=2",
        );
        [0, 1, 3].into_iter().for_each(|patch| solver.set_boundary_state(patch, &[stream]).unwrap());
        outlet.into_iter().for_each(|kind| solver.set_boundary(3, kind).unwrap());
        let accommodation: Vec<_> = (0..60).map(|face| f64::from(face >= 12)).collect();
        solver.set_wall(2, &[[0.0; 3]; 60], &[1.0; 60], &accommodation).unwrap();
        solver.set_moments(&[stream; 60 * 44]).unwrap();
        let solver = solved(&format!("μ = {viscosity}, {outlet:?} above"), solver, 60);
        let (face, middle) = (40, midpoints(&x)[40]);
        let blasius = 0.332 * (0.2f64.powi(3) * viscosity / middle).sqrt();
        assert_close("shear against Blasius", solver.boundary_flux(2).unwrap()[face][1], blasius, 0.15);
    }
}

#[test]
fn standing_shocks() {
    for (mach, order) in [(2.0, 6), (3.0, 8), (4.0, 8), (6.0, 6), (8.0, 8)] {
        let solver = shock(mach).solver(200, order, "scheme=spectral velocity_components=1");
        let solver = solved(&format!("Mach {mach}, order {order}"), solver, 300);
        let compression = 4.0 * mach * mach / (mach * mach + 3.0);
        assert_close("compression", density(&solver)[199] / density(&solver)[0], compression, 0.01);
    }
}

/// Where a shock settles is so weakly fixed that single counts scatter widely, so this judges many.
#[test]
fn weak_standing_shocks() {
    let mut counts = Vec::new();
    for (mach, order) in [1.4, 1.6, 1.9, 2.3, 2.8].into_iter().flat_map(|mach| [4, 5, 7].map(|m| (mach, m))) {
        for cells in [110, 180] {
            let mut solver = shock(mach).solver(
                cells,
                order,
                "scheme=spectral velocity_components=1 steady_method=implicit",
            );
            counts
                .push(solver.solve_steady(1e-4, 300).map_or(300.0, |()| solver.statistic("steps").unwrap()));
        }
    }
    counts.sort_by(f64::total_cmp);
    println!("{counts:?}");
    assert!(counts[counts.len() / 2] < 130.0 && counts[counts.len() - 4] < 300.0);
}

#[test]
fn a_standing_shock_stays_in_place_when_solved_on_or_moved_to_another_mesh() {
    for (mach, order) in [(1.6, 8), (2.0, 8), (2.0, 12), (2.4, 8), (3.0, 10)] {
        let options = "scheme=spectral velocity_components=1 steady_method=implicit";
        // In upstream mean free paths, from the downstream end.
        let place = |solver: &Solver| {
            let all = density(solver);
            50.0 * (all.iter().sum::<f64>() / all.len() as f64 - all[0]) / (all[all.len() - 1] - all[0])
        };
        let mut solver =
            solved(&format!("Mach {mach}, order {order}"), shock(mach).solver(200, order, options), 300);
        let (first, mut coarse) = (place(&solver), shock(mach).solver(100, order, options));
        solver.transfer(&mut coarse).unwrap();
        coarse.solve_steady(1e-9, 3).unwrap_err();
        assert_below("on a coarser mesh", (place(&coarse) - first).abs(), 0.25);
        solver.solve_steady(1e-6, 300).unwrap();
        assert_below("solved on", (place(&solver) - first).abs(), 0.05);
    }
}

/// On these meshes the cell ahead of the bow shock needs less slope than its limiter allows.
#[test]
fn a_strong_bow_shock_settles_on_a_coarse_mesh() {
    for (mach, viscosity) in [(5.0, 0.003), (5.0, 0.01), (7.0, 0.001), (7.0, 0.01)] {
        for (n, order) in [(12, 4), (14, 3), (16, 3), (18, 3)] {
            let mesh = half_ring(Cell::Quadrilateral, n);
            let solver = cylinder(&mesh, (order, viscosity, "scheme=nrxx-split"), mach, 1.0);
            solved(&format!("Mach {mach}, {n}² cells, order {order}, μ = {viscosity}"), solver, 200);
        }
    }
}

#[test]
fn a_cylinder_at_mach_5() {
    for (n, order, viscosity) in [(32, 4, 0.01), (24, 4, 0.03), (16, 3, 0.003), (16, 6, 0.01)] {
        let solver =
            cylinder(&half_ring(Cell::Quadrilateral, n), (order, viscosity, "scheme=nrxx-split"), 5.0, 1.0);
        solved(&format!("{n}² cells, order {order}, μ = {viscosity}"), solver, 300);
    }
}

/// Cells of about a mean free path or less, where a limiter would flicker and oblique faces overshoot.
#[test]
fn rarefied_cavities_on_stretched_or_irregular_triangles() {
    let graded = |x: f64| x - 0.7 * (std::f64::consts::TAU * x).sin() / std::f64::consts::TAU;
    let stretched = deformed_lattice(Cell::Triangle, 30, 0.0, |[x, y, z]| [graded(x), graded(y), z]);
    for (name, mesh) in [("stretched", stretched), ("irregular", lattice(Cell::Triangle, 24, 0.2))] {
        for (scheme, order) in [("spectral", 4), ("nrxx-split", 5)] {
            for viscosity in [0.2, KN_TENTH, 0.02] {
                let solver = meshed_cavity(mesh.clone(), (order, viscosity), &format!("scheme={scheme}"));
                solved(&format!("{scheme}, {name}, μ = {viscosity}"), solver, 60);
            }
        }
    }
}
