//! Families of steady flows on nested meshes, and the error of a run against a converged one.

use nrxx::{Boundary, Moments, Solver};

use super::meshes::{Cell, Random};
use super::problems::*;
use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Couette,
    Poiseuille,
    Fourier,
    Shock,
    Cavity,
    Channel,
    Slit,
    Cylinder,
}
use Kind::*;

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub kind: Kind,
    pub knudsen: f64,
    /// A speed over √θ, or a relative difference that drives the flow.
    pub strength: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub scheme: &'static str,
    pub order: usize,
    /// Each level halves the cells.
    pub level: u32,
}

/// A solver, the cells in a row of its mesh, and their volumes.
pub struct Run(pub Solver, usize, Vec<f64>);

impl Flow {
    pub fn random(kind: Kind, random: &mut Random) -> Self {
        let [knudsen, strength] = match kind {
            Couette | Fourier => [[1e-4, 100.0], [1e-4, 3.0]],
            Poiseuille => [[1e-4, 10.0], [1e-4, 0.1]],
            Shock => [[1.0, 1.0], [1.2, 6.0]],
            Cavity => [[2e-3, 100.0], [1e-4, 0.3]],
            Channel => [[3e-3, 1.0], [1e-3, 0.5]],
            Slit => [[0.03, 30.0], [1e-3, 0.7]],
            Cylinder => [[0.03, 3.0], [0.1, 10.0]],
        }
        .map(|[low, high]: [f64; 2]| low * (high / low).powf(random.next()));
        Self { kind, knudsen, strength }
    }

    /// The converged answer's setting. Runs are at least one level coarser.
    pub fn reference(&self) -> Setting {
        let (order, level) = match self.kind {
            Couette | Poiseuille | Fourier => (32, 7),
            Shock => (12, 6),
            Cavity | Channel => (14, 4),
            Slit => (12, 3),
            Cylinder => (if self.strength > 2.0 { 5 } else { 10 }, 3),
        };
        Setting { scheme: "ordinates", order, level }
    }

    pub fn start(&self, Setting { scheme, order, level }: Setting) -> Run {
        let (Self { kind, knudsen, strength }, fine) = (*self, 1 << level);
        let options = format!("scheme={scheme} steady_method=implicit velocity_components=2");
        let sizes = |faces: &[f64]| faces.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
        let grid = |faces: &[&[f64]]| {
            let mut solver = configured(Solver::rectilinear(faces, order, knudsen).unwrap(), &options);
            let heights = faces.get(1).map_or(vec![1.0], |y| sizes(y));
            let volumes: Vec<_> = heights
                .iter()
                .flat_map(|height| sizes(faces[0]).into_iter().map(move |width| width * height))
                .collect();
            (0..2 * faces.len() as i32)
                .for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
            solver.set_moments(&vec![at_rest(1.0, 1.0); volumes.len()]).unwrap();
            Run(solver, faces[0].len() - 1, volumes)
        };
        let mut run = match kind {
            Couette | Poiseuille | Fourier => grid(&[&stretched(6 * fine, 0.6)]),
            Shock => Run(shock(strength).solver(12 * fine, order, &options), 12 * fine, vec![1.0; 12 * fine]),
            Cavity => grid(&[&stretched(6 * fine, 0.5)[..]; 2]),
            Channel => grid(&[
                &stretched(6 * fine, 0.3).iter().map(|x| 20.0 * x).collect::<Vec<_>>(),
                &stretched(8 * fine, 0.6)[..=4 * fine],
            ]),
            Slit => {
                let (solver, mesh) = slit(2 * fine, (order, 1.0 / knudsen), 1.0 - strength, &options);
                Run(solver, 12 * fine, mesh.cell_volumes)
            }
            Cylinder => {
                let mesh = half_ring(Cell::Quadrilateral, 8 * fine);
                Run(cylinder(&mesh, (order, knudsen, &options), strength, 1.0), 8 * fine, mesh.cell_volumes)
            }
        };
        let solver = &mut run.0;
        match kind {
            Couette => solver.set_wall(1, &[[0.0, strength, 0.0]], &[1.0], &[1.0]),
            Poiseuille => solver.set_acceleration(&[[0.0, strength * knudsen.min(0.1) * 8.0, 0.0]]),
            Fourier => solver.set_wall(1, &[[0.0; 3]], &[1.0 + strength], &[1.0]),
            Cavity => solver.set_wall(3, &[[strength, 0.0, 0.0]], &[1.0], &[1.0]),
            Channel => (solver.set_pressure_boundary(0, &[1.0 + strength], &[1.0]))
                .and(solver.set_pressure_boundary(1, &[1.0], &[1.0]))
                .and(solver.set_boundary(3, Boundary::Symmetry)),
            Shock | Slit | Cylinder => Ok(()),
        }
        .unwrap();
        run
    }

