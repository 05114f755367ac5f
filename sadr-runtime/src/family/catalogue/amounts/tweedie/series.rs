//! The series in the Tweedie density (Dunn and Smyth 2005): a sum over the count j.
//!
//! With Stirling's formula put in and the deviance taken out, term j is
//! √α / 2π × exp(−(1 + α) Dⱼ − R(j) − R(jα)), where Dⱼ = j ln(j / m) − j + m and R is Stirling's
//! remainder. Nothing in that is large near the peak, whatever m is.

use super::stride;
use crate::math::{HALF_LN_TAU, Jet, exp, exp_excess, ln, stirling_remainder, vectorised};

/// Terms computed at a time: a vector's worth, which is all that a small count needs.
const LANES: usize = 8;

/// A term this small beside the largest ends a side.
const NEGLIGIBLE: f64 = 1e-15;

/// From this (1 + α) m on, the sum is Laplace's approximation to its integral, to rounding.
const LAPLACE: f64 = 1e7;

/// The logarithm of the series, from ln m and ln α.
#[inline(always)]
pub fn ln_sum(ln_count: Jet<3>, ln_shape: Jet<3>) -> Jet<3> {
    let [value, a, b, aa, ab, bb] = expansion(ln_count.value(), ln_shape.value());
    let (x, y) = (ln_count.chain([0.0, 1.0, 0.0]), ln_shape.chain([0.0, 1.0, 0.0]));
    ln_count.chain([value, a, aa]) + ln_shape.chain([0.0, b, bb]) + ab * (x * y)
}

vectorised! {
    /// The value, the two slopes and the three curvatures. The slopes are the means of the terms'
    /// own, and the curvatures add their covariances.
    fn expansion(ln_count: f64, ln_shape: f64) -> [f64; 6] {
        let series = Series { count: exp(ln_count), shape: exp(ln_shape), ln_count, ln_shape };
        let (count, shape) = (series.count, series.shape);
        let stride = stride(count, shape);
        if stride > 1.0 && count * (1.0 + shape) > LAPLACE {
            return laplace(ln_count, ln_shape);
        }
        let (width, start) = (LANES as f64 * stride, (count.floor() - 3.0 * stride).max(1.0));
        let mut sums = [[0.0; LANES]; 7];
        let (mut first, mut peak, mut is_rising, mut has_lower) = (start, f64::NAN, true, false);
        loop {
            let terms = series.terms(first, stride);
            if first == start {
                peak = terms.ln.iter().fold(f64::NEG_INFINITY, |peak, &ln| peak.max(ln));
            }
            let weights = terms.add_to(&mut sums, peak);
            if first <= start {
                has_lower = first > 1.0 && weights[0] > NEGLIGIBLE;
            }
            if is_rising && weights[LANES - 1] > NEGLIGIBLE {
                first += width;
            } else if has_lower {
                (first, is_rising) = (first.min(start) - width, false);
            } else {
                break;
            }
        }

        let mut totals = [0.0; 7];
        for (total, lanes) in totals.iter_mut().zip(&sums) {
            *total = lanes.iter().sum();
        }
        let [_, gap, slope, gap_gap, gap_slope, slope_slope, curvature] =
            totals.map(|total| total / totals[0]);
        let steep = 1.0 + shape;
        [
            peak + ln(totals[0] * stride) + 0.5 * ln_shape - 2.0 * HALF_LN_TAU,
            steep * gap,
            slope + 0.5,
            steep * (steep * (gap_gap - gap * gap) - count),
            shape * gap + steep * (gap_slope - gap * slope),
            curvature + (slope_slope - slope * slope),
        ]
    }
}

struct Series {
    count: f64,
    shape: f64,
    ln_count: f64,
    ln_shape: f64,
}

/// For some counts j: the term's logarithm, j − m, and the logarithm's derivatives in ln α.
struct Terms {
    ln: [f64; LANES],
    gap: [f64; LANES],
    slope: [f64; LANES],
    curvature: [f64; LANES],
}

