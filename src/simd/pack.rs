//! Hardware vectors, from `pulp`, with arithmetic operators. Only `dispatch!` names these types.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::cast;
use pulp::{Simd, WithSimd};

use super::{Lane, MAX_LANES};

pub trait InstructionSet: Simd {
    /// A type that is aligned to the vector's size.
    type Aligned: Copy + Send + Sync;
    fn token() -> Self;
    /// One bit for each lane.
    fn bits(mask: Self::m64s) -> u32;
    fn shuffle(values: Pack<Self>, choices: Pack<Self>) -> Pack<Self>;
    fn transpose(square: &mut [Pack<Self>; MAX_LANES]);

    #[inline(always)]
    fn is_negative(values: Pack<Self>) -> Self::m64s {
        Pack::zero().greater(values)
    }
}

/// `pulp` aligns its vectors only as numbers. On the stack they would then straddle cache lines.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pack<S: InstructionSet>(S::f64s, [S::Aligned; 0]);

// SAFETY: a `Pod` type with no padding, because its size is the alignment.
unsafe impl<S: InstructionSet> bytemuck::Zeroable for Pack<S> {}
// SAFETY: as above.
unsafe impl<S: InstructionSet> bytemuck::Pod for Pack<S> {}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl<S: InstructionSet> $operator for Pack<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(S::token().$instruction(self.0, other.0), [])
            }
        }

        impl<S: InstructionSet> $operator<f64> for Pack<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}
operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: InstructionSet> Neg for Pack<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(S::token().neg_f64s(self.0), [])
    }
}

struct Kernel<F>(F);

impl<R, F: FnOnce() -> R> WithSimd for Kernel<F> {
    type Output = R;
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> R {
        self.0()
    }
}

/// In a number of this size, the top 11 bits of the mantissa count whole units. A 32-bit shift takes the exponent field there.
const EXPONENT_RANGE: f64 = 2048.0;
const MANTISSA_BITS: u64 = (1 << 52) - 1;

impl<S: InstructionSet> Pack<S> {
    #[inline(always)]
    fn with_bits(self, keep: u64, set: u64) -> Self {
        let simd = S::token();
        let kept = simd.and_u64s(cast(self), simd.splat_u64s(keep));
        cast(simd.or_u64s(kept, simd.splat_u64s(set)))
    }
}

impl<S: InstructionSet> Lane for Pack<S> {
    const LANES: usize = size_of::<S::f64s>() / size_of::<f64>();
    type Mask = S::m64s;

