//! Multiplication by the molecular velocity: (ξ_j f)_α = θ f_{α−e_j} + u_j f_α + (α_j + 1) f_{α+e_j}.
//! Order M + 1 counts as zero here; the regularisation supplies it separately.

use super::{Basis, Frame, with_length};
use crate::simd::{Lane, vectorized};

/// The matrix of `weight` × ξ + `offset` on a chain.
#[derive(Clone, Copy)]
pub struct Tridiagonal<V> {
    below: V,
    diagonal: V,
    above: V,
}

impl<V: Lane> Tridiagonal<V> {
    #[inline(always)]
    pub fn new(basis: &Basis, frame: &Frame<V>, axis: usize, weight: V, offset: V) -> Self {
        Self {
            below: weight * frame.theta * (1.0 / basis.unit),
            diagonal: weight.fma(frame.velocity[axis], offset),
            above: weight * basis.unit,
        }
    }

    /// Row `n` of the product with `chain`.
    #[inline(always)]
    pub fn row(&self, chain: &[V], n: usize) -> V {
        self.add_off_diagonal(chain, n, self.diagonal * chain[n])
    }

    /// `sum` + [`Self::row`].
    #[inline(always)]
    pub fn add_row(&self, chain: &[V], n: usize, sum: V) -> V {
        self.add_off_diagonal(chain, n, self.diagonal.fma(chain[n], sum))
    }

    #[inline(always)]
    fn add_off_diagonal(&self, chain: &[V], n: usize, mut sum: V) -> V {
        if n > 0 {
            sum = self.below.fma(chain[n - 1], sum);
        }
        if n + 1 < chain.len() {
            sum = (self.above * (n + 1) as f64).fma(chain[n + 1], sum);
        }
        sum
    }
}

/// The unit normal of a face.
pub trait Direction<V: Lane> {
    fn component(&self, vector: &[V; 3]) -> V;
    /// `out` = (`weight` ξ·n + `offset`) `f`.
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]);
}

/// The direction of a coordinate axis.
#[derive(Clone, Copy)]
pub struct Axis(pub usize);

impl<V: Lane> Direction<V> for Axis {
    #[inline(always)]
    fn component(&self, vector: &[V; 3]) -> V {
        vector[self.0]
    }

    #[inline(always)]
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]) {
        apply::<V, false>(basis, self.0, &Tridiagonal::new(basis, frame, self.0, weight, offset), f, out);
    }
}

/// Any unit vector within the space axes.
impl<V: Lane> Direction<V> for [V; 3] {
    #[inline(always)]
    fn component(&self, vector: &[V; 3]) -> V {
        self[0].fma(vector[0], self[1].fma(vector[1], self[2] * vector[2]))
    }

    #[inline(always)]
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]) {
        Axis(0).multiply(basis, f, frame, weight * self[0], offset, out);
        for axis in 1..basis.shape.dim {
            apply::<V, true>(
                basis,
                axis,
                &Tridiagonal::new(basis, frame, axis, weight * self[axis], V::zero()),
                f,
                out,
            );
        }
    }
}

#[inline(never)]
fn apply<V: Lane, const ADD: bool>(
    basis: &Basis,
    axis: usize,
    matrix: &Tridiagonal<V>,
    f: &[V],
    out: &mut [V],
) {
    vectorized!(V, {
        let (matrix, out) = (*matrix, &mut out[..basis.len()]);
        let f = &f[..out.len()];
        for group in &basis.chains[axis].groups {
            let length = group.length;
            with_length!(length, CAPACITY, {
                let (mut values, mut rest) = ([V::zero(); CAPACITY], &group.places[..]);
                while let Some((chain, later)) = rest.split_at_checked(length) {
                    rest = later;
                    for n in 0..length {
                        values[n] = f[chain[n] as usize];
                    }
                    for n in 0..length {
                        let sum = &mut out[chain[n] as usize];
                        *sum = if ADD {
                            matrix.add_row(&values[..length], n, *sum)
                        } else {
                            matrix.row(&values[..length], n)
                        };
                    }
                }
            });
        }
    })
}
