//! A sparse matrix over the coefficients of one cell, whose product runs along them in whole vectors. Each term shuffles the lanes of
//! one vector of the input, and multiplies them by one entry for each row.

use crate::allocation::{extend, filled, with_capacity};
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
    /// For vectors of so many `lanes`, which divide the `rows`. `column` adds one of the `columns` to zeros.
    pub fn new(
        lanes: usize,
        [rows, columns]: [usize; 2],
        mut column: impl FnMut(usize, &mut [f64]),
    ) -> Result<Self> {
        let (mut found, mut values, mut taken) = (Vec::new(), filled(0.0, rows)?, filled(0, rows)?);
        for index in 0..columns {
            if index % lanes == 0 {
                taken.fill(0);
            }
            values.fill(0.0);
            column(index, &mut values);
            // A row's further entries within one vector of the input go into further terms.
            let entries = values.iter().enumerate().filter(|entry| *entry.1 != 0.0).map(|(row, &value)| {
                taken[row] += 1;
                ([row / lanes, index / lanes, taken[row]], [row % lanes, index % lanes], value)
            });
            extend(&mut found, entries)?;
        }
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
        let entry = |row: usize, column: usize| ((7 * row + 3 * column) % 11).saturating_sub(7) as f64;
        for level in [Level::Scalar, Level::widest()].into_iter().chain(Level::avx2()) {
            let matrix = Shuffles::new(level.lanes(), SIZE, |column, values| {
                (0..SIZE[0]).for_each(|row| values[row] = entry(row, column))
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