impl Series {
    /// Counts below 1 get a term of 0.
    #[inline(always)]
    fn terms(&self, first: f64, stride: f64) -> Terms {
        const STEPS: [f64; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let zeros = [0.0; LANES];
        let mut terms = Terms { ln: zeros, gap: zeros, slope: zeros, curvature: zeros };
        for (lane, step) in STEPS.iter().enumerate() {
            let wanted = first + stride * step;
            let j = if wanted < 1.0 { 1.0 } else { wanted };
            let ln_j = ln(j);
            let deviance = j * exp_excess(self.ln_count - ln_j)[0];
            let [remainder, slope, curvature] =
                stirling_remainder(j * self.shape, ln_j + self.ln_shape);
            let ln = -(1.0 + self.shape) * deviance - stirling_remainder(j, ln_j)[0] - remainder;
            terms.ln[lane] = if wanted < 1.0 { f64::NEG_INFINITY } else { ln };
            terms.gap[lane] = j - self.count;
            terms.slope[lane] = -self.shape * deviance - slope;
            terms.curvature[lane] = -self.shape * deviance - curvature;
        }
        terms
    }
}

impl Terms {
    /// Adds the terms and their moments, a sum for each lane, and returns the terms over `peak`'s.
    #[inline(always)]
    fn add_to(&self, sums: &mut [[f64; LANES]; 7], peak: f64) -> [f64; LANES] {
        let mut weights = [0.0; LANES];
        for lane in 0..LANES {
            let (weight, gap, slope) =
                (exp(self.ln[lane] - peak), self.gap[lane], self.slope[lane]);
            weights[lane] = weight;
            sums[0][lane] += weight;
            sums[1][lane] += weight * gap;
            sums[2][lane] += weight * slope;
            sums[3][lane] += weight * gap * gap;
            sums[4][lane] += weight * gap * slope;
            sums[5][lane] += weight * slope * slope;
            sums[6][lane] += weight * self.curvature[lane];
        }
        weights
    }
}

#[cold]
fn laplace(ln_count: f64, ln_shape: f64) -> [f64; 6] {
    let [ln_count, ln_shape] = Jet::variables([ln_count, ln_shape]);
    let (ln_steep, ln_total) = (ln_shape.softplus(), ln_count + ln_shape);
    let remainders =
        ln_count.exp().stirling_remainder(ln_count) + ln_total.exp().stirling_remainder(ln_total);
    let correction = (-ln_count - ln_steep).exp() / 24.0;
    let sum = 0.5 * (ln_total - ln_steep) - HALF_LN_TAU - remainders - correction;
    let [aa, ab, bb] = [(0, 0), (1, 0), (1, 1)].map(|(p, q)| sum.hessian(p, q));
    [sum.value(), sum.gradient(0), sum.gradient(1), aa, ab, bb]
}

#[cfg(test)]
mod tests {
    use spec_math::Gamma as _;

    use super::*;

    #[test]
    fn agrees_with_the_sum_of_every_term() {
        for shape in [0.01, 0.3, 1.0, 4.0, 60.0_f64] {
            for count in [1e-9, 0.07, 1.0, 4.5, 19.0, 48.0, 51.0, 130.0, 900.0_f64] {
                let rise = (1.0 + shape) * count.ln() + shape * shape.ln();
                let ln_term = |j: f64| j * rise - (j + 1.0).lgamma() - (j * shape).lgamma();
                let terms: Vec<f64> = (1..2000).map(f64::from).map(ln_term).collect();
                let peak = terms.iter().copied().fold(f64::MIN, f64::max);
                let sum: f64 = terms.iter().map(|term| (term - peak).exp()).sum();
                let exact = peak + sum.ln() - (1.0 + shape) * count;
                let error = expansion(count.ln(), shape.ln())[0] - exact;
                assert!(error.abs() < 1e-13 * (1.0 + peak.abs()), "{shape} {count}: {error:e}");
            }
        }
    }

    #[test]
    fn the_sum_meets_its_integral() {
        for shape in [0.02, 1.0, 50.0_f64] {
            let at = |side: f64| expansion((LAPLACE / (1.0 + shape)).ln() + side, shape.ln());
            let (sum, integral) = (at(-1e-12), at(1e-12));
            assert!((sum[0] - integral[0]).abs() < 1e-10, "{sum:?} {integral:?}");
            assert!((1..6).all(|at| (sum[at] - integral[at]).abs() < 1e-3), "{sum:?} {integral:?}");
        }
    }
}
