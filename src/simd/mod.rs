//! The lane type and run-time dispatch. Every formula is generic over [`Lane`]; one lane is one cell.

mod disjoint;
mod math;
mod memory;
pub mod overlap;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub mod pack;
mod scalar;

use std::ops::{Add, Div, Mul, Neg, Sub};

pub use disjoint::Disjoint;
pub use math::{exp, exp_of_each, gaussian_tail, ln, rough_power};
pub use memory::{
    Arena, Buffer, Loose, NO_RECORD, Offsets, Stencil, gather, load_group, prefetch, prefetch_items, vectors,
    vectors_mut,
};

/// Lanes of the widest vector. Buffers are aligned and padded to it.
pub const MAX_LANES: usize = 8;

/// A vector of `f64`, or `f64` itself.
pub trait Lane:
    bytemuck::Pod
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    const LANES: usize;
    type Mask: Copy;

    /// Runs `kernel` compiled for this vector's instruction set. Use [`vectorized`].
    fn vectorize<R>(kernel: impl FnOnce() -> R) -> R;
    fn splat(value: f64) -> Self;
    /// `self * factor + term`, fused where the hardware can.
    fn fma(self, factor: Self, term: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn greater(self, other: Self) -> Self::Mask;
    /// The lanes below zero. Those of −0 and NaN may go either way, which spares AVX2 a comparison.
    #[inline(always)]
    fn is_negative(self) -> Self::Mask {
        Self::zero().greater(self)
    }
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn either(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn any(mask: Self::Mask) -> bool;
    fn all(mask: Self::Mask) -> bool;
    fn select(mask: Self::Mask, chosen: Self, otherwise: Self) -> Self;
    fn largest(self) -> f64;
    /// The sum of the lanes.
    fn total(self) -> f64;
    /// The exponent, and the mantissa in [1, 2), of a positive normal number.
    fn split_exponent(self) -> (Self, Self);
    /// Replaces the bits of each lane. Shifts and masks become vector instructions.
    fn map_bits(self, map: impl Fn(u64) -> u64) -> Self;
    /// Each lane takes the one that its [`lane_choice`] names.
    fn shuffle(self, choices: Self) -> Self;
    /// Transposes the square formed by the first `LANES` vectors.
    fn transpose(square: &mut [Self; MAX_LANES]);

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn one() -> Self {
        Self::splat(1.0)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::one() / self
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut values = [0.0; MAX_LANES];
        for lane in 0..Self::LANES {
            values[lane] = value(lane);
        }
        Self::load(&values, 0)
    }

    /// The values from `at` on, at any alignment.
    #[inline(always)]
    fn load(values: &[f64], at: usize) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + Self::LANES]))
    }
}

/// Bits that name a lane for [`Lane::shuffle`]: the numbers of its two halves, which is what AVX2 takes.
pub fn lane_choice(lane: usize) -> f64 {
    let half = 2 * lane as u64;
    f64::from_bits(half | (half + 1) << 32)
}

/// Copies the lanes of `mask` from `chosen` into `values`.
#[inline(always)]
pub fn blend<V: Lane>(mask: V::Mask, chosen: &[V], values: &mut [V]) {
    for (value, &chosen) in values.iter_mut().zip(chosen) {
        *value = V::select(mask, chosen, *value);
    }
}

/// Compiles a block, and all that is inlined into it, for the instruction set of a lane type.
/// A function that uses lanes either has such a body or is `#[inline(always)]`.
macro_rules! vectorized {
    ($lane:ty, $body:expr) => {
        <$lane>::vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use vectorized;

/// Covers so many `vectors` with groups that fit in registers: evaluates `$body` for each, with
/// `$first` its first vector and the constant `$size` their number.
macro_rules! in_groups {
    ($vectors:expr, $first:ident, $size:ident, $body:expr) => {
        $crate::simd::in_groups!($vectors, $first, $size, $body, 1 2 3 4 5)
    };
    ($vectors:expr, $first:ident, $size:ident, $body:expr, $($sizes:literal)*) => {
        for $first in (0..$vectors).step_by(5) {
            match ($vectors - $first).min(5) {
                $($sizes => {
                    const $size: usize = $sizes;
                    $body
                })*
                _ => unreachable!(),
            }
        }
    };
}
pub(crate) use in_groups;

/// An instruction set, with the proof that this processor has it.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Level {
    pub fn widest() -> Self {
        #[cfg(target_arch = "x86_64")]
        let widest = pulp::x86::V4::try_new().map(Self::Avx512).or_else(Self::avx2);
        #[cfg(target_arch = "aarch64")]
        let widest = pulp::aarch64::Neon::try_new().map(Self::Neon);
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let widest = None;
        widest.unwrap_or(Self::Scalar)
    }

    pub fn avx2() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        return pulp::x86::V3::try_new().map(Self::Avx2);
        #[cfg(not(target_arch = "x86_64"))]
        None
    }

    pub fn lanes(self) -> usize {
        dispatch!(self, V => V::LANES)
    }
}

/// Evaluates an expression with `$lane` naming the vector type of a [`Level`].
macro_rules! dispatch {
    ($level:expr, $lane:ident => $body:expr) => {
        match $level {
            $crate::simd::Level::Scalar => {
                type $lane = f64;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2(_proof) => {
                type $lane = $crate::simd::pack::Pack<pulp::x86::V3>;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512(_proof) => {
                type $lane = $crate::simd::pack::Pack<pulp::x86::V4>;
                $body
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon(_proof) => {
                type $lane = $crate::simd::pack::Pack<pulp::aarch64::Neon>;
                $body
            }
        }
    };
}
pub(crate) use dispatch;
