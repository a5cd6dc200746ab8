//! The index tables of a stored set.

use std::collections::HashMap;
use std::ops::Range;

use super::chains::Chains;
use super::half_range::half_range_matrices;
use super::harmonics::Harmonics;
use super::rotation::arcs;
use super::shape::{LUMPED, MAX_ORDER, MultiIndex, Shape};
use super::sharpening::{Sharpening, sharpening};
use super::turning::{Turn, turns};
use crate::allocation::room_for;
use crate::error::Result;

/// The most coefficients along one axis.
pub const MAX_CHAIN: usize = MAX_ORDER + 1;

/// Bound what the tables take while they are built, per coefficient and per order.
const TABLE_BYTES: [usize; 2] = [400, 1000];

#[derive(Clone)]
pub struct Basis {
    pub shape: Shape,
    pub multi_indices: Vec<MultiIndex>,
    /// The unit of speed, a power of two.
    pub unit: f64,
    /// The largest root of He_{M+1}: the fastest wave runs at u + this × √θ.
    pub largest_root: f64,
    /// 1/D, 1/(D + 2) and [`Shape::lumped_axes`], which kernels would otherwise work out for every pack.
    pub per_freedom: f64,
    pub(super) per_enthalpy: f64,
    pub(super) lumped_axes: f64,
    /// Lines of coefficients along each velocity axis, and along the lumped one.
    pub chains: [Chains; 4],
    /// For the planes x–y and x–z, the lines of coefficients that a rotation mixes.
    pub(super) arcs: [Vec<Vec<u32>>; 2],
    /// Of each coefficient, if the flow is axisymmetric.
    pub(super) turns: Vec<Turn>,
    pub(super) harmonics: Harmonics,
    /// Indices of e_i + e_j.
    pub(super) second: [[usize; 3]; 3],
    /// Index of 2 e_lumped.
    pub(super) lumped_second: Option<usize>,
    /// Indices of e_i + 2 e_d, with d = `LUMPED` last.
    pub(super) third: [[usize; 4]; 3],
    /// α!, times the number of axes that the coefficient stands for.
    pub(super) norm_weights: Vec<f64>,
    pub(super) half_range: [Vec<[f64; MAX_CHAIN]>; 2],
    pub(super) sharpening: &'static Sharpening,
    /// Which instance of the chain kernels suits this set, and which its orders up to 3.
    pub(super) kernel_index: usize,
    pub(super) low_kernel_index: usize,
    order_starts: Vec<usize>,
    indices: HashMap<MultiIndex, usize>,
}

impl Basis {
    pub fn new(shape: Shape) -> Result<Self> {
        room_for(TABLE_BYTES[0] * shape.multi_indices().count() + TABLE_BYTES[1] * shape.order)?;
        let multi_indices: Vec<_> = shape.multi_indices().collect();
        let indices: HashMap<_, _> =
            multi_indices.iter().enumerate().map(|(index, &alpha)| (alpha, index)).collect();
        let sum_of = |axes: &[usize]| {
            let mut alpha = [0; 4];
            axes.iter().for_each(|&axis| alpha[axis] += 1);
            indices.get(&alpha).copied()
        };
        let weight = |alpha: &MultiIndex| if alpha[LUMPED] > 0 { shape.lumped_axes() } else { 1.0 };
        let half_range = half_range_matrices(shape.order);
        Ok(Self {
            shape,
            unit: 1.0,
            per_freedom: shape.degrees_of_freedom.recip(),
            per_enthalpy: (shape.degrees_of_freedom + 2.0).recip(),
            lumped_axes: shape.lumped_axes(),
            kernel_index: super::unrolled::kernel_index(&shape),
            low_kernel_index: super::unrolled::kernel_index(&Shape { order: 3, full: false, ..shape }),
            largest_root: hermite_roots(shape.order + 1, 1)[0],
            chains: [0, 1, 2, LUMPED].map(|axis| Chains::new(&multi_indices, &indices, axis)),
            arcs: [1, 2].map(|axis| {
                if axis < shape.dim { arcs(&multi_indices, &indices, [0, axis]) } else { Vec::new() }
            }),
            turns: if shape.revolves { turns(&multi_indices, &indices) } else { Vec::new() },
            harmonics: if shape.revolves {
                Harmonics::new(shape.order, &multi_indices, &indices)
            } else {
                Harmonics::default()
            },
            second: [0, 1, 2].map(|i| [0, 1, 2].map(|j| sum_of(&[i, j]).unwrap_or(usize::MAX))),
            lumped_second: sum_of(&[LUMPED, LUMPED]),
            third: [0, 1, 2].map(|i| [0, 1, 2, LUMPED].map(|d| sum_of(&[i, d, d]).unwrap_or(usize::MAX))),
            norm_weights: multi_indices.iter().map(|alpha| weight(alpha) * multi_factorial(alpha)).collect(),
            sharpening: sharpening(shape.order.div_ceil(2), &half_range),
            half_range,
            order_starts: (0..=shape.order + 1)
                .map(|order| multi_indices.partition_point(|alpha| alpha.iter().sum::<usize>() < order))
                .collect(),
            multi_indices,
            indices,
        })
    }

