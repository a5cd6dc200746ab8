//! The standard problems.

use std::f64::consts::{PI, SQRT_2};

use nrxx::{Boundary, Moments, Solver};

use super::*;

/// An initial-value problem in 1D.
#[derive(Clone, Copy)]
pub struct Problem {
    pub bounds: [f64; 2],
    pub viscosity: f64,
    pub end_time: f64,
    pub start: Start,
}

#[derive(Clone, Copy)]
pub enum Start {
    /// The periodic wave of Cai, Li and Wang.
    Wave,
    /// Two states that meet in the middle, with zero gradients at the ends.
    Step([Moments; 2]),
    /// The same, with the two states held outside the ends.
    Held([Moments; 2]),
    /// A uniform gas between two ends.
    Uniform(Moments, [End; 2]),
}

#[derive(Clone, Copy, Debug)]
pub enum End {
    Held(Moments),
    /// With its velocity along y, its temperature and its accommodation.
    Wall([f64; 3]),
}

/// A gas with ρ = T = 1 and this velocity along x, on the unit interval.
pub fn between(ends: [End; 2], velocity: f64, viscosity: f64, end_time: f64) -> Problem {
    Problem {
        bounds: [0.0, 1.0],
        viscosity,
        end_time,
        start: Start::Uniform(Moments::maxwellian(1.0, [velocity, 0.0, 0.0], 1.0), ends),
    }
}

pub const WAVE: Problem = Problem { bounds: [-1.0, 1.0], viscosity: 0.5, end_time: 0.4, start: Start::Wave };

pub fn wave_state(x: f64) -> Moments {
    let (density, swing) = (2.0 + 0.5 * (PI * x).cos(), 0.5 * (PI * x).sin());
    Moments::maxwellian(density, [1.0 + swing, swing, 0.0], 1.0 / density)
}

/// Left and right as density, velocity and temperature.
pub fn riemann(sides: [[f64; 3]; 2], viscosity: f64, end_time: f64) -> Problem {
    let states = sides.map(|[density, velocity, temperature]| {
        Moments::maxwellian(density, [velocity, 0.0, 0.0], temperature)
    });
    Problem { bounds: [0.0, 1.0], viscosity, end_time, start: Start::Step(states) }
}

/// The paper's shock tube has viscosity 7.833e-4.
pub fn shock_tube(viscosity: f64) -> Problem {
    riemann([[0.445, 0.698 * SQRT_2, 13.21], [0.5, 0.0, 1.9]], viscosity, 0.1314 / SQRT_2)
}

/// A standing shock in a monatomic gas, 50 upstream mean free paths wide, while the upstream gas
/// travels four times that far.
pub fn shock(mach: f64) -> Problem {
    let (speed, square) = (mach * (5.0f64 / 3.0).sqrt(), mach * mach);
    let (compression, pressure) = (4.0 * square / (square + 3.0), (5.0 * square - 1.0) / 4.0);
    let downstream =
        Moments::maxwellian(compression, [speed / compression, 0.0, 0.0], pressure / compression);
    let start = Start::Held([Moments::maxwellian(1.0, [speed, 0.0, 0.0], 1.0), downstream]);
    Problem {
        bounds: [-25.0, 25.0],
        viscosity: 5.0 * (2.0 * PI).sqrt() / 16.0,
        end_time: 200.0 / speed,
        start,
    }
}

impl Problem {
    pub fn positions(&self, cells: usize) -> Vec<f64> {
        centres(&[cells])
            .iter()
            .map(|centre| self.bounds[0] + centre[0] * (self.bounds[1] - self.bounds[0]))
            .collect()
    }

    pub fn initial(&self, cells: usize) -> Vec<Moments> {
        let state = |(cell, x): (usize, f64)| match self.start {
            Start::Wave => wave_state(x),
            Start::Uniform(gas, _) => gas,
            Start::Step(states) | Start::Held(states) => states[2 * cell / cells],
        };
        self.positions(cells).into_iter().enumerate().map(state).collect()
    }

