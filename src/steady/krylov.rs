//! Generalised conjugate residuals, for a matrix A on which multigrid cycles diverge.
//!
//! They do on stretched, irregular cells that are many mean free paths wide, where a coarse level overshoots several times. With B one
//! cycle, x is then chosen among the directions so far to make the remainder B (b − A x) least. That needs no cycle to converge.

use super::level::Level;
use super::multigrid::{Operator, Storage, Team};
use crate::allocation::{extend, filled};
use crate::error::Result;
use crate::parallel::ExactSum;

/// Cycles count as diverging if the second changes x by more than this share of the first.
const DIVERGENCE: f64 = 0.7;
/// The search ends once the remainder has fallen to this share, or after so many directions.
const TOLERANCE: f64 = 0.1;
const MOST_DIRECTIONS: usize = 12;
/// The most values that it takes for a cell: the remainder and two vectors a direction, each with up to five unknowns.
pub const SEARCH_VALUES: usize = 5 * (1 + 2 * MOST_DIRECTIONS);

/// Vectors with `width` values for each cell of a level.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    pub level: &'a Level,
    pub team: Team<'a>,
    pub width: usize,
}

impl Space<'_> {
    /// The sum of `term` over all entries, which it may change. Collective.
    fn sum(self, values: &mut [f64], term: impl Fn(usize, &mut f64) -> f64 + Sync) -> Result<f64> {
        let sum = self.level.each_block(self.team.workers, (values, self.width), |cells, values, _| {
            let mut sum = ExactSum::ZERO;
            sum.add((cells.start * self.width..).zip(values).map(|(at, value)| term(at, value)).sum());
            sum
        });
        Ok(sum.over_ranks(self.team.exchange)?.value())
    }

    fn update(self, values: &mut [f64], new: impl Fn(usize, f64) -> f64 + Sync) {
        self.level.each_block(self.team.workers, (values, self.width), |cells, values, _| {
            (cells.start * self.width..).zip(values).for_each(|(at, value)| *value = new(at, *value));
        });
    }
}

struct Direction {
    step: Vec<f64>,
    /// What the step adds to the remainder, −B A step, and the square of its norm. Those of all directions are orthogonal.
    effect: Vec<f64>,
    square: f64,
    /// Of the step in x.
    weight: f64,
}

pub struct Krylov {
    remainder: Vec<f64>,
    /// The square of its norm at x = 0.
    first: f64,
    /// They are allocated as they are needed.
    directions: Vec<Direction>,
}

impl Krylov {
    pub fn new(count: usize) -> Result<Self> {
        Ok(Self { remainder: filled(0.0, count)?, first: 0.0, directions: Vec::new() })
    }

    /// Takes the result of the first cycle, B b. Collective.
    pub fn start(&mut self, space: Space, x: &[f64]) -> Result {
        self.first = space.sum(&mut self.remainder, |at, remainder| {
            *remainder = x[at];
            x[at] * x[at]
        })?;
        Ok(())
    }

    /// Judges the second cycle, which gave `x`. Collective.
    pub fn has_diverged(&mut self, space: Space, x: &[f64]) -> Result<bool> {
        Ok(space.sum(&mut self.remainder, |at, first| (x[at] - *first).powi(2))?
            > DIVERGENCE.powi(2) * self.first)
    }

    /// Goes on from the start, and writes x. A `cycle` takes b to x. It uses up b, and `spare` is as long. Collective.
    pub fn solve(
        &mut self,
        space @ Space { level, team, width }: Space,
        (operator, finest, spare): (&dyn Operator, &mut Storage, &mut [f64]),
        mut cycle: impl FnMut(&mut Storage, &mut [f64]) -> Result,
    ) -> Result {
        let Self { remainder, first, directions } = self;
        let (mut left, mut count) = (*first, 0);
        while count < MOST_DIRECTIONS && left > TOLERANCE.powi(2) * *first {
            if count == directions.len() {
                let zeros = || filled(0.0, remainder.len());
                team.exchange.agree(zeros().and_then(|step| {
                    extend(
                        directions,
                        [Direction { step, effect: zeros()?, square: 0.0, weight: 0.0 }].into_iter(),
                    )
                }))?;
            }
            space.update(&mut finest.x, |at, _| remainder[at]);
            space.update(spare, |_, _| 0.0);
            level.fill_ghosts(team.exchange, width, &mut finest.x)?;
            level.each_block(team.workers, (&mut finest.b, width), |cells, b, scratch| {
                operator.defect((level, 0, cells), [spare, &finest.x], b, scratch);
            });
            cycle(finest, spare)?;

            let (earlier, rest) = directions.split_at_mut(count);
            let Direction { step, effect, square, weight } = &mut rest[0];
            space.update(step, |at, _| remainder[at]);
            space.update(effect, |at, _| finest.x[at]);
            for other in &*earlier {
                let share = space.sum(effect, |at, own| *own * other.effect[at])? / other.square;
                space.update(step, |at, own| own - share * other.step[at]);
                space.update(effect, |at, own| own - share * other.effect[at]);
            }
            *square = space.sum(effect, |_, own| *own * *own)?;
            if !square.is_normal() {
                break;
            }
            *weight = -space.sum(effect, |at, own| *own * remainder[at])? / *square;
            space.update(remainder, |at, own| own + *weight * effect[at]);
            (left, count) = (left - *weight * *weight * *square, count + 1);
        }
        // Without the remainder, a search that gets nowhere would look like a steady state.
        space.update(&mut finest.x, |at, _| {
            directions[..count].iter().fold(remainder[at], |sum, own| sum + own.weight * own.step[at])
        });
        Ok(())
    }
}
