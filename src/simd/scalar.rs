//! `f64` as a vector of one lane.

use super::{Lane, MAX_LANES};

impl Lane for f64 {
    const LANES: usize = 1;
    type Mask = bool;

    #[inline(always)]
    fn vectorize<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> bool {
        self > other
    }

    #[inline(always)]
    fn both(first: bool, second: bool) -> bool {
        first & second
    }

    #[inline(always)]
    fn either(first: bool, second: bool) -> bool {
        first | second
    }

    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }

    #[inline(always)]
    fn all(mask: bool) -> bool {
        mask
    }

    #[inline(always)]
    fn select(mask: bool, chosen: Self, otherwise: Self) -> Self {
        if mask { chosen } else { otherwise }
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }

    #[inline(always)]
    fn total(self) -> f64 {
        self
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let bits = self.to_bits();
        ((bits >> 52) as f64 - 1023.0, f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits()))
    }

    #[inline(always)]
    fn map_bits(self, map: impl Fn(u64) -> u64) -> Self {
        f64::from_bits(map(self.to_bits()))
    }

    #[inline(always)]
    fn shuffle(self, _: Self) -> Self {
        self
    }

    #[inline(always)]
    fn transpose(_: &mut [Self; MAX_LANES]) {}
}
