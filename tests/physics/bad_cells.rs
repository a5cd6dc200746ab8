//! Noise must not grow on the cells that real meshes have: thin, sheared or irregular ones.

use nrxx::{Boundary, Error, HostMesh, Solver};

use crate::ducts::open_duct;
use crate::host_meshes::{periodic, solver_on};
use crate::support::meshes::*;
use crate::support::problems::growth_of_noise;
use crate::support::*;

const NOISE: f64 = 1e-8;
const KINDS: [(Cell, usize); 6] = [
    (Cell::Quadrilateral, 12),
    (Cell::Triangle, 8),
    (Cell::Hexahedron, 5),
    (Cell::Tetrahedron, 3),
    (Cell::Prism, 4),
    (Cell::Pyramid, 3),
];

/// A lattice that keeps only this `share` of its extent along a `direction`.
fn flattened((kind, n): (Cell, usize), jitter: f64, mut direction: [f64; 3], share: f64) -> HostMesh {
    direction[2] *= f64::from(kind.dim() == 3);
    deformed_lattice(kind, n, jitter, |point| {
        let shift = (1.0 - share) * dot(point, direction) / dot(direction, direction);
        [0, 1, 2].map(|d| point[d] - shift * direction[d])
    })
}

/// The largest density or heat flux after so many steps, over that of the noise at the start. A step that spans
/// many collisions turns heat flux into density, so there only the density starts with noise.
fn growth(mut solver: Solver, steps: f64) -> f64 {
    let (mut random, cells) = (Random(5), solver.statistic("cells").unwrap() as usize);
    let is_rarefied = f64::from(solver.option("viscosity").unwrap() >= 0.1);
    let mut noise = || NOISE * (2.0 * random.next() - 1.0);
    let mut gas = vec![at_rest(1.0, 1.0); cells];
    gas.iter_mut()
        .for_each(|cell| (cell.density, cell.heat_flux[0]) = (1.0 + noise(), is_rarefied * noise()));
    solver.set_moments(&gas).unwrap();
    solver.step(steps * solver.stable_dt().unwrap()).unwrap();
    largest(field(&solver, |cell| (cell.density - 1.0).abs().max(cell.heat_flux[0].abs()))) / NOISE
}

/// Each run is a scheme, a viscosity and a number of steps.
fn assert_noise_stays_below(limit: f64, runs: &[(&str, f64, f64)]) {
    let mut failures = Vec::new();
    type Setter = fn(&mut Solver, i32) -> Result<(), Error>;
    let boundaries: [(&str, Setter); 4] = [
        ("wall", |solver, patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0])),
        ("state", |solver, patch| solver.set_boundary_state(patch, &[at_rest(1.0, 1.0)])),
        ("symmetry", |solver, patch| solver.set_boundary(patch, Boundary::Symmetry)),
        ("outflow", |solver, patch| solver.set_boundary(patch, Boundary::Outflow)),
    ];
    let shapes =
        [([0.0, 1.0, 0.0], 1.0), ([0.0, 1.0, 0.0], 0.05), ([1.0, -1.0, 0.0], 0.3), ([1.0, 0.3, 0.1], 0.1)];
    for kind in KINDS {
        for ((direction, share), jitter) in shapes.into_iter().flat_map(|shape| [(shape, 0.0), (shape, 0.15)])
        {
            let mesh = flattened(kind, jitter, direction, share);
            for (name, set) in boundaries {
                for &(scheme, viscosity, steps) in runs {
                    let options = format!("scheme={scheme} velocity_components={}", mesh.dim);
                    let mut solver = solver_on(&mesh, 3, viscosity, &options);
                    (0..mesh.patches).for_each(|patch| set(&mut solver, patch).unwrap());
                    let growth = growth(solver, steps);
                    if growth > limit {
                        failures.push(format!("{scheme}, μ = {viscosity}, {kind:?}, {share} along {direction:?}, jitter {jitter}, {name}: {growth:.2e}"));
                    }
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn noise_decays_on_thin_and_sheared_cells_at_every_kind_of_boundary() {
    assert_noise_stays_below(1.0, &[("spectral", 0.1, 300.0), ("nrxx-split", 1.0, 60.0)]);
}

/// Without their ends, which damp, they are triangles.
#[test]
fn noise_decays_in_long_prisms_between_walls() {
    for (scheme, jitter) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.0), (scheme, 0.2)]) {
        let mesh = deformed_lattice(Cell::Prism, 4, jitter, |[x, y, z]| [x, y, 100.0 * z]);
        let mut solver = solver_on(&mesh, 3, 0.1, &format!("scheme={scheme} cfl=1"));
        (0..6).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        assert_below(&format!("{scheme}, jitter {jitter}"), growth(solver, 300.0), 1.0);
    }
}

/// A wall that mirrors damps nothing, so its cells must be stable by themselves. It is diffuse in the first step.
#[test]
fn noise_decays_in_simplices_between_slippery_walls() {
    for (kind, n) in [(Cell::Triangle, 4), (Cell::Tetrahedron, 2)] {
        for (scheme, order, viscosity, steps) in
            [("spectral", 4, 1e3, 2000.0), ("nrxx-split", 3, 3.0, 400.0), ("ordinates", 3, 1e3, 400.0)]
        {
            for accommodation in [0.0, 0.3, 0.7] {
                let mesh = lattice(kind, n, 0.0);
                let mut solver = solver_on(&mesh, order, viscosity, &format!("scheme={scheme}"));
                solver.set_moments(&vec![at_rest(1.0, 1.0); mesh.cell_volumes.len()]).unwrap();
                for share in [1.0, accommodation] {
                    (0..mesh.patches)
                        .for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[share]).unwrap());
                    solver.step(1e-3).unwrap();
                }
                let what = format!("{scheme}, {kind:?}, accommodation {accommodation}");
                assert_below(&what, growth_of_noise(solver, steps), 0.1);
            }
        }
    }
}

