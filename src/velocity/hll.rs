//! The flux of Harten, Lax and van Leer (1983), as in Cai, Li and Wang, arXiv:1011.5789:
//!
//! F = (S₊ ξ f_L − S₋ ξ f_R + S₊ S₋ (f_R − f_L))/(S₊ − S₋),
//!
//! with S∓ the least and the largest of 0 and u ∓ C√θ on both sides, and C the largest root of He_{M+1}.

use super::upwinding::KineticWeights;
use super::{Expansion, Upwinding};
use crate::hermite::{Basis, Direction, Frame};
use crate::simd::Lane;

/// flux = ξ (`left` f_L + `right` f_R) + `jump` (f_R − f_L)
#[derive(Clone, Copy)]
pub struct Hll<V> {
    /// The slowest and the fastest wave, or 0 if none runs that way.
    pub speeds: [V; 2],
    pub left: V,
    pub right: V,
    pub jump: V,
}

impl<V: Lane> Hll<V> {
    #[inline(always)]
    pub fn new(basis: &Basis, normal: &impl Direction<V>, left: &Frame<V>, right: &Frame<V>) -> Self {
        let (left_speed, left_spread) = (normal.component(&left.velocity), basis.wave_spread(left));
        let (right_speed, right_spread) = (normal.component(&right.velocity), basis.wave_spread(right));
        let slowest = V::zero().min((left_speed - left_spread).min(right_speed - right_spread));
        let fastest = V::zero().max((left_speed + left_spread).max(right_speed + right_spread));
        let left = fastest / (fastest - slowest);
        Self { speeds: [slowest, fastest], left, right: V::one() - left, jump: slowest * left }
    }
}

/// The flux along `normal`, in the frame of `flux`. Each side's share is formed in that side's frame.
/// An `upwinding` comes with the distance between the cells, and needs both sides in their comoving frames.
#[inline(always)]
pub fn hll_flux<V: Lane>(
    basis: &Basis,
    normal: &impl Direction<V>,
    [left, right]: [&Expansion<V>; 2],
    flux: &mut Expansion<V>,
    spare: &mut [V],
    upwinding: Option<(&Upwinding, V)>,
) {
    let hll = Hll::new(basis, normal, &left.frame, &right.frame);
    // The relief is a long chain of dependent operations, which overlaps with the products if it comes first.
    let mut relief = None;
    if let Some((upwinding, spacing)) = upwinding {
        let freedom = basis.shape.degrees_of_freedom;
        let totals = [left.frame.totals(left.f[0], freedom), right.frame.totals(right.f[0], freedom)];
        let kinetic = KineticWeights { curvature: None, right: hll.right, jump: hll.jump };
        let viscosity = upwinding.viscosity((left.frame.theta + right.frame.theta) * 0.5);
        relief = upwinding.relief(normal, [spacing, viscosity], kinetic, totals);
    }
    normal.multiply(basis, left.f, &left.frame, hll.left, -hll.jump, flux.f);
    normal.multiply(basis, right.f, &right.frame, hll.right, hll.jump, spare);
    if let Some(relief) = relief {
        // Half in either frame, so that no side is preferred.
        basis.add_conserved(flux.f, &left.frame, &relief, V::splat(0.5));
        basis.add_conserved(spare, &right.frame, &relief, V::splat(0.5));
    }
    basis.change_frame(flux.f, &left.frame, &flux.frame);
    basis.change_frame(spare, &right.frame, &flux.frame);
    for (sum, &share) in flux.f.iter_mut().zip(&spare[..basis.len()]) {
        *sum = *sum + share;
    }
}
