//! What lies beyond each side of this process's block.

use crate::boundary::Condition;
use crate::error::{Error, Result, ensure};
use crate::mesh::Grid;
use crate::parallel::Exchange;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineEnd {
    Boundary,
    /// The other end of the same block.
    Wrap,
    Rank(i32),
}

/// One entry a patch. Every rank learns every block, once.
pub fn find(grid: &Grid, conditions: &[Condition], exchange: &Exchange) -> Result<Vec<LineEnd>> {
    let own: Vec<f64> = grid.first.iter().chain(&grid.count).map(|&cells| cells as f64).collect();
    let all = exchange.gather(&own)?;
    check_periodic_sides(grid, conditions, exchange)?;
    let blocks =
        || all.chunks_exact(6).map(|block| [0, 3].map(|at| [0, 1, 2].map(|axis| block[at + axis] as usize)));
    let held: usize = blocks().map(|[_, count]| count.iter().product::<usize>()).sum();
    let cells: usize = grid.global.iter().product();
    ensure!(
        held == cells,
        State,
        "the blocks of {} rank(s) hold {held} cells, but the grid has {cells}; give each rank its own block and a communicator",
        exchange.ranks
    );
    let beyond = |patch: usize| {
        let (axis, global) = (patch / 2, grid.global[patch / 2]);
        if grid.is_empty() || grid.is_outer(patch) && !conditions[patch].is_link() {
            return Ok(LineEnd::Boundary);
        }
        if grid.count[axis] == global {
            return Ok(LineEnd::Wrap);
        }
        let edge =
            |first: [usize; 3], count: [usize; 3], side: usize| (first[axis] + side * count[axis]) % global;
        let touches = |[first, count]: [[usize; 3]; 2]| {
            count[axis] > 0
                && edge(first, count, 1 - patch % 2) == edge(grid.first, grid.count, patch % 2)
                && (0..3).all(|other| {
                    other == axis || (first[other], count[other]) == (grid.first[other], grid.count[other])
                })
        };
        blocks().position(touches).map(|rank| LineEnd::Rank(rank as i32)).ok_or_else(|| {
            Error::State(format!(
                "no block shares the whole of side {patch} of rank {}; blocks must form rows and columns",
                exchange.rank
            ))
        })
    };
    (0..2 * grid.dim).map(beyond).collect()
}

/// Along each axis, either all outer sides of all blocks are periodic, or none is.
fn check_periodic_sides(grid: &Grid, conditions: &[Condition], exchange: &Exchange) -> Result {
    let mut found = [[0.0; 2]; 3];
    for patch in (0..2 * grid.dim).filter(|&patch| grid.is_outer(patch)) {
        found[patch / 2][usize::from(conditions[patch].is_link())] = 1.0;
    }
    exchange.maximum(found.as_flattened_mut())?;
    for (axis, found) in found.into_iter().enumerate() {
        ensure!(
            found != [1.0; 2],
            State,
            "patches {} and {} are periodic on some ranks only; set the same on all",
            2 * axis,
            2 * axis + 1
        );
    }
    Ok(())
}
