//! Quantiles of draws, and of mixtures of Gaussians.

use spec_math::NormDist;

use crate::math::{CHUNK, HALF_LN_TAU, Strip, exp, fade_in, ln, vectorised};
use crate::sorting::sort_by_number;

/// The lower end of a 95 % interval, the median and the upper end.
pub type Quantiles<T = f64> = [T; 3];

const INTERVAL: Quantiles = [0.025, 0.5, 0.975];
/// Φ⁻¹(0.975)
pub const INTERVAL_SDS: f64 = 1.959_963_984_540_054;
pub const NORMAL_QUANTILES: Quantiles = [-INTERVAL_SDS, 0.0, INTERVAL_SDS];

pub fn empirical_quantiles(draws: &mut [f64]) -> Quantiles {
    empirical_quantiles_at(draws, INTERVAL)
}

/// Interpolated between order statistics, as R and NumPy do by default. It reorders `draws`, which
/// must not be empty.
pub fn empirical_quantiles_at<const N: usize>(
    draws: &mut [f64],
    probabilities: [f64; N],
) -> [f64; N] {
    probabilities.map(|p| {
        let rank = p * (draws.len() - 1) as f64;
        let (_, &mut below, above) = draws.select_nth_unstable_by(rank as usize, f64::total_cmp);
        let next = above.iter().copied().reduce(f64::min).unwrap_or(below);
        below + rank.fract() * (next - below)
    })
}

/// Interpolated between neighbouring values, each of which stands at the middle of its weight. There
/// must be at least one.
pub fn weighted_quantiles(values: &[f64], weights: &[f64]) -> Quantiles {
    let mut sorted = Vec::from_iter(values.iter().copied().zip(weights.iter().copied()));
    sort_by_number(&mut sorted, |own| own.0);
    let mut total = 0.0;
    for (_, weight) in &mut sorted {
        total += *weight;
        *weight = total - 0.5 * *weight;
    }
    INTERVAL.map(|p| {
        let next = sorted.partition_point(|own| own.1 < p * total);
        let [(below, from), (above, to)] =
            [next.saturating_sub(1), next.min(sorted.len() - 1)].map(|at| sorted[at]);
        if below == above {
            below
        } else {
            below + (p * total - from) / (to - from) * (above - below)
        }
    })
}

/// One Gaussian for each row of a chunk.
#[derive(Clone, Debug)]
pub struct GaussianStrip {
    pub mean: Strip,
    pub variance: Strip,
}

impl GaussianStrip {
    pub const ZERO: Self = Self { mean: Strip::ZERO, variance: Strip::ZERO };
}

/// A component of each row's mixture, once that has mean 0 and variance 1.
struct Standardised {
    mean: Strip,
    inverse_sd: Strip,
}

pub fn standardised_quantiles(
    components: &[GaussianStrip],
    variance: &Strip,
    rows: usize,
) -> Quantiles<Strip> {
    standardised_quantiles_at(components, variance, rows, INTERVAL)
}

/// The quantiles of each row's continuous mixture, in sds from its mean. A few equally weighted
/// `components` stand for it, and it has the given `variance`.
///
/// They give the shape alone, so that their error in the mean and the sd cancels. But if one of them
/// holds much of their variance, the mixture has more in a tail that they do not reach, and they give
/// the scale too.
pub fn standardised_quantiles_at<const N: usize>(
    components: &[GaussianStrip],
    variance: &Strip,
    rows: usize,
    probabilities: [f64; N],
) -> [Strip; N] {
    let (components, [own_variance, largest]) = standardise(components, rows);
    let mut quantiles = probabilities
        .map(|p| lower_quantile(&components, p.min(1.0 - p), (0.5 - p).signum(), rows));
    for row in 0..rows {
        let factor = widening(own_variance[row] / variance[row], largest[row]);
        quantiles.iter_mut().for_each(|strip| strip[row] *= factor);
    }
    quantiles
}

/// The most components of a [`RowMixture`].
pub const COMPONENTS: usize = 32;

/// One row's equally weighted Gaussians, of which the first `count` are used.
pub struct RowMixture {
    pub count: usize,
    pub means: [f64; COMPONENTS],
    pub variances: [f64; COMPONENTS],
}

/// From the `ratio` of the components' variance to the mixture's, and the `largest` standardised mean square among them.
fn widening(ratio: f64, largest: f64) -> f64 {
    /// A t with 8 degrees of freedom has such a one among 32.
    const LARGE_COMPONENT: f64 = 3.3;
    let power = 0.5 * fade_in(largest / LARGE_COMPONENT);
    if power > 0.0 && ratio.is_normal() { ratio.powf(power) } else { 1.0 }
}

