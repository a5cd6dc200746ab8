//! Matrices of a few rows, such as one for each cell or face. They are too small for a library's kernels.

use std::ops::{Add, Mul, Sub};

/// By columns.
#[derive(Clone, Copy, Debug)]
pub struct Block<const N: usize>(pub [[f64; N]; N]);

impl<const N: usize> Block<N> {
    pub const ZERO: Self = Self([[0.0; N]; N]);

    #[inline(always)]
    pub fn from_fn(entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut block = Self::ZERO;
        for column in 0..N {
            for row in 0..N {
                block.0[column][row] = entry(row, column);
            }
        }
        block
    }

    #[inline(always)]
    pub fn identity() -> Self {
        Self::from_fn(|row, column| f64::from(row == column))
    }

    /// `sum` − the product with `x`.
    #[inline(always)]
    pub fn subtract_product(&self, x: &[f64; N], mut sum: [f64; N]) -> [f64; N] {
        for (sum, term) in sum.iter_mut().zip(self.times(x)) {
            *sum -= term;
        }
        sum
    }

    #[inline(always)]
    pub fn times(&self, x: &[f64; N]) -> [f64; N] {
        let mut sum = [-0.0; N];
        for column in 0..N {
            for row in 0..N {
                sum[row] += self.0[column][row] * x[column];
            }
        }
        sum
    }

    /// By Gauss–Jordan elimination on the columns, with pivoting. That of a singular matrix is not finite.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let (mut own, mut inverse) = (self.0, Self::identity().0);
        for k in 0..N {
            let pivot =
                (k + 1..N).fold(k, |best, j| if own[j][k].abs() > own[best][k].abs() { j } else { best });
            own.swap(k, pivot);
            inverse.swap(k, pivot);
            let scale = own[k][k].recip();
            let (left, right) = (own[k].map(|x| x * scale), inverse[k].map(|x| x * scale));
            for j in 0..N {
                let factor = own[j][k];
                for row in 0..N {
                    own[j][row] -= factor * left[row];
                    inverse[j][row] -= factor * right[row];
                }
            }
            (own[k], inverse[k]) = (left, right);
        }
        Self(inverse)
    }
}

impl<const N: usize> Add for Block<N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|row, column| self.0[column][row] + other.0[column][row])
    }
}

impl<const N: usize> Sub for Block<N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl<const N: usize> Mul<f64> for Block<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|row, column| self.0[column][row] * factor)
    }
}

impl<const N: usize> Mul for Block<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, mut other: Self) -> Self {
        for column in &mut other.0 {
            *column = self.times(column);
        }
        other
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inverse_needs_no_diagonal() {
        let block = Block::<4>::from_fn(|row, column| {
            f64::from(row != column) * ((row * row + 3 * column) as f64).sin()
        });
        let gap = block.inverse() * block - Block::identity();
        assert!(gap.0.as_flattened().iter().all(|entry| entry.abs() < 1e-13), "{gap:?}");
    }
}