/// The cells are from 2 to 100 mean free paths wide, but many are narrower than the slip length.
#[test]
fn noise_decays_in_wide_cells_between_slippery_walls() {
    for (kind, n) in [(Cell::Quadrilateral, 4), (Cell::Triangle, 4), (Cell::Tetrahedron, 2)] {
        for scheme in ["spectral", "nrxx-split", "ordinates"] {
            for (viscosity, accommodation) in [(0.1, 0.1), (0.02, 0.25), (0.003, 0.02), (0.003, 0.1)] {
                let mesh = lattice(kind, n, 0.0);
                let mut solver = solver_on(&mesh, 3, viscosity, &format!("scheme={scheme}"));
                (0..mesh.patches)
                    .for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[accommodation]).unwrap());
                let what = format!("{scheme}, {kind:?}, μ = {viscosity}, accommodation {accommodation}");
                assert_below(&what, growth_of_noise(solver, 800.0), 0.5);
            }
        }
    }
}

/// Nothing but the scheme damps eddies and spots of entropy, and shorter steps damp less.
#[test]
fn noise_decays_on_irregular_simplices_near_the_euler_limit() {
    for (kind, n) in [(Cell::Triangle, 6), (Cell::Tetrahedron, 2)] {
        for scheme in SCHEMES {
            let mesh = lattice(kind, n, 0.15);
            let mut solver = solver_on(&mesh, 3, 1e-5, &format!("scheme={scheme} cfl=0.4"));
            (0..mesh.patches).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            assert_below(&format!("{scheme}, {kind:?}"), growth_of_noise(solver, 3000.0), 1.0);
        }
    }
}

