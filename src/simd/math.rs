//! The exponential and the logarithm on lanes, good to a few units in the last index.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::Lane;

/// Adding this rounds to a whole number n, and leaves the exponent field of 2ⁿ in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;

/// Σ terms[k] x^k of each x, as an even and an odd half that run side by side.
#[inline(always)]
fn polynomial<V: Lane, const N: usize, const COUNT: usize>(
    mut x: [V; COUNT],
    terms: &[f64; N],
) -> [V; COUNT] {
    // So many fill the processor by themselves, and two halves of each would not fit in its registers.
    if COUNT > 4 {
        let mut sums = [V::splat(terms[N - 1]); COUNT];
        for k in (0..N - 1).rev() {
            for j in 0..COUNT {
                sums[j] = sums[j].fma(x[j], V::splat(terms[k]));
            }
        }
        return sums;
    }
    let mut halves = [[V::splat(terms[N - 2]), V::splat(terms[N - 1])]; COUNT];
    for k in (0..N / 2 - 1).rev() {
        for ([even, odd], &x) in halves.iter_mut().zip(&x) {
            *even = even.fma(x * x, V::splat(terms[2 * k]));
            *odd = odd.fma(x * x, V::splat(terms[2 * k + 1]));
        }
    }
    for (x, [even, odd]) in x.iter_mut().zip(halves) {
        *x = odd.fma(*x, even);
    }
    x
}

/// Of e^x for |x| ≤ ln 2/2: Taylor's terms up to the degree 13, with the last two economised by Chebyshev's polynomials.
const EXPONENTIAL: [f64; 12] = {
    let (mut terms, mut k) = ([1.0; 14], 1);
    while k < 14 {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    let mut degree = 12;
    while degree < 14 {
        // The coefficients of T_n(2x/ln 2), from the highest down, scaled to cancel that one.
        let (mut term, mut k) = (terms[degree], degree);
        while k >= 2 {
            term *= -0.25 * LN_2 * LN_2 * (k * (k - 1)) as f64 / (degree * degree - (k - 2) * (k - 2)) as f64;
            k -= 2;
            terms[k] -= term;
        }
        degree += 1;
    }
    *terms.first_chunk().expect("there are two more")
};

/// e^x, with x clamped to ±700.
#[inline(always)]
pub fn exp<V: Lane>(x: V) -> V {
    exp_of_each([V::splat(700.0).min(V::splat(-700.0).max(x))])[0]
}

/// The same for several x that lie within ±700. Their operations take turns, which hides the wait for each.
#[inline(always)]
pub fn exp_of_each<V: Lane, const COUNT: usize>(mut x: [V; COUNT]) -> [V; COUNT] {
    // ln 2 in two parts, the first short enough for its multiples to be exact.
    const LN_2_HEAD: f64 = 0.693_359_375;
    const LN_2_TAIL: f64 = -2.121_944_400_546_905_8e-4;

    let mut rounded = x;
    for (x, rounded) in x.iter_mut().zip(&mut rounded) {
        *rounded = x.fma(V::splat(LOG2_E), V::splat(ROUNDER));
        let whole = *rounded + -ROUNDER;
        *x = whole.fma(V::splat(-LN_2_TAIL), whole.fma(V::splat(-LN_2_HEAD), *x));
    }
    let mut powers = polynomial(x, &EXPONENTIAL);
    for (power, rounded) in powers.iter_mut().zip(rounded) {
        *power = *power * rounded.map_bits(|bits| bits << 52);
    }
    powers
}

/// ln x for positive x, from ln m = 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
pub fn ln<V: Lane>(x: V) -> V {
    const TERMS: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < 10 {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let (exponent, mantissa) = x.split_exponent();
    let large = mantissa.greater(V::splat(SQRT_2));
    let mantissa = V::select(large, mantissa * 0.5, mantissa);
    let exponent = V::select(large, exponent + 1.0, exponent);
    let ratio = (mantissa + -1.0) / (mantissa + 1.0);
    polynomial([ratio * ratio], &TERMS)[0].fma(ratio, exponent * LN_2)
}

/// x^`exponent` within about 6% (1 + |exponent|), with the logarithm and the exponential straight between powers of two.
#[inline(always)]
pub fn rough_power<V: Lane>(x: V, exponent: f64) -> V {
    // A number's bits are such a logarithm. Moved into the mantissa, they read as 4096 + 1023 + log₂ x.
    const SHIFTED: f64 = 4096.0;
    const ONE: f64 = SHIFTED + 1023.0;
    let logarithm = x.map_bits(|bits| bits >> 12 | SHIFTED.to_bits()) + -ONE;
    let power = logarithm.fma(V::splat(exponent), V::splat(ONE));
    power.min(V::splat(ONE + 1000.0)).max(V::splat(ONE - 1000.0)).map_bits(|bits| bits << 12)
}

unsafe extern "C" {
    safe fn erfc(x: f64) -> f64;
}

/// The share of the unit Gaussian that lies above x. It takes one lane at a time.
#[inline(always)]
pub fn gaussian_tail<V: Lane>(x: V) -> V {
    V::from_fn(
        #[inline(always)]
        |lane| 0.5 * erfc(x.lanes()[lane] / SQRT_2),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    #[test]
    fn a_rough_power_is_within_its_bound() {
        for exponent in [-1.0, 0.0, 0.5, 0.81, 2.0] {
            for x in (-400..400).map(|step| 1.37f64.powi(step)) {
                let error = (rough_power(x, exponent) / x.powf(exponent)).ln().abs();
                assert!(error < 0.06 * (1.0 + exponent.abs()), "{x}^{exponent} is off by {error}");
            }
        }
    }

    #[test]
    fn exp_and_ln_match_the_standard_library_at_every_level() {
        for level in [Level::Scalar, Level::widest()].into_iter().chain(Level::avx2()) {
            for step in -4000..4000 {
                let x = f64::from(step) * 0.1737;
                let (power, logarithm) =
                    dispatch!(level, V => (exp(V::splat(x)).largest(), ln(V::splat(x.exp())).largest()));
                assert!((power / x.exp() - 1.0).abs() < 1e-15, "exp({x}) at {level:?}");
                assert!((logarithm - x).abs() < 1e-15 * x.abs().max(1.0), "ln at {x}, {level:?}");
            }
        }
    }
}
