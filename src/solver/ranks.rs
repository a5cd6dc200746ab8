//! Running on many ranks.

use std::sync::Arc;

use super::Solver;
use crate::boundary::Condition;
use crate::error::{Error, Result, ensure};
use crate::mesh::Mesh;
use crate::mesh::Spacing;
use crate::parallel::{Communicator, Exchange};
use crate::setup::{Options, Value};
use crate::state::Counters;

impl Solver {
    /// A checksum of what every rank must have set alike.
    pub(super) fn signature(&self) -> f64 {
        if self.exchange.ranks == 1 {
            return 0.0;
        }
        let mut hasher = crc32fast::Hasher::new();
        for name in Options::kept_names() {
            match self.setup.options.get(name) {
                Value::Number(number) => hasher.update(&number.to_le_bytes()),
                Value::Text(text) => hasher.update(text.as_bytes()),
            }
        }
        let counters = self.flow.as_ref().map_or(Counters::new(), |flow| flow.counters);
        hasher.update(bytemuck::cast_slice(&[
            self.setup.order as u64,
            counters.steps,
            counters.time.to_bits(),
        ]));
        if let Some(grid) = self.mesh().grid() {
            hasher.update(bytemuck::cast_slice(&grid.global));
            hasher.update(&self.mesh().patches().to_le_bytes());
            for spacing in grid.spacing.iter() {
                match spacing {
                    Spacing::Uniform { lower, upper } => {
                        hasher.update(bytemuck::cast_slice(&[*lower, *upper]))
                    }
                    Spacing::Stretched { faces } => hasher.update(bytemuck::cast_slice(faces)),
                }
            }
        }
        hasher.finalize().into()
    }

    /// Makes this process hold `count` cells of the grid from `first` on.
    pub(crate) fn set_block(&mut self, first: &[usize], count: &[usize]) -> Result {
        let Some(grid) = self.mesh().grid() else {
            return Err(Error::Argument(
                "blocks are for grids; a host mesh has nrxx_set_processor_patch".into(),
            ));
        };
        let block = grid.with_block(first, count)?;
        if (block.first, block.count) == (grid.first, grid.count) {
            return Ok(());
        }
        let mut groups = self.setup.conditions.iter().filter_map(Condition::group);
        ensure!(
            self.flow.is_none()
                && self.setup.acceleration.len() <= 1
                && groups.all(|group| group.rows().len() <= 1),
            State,
            "the block decides the number of cells and faces, so it must be set before any values of those"
        );
        self.setup.mesh = Arc::new(match self.mesh().carving() {
            None => Mesh::Grid(block),
            Some(carving) => {
                ensure!(
                    grid.is_whole(),
                    State,
                    "a block with solid cells or split sides cannot be changed; create the grid anew"
                );
                carving.within(&block)?.into_mesh()?
            }
        });
        Ok(())
    }

    pub(crate) fn set_communicator(&mut self, rank: i32, ranks: i32, host: Box<dyn Communicator>) -> Result {
        ensure!(
            (0..ranks).contains(&rank),
            Argument,
            "rank is {rank} and n_ranks is {ranks}; they must satisfy 0 <= rank < n_ranks"
        );
        (self.exchange, self.engine) = (Exchange::parallel(rank, ranks, host), None);
        Ok(())
    }
}
