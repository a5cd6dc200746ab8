//! Nothing fixes the place of a shock between two streams, so two answers are compared with their shocks in one place.

use super::survey::State;
use crate::allocation::TryVec;
use crate::error::Result;
use crate::solver::Solver;

/// A smaller rise of the density is no shock.
const WEAKEST: f64 = 1.1;

impl Solver {
    /// Whether this `gas` enters a line of cells faster than √θ, and leaves it denser, with no force on it.
    fn holds_a_standing_shock(&self, gas: &[State]) -> bool {
        let [first, .., last] = gas else { return false };
        let enters = |[density, u, .., theta]: &State, inward: f64, far: &State| {
            inward * u > theta.sqrt() && far[0] > WEAKEST * density
        };
        self.mesh().dim() == 1
            && self.mesh().carving().is_none()
            && self.setup.acceleration.iter().all(|vector| vector[0] == 0.0)
            && (enters(first, 1.0, last) || enters(last, -1.0, first))
    }

    /// The `gas` of these cells. If it is a standing shock, it is moved until it has the mass of the `other`.
    pub(super) fn aligned(&self, gas: &[State], other: &[State]) -> Result<Vec<State>> {
        if !self.holds_a_standing_shock(gas) {
            return gas.iter().copied().try_vec();
        }
        let (mesh, last) = (self.mesh(), gas.len() - 1);
        let x = (0..=last).map(|cell| mesh.centre(cell)[0]).try_vec()?;
        let excess = |cell: usize| (other[cell][0] - gas[cell][0]) * mesh.volume(mesh.record(cell), 1.0);
        let shift = (0..=last).map(excess).sum::<f64>() / (gas[last][0] - gas[0][0]);
        let at = |place: f64| {
            let next = x.partition_point(|&centre| centre < place).clamp(1, last);
            let share = ((place - x[next - 1]) / (x[next] - x[next - 1])).clamp(0.0, 1.0);
            std::array::from_fn(|k| gas[next - 1][k] + share * (gas[next][k] - gas[next - 1][k]))
        };
        x.iter().map(|centre| at(centre + shift)).try_vec()
    }
}