    pub fn try_clone(&self) -> Result<Self> {
        room_for(TABLE_BYTES[0] * self.len() + TABLE_BYTES[1] * self.shape.order)?;
        Ok(self.clone())
    }

    /// Coefficients stored per cell.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.multi_indices.len()
    }

    pub fn index(&self, alpha: MultiIndex) -> Option<usize> {
        self.indices.get(&alpha).copied()
    }

    /// Indices of the coefficients with |α| = `order`.
    #[inline(always)]
    pub fn of_order(&self, order: usize) -> Range<usize> {
        self.order_starts[order]..self.order_starts[order + 1]
    }

    /// The first index of each order, and the end of the last.
    #[inline(always)]
    pub fn order_starts(&self) -> &[usize] {
        &self.order_starts
    }

    #[inline(always)]
    pub fn top_order(&self) -> Range<usize> {
        self.of_order(self.shape.order)
    }

    /// 1/unit, by negating the exponent.
    #[inline(always)]
    pub fn per_unit(&self) -> f64 {
        f64::from_bits(2 * 1f64.to_bits() - self.unit.to_bits())
    }

    /// The unit of speed for a gas whose largest θ is given. It changes only in steps of 2⁴.
    pub fn unit_for(theta: f64) -> f64 {
        2f64.powi(4 * (theta.log2() / 8.0).round() as i32)
    }

    /// Multiplies each coefficient by `ratio`^|α|.
    pub fn scale_by_order(&self, f: &mut [f64], ratio: f64) {
        let mut factor = 1.0;
        for order in 1..=self.shape.order {
            factor *= ratio;
            f[self.of_order(order)].iter_mut().for_each(|value| *value *= factor);
        }
    }

    /// Turns stored coefficients into f_α √(α!) / θ^(|α|/2).
    pub fn normalize(&self, f: &mut [f64], theta: f64) {
        self.scale_by_order(f, self.unit / theta.sqrt());
        f.iter_mut()
            .zip(&self.multi_indices)
            .for_each(|(value, alpha)| *value *= multi_factorial(alpha).sqrt());
    }

    /// The inverse of [`Self::normalize`].
    pub fn denormalize(&self, f: &mut [f64], theta: f64) {
        self.scale_by_order(f, theta.sqrt() / self.unit);
        f.iter_mut()
            .zip(&self.multi_indices)
            .for_each(|(value, alpha)| *value /= multi_factorial(alpha).sqrt());
    }
}

pub(super) fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

fn multi_factorial(alpha: &MultiIndex) -> f64 {
    alpha.iter().map(|&degree| factorial(degree)).product()
}

/// He_0(x) to He_degree(x).
pub(super) fn hermite_values(degree: usize, x: f64) -> Vec<f64> {
    let mut values = vec![1.0, x];
    for n in 1..degree {
        values.push(x * values[n] - n as f64 * values[n - 1]);
    }
    values
}

/// So many of the largest roots of He_degree. With those that are known divided out, Newton's method falls monotonically to the next
/// from the bound 2√n.
pub(super) fn hermite_roots(degree: usize, count: usize) -> Vec<f64> {
    let (mut roots, bound) = (Vec::new(), 2.0 * (degree as f64).sqrt());
    let mut x = bound;
    while roots.len() < count {
        let values = hermite_values(degree, x);
        let known: f64 = roots.iter().map(|root| values[degree] / (x - root)).sum();
        let next = x - values[degree] / (degree as f64 * values[degree - 1] - known);
        if next < x {
            x = next;
        } else {
            roots.push(std::mem::replace(&mut x, bound));
        }
    }
    roots
}