/// Keeps a component without spread, or with less than rounding leaves, from dividing by 0.
const LEAST_VARIANCE: f64 = 1e-12;

/// The search for a standardised mixture's lower quantile, by Newton's method on the log of the tail's
/// probability, which is nearly straight. Bisection takes over where a step strays.
#[derive(Clone, Copy)]
struct Search {
    low: f64,
    high: f64,
    is_settled: bool,
}

impl Search {
    const MOST_STEPS: usize = 40;
    /// Newton's method leaves about the square of its last step.
    const LAST_STEP: f64 = 1e-3;

    /// Cantelli's inequality bounds the `p` quantile of anything standardised.
    #[inline(always)]
    fn new(p: f64) -> Self {
        let reach = ((1.0 - p) / p).sqrt();
        Self { low: -reach, high: reach.recip(), is_settled: false }
    }

    /// Moves `x`, below which the components have this `mass`, towards the place where they have the `target`.
    #[inline(always)]
    fn step(&mut self, x: &mut f64, mass: f64, slope: f64, target: f64) {
        *(if mass < target { &mut self.low } else { &mut self.high }) = *x;
        let next = *x - ln(mass / target) * mass / slope;
        let is_inside = self.low <= next && next <= self.high;
        self.is_settled = is_inside && (next - *x).abs() < Self::LAST_STEP;
        *x = if is_inside { next } else { 0.5 * (self.low + self.high) };
    }
}

vectorised! {
    /// Also gives each row's variance before, and its components' largest mean square after.
    fn standardise(components: &[GaussianStrip], rows: usize) -> (Vec<Standardised>, [Strip; 2]) {
        let (rows, weight) = (rows.min(CHUNK), 1.0 / components.len() as f64);
        let [mut mean, mut variance, mut largest] = [Strip::ZERO; 3];
        for own in components {
            (0..rows).for_each(|row| mean[row] += weight * own.mean[row]);
        }
        for own in components {
            for row in 0..rows {
                variance[row] += weight * (own.variance[row] + (own.mean[row] - mean[row]).powi(2));
            }
        }
        let mut standardised = Vec::with_capacity(components.len());
        for own in components {
            let mut new = Standardised { mean: Strip::ZERO, inverse_sd: Strip::ZERO };
            for row in 0..rows {
                let precision = variance[row].max(f64::MIN_POSITIVE).recip();
                new.mean[row] = (own.mean[row] - mean[row]) * precision.sqrt();
                new.inverse_sd[row] = (own.variance[row] * precision).max(LEAST_VARIANCE).sqrt().recip();
                largest[row] = largest[row].max(own.variance[row] * precision + new.mean[row].powi(2));
            }
            standardised.push(new);
        }
        (standardised, [variance, largest])
    }

    /// [`standardised_quantiles_at`] for a single row whose variance is 1, at the probabilities of some normal `scores`.
    pub fn row_quantiles(mixture: &RowMixture, scores: [f64; 4]) -> [f64; 4] {
        let (count, RowMixture { means, variances, .. }) = (mixture.count.min(COMPONENTS), mixture);
        let centre = means[..count].iter().sum::<f64>() / count as f64;
        let (mut weights, mut squares) = ([0.0; COMPONENTS], [0.0; COMPONENTS]);
        weights[..count].fill(1.0);
        for at in 0..COMPONENTS {
            squares[at] = weights[at] * (variances[at] + (means[at] - centre).powi(2));
        }
        let variance = (lane_sum(squares) / count as f64).max(f64::MIN_POSITIVE);
        let factor = widening(variance, squares.into_iter().fold(0.0, f64::max) / variance);
        let (mut offsets, mut inverse_sds) = ([0.0; COMPONENTS], [0.0; COMPONENTS]);
        for at in 0..COMPONENTS {
            offsets[at] = (means[at] - centre) * variance.sqrt().recip();
            inverse_sds[at] = (variances[at] * variance.recip()).max(LEAST_VARIANCE).sqrt().recip();
        }
        let mut quantiles = [0.0; 4];
        for (quantile, score) in quantiles.iter_mut().zip(scores) {
            let (mut x, side, p) = (-score.abs(), -score.signum(), (-score.abs()).norm_cdf());
            let mut search = Search::new(p);
            for _ in 0..Search::MOST_STEPS {
                let (mut masses, mut slopes) = ([0.0; COMPONENTS], [0.0; COMPONENTS]);
                for at in 0..COMPONENTS {
                    let (cdf, density) = normal((x - side * offsets[at]) * inverse_sds[at]);
                    (masses[at], slopes[at]) = (weights[at] * cdf, weights[at] * density * inverse_sds[at]);
                }
                search.step(&mut x, lane_sum(masses), lane_sum(slopes), p * count as f64);
                if search.is_settled {
                    break;
                }
            }
            *quantile = side * x * factor;
        }
        quantiles
    }

    /// The `p` quantile, or with a `side` of −1 that of 1 − p.
    fn lower_quantile(components: &[Standardised], p: f64, side: f64, rows: usize) -> Strip {
        let (rows, target) = (rows.min(CHUNK), p * components.len() as f64);
        let (mut x, mut searches) = ([p.norm_cdf_inv(); CHUNK], [Search::new(p); CHUNK]);
        for _ in 0..Search::MOST_STEPS {
            let [mut mass, mut slope] = [Strip::ZERO; 2];
            for own in components {
                for row in 0..rows {
                    let (cdf, density) = normal((x[row] - side * own.mean[row]) * own.inverse_sd[row]);
                    mass[row] += cdf;
                    slope[row] += density * own.inverse_sd[row];
                }
            }
            for row in 0..rows {
                // A row stops by itself, so that its result does not depend on the others.
                if !searches[row].is_settled {
                    searches[row].step(&mut x[row], mass[row], slope[row], target);
                }
            }
            if searches[..rows].iter().all(|own| own.is_settled) {
                break;
            }
        }
        let mut quantiles = Strip::ZERO;
        (0..rows).for_each(|row| quantiles[row] = side * x[row]);
        quantiles
    }
}