    pub fn solver(&self, cells: usize, order: usize, options: &str) -> Solver {
        let mut solver = configured(
            Solver::new(&[cells], &self.bounds[..1], &self.bounds[1..], order, self.viscosity).unwrap(),
            options,
        );
        for patch in 0..2 {
            match self.start {
                Start::Wave => {}
                Start::Uniform(_, ends) => match ends[patch as usize] {
                    End::Held(gas) => solver.set_boundary_state(patch, &[gas]).unwrap(),
                    End::Wall([speed, temperature, accommodation]) => solver
                        .set_wall(patch, &[[0.0, speed, 0.0]], &[temperature], &[accommodation])
                        .unwrap(),
                },
                Start::Step(_) => solver.set_boundary(patch, Boundary::Outflow).unwrap(),
                Start::Held(states) => solver.set_boundary_state(patch, &[states[patch as usize]]).unwrap(),
            }
        }
        solver.set_moments(&self.initial(cells)).unwrap();
        solver
    }

    pub fn solve(&self, cells: usize, order: usize, options: &str) -> Solver {
        advanced(self.solver(cells, order, options), self.end_time)
    }
}

pub const LID_SPEED: f64 = 0.21;
pub const CAVITY_VISCOSITY: f64 = 0.05873;
pub const CAVITY_GAS: &str = "viscosity_exponent=0.81 prandtl=0.6666666666666666";

/// Makes `solver` a cavity at rest whose lid, patch 3, moves along the unit vector `direction`.
pub fn enclose(mut solver: Solver, direction: [f64; 3]) -> Solver {
    for patch in 0..2 * solver.statistic("dimension").unwrap() as i32 {
        let velocity = direction.map(|component| if patch == 3 { LID_SPEED * component } else { 0.0 });
        solver.set_wall(patch, &[velocity], &[1.0], &[1.0]).unwrap();
    }
    solver.set_moments(&vec![at_rest(1.0, 1.0); solver.statistic("cells").unwrap() as usize]).unwrap();
    solver
}

/// The lid-driven cavity of John, Gu and Emerson at Kn = 0.075, which is steady by t = 8.
pub fn cavity(cells: &[usize], order: usize, options: &str) -> Solver {
    enclose(
        unit_box(
            cells,
            order,
            CAVITY_VISCOSITY,
            &format!("{CAVITY_GAS} velocity_components={} {options}", cells.len()),
        ),
        [1.0, 0.0, 0.0],
    )
}

/// The viscosities of that cavity at Kn = 1 and 0.1, and at Re = 100 and 1000.
pub const KN_1: f64 = 0.783;
pub const KN_TENTH: f64 = 0.0783;
pub const RE_100: f64 = 0.0021;
pub const RE_1000: f64 = 0.00021;

/// The cavity on n × n cells, of which those at a wall are thinner than the mean by the share `stretch`.
pub fn square_cavity(n: usize, stretch: f64, (order, viscosity): (usize, f64), options: &str) -> Solver {
    let solver = match stretch {
        0.0 => unit_box(&[n, n], order, viscosity, ""),
        _ => Solver::rectilinear(&[&stretched(n, stretch)[..]; 2], order, viscosity).unwrap(),
    };
    enclose(configured(solver, &format!("{CAVITY_GAS} velocity_components=2 {options}")), [1.0, 0.0, 0.0])
}

/// The same on a host mesh.
pub fn meshed_cavity(mesh: nrxx::HostMesh, (order, viscosity): (usize, f64), options: &str) -> Solver {
    let options = format!("{CAVITY_GAS} velocity_components={} {options}", mesh.dim);
    enclose(configured(Solver::unstructured(mesh, order, viscosity).unwrap(), &options), [1.0, 0.0, 0.0])
}

/// The largest difference of centre `lines` at Re = 100 from the means of the converged ones over the same cells.
/// Those are of `spectral` at order 6 on 256² cells, averaged down to 128 points.
pub fn gap_at_re_100(lines: &[f64]) -> f64 {
    gap(lines, &lines_at_re_100())
}

