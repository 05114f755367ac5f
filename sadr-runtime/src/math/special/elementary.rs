//! The exponential and the logarithm, written so that a loop which calls them vectorises.
//!
//! Every `if` chooses between values already computed, integer arithmetic wraps so that no
//! overflow check is emitted, and nothing is fused, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E, SQRT_2};

/// The leading 32 bits of ln 2, whose product with an exponent is exact.
const LN_2_HIGH: f64 = 0.6931471803691238;
const LN_2_LOW: f64 = 1.9082149292705877e-10;

const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;

/// From here to its double the floats are the integers, and their low bits spell them out.
const TWO_TO_52: f64 = (1_u64 << MANTISSA_BITS) as f64;

/// Adding this rounds to an integer k and leaves k plus two exponent biases in the low bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52 + 2.0 * EXPONENT_BIAS;

/// Chebyshev fit of (eʳ − 1 − r) / r² for |r| ≤ ½ ln 2.
const EXP_SERIES: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666662413,
    0.008333333333330062,
    0.0013888888917213717,
    0.00019841269863053618,
    2.4801521295954376e-05,
    2.7557268459997064e-06,
    2.7620088445409746e-07,
    2.510038549551032e-08,
];

/// Chebyshev fit of (2 atanh s − 2s) / s³, as a polynomial in s², for |s| ≤ 3 − 2√2.
const ATANH_SERIES: [f64; 7] = [
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210773,
    0.14616585424888623,
];

/// Σ `terms[i]` xⁱ by Estrin's scheme, whose dependency chain grows only as log N.
///
/// It is written out, since the compiler would unroll a loop anew in each of thousands of copies.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f64, mut terms: [f64; N]) -> f64 {
    macro_rules! fold {
        ($power:ident, $stride:literal: $($low:literal)*) => {$(
            if const { $low + $stride < N } {
                terms[$low] += terms[$low + $stride] * $power;
            }
        )*};
    }
    const { assert!(N <= 24) };
    let x2 = x * x;
    let x4 = x2 * x2;
    let x8 = x4 * x4;
    let x16 = x8 * x8;
    fold!(x, 1: 0 2 4 6 8 10 12 14 16 18 20 22);
    fold!(x2, 2: 0 4 8 12 16 20);
    fold!(x4, 4: 0 8 16);
    fold!(x8, 8: 0);
    fold!(x16, 16: 0);
    terms[0]
}

/// eˣ split as 2ᵏ (1 + `linear` + `curved`).
struct SplitExp {
    k: f64,
    /// 2ᵏ in two factors, each a normal number even where their product is not.
    scales: [f64; 2],
    linear: f64,
    curved: f64,
}

impl SplitExp {
    /// `x` must lie within ±1400.
    #[inline(always)]
    fn new(x: f64) -> Self {
        let rounded = x * LOG2_E + ROUNDER;
        let k = rounded - ROUNDER;
        let linear = (x - k * LN_2_HIGH) - k * LN_2_LOW;
        let half = rounded.to_bits() >> 1;
        let rest = rounded.to_bits().wrapping_sub(half);
        Self {
            k,
            scales: [f64::from_bits(half << MANTISSA_BITS), f64::from_bits(rest << MANTISSA_BITS)],
            linear,
            curved: linear * linear * polynomial(linear, EXP_SERIES),
        }
    }

    #[inline(always)]
    fn value(&self) -> f64 {
        (1.0 + (self.linear + self.curved)) * self.scales[0] * self.scales[1]
    }
}

/// eˣ, within 2 ulp.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // The bounds already underflow and overflow.
    SplitExp::new(x.clamp(-746.0, 710.0)).value()
}

/// eˣ − 1 − x and its two derivatives, without cancellation near 0.
///
/// The exponential stops growing at e⁷⁰⁰, so that its product with a factor that has underflowed
/// is 0 rather than NaN.
#[inline(always)]
pub fn exp_excess(x: f64) -> [f64; 3] {
    let split = SplitExp::new(x.clamp(-746.0, 700.0));
    let value = split.value();
    let near_zero = split.k == 0.0;
    let slope = if near_zero { x + split.curved } else { value - 1.0 };
    let excess = if near_zero { split.curved } else { slope - x };
    [excess, slope, value]
}

/// ln x, within 2 ulp.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let subnormal = x < f64::MIN_POSITIVE;
    let normal = if subnormal { x * TWO_TO_52 } else { x };
    let boost = if subnormal { f64::from(MANTISSA_BITS) } else { 0.0 };
    with_ln_edges(x, ln_scaled(normal, boost))
}

/// ln(1 + x), within 2 ulp.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let lost = x - (sum - 1.0);
    // Callers want the reciprocal for their derivatives, and so share the division.
    with_ln_edges(sum, ln_scaled(sum, 0.0) + lost * sum.recip())
}

