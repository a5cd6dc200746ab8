//! The cells' coefficients alone, as a vector: without a field's frames, flags, halo and flux sums.

use super::Layout;
use crate::error::Result;
use crate::parallel::{ExactSum, Exchange, Workers};
use crate::simd::{Buffer, Disjoint};

/// Each cell's coefficients, padded with zeros to whole vectors.
pub struct Unknowns {
    layout: Layout,
    values: Buffer,
}

impl Unknowns {
    pub fn zeroed(layout: Layout) -> Result<Self> {
        Ok(Self { layout, values: Buffer::zeroed(layout.cells * layout.padded())? })
    }

    pub fn cell(&self, record: usize) -> &[f64] {
        &self.values[record * self.layout.padded()..][..self.layout.coefficients]
    }

    /// For kernels that write whole cells, zeros included.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Takes the coefficients of a `field`, in whatever frames it has them.
    pub fn read_from(&mut self, workers: &Workers, field: &[f64]) {
        let stride = self.layout.stride;
        self.update(workers, |cell, k, _| field[cell * stride + k]);
    }

    /// Replaces the coefficients of a `field`, and leaves all else in it.
    pub fn write_to(&self, field: &mut [f64]) {
        for (cell, record) in field.chunks_exact_mut(self.layout.stride).take(self.layout.cells).enumerate() {
            record[..self.layout.coefficients].copy_from_slice(self.cell(cell));
        }
    }

    pub fn scale(&mut self, workers: &Workers, factor: f64) {
        self.update(workers, |_, _, value| factor * value);
    }

    /// Adds `factor` × `other`.
    pub fn add_scaled(&mut self, workers: &Workers, factor: f64, other: &Self) {
        self.update(workers, |cell, k, value| value + factor * other.cell(cell)[k]);
    }

    /// The same bits for any threads and ranks: each cell is summed in its own order, and the cells
    /// exactly. Collective.
    pub fn dot(&self, workers: &Workers, exchange: &Exchange, other: &Self) -> Result<f64> {
        let own = workers.run(self.layout.cells, 2 * self.values.len(), &|cells, _| {
            let mut sum = ExactSum::ZERO;
            cells.for_each(|cell| {
                sum.add(self.cell(cell).iter().zip(other.cell(cell)).map(|(a, b)| a * b).sum())
            });
            sum
        });
        Ok(own.over_ranks(exchange)?.value())
    }

    /// Sets each value to `new`(cell, coefficient, its old value).
    fn update(&mut self, workers: &Workers, new: impl Fn(usize, usize, f64) -> f64 + Sync) {
        let (layout, count) = (self.layout, self.values.len());
        // SAFETY: each task has its own cells.
        let values = unsafe { Disjoint::new(&mut self.values) };
        workers.run(layout.cells, 2 * count, &|cells, _| {
            for cell in cells {
                for k in 0..layout.coefficients {
                    let at = cell * layout.padded() + k;
                    values.store(at, new(cell, k, values.load(at)));
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_sees_only_the_coefficients_and_no_thread_count() {
        let layout =
            Layout { coefficients: 10, stride: 15, cells: 5000, halo_cells: 7, boundary_faces: 3, lanes: 1 };
        let original: Vec<_> = (0..layout.values()).map(|at| (at as f64).sin()).collect();
        let is_unknown =
            |at: usize| at / layout.stride < layout.cells && at % layout.stride < layout.coefficients;
        let products = [1, 2, 5].map(|threads| {
            let (workers, mut field) = (Workers::new(threads, 0).unwrap(), original.clone());
            let [mut first, mut second] = [0; 2].map(|_| Unknowns::zeroed(layout).unwrap());
            first.read_from(&workers, &field);
            second.add_scaled(&workers, 4.0, &first);
            second.scale(&workers, -0.5);
            second.write_to(&mut field);
            assert!(
                (0..field.len())
                    .all(|at| field[at] == if is_unknown(at) { -2.0 } else { 1.0 } * original[at])
            );
            first.dot(&workers, &Exchange::serial(), &second).unwrap()
        });
        let plain: f64 =
            (0..original.len()).filter(|&at| is_unknown(at)).map(|at| -2.0 * original[at].powi(2)).sum();
        assert!(products == [products[0]; 3] && (products[0] / plain - 1.0).abs() < 1e-13);
    }
}
