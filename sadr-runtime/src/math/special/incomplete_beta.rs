//! The regularised incomplete beta function, for shapes of any size.
//!
//! The usual signature takes x alone and loses 1 − x, which is all that distinguishes a negative
//! binomial near its Poisson limit.

use spec_math::NormDist;

use super::elementary::{exp, exp_excess, ln, ln_1p};
use super::{HALF_LN_TAU, ln_gamma, stirling_remainder};
use crate::math::shares;

/// With both shapes above this the distribution is normal to within 10⁻⁶.
const NORMAL_SHAPE: f64 = 1e12;

/// With both above this, the saddlepoint approximation is right to about 10⁻¹¹. The fraction would
/// be slow, since its terms grow in number as the cube root of the smaller shape.
const LARGE_SHAPE: f64 = 1e6;

const MAX_TERMS: u32 = 200_000;

/// A shape this small, beside 1 and the other shape, puts nearly all the mass at its own end.
const TINY_SHAPE: f64 = 1e-5;

/// Iₓ(a, b), where `y` is 1 − x to full precision.
pub fn incomplete_beta(a: f64, b: f64, x: f64, y: f64) -> f64 {
    if a.min(b) > LARGE_SHAPE {
        saddlepoint(a, b, x, y)
    } else if x * (b + 1.0) <= y * (a + 1.0) {
        lower_tail(a, b, x, y)
    } else if b < TINY_SHAPE * a.min(1.0) {
        beyond_tiny_shape(b, a, y)
    } else {
        1.0 - lower_tail(b, a, y, x)
    }
}