    /// None if the solver itself says that it failed.
    pub fn solve(&self, setting: Setting) -> Option<Run> {
        let mut run = self.start(setting);
        run.0.set_option("threads", if setting.level == self.reference().level { 2.0 } else { 1.0 }).unwrap();
        run.0
            .solve_steady(
                if self.kind == Cylinder { 1e-3 } else { 3e-4 },
                if setting.level == self.reference().level { 300 } else { 80 },
            )
            .ok()
            .map(|()| run)
    }

    /// The larger of the root mean square error of the fields over the size of the flow, and the error of the mass flow, drag or heat.
    pub fn error(&self, Run(solver, columns, _): &Run, Run(exact, fine_columns, volumes): &Run) -> f64 {
        let state = |gas: &Moments| [gas.density, gas.velocity[0], gas.velocity[1], gas.temperature];
        let [own, mut fine] =
            [solver, exact].map(|solver| solver.moments().unwrap().iter().map(state).collect::<Vec<_>>());
        let ratio = fine_columns / columns;
        if self.kind == Shock {
            // Nothing fixes its place, so the converged shock is moved to where it has the same mass.
            let mean =
                |cells: &[[f64; 4]]| cells.iter().map(|cell| cell[0]).sum::<f64>() / cells.len() as f64;
            let (last, old) = (fine.len() - 1, fine.clone());
            let shift = (mean(&own) - mean(&old)) / (old[last][0] - old[0][0]) * old.len() as f64;
            for (cell, values) in fine.iter_mut().enumerate() {
                let at = (cell as f64 + shift).clamp(0.0, last as f64 - 1e-9);
                *values = std::array::from_fn(|k| {
                    old[at as usize][k] + at.fract() * (old[at as usize + 1][k] - old[at as usize][k])
                });
            }
        }
        let mut sums = vec![([0.0; 4], 0.0); own.len()];
        for (cell, (values, volume)) in fine.iter().zip(volumes).enumerate() {
            let (sum, size) = &mut sums[cell / fine_columns / ratio * columns + cell % fine_columns / ratio];
            (*sum, *size) = (std::array::from_fn(|k| sum[k] + volume * values[k]), *size + volume);
        }
        let most = |k: usize, sign: f64| largest(fine.iter().map(|cell| sign * cell[k]));
        let scales = [most(0, 1.0), most(3, 1.0).sqrt(), most(3, 1.0).sqrt(), most(3, 1.0)];
        let resting = |k: usize| if self.kind != Shock && (1..3).contains(&k) { 0.0 } else { f64::MIN };
        let size = largest(
            (0..4).map(|k| (most(k, 1.0).max(resting(k)) + most(k, -1.0).max(resting(k))) / scales[k]),
        );
        let squares = own.iter().zip(sums).map(|(own, (sum, size))| {
            (0..4).map(|k| ((own[k] - sum[k] / size) / scales[k]).powi(2)).sum::<f64>()
        });
        let headline = |solver: &Solver| match self.kind {
            Channel | Slit => leaving(solver, 1)[0],
            Cylinder => leaving(solver, 0)[1],
            Couette => leaving(solver, 0)[2],
            Fourier => leaving(solver, 0)[4],
            Poiseuille | Shock | Cavity => 1.0,
        };
        ((squares.sum::<f64>() / own.len() as f64).sqrt() / size)
            .max((headline(solver) / headline(exact) - 1.0).abs())
    }
}
