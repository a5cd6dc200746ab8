//! Limited linear reconstruction of the coefficients, in the cell's own frame. That makes it
//! conservative, which a reconstruction of u and θ would not be.

use crate::hermite::{Basis, Frame};
use crate::simd::Lane;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limiter {
    Minmod,
    VanLeer,
    Mc,
    Constant,
}

impl Limiter {
    /// How many times the gentler one-sided slope the limited one may be.
    #[inline(always)]
    pub fn gain(self) -> f64 {
        match self {
            Self::Constant => 0.0,
            Self::Minmod => 1.0,
            Self::VanLeer | Self::Mc => 2.0,
        }
    }

    /// The change from a cell's centre to its face, given both one-sided estimates times the gain.
    #[inline(always)]
    pub fn limit<V: Lane>(self, behind: V, ahead: V) -> V {
        let slope = self.mean(behind, ahead);
        if self == Self::VanLeer { slope } else { clamp(slope, behind, ahead) }
    }

    /// The same with only a `share` of the gain.
    #[inline(always)]
    pub fn limit_gently<V: Lane>(self, behind: V, ahead: V, share: V) -> V {
        clamp(self.mean(behind, ahead), behind * share, ahead * share)
    }

    /// The harmonic mean of the estimates for van Leer, which needs no clamp; else the central slope.
    #[inline(always)]
    fn mean<V: Lane>(self, behind: V, ahead: V) -> V {
        if self == Self::VanLeer {
            let agree = (behind * ahead).greater(V::zero());
            return V::select(agree, behind * (ahead / (behind + ahead)), V::zero());
        }
        let weight = V::splat(if self == Self::Mc { 0.25 } else { 0.5 });
        behind.fma(weight, ahead * weight)
    }
}

/// Clamps `slope` between zero and the gentler of two estimates.
#[inline(always)]
fn clamp<V: Lane>(slope: V, first: V, second: V) -> V {
    slope.max(first.max(second).min(V::zero())).min(first.min(second).max(V::zero()))
}

/// A distribution and the frame it is expanded about.
pub struct Expansion<'a, V> {
    pub f: &'a mut [V],
    pub frame: Frame<V>,
}

impl<'a, V: Lane> Expansion<'a, V> {
    #[inline(always)]
    pub fn new(f: &'a mut [V]) -> Self {
        Self { f, frame: Frame { velocity: [V::zero(); 3], theta: V::one() } }
    }

    #[inline(always)]
    pub fn move_to(&mut self, basis: &Basis, frame: &Frame<V>) {
        basis.change_frame(self.f, &self.frame, frame);
        self.frame = *frame;
    }
}

/// Takes the slope away from a face state in all lanes but the `admissible` ones, where every face
/// of the cell has positive density and θ.
#[inline(always)]
pub fn drop_slope<V: Lane>(admissible: V::Mask, cell: &[V], face: &mut [V]) {
    for (value, &own) in face.iter_mut().zip(cell) {
        *value = V::select(admissible, *value, own);
    }
}
