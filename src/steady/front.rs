//! The order in which the smoothers take the cells of a host mesh.
//!
//! Across thin cells, a smoother is only good if it passes along each stack of them from one end to the other. Their coordinates do not
//! give that order in a mesh that is turned or curved. A front that spreads from a corner does, and its pairs also line up from stack to stack.

use super::level::BLOCK;
use crate::allocation::{filled, with_capacity};
use crate::error::Result;
use crate::space::{Beyond, Face};

const UNREACHED: u32 = u32::MAX;

/// The cells that share a face with each cell.
struct Neighbours {
    starts: Vec<u32>,
    cells: Vec<u32>,
}

impl Neighbours {
    fn new(count: usize, faces: &[Face]) -> Result<Self> {
        let pairs = || {
            let inner = faces.iter().filter_map(|face| match face.beyond {
                Beyond::Cell(other) => Some([[face.cell, other], [other, face.cell]]),
                Beyond::Rank(..) | Beyond::Boundary(..) => None,
            });
            inner.flatten()
        };
        // Each start is first the end of its cell's entries, and moves back as they are written.
        let mut starts = filled(0u32, count + 1)?;
        pairs().for_each(|[cell, _]| starts[cell as usize] += 1);
        (0..count).for_each(|cell| starts[cell + 1] += starts[cell]);
        let mut cells = filled(0, starts[count] as usize)?;
        for [cell, other] in pairs() {
            starts[cell as usize] -= 1;
            cells[starts[cell as usize] as usize] = other;
        }
        Ok(Self { starts, cells })
    }

    fn of(&self, cell: u32) -> &[u32] {
        &self.cells[self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize]
    }
}

/// Sorts each block of the `records` by when the front reaches them.
pub fn sort_blocks(records: &mut [u32], faces: &[Face]) -> Result {
    let neighbours = Neighbours::new(records.len(), faces)?;
    let (mut reached, mut turns) = (with_capacity(records.len())?, filled(UNREACHED, records.len())?);
    let mut reach = |reached: &mut Vec<u32>, cell: u32| {
        if turns[cell as usize] == UNREACHED {
            turns[cell as usize] = reached.len() as u32;
            reached.push(cell);
        }
    };
    let corner = records.iter().min_by_key(|&&cell| neighbours.of(cell).len());
    for &start in corner.into_iter().chain(&*records) {
        let mut next = reached.len();
        reach(&mut reached, start);
        while let Some(&cell) = reached.get(next) {
            neighbours.of(cell).iter().for_each(|&other| reach(&mut reached, other));
            next += 1;
        }
    }
    records.chunks_mut(BLOCK).for_each(|block| block.sort_unstable_by_key(|&cell| turns[cell as usize]));
    Ok(())
}