/// ln(1 + x) and 1 / (1 + x), for x from 0 to 1. Divisions are the dearest part, and these share one.
#[inline(always)]
pub(super) fn ln_1p_with_slope(x: f64) -> [f64; 2] {
    let (exponent, f) = if x > SQRT_2 - 1.0 { (1.0, 0.5 * (x - 1.0)) } else { (0.0, x) };
    let shared = ((1.0 + x) * (2.0 + f)).recip();
    [ln_reduced(exponent, f, f * (1.0 + x) * shared), (2.0 + f) * shared]
}

/// ln(x / 2^`boost`) for a positive normal x.
#[inline(always)]
fn ln_scaled(x: f64, boost: f64) -> f64 {
    // The offset moves the step of the exponent from 2 to √2, centring the mantissa on 1.
    const LOWEST: u64 = FRAC_1_SQRT_2.to_bits();
    const OFFSET: u64 = 1.0_f64.to_bits() - LOWEST;
    const MANTISSA: u64 = (1 << MANTISSA_BITS) - 1;

    let bits = x.to_bits().wrapping_add(OFFSET);
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | (bits >> MANTISSA_BITS))
        - (TWO_TO_52 + EXPONENT_BIAS + boost);
    let f = f64::from_bits((bits & MANTISSA).wrapping_add(LOWEST)) - 1.0;
    ln_reduced(exponent, f, f / (2.0 + f))
}

/// ln(2^`exponent` (1 + f)), where s is f / (2 + f) and 1 + f is within a factor √2 of 1.
#[inline(always)]
fn ln_reduced(exponent: f64, f: f64, s: f64) -> f64 {
    // ln(1 + f) = 2 atanh s, and 2s = f − sf keeps the leading term exact.
    let square = s * s;
    let shortfall = s * (f - square * polynomial(square, ATANH_SERIES));
    exponent * LN_2_HIGH + (f - (shortfall - exponent * LN_2_LOW))
}

/// `inside` where x is positive and finite, and elsewhere what IEEE 754 prescribes for ln x.
#[inline(always)]
fn with_ln_edges(x: f64, inside: f64) -> f64 {
    let below = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    let above = if x < f64::INFINITY { inside } else { x };
    if x > 0.0 { above } else { below }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [f64; 16] = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        -2.0,
        5e-324,
        1e-310,
        f64::MIN_POSITIVE,
        709.78,
        709.79,
        -745.1,
        -745.2,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];

    fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
        (0..=50_000).map(move |i| from + (to - from) * f64::from(i) / 50_000.0)
    }

    fn assert_matches(ours: fn(f64) -> f64, std: fn(f64) -> f64, xs: impl Iterator<Item = f64>) {
        for x in xs.chain(EDGES) {
            let (ours, std) = (ours(x), std(x));
            let agree = if std.is_finite() && std != 0.0 {
                ours.to_bits().abs_diff(std.to_bits()) <= 2
            } else {
                ours == std || (ours.is_nan() && std.is_nan())
            };
            assert!(agree, "at {x:e}: {ours:e} against {std:e}");
        }
    }

    #[test]
    fn exp_is_within_two_ulp() {
        assert_matches(exp, f64::exp, grid(-800.0, 800.0).chain(grid(-1.0, 1.0)));
    }

    #[test]
    fn ln_is_within_two_ulp() {
        assert_matches(ln, f64::ln, grid(-745.0, 709.0).map(f64::exp).chain(grid(0.5, 2.0)));
    }

    #[test]
    fn ln_1p_is_within_two_ulp() {
        let magnitudes = grid(-80.0, 80.0).map(f64::exp).flat_map(|x| [x, -x]);
        assert_matches(ln_1p, f64::ln_1p, magnitudes.chain(grid(-1.0, 2.0)));
    }

    #[test]
    fn a_shared_division_costs_few_digits() {
        for x in grid(0.0, 1.0).chain(grid(-700.0, 0.0).map(f64::exp)) {
            let pairs = ln_1p_with_slope(x).into_iter().zip([x.ln_1p(), (1.0 + x).recip()]);
            for (ours, std) in pairs {
                assert!(ours.to_bits().abs_diff(std.to_bits()) <= 4 && ours <= 1.0, "at {x:e}");
            }
        }
    }

    #[test]
    fn exp_excess_keeps_its_digits_near_zero() {
        let x = 1e-9;
        assert!((exp_excess(x)[0] / (x * x / 2.0 + x * x * x / 6.0) - 1.0).abs() < 1e-15);
        for x in grid(-40.0, 40.0) {
            let [excess, slope, _] = exp_excess(x);
            assert!((slope - x.exp_m1()).abs() <= 2e-15 * slope.abs());
            assert!((excess - (x.exp_m1() - x)).abs() <= 2e-15 * (slope.abs() + x.abs()));
        }
    }
}
