//! The condition that a sharpened flux puts on the gas at a diffuse wall, as the cells shrink.
//!
//! Along a chain of even length, the flux W f = K(2f − Pf) of `velocity/fixed_hermite/wall.rs` sets twice as many conditions as waves leave
//! the wall. So the wall's cell differs from the smooth solution f by some z of the waves that arrive, and W (f + z) = ξ f. Eliminating
//! z leaves (ξ f)_even = G f_even, which is Grad's form of the condition with another matrix G.

use std::sync::OnceLock;

use super::basis::{factorial, hermite_roots, hermite_values};
use super::{MAX_CHAIN, MAX_ORDER};
use crate::block::Block;

/// The most coefficients of even degree in a chain of shear.
const EVEN: usize = MAX_ORDER / 2;

pub type Sharpening = Block<EVEN>;

/// G less Grad's matrix, for a chain with so many `pairs` of coefficients, given the matrices of the half ranges.
pub(super) fn sharpening(pairs: usize, half_range: &[Vec<[f64; MAX_CHAIN]>; 2]) -> &'static Sharpening {
    static KNOWN: [OnceLock<Sharpening>; EVEN + 1] = [const { OnceLock::new() }; EVEN + 1];
    KNOWN[pairs].get_or_init(|| eliminate(pairs, half_range))
}

fn eliminate(pairs: usize, [gas, flux]: &[Vec<[f64; MAX_CHAIN]>; 2]) -> Sharpening {
    let length = 2 * pairs;
    // The elimination runs on orthonormal polynomials, in which all entries are of one size.
    let norm = |n: usize| factorial(n).sqrt();
    let sharpened = |m: usize, n: usize| {
        (2.0 * flux[m][n] - (0..length).map(|k| flux[m][k] * gas[k][n]).sum::<f64>()) * norm(m) / norm(n)
    };
    let product = |m: usize, n: usize| if m.abs_diff(n) == 1 { (m.max(n) as f64).sqrt() } else { 0.0 };
    let padded = |entry: &dyn Fn(usize, usize) -> f64| {
        Block::from_fn(|i, j| if i.max(j) < pairs { entry(i, j) } else { f64::from(i == j) })
    };
    let speeds = hermite_roots(length, pairs);
    let [even, odd] = [0, 1].map(|parity| {
        let of_wave = |i: usize, wave: usize| {
            let (values, size) = (hermite_values(length, speeds[wave]), (0.25 * speeds[wave].powi(2)).exp());
            (0..length).map(|n| sharpened(2 * i + parity, n) * values[n] / (norm(n) * size)).sum()
        };
        padded(&of_wave)
    });
    let cancelling = even * odd.inverse();
    let [of_even, of_odd] = [0, 1].map(|column| {
        let [even, odd] = [0, 1].map(|row| {
            padded(&|i, j| sharpened(2 * i + row, 2 * j + column) - product(2 * i + row, 2 * j + column))
        });
        let condition = even - cancelling * odd;
        padded(&|i, j| condition.0[j][i])
    });
    let matrix = padded(&|i, j| -product(2 * i, 2 * j + 1)) * of_odd.inverse() * of_even;
    padded(&|i, j| matrix.0[j][i] * norm(2 * j) / norm(2 * i) - 2.0 * flux[2 * i][2 * j])
}

#[cfg(test)]
mod tests {
    use super::super::half_range::half_range_matrices;
    use super::*;

    /// Or the wall could drive a shear by itself. The symmetric part is positive if all its pivots are.
    #[test]
    fn the_sharpened_matrix_is_positive_at_every_order() {
        for pairs in 2..=EVEN {
            let half_range = half_range_matrices(2 * pairs - 1);
            let entry = |i: usize, j: usize| {
                (2.0 * half_range[1][2 * i][2 * j] + sharpening(pairs, &half_range).0[j][i])
                    * (factorial(2 * i) / factorial(2 * j)).sqrt()
            };
            let mut matrix =
                Sharpening::from_fn(|i, j| if i.max(j) < pairs { entry(i, j) + entry(j, i) } else { 0.0 });
            for k in 0..pairs {
                let pivot = matrix.0[k];
                assert!(pivot[k] > 1.0, "{pairs} pairs: {pivot:?}");
                matrix = matrix - Block::from_fn(|i, j| pivot[i] * pivot[j] / pivot[k]);
            }
        }
    }
}
