//! The regularised incomplete gamma functions, for shapes of any size.
//!
//! They are Cephes's, but in two corners. In the lower tail of a large shape Cephes sums a series
//! whose terms grow in number as the root of the shape, and cuts it short. In the upper tail of a
//! small shape it is a hundred times as slow as elsewhere.

use spec_math::{Gamma as _, NormDist};

use super::ln_gamma;
use crate::math::{
    GAUSS_LEGENDRE, HALF_LN_TAU, exp, exp_excess, find_root, ln, ln_1p, stirling_remainder,
};

/// Above this shape, Cephes has an expansion for what is within `EXPANSION_SDS` of the mean.
const LARGE_SHAPE: f64 = 200.0;
const EXPANSION_SDS: f64 = 4.4;
/// So far out, the fraction needs about 40 terms whatever the shape.
const MOST_TERMS: u32 = 200;

/// P(a, x)
pub fn lower_gamma(a: f64, x: f64) -> f64 {
    if is_far_below(a, x) {
        far_lower_tail(a, x)
    } else if a < 1.0 && x > 1.0 {
        1.0 - upper_gamma(a, x)
    } else {
        a.igamma(x)
    }
}

/// Q(a, x) = 1 − P(a, x)
pub fn upper_gamma(a: f64, x: f64) -> f64 {
    if is_far_below(a, x) {
        1.0 - far_lower_tail(a, x)
    } else if a < 1.0 && x > 0.0 && x < 1.5 {
        small_upper_tail(a, x)
    } else {
        a.igammac(x)
    }
}

/// The x at which P(a, x) is `p`.
pub fn gamma_quantile(a: f64, p: f64) -> f64 {
    // Beyond 4 sds.
    if a <= LARGE_SHAPE || p > 3e-5 {
        return a.igamma_inv(p);
    }
    let (score, cv) = (p.norm_cdf_inv(), a.sqrt().recip());
    let excess = |ln_ratio: f64| lower_gamma(a, a * exp(ln_ratio)).norm_cdf_inv() - score;
    find_root(&excess, score * cv, cv, 1e-12).map_or(f64::NAN, |ln_ratio| a * exp(ln_ratio))
}

fn is_far_below(a: f64, x: f64) -> bool {
    a > LARGE_SHAPE && x > 0.0 && a - x > EXPANSION_SDS * a.sqrt()
}

/// From P(a, x) = xᵃ / Γ(1 + a) × (1 + a Σ (−x)ⁿ / (n! (a + n))), for a small x.
fn small_upper_tail(a: f64, x: f64) -> f64 {
    let (mut power, mut series) = (1.0, 0.0);
    for n in (1..=22).map(f64::from) {
        power *= -x / n;
        series += power / (a + n);
    }
    -(a * ln(x) - ln_gamma_1p(a) + ln_1p(a * series)).exp_m1()
}

/// ln Γ(1 + a). Where 1 + a would lose the digits of a, it is the integral of the digamma function.
pub fn ln_gamma_1p(a: f64) -> f64 {
    if a > 0.05 {
        return (1.0 + a).lgamma();
    }
    a * GAUSS_LEGENDRE
        .iter()
        .map(|(node, weight)| weight * ln_gamma(1.0 + a * node)[1])
        .sum::<f64>()
}

/// What the fraction of `incomplete_beta` becomes as its second shape grows without end.
fn far_lower_tail(a: f64, x: f64) -> f64 {
    let gap = a - x;
    let ln_ratio = if gap < 0.5 * a { ln_1p(-gap / a) } else { ln(x) - ln(a) };
    let ln_peak = 0.5 * ln(a) - HALF_LN_TAU - stirling_remainder(a, ln(a))[0];
    let front = exp(ln_peak - a * exp_excess(ln_ratio)[0]);
    if front == 0.0 || front.is_nan() {
        return 0.0;
    }
    let mut fraction = a / (a + 1.0) * (gap + 1.0);
    let (mut upper, mut lower) = (fraction, 0.0);
    for m in (1..MOST_TERMS).map(f64::from) {
        let span = a + (2.0 * m - 1.0);
        let common = m * (x / span);
        let numerator = common * ((a + (m - 1.0)) / span) * x;
        let denominator = m + common + (a + m) / (span + 2.0) * (gap + 1.0 + 2.0 * m);
        upper = denominator + numerator / upper;
        lower = (denominator + numerator * lower).recip();
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() <= 2.0 * f64::EPSILON {
            break;
        }
    }
    front / fraction
}

#[cfg(test)]
mod tests {
    use super::*;

    /// P(a, x) = xᵃ e⁻ˣ / Γ(a + 1) × (1 + x / (a + 1) + …), summed to its end.
    fn by_series(a: f64, x: f64) -> f64 {
        let terms = (1..).scan(1.0, |term: &mut f64, k| {
            *term *= x / (a + f64::from(k));
            Some(*term)
        });
        let sum = 1.0 + terms.take_while(|&term| term > 1e-18).sum::<f64>();
        (a * x.ln() - x - (a + 1.0).lgamma()).exp() * sum
    }

    #[test]
    fn the_upper_tail_of_a_small_shape_is_that_of_cephes() {
        for a in [1e-200, 1e-9, 0.01, 0.049, 0.3, 0.99_f64] {
            for x in [1e-250, 1e-5, 0.4, 1.2, 1.49, 1.6] {
                assert!((upper_gamma(a, x) / a.igammac(x) - 1.0).abs() < 1e-11, "{a} {x}");
                assert!((lower_gamma(a, x) - a.igamma(x)).abs() < 1e-12, "{a} {x}");
            }
        }
    }

    #[test]
    fn the_lower_tail_of_a_large_shape_is_its_whole_series() {
        for a in [250.0, 1e4, 1e8_f64] {
            for sds in [4.0, 4.6, 6.0, 15.0] {
                let x = a - sds * a.sqrt();
                let p = lower_gamma(a, x);
                assert!((p / by_series(a, x) - 1.0).abs() < 1e-6, "{a} {sds}");
                assert!((p + upper_gamma(a, x) - 1.0).abs() < 1e-15);
                assert!((gamma_quantile(a, p) / x - 1.0).abs() < 1e-10, "{a} {sds}");
            }
        }
    }
}
