//! The flux where both sides share a frame, in which transport is linear.
//!
//! The upwind flux damps a jump Δ by |ξ|. HLL takes for |ξ| its chord between the slowest and the
//! fastest wave, S₋ and S₊, which is far too much for the slow waves that carry shear and heat. This
//! takes the lowest parabola through the same ends that stays above |ξ|, and so halves their damping:
//!
//! flux = HLL + γ (ξ − S₋)(S₊ − ξ) Δ,   γ = min(−S₋, S₊)/(S₊ − S₋)²
//!
//! It belongs to the polynomial viscosity methods of Degond, Peyrard, Russo and Villedieu (1999).

use crate::hermite::{Basis, Direction, Frame};
use crate::simd::{Arena, Lane};
use crate::velocity::hll::Hll;
use crate::velocity::upwinding::KineticWeights;
use crate::velocity::{Expansion, Upwinding};

/// flux = ξ (f_L + (a ξ + b) Δ) + `jump` Δ,   Δ = f_R − f_L
#[derive(Clone, Copy)]
pub struct Parabolic<V> {
    /// The weight and the offset of its two products with ξ, in turn: [a, b] and [1, 0].
    pub factors: [[V; 2]; 2],
    jump: V,
}

impl<V: Lane> Parabolic<V> {
    #[inline(always)]
    pub fn new(basis: &Basis, normal: &impl Direction<V>, frame: &Frame<V>) -> Self {
        let Hll { speeds: [slowest, fastest], right, jump, .. } = Hll::new(basis, normal, frame, frame);
        let gamma = fastest.min(-slowest) / ((fastest - slowest) * (fastest - slowest));
        Self {
            factors: [[-gamma, gamma.fma(slowest + fastest, right)], [V::one(), V::zero()]],
            jump: jump - gamma * slowest * fastest,
        }
    }

    /// What the flux gets back near the continuum, given the mass, momentum and energy on either side.
    #[inline(always)]
    pub fn relief(
        &self,
        normal: &impl Direction<V>,
        (upwinding, face): (&Upwinding, [V; 2]),
        totals: [[V; 5]; 2],
    ) -> Option<[V; 5]> {
        let kinetic = KineticWeights {
            curvature: Some(self.factors[0][0]),
            right: self.factors[0][1],
            jump: self.jump,
        };
        upwinding.relief(normal, face, kinetic, totals)
    }

    /// Writes `flux`, by way of `carried`. `product`(k, x, c, y, out) writes (factor k) x + c y to out;
    /// no c stands for 1.
    #[inline(always)]
    pub fn evaluate(
        &self,
        [left, difference]: [&[V]; 2],
        [carried, flux]: [&mut [V]; 2],
        product: impl Fn(usize, &[V], Option<V>, &[V], &mut [V]),
    ) {
        product(0, difference, None, left, carried);
        product(1, carried, Some(self.jump), difference, flux);
    }
}

/// The flux along `normal`, in the frame of `flux` and of both sides.
#[inline(always)]
pub fn flux<V: Lane>(
    basis: &Basis,
    normal: &impl Direction<V>,
    [left, right]: [&[V]; 2],
    flux: &mut Expansion<V>,
    upwinding: Option<(&Upwinding, V)>,
    mut arena: Arena<V>,
) {
    let (parabolic, frame) = (Parabolic::new(basis, normal, &flux.frame), flux.frame);
    // The relief is a long chain of dependent operations, which overlaps with the rest if it comes first.
    let mut relief = None;
    if let Some((upwinding, spacing)) = upwinding {
        relief = parabolic.relief(
            normal,
            (upwinding, [spacing, upwinding.viscosity(frame.theta)]),
            [basis.conserved(left, &frame), basis.conserved(right, &frame)],
        );
    }
    let (difference, carried) = (arena.take(basis.len()), arena.take(basis.len()));
    for ((difference, &left), &right) in difference.iter_mut().zip(left).zip(right) {
        *difference = right - left;
    }
    parabolic.evaluate(
        [left, difference],
        [carried, &mut flux.f[..basis.len()]],
        #[inline(always)]
        |k, x, scale, y, out| {
            let [weight, offset] = parabolic.factors[k];
            normal.multiply(basis, x, &frame, weight, offset, out);
            for (sum, &term) in out.iter_mut().zip(y) {
                *sum = match scale {
                    Some(scale) => term.fma(scale, *sum),
                    None => term + *sum,
                };
            }
        },
    );
    if let Some(relief) = relief {
        basis.add_conserved(flux.f, &frame, &relief, V::one());
    }
}
