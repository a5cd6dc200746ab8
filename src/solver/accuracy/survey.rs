//! The density, velocity and θ of a flow, its size, and the distance between two such fields.

use super::Estimate;
use crate::allocation::TryVec;
use crate::error::Result;
use crate::solver::Solver;
use crate::solver::pending::moments_of;
use crate::state::{Extrema, Flow};

/// A smaller flow is lost in round-off.
const LEAST_SIZE: f64 = 1e-9;
/// A velocity is judged against at least this share of the flow's size.
const SLOWEST: f64 = 0.01;

/// ρ, u and θ.
pub type State = [f64; 5];

pub struct Survey {
    /// Of each cell of the gas.
    pub cells: Vec<State>,
    /// The largest ρ, √θ and θ.
    pub scales: State,
    /// Of each value over its scale, and the largest of them. Those of the velocity take in the boundaries.
    pub spreads: State,
    pub size: f64,
}

pub fn states(solver: &Solver, flow: &Flow) -> Result<Vec<State>> {
    let state = |cell: usize| {
        let gas = moments_of(&solver.setup, flow, solver.mesh().record(cell));
        let [u, v, w] = gas.velocity;
        [gas.density, u, v, w, gas.temperature * solver.setup.options.gas_constant]
    };
    (0..solver.mesh().cells()).map(state).try_vec()
}

impl Survey {
    pub fn new(solver: &Solver, flow: &Flow) -> Result<Self> {
        let cells = states(solver, flow)?;
        let most = |sign: f64| {
            cells
                .iter()
                .fold([f64::MIN; 5], |most, cell| std::array::from_fn(|k| most[k].max(sign * cell[k])))
        };
        let (mut highest, mut lowest) = (most(1.0), most(-1.0));
        let mut hottest = highest[4];
        // A rank cannot ask the others here, so it takes what the last run saw of them.
        let others = solver.last_extrema.filter(|_| solver.exchange.ranks > 1);
        for Extrema { velocity, theta, .. } in
            others.into_iter().chain([solver.extrema_of_boundaries(flow, [0.0; 3])])
        {
            hottest = hottest.max(theta);
            for d in 0..3 {
                (highest[1 + d], lowest[1 + d]) =
                    (highest[1 + d].max(velocity[0][d]), lowest[1 + d].max(velocity[1][d]));
            }
        }
        let speed = hottest.abs().sqrt();
        let scales = [highest[0], speed, speed, speed, hottest];
        let spreads: State = std::array::from_fn(|k| (highest[k] + lowest[k]) / scales[k]);
        let rest = others.map_or(0.0, |all| (all.theta + all.coldness) / hottest);
        Ok(Self { cells, scales, spreads, size: spreads.into_iter().fold(rest, f64::max) })
    }

    pub fn has_a_flow(&self) -> bool {
        self.size > LEAST_SIZE && !self.cells.is_empty()
    }

    /// The root mean square of these `gaps`, each with its cell, over the size of the flow. Gas counts by the root of its density, because
    /// a nearly empty cell may have any velocity and temperature.
    pub fn measure(&self, gaps: impl Iterator<Item = (usize, State)>) -> Estimate {
        let size = |(cell, gap): (usize, State)| {
            let [density, others @ ..]: State = std::array::from_fn(|k| (gap[k] / self.scales[k]).powi(2));
            (cell, (density + others.iter().sum::<f64>() * self.cells[cell][0] / self.scales[0]).sqrt())
        };
        self.mean(gaps.map(size))
    }

    /// The same for the velocity alone, over its own spread.
    pub fn measure_velocity(&self, gaps: impl Iterator<Item = (usize, State)>) -> Estimate {
        let all = self.measure(gaps.map(|(cell, [_, u, v, w, _])| (cell, [0.0, u, v, w, 0.0])));
        Estimate { error: all.error * self.size / self.velocity_spread().max(SLOWEST * self.size), ..all }
    }

    pub fn velocity_spread(&self) -> f64 {
        self.spreads[1..4].iter().copied().fold(0.0, f64::max)
    }

    /// The same for relative errors.
    pub fn mean(&self, errors: impl Iterator<Item = (usize, f64)>) -> Estimate {
        let (mut sum, mut count, mut worst) = (0.0, 0.0, (0, 0.0));
        for (cell, error) in errors {
            (sum, count) = (sum + error * error, count + 1.0);
            worst = if error > worst.1 { (cell, error) } else { worst };
        }
        Estimate { error: (sum / f64::max(count, 1.0)).sqrt() / self.size, cell: worst.0 }
    }
}