/// The largest difference of centre `lines` from the means of a `reference` over the same cells.
pub fn gap(lines: &[f64], reference: &[f64]) -> f64 {
    let (repeated, run): (Vec<_>, _) =
        (reference.iter().flat_map(|&value| vec![value; lines.len() / 2]).collect(), reference.len() / 2);
    largest(
        repeated
            .chunks(run)
            .zip(lines)
            .map(|(values, own)| (values.iter().sum::<f64>() / run as f64 - own).abs()),
    )
}

pub fn lines_at_re_100() -> Vec<f64> {
    programs::numbers(include_str!("../data/cavity_re_100.txt"))
}

/// u on the vertical and then v on the horizontal centre line of a square grid, over the lid speed,
/// averaged down to `points` each.
pub fn centre_lines(velocity: &[[f64; 3]], points: usize) -> Vec<f64> {
    let n = velocity.len().isqrt();
    let u = (0..n).map(|y| velocity[y * n + n / 2 - 1][0] + velocity[y * n + n / 2][0]);
    let v = (0..n).map(|x| velocity[(n / 2 - 1) * n + x][1] + velocity[n / 2 * n + x][1]);
    u.chain(v)
        .collect::<Vec<_>>()
        .chunks(n / points)
        .map(|run| run.iter().sum::<f64>() / (2.0 * LID_SPEED * run.len() as f64))
        .collect()
}

pub fn velocities(solver: &Solver) -> Vec<[f64; 3]> {
    solver.moments().unwrap().iter().map(|cell| cell.velocity).collect()
}

/// Half a ring around a cylinder of diameter 1, with n × n squares that grow outwards to the radius 3. Patch 0 is
/// the cylinder, patch 1 the far field, and the other two are the axis.
pub fn half_ring(kind: meshes::Cell, n: usize) -> nrxx::HostMesh {
    meshes::deformed_lattice(kind, n, 0.0, |[x, y, _]| meshes::turn([0.5 * 6f64.powf(x), 0.0, 0.0], PI * y))
}

/// A cylinder with a diffuse wall in a uniform stream along x, with ρ = T = 1.
pub fn cylinder(
    mesh: &nrxx::HostMesh,
    (order, viscosity, options): (usize, f64, &str),
    mach: f64,
    wall_temperature: f64,
) -> Solver {
    let stream = Moments::maxwellian(1.0, [mach * (5.0f64 / 3.0).sqrt(), 0.0, 0.0], 1.0);
    let solver = Solver::unstructured(mesh.clone(), order, viscosity).unwrap();
    let mut solver = configured(solver, &format!("velocity_components=2 {options}"));
    solver.set_wall(0, &[[0.0; 3]], &[wall_temperature], &[1.0]).unwrap();
    solver.set_boundary_state(1, &[stream]).unwrap();
    (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    solver.set_moments(&vec![stream; mesh.cell_volumes.len()]).unwrap();
    solver
}

/// Half of a slit of unit height between two reservoirs at T = 1, each five heights deep, with so many `cells` across its half.
/// δ is that of the first reservoir, at the pressure 1.
pub fn slit(
    cells: usize,
    (order, rarefaction): (usize, f64),
    pressure: f64,
    options: &str,
) -> (Solver, nrxx::HostMesh) {
    let outwards = |from: f64| {
        (0..=3 * cells).map(move |k| {
            from + (5.0 - from) * (3.0 * k as f64 / (3 * cells) as f64).exp_m1() / 3f64.exp_m1()
        })
    };
    let half: Vec<_> = outwards(0.0).collect();
    let x: Vec<_> = half[1..].iter().rev().map(|x| -x).chain(half.iter().copied()).collect();
    let y: Vec<_> = (0..cells).map(|k| 0.5 * k as f64 / cells as f64).chain(outwards(0.5)).collect();
    let mesh = meshes::baffled(&x, &y, 0.5);
    let solver = Solver::unstructured(mesh.clone(), order, 1.0 / (SQRT_2 * rarefaction)).unwrap();
    let mut solver = configured(solver, &format!("velocity_components=2 {options}"));
    solver.set_boundary_state(0, &[at_rest(1.0, 1.0)]).unwrap();
    solver.set_boundary_state(1, &[at_rest(pressure, 1.0)]).unwrap();
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); mesh.cell_volumes.len()]).unwrap();
    (solver, mesh)
}