    #[inline(always)]
    fn vectorize<R>(kernel: impl FnOnce() -> R) -> R {
        S::token().vectorize(Kernel(kernel))
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(S::token().splat_f64s(value), [])
    }

    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        Self(S::token().mul_add_e_f64s(self.0, factor.0, term.0), [])
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(S::token().min_f64s(self.0, other.0), [])
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(S::token().max_f64s(self.0, other.0), [])
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(S::token().abs_f64s(self.0), [])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(S::token().sqrt_f64s(self.0), [])
    }

    #[inline(always)]
    fn greater(self, other: Self) -> S::m64s {
        S::token().less_than_f64s(other.0, self.0)
    }

    #[inline(always)]
    fn both(first: S::m64s, second: S::m64s) -> S::m64s {
        S::token().and_m64s(first, second)
    }

    #[inline(always)]
    fn either(first: S::m64s, second: S::m64s) -> S::m64s {
        S::token().or_m64s(first, second)
    }

    #[inline(always)]
    fn is_negative(self) -> S::m64s {
        S::is_negative(self)
    }

    #[inline(always)]
    fn any(mask: S::m64s) -> bool {
        S::bits(mask) != 0
    }

    #[inline(always)]
    fn all(mask: S::m64s) -> bool {
        S::bits(mask) == (1 << Self::LANES) - 1
    }

    #[inline(always)]
    fn select(mask: S::m64s, chosen: Self, otherwise: Self) -> Self {
        Self(S::token().select_f64s(mask, chosen.0, otherwise.0), [])
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        S::token().reduce_max_f64s(self.0)
    }

    #[inline(always)]
    fn total(self) -> f64 {
        S::token().reduce_sum_f64s(self.0)
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let simd = S::token();
        let field = self.with_bits(!MANTISSA_BITS, 0);
        let shifted: Self = cast(simd.wrapping_dyn_shr_u32s(cast(field), simd.splat_u32s(11)));
        let exponent = shifted.with_bits(!0, EXPONENT_RANGE.to_bits()) - (1023.0 + EXPONENT_RANGE);
        (exponent, self.with_bits(MANTISSA_BITS, 1f64.to_bits()))
    }

    #[inline(always)]
    fn map_bits(mut self, map: impl Fn(u64) -> u64) -> Self {
        for bits in bytemuck::cast_slice_mut::<f64, u64>(self.lanes_mut()) {
            *bits = map(*bits);
        }
        self
    }

    #[inline(always)]
    fn shuffle(self, choices: Self) -> Self {
        S::shuffle(self, choices)
    }

    #[inline(always)]
    fn transpose(square: &mut [Self; MAX_LANES]) {
        S::transpose(square);
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for pulp::x86::V4 {
    type Aligned = std::arch::x86_64::__m512d;

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch!` names this type only when its `Level` holds the same token.
        unsafe { Self::new_unchecked() }
    }

    #[inline(always)]
    fn bits(mask: Self::m64s) -> u32 {
        mask.0.into()
    }

    #[inline(always)]
    fn shuffle(values: Pack<Self>, choices: Pack<Self>) -> Pack<Self> {
        cast(Self::token().avx512f._mm512_permutexvar_ps(cast(choices), cast(values)))
    }

    #[inline(always)]
    fn transpose(square: &mut [Pack<Self>; MAX_LANES]) {
        let avx = Self::token().avx512f;
        for row in [0, 2, 4, 6] {
            let (a, b) = (cast(square[row]), cast(square[row + 1]));
            square[row] = cast(avx._mm512_unpacklo_pd(a, b));
            square[row + 1] = cast(avx._mm512_unpackhi_pd(a, b));
        }
        for (rows, distance) in [([0, 1, 4, 5], 2), ([0, 1, 2, 3], 4)] {
            for row in rows {
                let (a, b) = (cast(square[row]), cast(square[row + distance]));
                square[row] = cast(avx._mm512_shuffle_f64x2::<0x88>(a, b));
                square[row + distance] = cast(avx._mm512_shuffle_f64x2::<0xdd>(a, b));
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for pulp::x86::V3 {
    type Aligned = std::arch::x86_64::__m256d;

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch!` names this type only when its `Level` holds the same token.
        unsafe { Self::new_unchecked() }
    }

    #[inline(always)]
    fn bits(mask: Self::m64s) -> u32 {
        Self::token().avx._mm256_movemask_pd(cast(mask)) as u32
    }

    /// Of a mask, only the sign bits are read.
    #[inline(always)]
    fn is_negative(values: Pack<Self>) -> Self::m64s {
        cast(values)
    }

    #[inline(always)]
    fn shuffle(values: Pack<Self>, choices: Pack<Self>) -> Pack<Self> {
        cast(Self::token().avx2._mm256_permutevar8x32_ps(cast(values), cast(choices)))
    }

    #[inline(always)]
    fn transpose(square: &mut [Pack<Self>; MAX_LANES]) {
        let avx = Self::token().avx;
        for row in [0, 2] {
            let (a, b) = (cast(square[row]), cast(square[row + 1]));
            square[row] = cast(avx._mm256_unpacklo_pd(a, b));
            square[row + 1] = cast(avx._mm256_unpackhi_pd(a, b));
        }
        for row in [0, 1] {
            let (a, b) = (cast(square[row]), cast(square[row + 2]));
            square[row] = cast(avx._mm256_permute2f128_pd::<0x20>(a, b));
            square[row + 2] = cast(avx._mm256_permute2f128_pd::<0x31>(a, b));
        }
    }
}

#[cfg(target_arch = "aarch64")]
impl InstructionSet for pulp::aarch64::Neon {
    type Aligned = std::arch::aarch64::float64x2_t;

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch!` names this type only when its `Level` holds the same token.
        unsafe { Self::new_unchecked() }
    }

    #[inline(always)]
    fn bits(mask: Self::m64s) -> u32 {
        let [first, second]: [u64; 2] = cast(mask);
        (first & 1 | second & 2) as u32
    }

    #[inline(always)]
    fn shuffle(values: Pack<Self>, choices: Pack<Self>) -> Pack<Self> {
        let (values, [first, second]): ([f64; 2], [u64; 2]) = (cast(values), cast(choices));
        cast([values[first as usize >> 1 & 1], values[second as usize >> 1 & 1]])
    }

    #[inline(always)]
    fn transpose(square: &mut [Pack<Self>; MAX_LANES]) {
        let (a, b): ([f64; 2], [f64; 2]) = (cast(square[0]), cast(square[1]));
        (square[0], square[1]) = (cast([a[0], b[0]]), cast([a[1], b[1]]));
    }
}