/// By halves, which vectorises where a running sum cannot.
#[inline(always)]
fn lane_sum(mut values: [f64; COMPONENTS]) -> f64 {
    for half in [16, 8, 4, 2, 1] {
        (0..half).for_each(|at| values[at] += values[at + half]);
    }
    values[0]
}

/// Φ(z) within 10⁻⁷ (Abramowitz and Stegun 26.2.17), and φ(z), for the price of one exponential.
#[inline(always)]
fn normal(z: f64) -> (f64, f64) {
    let (t, density) = (1.0 / (1.0 + 0.231_641_9 * z.abs()), exp(-0.5 * z * z - HALF_LN_TAU));
    let series = 1.781_477_937 + t * (-1.821_255_978 + t * 1.330_274_429);
    let tail = density * t * (0.319_381_530 + t * (-0.356_563_782 + t * series));
    (if z < 0.0 { tail } else { 1.0 - tail }, density)
}

#[cfg(test)]
mod tests {
    use spec_math::cephes64::ndtr;

    use super::*;

    #[test]
    fn empirical_quantiles_interpolate() {
        let [lower, median, upper] = empirical_quantiles(&mut [30.0, 0.0, 40.0, 10.0, 20.0]);
        assert!((lower - 1.0).abs() < 1e-12 && median == 20.0 && (upper - 39.0).abs() < 1e-12);
        assert_eq!(empirical_quantiles(&mut [7.0]), [7.0; 3]);
    }

    #[test]
    fn each_tail_of_a_mixture_holds_its_share() {
        let skewed = (0..32).map(|at| (f64::from(at).powi(2), 1.2_f64.powi(at))).collect();
        let spike_and_slab = [vec![(0.0, 0.01); 31], vec![(0.0, 10.0)]].concat();
        let far_apart = vec![(-50.0, 1.0), (50.0, 0.1)];
        for mixture in [vec![(3.0, 2.0)], skewed, spike_and_slab, far_apart] {
            let mut strips = vec![GaussianStrip::ZERO; mixture.len()];
            for (strip, (mean, sd)) in strips.iter_mut().zip(&mixture) {
                (strip.mean[0], strip.variance[0]) = (*mean, sd * sd);
            }
            let average = |f: &dyn Fn(f64, f64) -> f64| {
                mixture.iter().map(|&(mean, sd)| f(mean, sd)).sum::<f64>() / mixture.len() as f64
            };
            let centre = average(&|mean, _| mean);
            let spread = average(&|mean, sd| sd * sd + (mean - centre).powi(2)).sqrt();
            let tails = standardised_quantiles(&strips, &Strip::filled(spread * spread), 1);
            for (tail, p) in tails.iter().zip([0.025, 0.5, 0.975]) {
                let found = average(&|mean, sd| ndtr((centre + spread * tail[0] - mean) / sd));
                assert!((found - p).abs() < 1e-3, "{found} for {mixture:?}");
            }
        }
    }
}