/// The mass, momentum and energy that leave through a patch of a host mesh.
pub fn outflow(solver: &Solver, mesh: &nrxx::HostMesh, patch: i32) -> [f64; 5] {
    let faces = solver.boundary_flux(patch).unwrap().into_iter().zip(meshes::patch_areas(mesh, patch));
    faces.fold([0.0; 5], |sum, (flux, area)| [0, 1, 2, 3, 4].map(|k| sum[k] + area * flux[k]))
}

/// The same for a coarse grid. The mean of the two middle cells would be off by 0.3% on 12² cells, so this takes the cubic through four.
pub fn sharp_centre_lines(velocity: &[[f64; 3]]) -> Vec<f64> {
    let n = velocity.len().isqrt();
    let middle = |value: &dyn Fn(usize) -> f64| {
        (7.0 * (value(n / 2 - 1) + value(n / 2)) - value(n / 2 - 2) - value(n / 2 + 1)) / (12.0 * LID_SPEED)
    };
    let u = (0..n).map(|y| middle(&|x| velocity[y * n + x][0]));
    u.chain((0..n).map(|x| middle(&|y| velocity[y * n + x][1]))).collect()
}

/// The viscosity and the centre lines at Kn = 1 and 10, from the baseline with 32² velocities on 48² cells.
pub fn rarefied_cavities() -> [(f64, Vec<f64>); 2] {
    [(KN_1, include_str!("../data/cavity_kn_1.txt")), (10.0 * KN_1, include_str!("../data/cavity_kn_10.txt"))]
        .map(|(viscosity, lines)| (viscosity, programs::numbers(lines)))
}

/// The centre lines of the baseline with 16² velocities on 96² cells, averaged down to 48 points.
pub fn converged_cavity() -> Vec<f64> {
    include_str!("../data/cavity_centre_lines.csv")
        .lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect()
}

/// Argon at Mach 10 and Kn 0.1, around a cylinder at 2.5 times the stream's temperature.
pub fn hypersonic_cylinder(mesh: &nrxx::HostMesh, order: usize) -> Solver {
    // Bird's mean free path is 2 (5 − 2ω)(7 − 2ω) μ/(15 ρ √(2πRT)).
    let viscosity = 0.1 * 15.0 * (2.0 * PI).sqrt() / (2.0 * (5.0 - 1.62) * (7.0 - 1.62));
    cylinder(mesh, (order, viscosity, &format!("scheme=ordinates {CAVITY_GAS} threads=2")), 10.0, 2.5)
}