/// P(X < Y) for independent beta variables with these shapes, of which one has none below 1.
pub fn beta_below_beta([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    if a.recip() + b.recip() < c.recip() + d.recip() {
        return beta_below_beta([d, c], [b, a]);
    }
    if c.min(d) > NORMAL_SHAPE {
        return incomplete_beta(a, b, c / (c + d), d / (c + d));
    }
    // The trapezoid rule over the logit of Y, which is the narrower; the integrand is log-concave.
    let (mode, sd) = (ln(c) - ln(d), (c.recip() + d.recip()).sqrt());
    let (step, mut sum) = ((0.4 * sd).min(0.25), 0.0);
    for side in [-step, step] {
        for node in (0..MAX_TERMS).map(f64::from) {
            let [x, y] = shares(mode + side * (node + 0.5));
            let term = power_term(c, d, x, y, c * y - d * x) * incomplete_beta(a, b, x, y);
            sum += term;
            if term <= 0.1 * f64::EPSILON * sum || term.is_nan() {
                break;
            }
        }
    }
    (step * sum).min(1.0)
}

/// 1 − Iₓ(a, b) for a tiny `a` and x below about 1 / b, from the power series of Iₓ.
fn beyond_tiny_shape(a: f64, b: f64, x: f64) -> f64 {
    let (mut power, mut series) = (1.0, 0.0);
    for n in (1..=60).map(f64::from) {
        power *= (n - b) * x / n;
        series += power / (a + n);
    }
    // ln(a B(a, b)), by the midpoint rule over the digamma function.
    let ln_scale = a * (ln_gamma(1.0 + 0.5 * a)[1] - ln_gamma(b + 0.5 * a)[1]);
    -(a * ln(x) - ln_scale + ln_1p(a * series)).exp_m1()
}

/// The continued fraction of DiDonato and Morris (1992), by Lentz's method. It converges quickly
/// for x below the mean.
fn lower_tail(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let gap = a * y - b * x;
    let front = power_term(a, b, x, y, gap);
    if front == 0.0 || front.is_nan() {
        return front;
    }
    let mut fraction = a / (a + 1.0) * (gap + 1.0);
    let (mut upper, mut lower) = (fraction, 0.0);
    for m in (1..MAX_TERMS).map(f64::from) {
        let span = a + (2.0 * m - 1.0);
        let common = m * ((b - m) * x) / span;
        let numerator = common * ((a + (m - 1.0)) / span) * ((a + b + (m - 1.0)) * x);
        let denominator = m + common + (a + m) / (span + 2.0) * (gap + 1.0 + m * (1.0 + y));
        upper = denominator + numerator / upper;
        lower = (denominator + numerator * lower).recip();
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() <= 2.0 * f64::EPSILON {
            break;
        }
    }
    (front / fraction).min(1.0)
}

/// That of Lugannani and Rice (1980).
fn saddlepoint(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let (gap, sd) = (a * y - b * x, (a / (a + b) * b).sqrt());
    let score = -gap / sd;
    let root = (2.0 * deviance(a, b, x, y, gap)).sqrt().copysign(score);
    // At the mean both reciprocals are infinite, and their difference is a sixth of the skewness.
    let skew = if score.abs() < 1e-4 {
        (b - a) / (a + b) / (3.0 * sd)
    } else {
        root.recip() - score.recip()
    };
    (root.norm_cdf() + exp(-0.5 * root * root - HALF_LN_TAU) * skew).clamp(0.0, 1.0)
}

/// xᵃ yᵇ / B(a, b)
fn power_term(a: f64, b: f64, x: f64, y: f64, gap: f64) -> f64 {
    let total = a + b;
    let remainder = |shape: f64| stirling_remainder(shape, ln(shape))[0];
    let ln_peak =
        0.5 * ln(a / total * b) - HALF_LN_TAU + remainder(total) - remainder(a) - remainder(b);
    exp(ln_peak - deviance(a, b, x, y, gap))
}

/// How far ln(xᵃ yᵇ) is below its peak, from `gap` = ay − bx, so that nothing large cancels.
fn deviance(a: f64, b: f64, x: f64, y: f64, gap: f64) -> f64 {
    let total = a + b;
    let part = |shape: f64, share: f64, surplus: f64| {
        let ln_ratio = if surplus.abs() < 0.5 * shape {
            ln_1p(surplus / shape)
        } else if (share * total).is_normal() {
            ln(share * total / shape)
        } else {
            ln(share) + ln(total) - ln(shape)
        };
        shape * exp_excess(ln_ratio)[0]
    };
    part(a, x, -gap) + part(b, y, gap)
}

#[cfg(test)]
mod tests {
    use spec_math::Beta;

    use super::*;

    #[test]
    fn agrees_with_cephes_at_moderate_shapes() {
        let shapes = [0.01, 0.5, 1.0, 3.0, 47.5, 400.0];
        for (a, b) in shapes.into_iter().flat_map(|a| shapes.map(|b| (a, b))) {
            for x in [0.0, 1e-6, 0.1, 0.49, 0.5, 0.9, 0.999, 1.0] {
                let (ours, cephes) = (incomplete_beta(a, b, x, 1.0 - x), x.ibeta(a, b));
                assert!(
                    (ours - cephes).abs() <= 1e-10 * cephes + 1e-300,
                    "{a} {b} {x}: {ours} against {cephes}"
                );
            }
        }
    }

    #[test]
    fn a_tiny_shape_leaves_digits_in_the_other_tail() {
        for (b, y) in [(1e-6, 0.3), (1e-30, 1e-4), (1e-200, 1e-100_f64)] {
            // Iₓ(2, b) = 1 − yᵇ (1 + bx)
            let exact = -(b * y.ln() + (b * (1.0 - y)).ln_1p()).exp_m1();
            assert!((incomplete_beta(2.0, b, 1.0 - y, y) / exact - 1.0).abs() < 1e-10, "{b}");
        }
    }

    #[test]
    fn a_beta_is_below_a_uniform_as_often_as_its_mean_says() {
        for [a, b] in [[0.01, 3.0], [2.0, 0.5], [40.0, 7.0], [3e6, 1e6], [1e20, 1e15]] {
            let found = beta_below_beta([a, b], [1.0, 1.0]);
            assert!((found * (a + b) / b - 1.0).abs() < 1e-10, "{a} {b}: {found}");
        }
    }

    #[test]
    fn the_saddlepoint_agrees_with_the_fraction() {
        for (a, b) in [(LARGE_SHAPE, 3.0 * LARGE_SHAPE), (LARGE_SHAPE, 1e15), (1e9, LARGE_SHAPE)] {
            for z in [-30.0, -3.0, -2e-4, -1e-5, 0.0] {
                let shift = z * (a / (a + b) * b).sqrt();
                let [x, y] = [a + shift, b - shift].map(|part| part / (a + b));
                let ratio = saddlepoint(a, b, x, y) / lower_tail(a, b, x, y);
                assert!((ratio - 1.0).abs() < 1e-8, "{a} {b} {z}: {ratio}");
            }
        }
        assert_eq!([0.0, 1.0].map(|x| incomplete_beta(1e7, 1e8, x, 1.0 - x)), [0.0, 1.0]);
    }
}
