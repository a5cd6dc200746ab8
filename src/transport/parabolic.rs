//! The flux where both sides share a frame, in which transport is linear.
//!
//! The upwind flux damps a jump Δ by |ξ|. HLL takes for |ξ| its chord between the slowest and the
//! fastest wave, S₋ and S₊, which is far too much for the slow waves that carry shear and heat. This
//! takes the lowest parabola through the same ends that stays above |ξ|, and so halves their damping:
//!
//! flux = HLL + γ (ξ − S₋)(S₊ − ξ) Δ,   γ = min(−S₋, S₊)/(S₊ − S₋)²

use super::hll::Hll;
use super::reconstruction::Expansion;
use crate::hermite::{Basis, Direction, Frame};
use crate::simd::Lane;

/// flux = ξ (f_L + (`curvature` ξ + `right`) Δ) + `jump` Δ,   Δ = f_R − f_L
#[derive(Clone, Copy)]
pub struct Parabolic<V> {
    pub curvature: V,
    pub right: V,
    pub jump: V,
}

impl<V: Lane> Parabolic<V> {
    #[inline(always)]
    pub fn new(basis: &Basis, normal: &impl Direction<V>, frame: &Frame<V>) -> Self {
        let Hll { speeds: [slowest, fastest], right, jump, .. } = Hll::new(basis, normal, frame, frame);
        let gamma = fastest.min(-slowest) / ((fastest - slowest) * (fastest - slowest));
        Self {
            curvature: -gamma,
            right: gamma.fma(slowest + fastest, right),
            jump: jump - gamma * slowest * fastest,
        }
    }
}

/// The flux along `normal`, in the frame of `flux` and of both sides. It overwrites those.
#[inline(always)]
pub fn parabolic_flux<V: Lane>(
    basis: &Basis,
    normal: &impl Direction<V>,
    [left, right]: [&mut [V]; 2],
    flux: &mut Expansion<V>,
) {
    let Parabolic { curvature, right: share, jump } = Parabolic::new(basis, normal, &flux.frame);
    let (carried, difference) = (&mut left[..basis.len()], &mut right[..basis.len()]);
    for (right, &left) in difference.iter_mut().zip(carried.iter()) {
        *right = *right - left;
    }
    normal.multiply(basis, difference, &flux.frame, curvature, share, flux.f);
    for (sum, &term) in carried.iter_mut().zip(flux.f.iter()) {
        *sum = *sum + term;
    }
    normal.multiply(basis, carried, &flux.frame, V::one(), V::zero(), flux.f);
    for (sum, &difference) in flux.f.iter_mut().zip(difference.iter()) {
        *sum = difference.fma(jump, *sum);
    }
}
