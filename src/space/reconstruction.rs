//! Limited linear reconstruction (van Leer 1979) of the coefficients, in the cell's own frame:
//! f at a face = f ± limit(difference behind, difference ahead)/2. That is conservative, which a
//! reconstruction of u and θ would not be.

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

    /// What turns an estimate times the gain back into the estimate.
    #[inline(always)]
    pub fn per_gain(self) -> f64 {
        2.0 * self.central_weight()
    }

    /// Of each one-sided estimate times the gain, in the unlimited change.
    #[inline(always)]
    pub fn central_weight(self) -> f64 {
        if matches!(self, Self::VanLeer | Self::Mc) { 0.25 } else { 0.5 }
    }

    /// The change from a cell's centre to its face, given both one-sided estimates times the gain.
    #[inline(always)]
    pub fn limit<V: Lane>(self, behind: V, ahead: V) -> V {
        let slope = self.mean(behind, ahead);
        if self == Self::VanLeer { slope } else { clamp(slope, behind, ahead) }
    }

    /// [`Self::limit`], but what stays within `smooth` is not limited.
    #[inline(always)]
    pub fn limit_beyond<V: Lane>(self, [behind, ahead]: [V; 2], smooth: V) -> V {
        self.restrain(self.central(behind, ahead), [behind, ahead], smooth)
    }

    /// The same, given the `unlimited` change.
    #[inline(always)]
    pub fn restrain<V: Lane>(self, unlimited: V, [behind, ahead]: [V; 2], smooth: V) -> V {
        if self == Self::VanLeer {
            return spare(self.limit(behind, ahead), unlimited, smooth);
        }
        unlimited.max(behind.max(ahead).min(-smooth)).min(behind.min(ahead).max(smooth))
    }

    /// [`Self::restrain`], given `bounds` that are only a `share` of the estimates.
    #[inline(always)]
    pub fn restrain_gently<V: Lane>(
        self,
        unlimited: V,
        bounds @ [behind, ahead]: [V; 2],
        share: V,
        smooth: V,
    ) -> V {
        if self != Self::VanLeer {
            return self.restrain(unlimited, bounds, smooth);
        }
        spare(clamp(self.mean(behind, ahead) * share.recip(), behind, ahead), unlimited, smooth)
    }

    /// The harmonic mean of the estimates for van Leer, which needs no clamp; else the central slope.
    #[inline(always)]
    fn mean<V: Lane>(self, behind: V, ahead: V) -> V {
        if self == Self::VanLeer {
            let agree = (behind * ahead).greater(V::zero());
            return V::select(agree, behind * (ahead / (behind + ahead)), V::zero());
        }
        self.central(behind, ahead)
    }

    #[inline(always)]
    fn central<V: Lane>(self, behind: V, ahead: V) -> V {
        (behind + ahead) * self.central_weight()
    }
}

/// Brings a `limited` change back towards the `unlimited` one, as far as that stays within `smooth`.
#[inline(always)]
fn spare<V: Lane>(limited: V, unlimited: V, smooth: V) -> V {
    unlimited.max(limited.min(-smooth)).min(limited.max(smooth))
}

/// Clamps `slope` between zero and the gentler of two estimates.
#[inline(always)]
fn clamp<V: Lane>(slope: V, first: V, second: V) -> V {
    slope.max(first.max(second).min(V::zero())).min(first.min(second).max(V::zero()))
}

/// The change of `density` that minmod lets pass under a force, given the `fall` |a·d|/θ over the distance d between cells.
///
/// Minmod leaves the barometric law a jump of order h² at each face. The flux that damps it lifts gas, which falls back and heats
/// the atmosphere. So up to twice that law's slope, the change may be mc's gain times minmod's, or the cell's `largest_gain`.
#[inline(always)]
pub fn barometric_change<V: Lane>(
    density: V,
    fall: V,
    [behind, ahead]: [V; 2],
    largest_gain: Option<V>,
) -> V {
    let gain = V::splat(Limiter::Mc.gain());
    (density * fall).min(Limiter::Minmod.limit(behind, ahead).abs() * gain.min(largest_gain.unwrap_or(gain)))
}

/// Limits a `change` so that a positive `value` stays so on both sides of its cell.
#[inline(always)]
pub fn keep_positive<V: Lane>(change: V, value: V) -> V {
    change.min(value.abs()).max(-value.abs())
}