/// Walls make the stages of a step see the gas in equilibrium, which leaves the least damping.
#[test]
fn no_eddy_grows_on_very_irregular_triangles() {
    for (scheme, jitter, steps) in [("nrxx-split", 0.28, 9000.0), ("ordinates", 0.2, 6000.0)] {
        let mut solver =
            solver_on(&lattice(Cell::Triangle, 12, jitter), 3, 1e-6, &format!("scheme={scheme}"));
        (0..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        assert_below(scheme, growth_of_noise(solver, steps), 0.6);
    }
}

/// A wall hardly holds the gas in a cell this wide.
#[test]
fn no_eddy_grows_in_a_corner_of_wide_tetrahedra() {
    for scheme in ["spectral", "nrxx-split"] {
        let mut solver = solver_on(&lattice(Cell::Tetrahedron, 2, 0.0), 3, 1e-5, &format!("scheme={scheme}"));
        (0..6).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        assert_below(scheme, growth_of_noise(solver, 4000.0), 0.5);
    }
}

/// Exact upwinding does not damp a jump across a face that a node flies along.
#[test]
fn noise_decays_on_irregular_triangles_at_every_node() {
    for (n, jitter, viscosity) in [(12, 0.25, 0.3), (16, 0.2, 1.0), (12, 0.25, 100.0)] {
        let mut solver = solver_on(
            &lattice(Cell::Triangle, n, jitter),
            4,
            viscosity,
            "scheme=ordinates velocity_components=2",
        );
        (0..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        assert_below(&format!("{n}², μ = {viscosity}"), growth(solver, 1500.0), 0.5);
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn noise_does_not_grow_on_thin_and_sheared_cells_at_the_nodes() {
    assert_noise_stays_below(10.0, &[("ordinates", 1.0, 300.0)]);
}

/// Here the flux hardly damps a jump of density at constant pressure, and an outflow holds nothing back,
/// so the noise need not fall.
#[test]
#[ignore = "slow; run by make test-long"]
fn noise_does_not_grow_on_them_near_the_continuum() {
    assert_noise_stays_below(
        10.0,
        &[("spectral", 1e-3, 400.0), ("spectral", 1e-6, 400.0), ("nrxx-split", 1e-5, 200.0)],
    );
}

/// With some fifty stages a step, an estimate of the diffusion's stiffness that is a few per cent too
/// low makes noise explode. It is tightest on regular meshes, and on those flattened along a diagonal.
#[test]
fn the_closures_diffusion_takes_enough_stages() {
    for kind in KINDS {
        for share in [1.0, 0.4, 0.1] {
            let mesh = flattened(kind, 0.0, [1.0; 3], share);
            for scheme in &SCHEMES[..2] {
                let options = format!("scheme={scheme} cfl=1 velocity_components={}", mesh.dim);
                let growth = growth(periodic(solver_on(&mesh, 3, 5.0, &options)), 20.0);
                assert_below(&format!("{scheme}, {kind:?}, {share}"), growth, 1.0);
            }
        }
    }
}

/// Half of a short channel with a gas at rest, which leaves at a pressure of 1.
fn channel((kind, jitter): (Cell, f64), viscosity: f64, scheme: &str) -> Solver {
    let mut solver = open_duct((kind, 8, jitter), 3.0, viscosity, scheme);
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    solver
}

/// Time steps must stay where the iteration ends, or the steady state is unstable.
fn assert_settles(what: &str, solver: Solver, limit: f64) {
    let solver = iterated(what, solver, 1e-4, 80);
    let steady = solver.moments().unwrap();
    assert_below(what, distance(&advanced(solver, 30.0).moments().unwrap(), &steady), limit);
}

const SKEWED: [(Cell, f64); 3] = [(Cell::Quadrilateral, 0.2), (Cell::Triangle, 0.0), (Cell::Triangle, 0.2)];

#[test]
fn a_thin_gas_between_two_pressures_settles_on_skewed_cells() {
    for (scheme, cells) in SCHEMES.into_iter().flat_map(|scheme| SKEWED.map(|cells| (scheme, cells))) {
        let mut solver = channel(cells, 1.0, scheme);
        solver.set_pressure_boundary(0, &[1.05], &[1.0]).unwrap();
        assert_settles(&format!("{scheme}, {cells:?}"), solver, 2e-3);
    }
}

#[test]
fn a_reservoir_that_empties_into_vacuum_settles_on_skewed_cells() {
    for (scheme, cells) in SCHEMES.into_iter().flat_map(|scheme| SKEWED.map(|cells| (scheme, cells))) {
        let mut solver = channel(cells, 0.1, scheme);
        solver.set_boundary_state(0, &[at_rest(1.0, 1.0)]).unwrap();
        solver.set_boundary(1, Boundary::Vacuum).unwrap();
        assert_settles(&format!("{scheme}, {cells:?}"), solver, 0.03);
    }
}
