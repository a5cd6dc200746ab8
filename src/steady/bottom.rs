//! The coarsest level of the Navier–Stokes correction, which every rank gathers whole and solves by sparse LU.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::perm::PermRef;
use faer::sparse::linalg::colamd;
use faer::sparse::linalg::lu::simplicial::{self, SimplicialLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::level::Level;
use super::navier_stokes::Matrix;
use crate::allocation::{TryVec, filled, room_for};
use crate::block::Block;
use crate::error::{Error, Result};
use crate::parallel::Exchange;
use crate::space::Beyond;

pub struct Bottom {
    /// Unknowns a cell.
    width: usize,
    /// This rank's first cell and first block, among those of all ranks.
    pub first_cell: usize,
    first_block: usize,
    /// The row and column of each block. A rank lists its diagonal, and then its links.
    pub blocks: Vec<[u32; 2]>,
    /// Of each block: its place among the distinct blocks of its column.
    places: Vec<u32>,
    gathered: Vec<f64>,
    column_starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
    row_scales: Vec<f64>,
    /// Of the rows and of the columns, each with its inverse.
    orders: [Vec<u32>; 4],
    lu: SimplicialLu<u32, f64>,
    stack: MemBuffer,
    vector: Vec<f64>,
}

fn exhausted<T>(_: T) -> Error {
    Error::Memory(
        "cannot allocate the factors of the coarsest level; free some memory, or raise the limit on it"
            .into(),
    )
}

impl Bottom {
    /// Whether a level is small, or a chain or a long strip of cells, whose factors have little fill. Collective.
    ///
    /// A strip must not be coarsened further: one cell across a channel no longer has the shear that resists its flow.
    pub fn is_cheap(level: &Level, dim: usize, exchange: &Exchange) -> Result<bool> {
        const MOST_CELLS: [usize; 2] = [70, 4096];
        /// A strip is at most so many cells wide, and its perimeter is this many times the root of its area. A square has 4.
        const WIDEST_STRIP: usize = 8;
        const SLENDERNESS: usize = 6;
        let (is_chain, perimeter) = (
            exchange.count(level.links.len())? <= 2 * level.total + 2,
            exchange.count(level.boundary().len())?,
        );
        let is_strip = dim == 2
            && 2 * level.total <= WIDEST_STRIP * perimeter
            && perimeter.pow(2) > SLENDERNESS.pow(2) * level.total;
        Ok(level.total <= MOST_CELLS[usize::from(is_chain || is_strip)])
    }

    /// Collective: every rank gets the same status.
    pub fn new(level: &Level, width: usize, exchange: &Exchange) -> Result<Self> {
        let counts = exchange.gather(&[level.cells() as f64, (level.cells() + level.links.len()) as f64])?;
        let before = |rank: i32, kind: usize| {
            counts.as_chunks::<2>().0[..rank as usize].iter().map(|own| own[kind] as usize).sum::<usize>()
        };
        let [first_cell, first_block] = [0, 1].map(|kind| before(exchange.rank, kind));
        let mut pairs = exchange.agree(filled([f64::MIN; 2], before(exchange.ranks, 1)))?;
        let links = (0..level.cells()).flat_map(|cell| {
            level.links[level.links_of(cell..cell + 1)].iter().map(move |link| {
                match level.faces[link.face as usize].beyond {
                    Beyond::Rank(rank, other) => [first_cell + cell, before(rank, 0) + other as usize],
                    Beyond::Cell(_) | Beyond::Boundary(..) => {
                        [cell, link.neighbour as usize].map(|cell| first_cell + cell)
                    }
                }
            })
        });
        let own = (0..level.cells()).map(|cell| [first_cell + cell; 2]).chain(links);
        pairs[first_block..].iter_mut().zip(own).for_each(|(pair, own)| *pair = own.map(|cell| cell as f64));
        exchange.maximum(pairs.as_flattened_mut())?;
        let blocks = pairs.iter().map(|pair| pair.map(|cell| cell as u32)).try_vec();
        exchange.agree(
            blocks
                .and_then(|blocks| Self::with_pattern(blocks, level.total, width, [first_cell, first_block])),
        )
    }

    fn with_pattern(
        blocks: Vec<[u32; 2]>,
        cells: usize,
        width: usize,
        [first_cell, first_block]: [usize; 2],
    ) -> Result<Self> {
        let mut distinct = blocks.iter().map(|&[row, column]| [column, row]).try_vec()?;
        distinct.sort_unstable();
        distinct.dedup();
        let place = |key: [u32; 2]| distinct.partition_point(|&known| known < key) as u32;
        let starts = (0..=cells as u32).map(|column| place([column, 0])).try_vec()?;
        let places =
            blocks.iter().map(|&[row, column]| place([column, row]) - starts[column as usize]).try_vec()?;
        let block_rows = distinct.iter().map(|pair| pair[1]).try_vec()?;

        let size = cells * width;
        let needs = [
            colamd::order_scratch::<u32>(cells, cells, distinct.len()),
            simplicial::factorize_simplicial_numeric_lu_scratch::<u32, f64>(size, size),
            simplicial::solve_in_place_scratch::<u32, f64>(size, 1, Par::Seq),
        ];
        let mut stack = MemBuffer::try_new(StackReq::any_of(&needs)).map_err(exhausted)?;
        let (mut order, mut inverse) = (filled(0, cells)?, filled(0, cells)?);
        let pattern = SymbolicSparseColMatRef::new_checked(cells, cells, &starts, None, &block_rows);
        colamd::order(&mut order, &mut inverse, pattern, Default::default(), MemStack::new(&mut stack))
            .map_err(exhausted)?;

        let unknowns = |cell: &u32| cell * width as u32..(cell + 1) * width as u32;
        let column =
            |number: usize| &block_rows[starts[number / width] as usize..starts[number / width + 1] as usize];
        let rows = (0..size).flat_map(|number| column(number).iter().flat_map(unknowns)).try_vec()?;
        let mut column_starts = filled(0, size + 1)?;
        (0..size).for_each(|number| {
            column_starts[number + 1] = column_starts[number] + (column(number).len() * width) as u32
        });
        let [order, inverse] = [order, inverse].map(|cells| cells.iter().flat_map(unknowns).try_vec());
        Ok(Self {
            width,
            first_cell,
            first_block,
            gathered: filled(0.0, blocks.len() * width * width)?,
            blocks,
            places,
            column_starts,
            values: filled(0.0, rows.len())?,
            rows,
            row_scales: filled(0.0, size)?,
            orders: [filled(0, size)?, filled(0, size)?, order?, inverse?],
            lu: SimplicialLu::new(),
            stack,
            vector: filled(0.0, size)?,
        })
    }

    /// Collective: every rank gets the same status.
    pub fn factorize<const N: usize>(&mut self, matrix: &Matrix<N>, exchange: &Exchange) -> Result {
        let own = matrix
            .diagonals
            .iter()
            .chain(&matrix.couplings)
            .flat_map(|Block(columns)| columns.as_flattened());
        share(exchange, &mut self.gathered, self.first_block * N * N, own)?;
        self.values.fill(0.0);
        for ((&[_, column], &place), block) in
            self.blocks.iter().zip(&self.places).zip(self.gathered.chunks_exact(N * N))
        {
            for (at, value) in block.iter().enumerate() {
                self.values[self.column_starts[column as usize * N + at / N] as usize
                    + place as usize * N
                    + at % N] += value;
            }
        }
        // Pivoting compares rows, whose cells may differ greatly in size.
        self.row_scales.fill(f64::MIN_POSITIVE);
        for (&row, value) in self.rows.iter().zip(&self.values) {
            self.row_scales[row as usize] = self.row_scales[row as usize].max(value.abs());
        }
        self.rows
            .iter()
            .zip(&mut self.values)
            .for_each(|(&row, value)| *value /= self.row_scales[row as usize]);
        let (size, [row_order, row_inverse, order, inverse]) = (self.vector.len(), &mut self.orders);
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &self.column_starts, None, &self.rows);
        let (matrix, columns) =
            (SparseColMatRef::new(pattern, &self.values), PermRef::new_checked(order, inverse, size));
        // The diagonal is always stored, so only memory can fail. A singular matrix gives a solution that is not finite.
        let stack = MemStack::new(&mut self.stack);
        let done = simplicial::factorize_simplicial_numeric_lu(
            row_order,
            row_inverse,
            &mut self.lu,
            matrix,
            columns,
            stack,
        );
        exchange.agree(done.map_err(exhausted).and_then(|()| room_for(0)))
    }

    /// Writes this rank's part of the solution, given its part of `b`. Collective.
    pub fn solve(&mut self, exchange: &Exchange, b: &[f64], x: &mut [f64]) -> Result {
        let (start, size) = (self.first_cell * self.width, self.vector.len());
        share(exchange, &mut self.vector, start, b.iter())?;
        self.vector.iter_mut().zip(&self.row_scales).for_each(|(value, scale)| *value /= scale);
        let [rows, columns] =
            [0, 2].map(|at| PermRef::new_checked(&self.orders[at], &self.orders[at + 1], size));
        let vector = MatMut::from_column_major_slice_mut(&mut self.vector, size, 1);
        self.lu.solve_in_place_with_conj(
            rows,
            columns,
            Conj::No,
            vector,
            Par::Seq,
            MemStack::new(&mut self.stack),
        );
        x[..b.len()].copy_from_slice(&self.vector[start..][..b.len()]);
        Ok(())
    }
}

/// Gives `all` the `own` values of every rank, which lie from its `start` on.
fn share<'a>(
    exchange: &Exchange,
    all: &mut [f64],
    start: usize,
    own: impl Iterator<Item = &'a f64>,
) -> Result {
    all.fill(f64::MIN);
    // A host's maximum need not pass NaN on alike to all ranks.
    all[start..]
        .iter_mut()
        .zip(own)
        .for_each(|(value, own)| *value = if own.is_finite() { *own } else { f64::INFINITY });
    exchange.maximum(all)
}
