//! Multiplication by the molecular velocity: (ξ_j f)_α = θ f_{α−e_j} + u_j f_α + (α_j + 1) f_{α+e_j}.
//! Order M + 1 counts as zero here; the closure supplies it separately.

use super::chains::{ChainKernel, ChainSet};
use super::unrolled::kernels;
use super::{Basis, Frame};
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
            below: weight * frame.theta * basis.per_unit(),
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

    /// [`Self::row`] without the diagonal.
    #[inline(always)]
    pub fn off_diagonal(&self, chain: &[V], n: usize) -> V {
        match n {
            0 if chain.len() == 1 => V::zero(),
            0 => self.above * chain[1],
            _ => self.add_above(chain, n, self.below * chain[n - 1]),
        }
    }

    /// `sum` + [`Self::off_diagonal`].
    #[inline(always)]
    pub fn add_off_diagonal(&self, chain: &[V], n: usize, sum: V) -> V {
        self.add_above(chain, n, if n > 0 { self.below.fma(chain[n - 1], sum) } else { sum })
    }

    #[inline(always)]
    fn add_above(&self, chain: &[V], n: usize, sum: V) -> V {
        if n + 1 < chain.len() { (self.above * (n + 1) as f64).fma(chain[n + 1], sum) } else { sum }
    }
}

/// The unit normal of a face.
pub trait Direction<V: Lane> {
    fn component(&self, vector: &[V; 3]) -> V;
    /// In the mesh's axes.
    fn vector(&self) -> [V; 3];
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
    fn vector(&self) -> [V; 3] {
        let mut unit = [V::zero(); 3];
        unit[self.0] = V::one();
        unit
    }

    #[inline(always)]
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]) {
        let matrix = Tridiagonal::new(basis, frame, self.0, weight, offset);
        (const { &kernels!(multiply_along, V) })[basis.kernel_index](basis, self.0, &matrix, f, out);
    }
}

/// Any unit vector within the space axes.
impl<V: Lane> Direction<V> for [V; 3] {
    #[inline(always)]
    fn component(&self, vector: &[V; 3]) -> V {
        self[0].fma(vector[0], self[1].fma(vector[1], self[2] * vector[2]))
    }

    #[inline(always)]
    fn vector(&self) -> [V; 3] {
        *self
    }

    #[inline(always)]
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]) {
        let mut matrices = [Tridiagonal::new(basis, frame, 0, weight * self[0], offset); 3];
        for axis in 1..3 {
            matrices[axis] = Tridiagonal::new(basis, frame, axis, weight * self[axis], V::zero());
        }
        (const { &kernels!(multiply_obliquely, V) })[basis.kernel_index](basis, &matrices, f, out);
    }
}

fn multiply_along<V: Lane, Set: ChainSet>(
    basis: &Basis,
    axis: usize,
    matrix: &Tridiagonal<V>,
    f: &[V],
    out: &mut [V],
) {
    vectorized!(V, {
        let product = &mut Product::<V, false>::new(Set::coefficients(basis), *matrix, f, out);
        match axis {
            2 if const { Set::MOST_DIMENSIONS > 2 } => Set::each_chain::<2>(basis, 1, product),
            1 if const { Set::MOST_DIMENSIONS > 1 } => Set::each_chain::<1>(basis, 1, product),
            _ => Set::each_chain::<0>(basis, 1, product),
        }
    })
}

fn multiply_obliquely<V: Lane, Set: ChainSet>(
    basis: &Basis,
    matrices: &[Tridiagonal<V>; 3],
    f: &[V],
    out: &mut [V],
) {
    vectorized!(V, {
        let count = Set::coefficients(basis);
        Set::each_chain::<0>(basis, 1, &mut Product::<V, false>::new(count, matrices[0], f, out));
        if const { Set::MOST_DIMENSIONS > 1 } && basis.shape.dim > 1 {
            Set::each_chain::<1>(basis, 1, &mut Product::<V, true>::new(count, matrices[1], f, out));
        }
        if const { Set::MOST_DIMENSIONS > 2 } && basis.shape.dim > 2 {
            Set::each_chain::<2>(basis, 1, &mut Product::<V, true>::new(count, matrices[2], f, out));
        }
    })
}

/// `out` = `matrix` `f`, or with `ADD`, `out` += that.
struct Product<'a, V, const ADD: bool> {
    matrix: Tridiagonal<V>,
    f: &'a [V],
    out: &'a mut [V],
}

impl<'a, V: Lane, const ADD: bool> Product<'a, V, ADD> {
    #[inline(always)]
    fn new(coefficients: usize, matrix: Tridiagonal<V>, f: &'a [V], out: &'a mut [V]) -> Self {
        Self { matrix, f: &f[..coefficients], out: &mut out[..coefficients] }
    }
}

impl<V: Lane, const ADD: bool> ChainKernel for Product<'_, V, ADD> {
    #[inline(always)]
    fn apply<const CAPACITY: usize>(&mut self, chain: &[u32]) {
        let values = &mut [V::zero(); CAPACITY][..chain.len()];
        for n in 0..chain.len() {
            values[n] = self.f[chain[n] as usize];
        }
        for n in 0..chain.len() {
            let sum = &mut self.out[chain[n] as usize];
            *sum = if ADD { self.matrix.add_row(values, n, *sum) } else { self.matrix.row(values, n) };
        }
    }
}
