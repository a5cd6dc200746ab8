//! A sparse matrix over the coefficients of one cell, whose product runs along them in whole vectors. Each term shuffles the lanes of
//! one vector of the input, and multiplies them by one entry for each row.

use crate::allocation::{TryVec, extend, filled, with_capacity};
use crate::error::Result;
use crate::simd::{Buffer, Lane, lane_choice};

pub struct Shuffles {
    /// How many terms each vector of rows has, and the vector that each term reads.
    counts: Vec<u32>,
    sources: Vec<u32>,
    /// Two vectors for each term: its choice of lanes, and its entries.
    terms: Buffer,
}

impl Shuffles {
    /// For vectors of so many `lanes`, which divide the `rows`. `add_product` adds the product with so many `columns` to zeros.
    /// Columns of one `colour` share no row, so two products give all of them: one the entries, and one their columns.
    pub fn new(
        lanes: usize,
        [rows, columns]: [usize; 2],
        colour: impl Fn(usize) -> usize,
        mut add_product: impl FnMut(&[f64], &mut [f64]),
    ) -> Result<Self> {
        let (mut all, mut input, mut products) = (Vec::new(), filled(0.0, columns)?, filled(0.0, 2 * rows)?);
        for wanted in 0..=(0..columns).map(&colour).max().unwrap_or(0) {
            products.fill(0.0);
            for (power, product) in (0..).zip(products.chunks_exact_mut(rows)) {
                for (column, value) in input.iter_mut().enumerate() {
                    *value = if colour(column) == wanted { (column as f64).powi(power) } else { 0.0 };
                }
                add_product(&input, product);
            }
            let entry =
                |row: usize| ([row, (products[rows + row] / products[row]).round() as usize], products[row]);
            extend(&mut all, (0..rows).filter(|&row| products[row] != 0.0).map(entry))?;
        }
        all.sort_unstable_by_key(|entry| entry.0);
        // A row's further entries within one vector of the input go into further terms.
        let neighbours = all.chunk_by(|([row, column], _), ([next_row, next], _)| {
            (row, column / lanes) == (next_row, next / lanes)
        });
        let placed = |(rank, &([row, column], value)): (usize, &([usize; 2], f64))| {
            ([row / lanes, column / lanes, rank], [row % lanes, column % lanes], value)
        };
        let mut found = neighbours.flat_map(|entries| entries.iter().enumerate().map(placed)).try_vec()?;
        found.sort_unstable_by_key(|entry| entry.0);
        let grouped = || found.chunk_by(|first, second| first.0 == second.0);
        let (mut counts, mut sources) = (filled(0, rows / lanes)?, with_capacity(grouped().count())?);
        let mut terms = Buffer::zeroed(2 * lanes * grouped().count())?;
        for (entries, term) in grouped().zip(terms.chunks_exact_mut(2 * lanes)) {
            let [vector, source, _] = entries[0].0;
            counts[vector] += 1;
            sources.push(source as u32);
            term[..lanes].fill(lane_choice(entries[0].1[1]));
            for &(_, [lane, from], value) in entries {
                (term[lane], term[lanes + lane]) = (lane_choice(from), value);
            }
        }
        Ok(Self { counts, sources, terms })
    }

    /// Adds `weight` times the product with the `input` to `sums`.
    #[inline(always)]
    pub fn add_product<V: Lane>(&self, input: &[V], weight: f64, sums: &mut [V]) {
        let (mut sources, mut terms) =
            (&self.sources[..], bytemuck::cast_slice::<_, V>(&self.terms).as_chunks::<2>().0);
        for (sum, &count) in sums.iter_mut().zip(&self.counts) {
            let (own, own_terms);
            ((own, sources), (own_terms, terms)) =
                (sources.split_at(count as usize), terms.split_at(count as usize));
            let mut product = V::zero();
            for (&source, &[choice, entries]) in own.iter().zip(own_terms) {
                product = input[source as usize].shuffle(choice).fma(entries, product);
            }
            *sum = product.fma(V::splat(weight), *sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    #[test]
    fn the_product_is_the_dense_one_at_every_level() {
        const SIZE: [usize; 2] = [16, 24];
        let entry = |row: usize, column: usize| ((7 * row + column) % 11).saturating_sub(7) as f64;
        for level in [Level::Scalar, Level::widest()].into_iter().chain(Level::avx2()) {
            // A row has three entries side by side in every eleven columns, so columns four apart share none.
            let colour = |column: usize| column / 8 * 4 + column % 4;
            let matrix = Shuffles::new(level.lanes(), SIZE, colour, |input, sums| {
                (0..SIZE[0]).for_each(|row| {
                    sums[row] = (0..SIZE[1]).map(|column| entry(row, column) * input[column]).sum()
                })
            })
            .unwrap();
            let [mut input, mut sums] = [SIZE[1], SIZE[0]].map(|count| Buffer::zeroed(count).unwrap());
            input.iter_mut().zip(1..).for_each(|(value, k)| *value = f64::from(k));
            sums.fill(1.0);
            dispatch!(level, V => matrix.add_product::<V>(bytemuck::cast_slice(&input), 2.0, bytemuck::cast_slice_mut(&mut sums)));
            for (row, &sum) in sums.iter().enumerate() {
                let dense: f64 = (0..SIZE[1]).map(|column| entry(row, column) * (column + 1) as f64).sum();
                assert_eq!(sum, 1.0 + 2.0 * dense, "row {row} at {level:?}");
            }
        }
    }
}