/// A round hole of radius 1 in a plate this `thick`, between a reservoir at p = T = 1 and vacuum, with so many `cells` along its
/// radius. The gas has hard spheres' viscosity. Patch 1 is the vacuum.
pub fn orifice(cells: usize, thick: f64, (order, rarefaction): (usize, f64), options: &str) -> Solver {
    // Cells grow with the distance from the rim.
    let graded = |count: usize, length: f64, growth: f64| {
        (0..count + 1).map(move |k| length * (growth * k as f64 / count as f64).exp_m1() / growth.exp_m1())
    };
    let inside = graded(cells, 1.0, 1.5).rev().map(|depth| 1.0 - depth);
    let y: Vec<_> = inside.chain(graded(3 * cells / 2, 7.0, 4.0).skip(1).map(|y| 1.0 + y)).collect();
    let plate = if thick > 0.0 { stretched(cells * 3 / 2, 0.5) } else { vec![0.0] };
    let x: Vec<_> = (graded(3 * cells / 2, 8.0, 4.0).skip(1).rev().map(|x| -x))
        .chain(plate.iter().map(|x| thick * x))
        .chain(graded(cells, 3.0, 3.0).skip(1).map(|x| thick + x))
        .collect();
    let (viscosity, options) = (
        1.0 / (SQRT_2 * rarefaction),
        format!("geometry=axisymmetric viscosity_exponent=0.5 prandtl={} {options}", 2.0 / 3.0),
    );
    let (mut solver, reservoirs, vacua, axis, wall);
    if thick > 0.0 {
        solver = configured(Solver::rectilinear(&[&x, &y], order, viscosity).unwrap(), &options);
        let (x, y) = (midpoints(&x), midpoints(&y));
        let solid = (0..x.len() * y.len())
            .filter(|cell| (0.0..thick).contains(&x[cell % x.len()]) && y[cell / x.len()] > 1.0);
        [axis, wall] = [2, solver.set_solid(&solid.map(|cell| cell as i64).collect::<Vec<_>>()).unwrap()];
        solver.set_boundary(3, Boundary::Vacuum).unwrap();
        let behind: Vec<_> = (0..).zip(&x).filter(|pair| *pair.1 > 0.0).map(|pair| pair.0).collect();
        [reservoirs, vacua] = [vec![0, 3], vec![1, solver.split_patch(3, &behind).unwrap()]];
    } else {
        solver = configured(
            Solver::unstructured(meshes::baffled(&x, &y, 1.0 + 1e-12), order, viscosity).unwrap(),
            &options,
        );
        ([reservoirs, vacua], [axis, wall]) = ([vec![0], vec![1]], [2, 3]);
    }
    reservoirs.into_iter().for_each(|patch| solver.set_boundary_state(patch, &[at_rest(1.0, 1.0)]).unwrap());
    vacua.into_iter().for_each(|patch| solver.set_boundary(patch, Boundary::Vacuum).unwrap());
    solver.set_boundary(axis, Boundary::Symmetry).unwrap();
    solver.set_wall(wall, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); solver.statistic("cells").unwrap() as usize]).unwrap();
    solver
}

/// A long tube of radius 1 with these radial `faces`, through which an `acceleration` drives the gas. δ is on the radius.
pub fn tube(faces: &[f64], (order, rarefaction): (usize, f64), acceleration: f64, options: &str) -> Solver {
    let solver = Solver::rectilinear(&[&[0.0, 1.0], faces], order, 1.0 / (SQRT_2 * rarefaction)).unwrap();
    let mut solver = configured(solver, &format!("geometry=axisymmetric prandtl={} {options}", 2.0 / 3.0));
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_acceleration(&[[acceleration, 0.0, 0.0]]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); faces.len() - 1]).unwrap();
    solver
}

/// By what factor the velocities of a noisy gas at rest change in so many of the longest `steps`.
pub fn growth_of_noise(solver: Solver, steps: f64) -> f64 {
    growth_of_noise_along(&[0, 1, 2], solver, steps)
}

/// The same for some `axes` alone.
pub fn growth_of_noise_along(axes: &[usize], mut solver: Solver, steps: f64) -> f64 {
    let (mut random, cells) = (super::meshes::Random(1), solver.statistic("cells").unwrap() as usize);
    let mut noise = || 1e-6 * (random.next() - 0.5);
    let mut cell = || Moments::maxwellian(1.0 + noise(), [noise(), noise(), noise()], 1.0 + noise());
    solver.set_moments(&(0..cells).map(|_| cell()).collect::<Vec<_>>()).unwrap();
    let size = |solver: &Solver| {
        velocities(solver).iter().flat_map(|u| axes.iter().map(|&d| u[d] * u[d])).sum::<f64>().sqrt()
    };
    let (before, duration) = (size(&solver), steps * solver.stable_dt().unwrap());
    size(&advanced(solver, duration)) / before
}
