//! Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry 2024).

use crate::math::{dot, ln_1p, relative_to_largest, sum, sum_pairs, vectorised};

/// Ratios whose logarithms differ by less than this differ by rounding alone.
const ROUNDING: f64 = 1e-6;

/// Weights that are worth this share of their draws are as good as equal.
const EVEN_SHARE: f64 = 0.9;

/// Importance weights whose largest have been replaced by the quantiles of a fitted tail.
#[derive(Clone, Debug)]
pub struct SmoothedWeights {
    /// They sum to 1, or are all 0 if no draw has any.
    pub weights: Vec<f64>,
    /// The tail's shape k: 0 if the ratios are equal, and infinite if a few leave the rest nothing.
    pub shape: f64,
    /// Whether the ratios, before any smoothing, are worth nearly every draw. k is blind to scale,
    /// so it can be high for a tail that is far too small to matter.
    pub are_even: bool,
}

impl SmoothedWeights {
    /// From at least 25 log ratios. One that is not finite, as after an overflow, gets no weight.
    pub fn new(ln_ratios: &[f64]) -> Self {
        let count = ln_ratios.len();
        let (_, mut weights) = relative_to_largest(ln_ratios);
        let are_even = effective_count(&weights) > EVEN_SHARE * count as f64;

        let length = (0.2 * count as f64).min(3.0 * (count as f64).sqrt()).ceil() as usize;
        let order = largest(&weights, length + 1);
        let (cutoff, tail) = (weights[order[0]], &order[1..]);
        let excesses: Vec<_> = tail.iter().map(|&at| weights[at] - cutoff).collect();
        let shape = if cutoff > 1.0 - ROUNDING {
            0.0
        } else if let Some(pareto) = Pareto::fit(&excesses) {
            for (rank, &at) in tail.iter().enumerate() {
                let excess = pareto.quantile((rank as f64 + 0.5) / length as f64);
                weights[at] = (cutoff + excess).min(1.0);
            }
            pareto.shape
        } else {
            f64::INFINITY
        };

        let share = sum(&weights).max(f64::MIN_POSITIVE).recip();
        weights.iter_mut().for_each(|weight| *weight *= share);
        Self { weights, shape, are_even }
    }

    /// The shape from which this many draws give unreliable estimates.
    pub fn shape_limit(&self) -> f64 {
        (1.0 - 1.0 / (self.weights.len() as f64).log10()).min(0.7)
    }

    pub fn is_reliable(&self) -> bool {
        self.shape < self.shape_limit()
    }

    /// How many independent draws of the target these are worth.
    pub fn effective_draws(&self) -> f64 {
        effective_count(&self.weights)
    }

    /// As many indices as there are weights, each as often as its weight says to within one.
    pub fn resample(&self) -> Vec<usize> {
        let (count, mut mass) = (self.weights.len(), 0.0);
        let mut picks = Vec::with_capacity(count);
        for (at, weight) in self.weights.iter().enumerate() {
            mass += weight;
            picks.resize((mass * count as f64).round() as usize, at);
        }
        picks
    }
}

/// (Σw)² / Σw², or 0 if all are 0.
fn effective_count(weights: &[f64]) -> f64 {
    sum(weights).powi(2) / dot(weights, weights).max(f64::MIN_POSITIVE)
}

/// The places of the `count` largest weights, from the least of them up.
fn largest(weights: &[f64], count: usize) -> Vec<usize> {
    // Floats that are not negative are in the order of their bits, which are quicker to compare.
    let mut bits = Vec::from_iter(weights.iter().map(|weight| weight.to_bits()));
    let least = *bits.select_nth_unstable(weights.len() - count).1;
    // Writing every entry and advancing past the chosen ones leaves no branch to mispredict.
    let (mut places, mut found) = (bits, 0);
    for (at, weight) in (0..).zip(weights) {
        places[found] = at;
        found += usize::from(weight.to_bits() >= least);
    }
    let mut chosen = Vec::from_iter(
        places[..found].iter().map(|&at| (weights[at as usize].to_bits(), at as usize)),
    );
    chosen.sort_unstable_by_key(|&(bits, _)| bits);
    chosen[chosen.len() - count..].iter().map(|&(_, at)| at).collect()
}

vectorised! {
    /// The shape that is most likely with θ = −shape / scale: the mean of ln(1 − θx).
    fn likeliest_shape(values: &[f64], theta: f64) -> f64 {
        sum_pairs(values, values, #[inline(always)] |x, _| ln_1p(-theta * x)) / values.len() as f64
    }
}

/// The generalised Pareto distribution, from 0.
struct Pareto {
    shape: f64,
    scale: f64,
}

impl Pareto {
    /// Zhang and Stephens's (2009) posterior mean, from values in ascending order.
    fn fit(values: &[f64]) -> Option<Self> {
        /// The shape is shrunk towards ½ as if by this many values.
        const PRIOR_VALUES: f64 = 10.0;
        let count = values.len() as f64;
        let (quartile, largest) = (values[(count / 4.0 + 0.5) as usize - 1], *values.last()?);
        let shape_at = |theta: f64| likeliest_shape(values, theta);
        let points = 30 + values.len().isqrt();
        let profile = |point: usize| {
            let spread = 1.0 - (points as f64 / (point as f64 + 0.5)).sqrt();
            let theta = largest.recip() + spread / (3.0 * quartile);
            let shape = shape_at(theta);
            (theta, count * ((-theta / shape).ln() - shape - 1.0))
        };
        let grid: Vec<_> = (0..points).map(profile).collect();
        let highest = grid.iter().map(|&(_, height)| height).fold(f64::MIN, f64::max);
        let integral = |f: fn(f64) -> f64| -> f64 {
            grid.iter().map(|&(theta, height)| f(theta) * (height - highest).exp()).sum()
        };
        let theta = integral(|theta| theta) / integral(|_| 1.0);
        let shape = shape_at(theta);
        shape.is_finite().then(|| Self {
            shape: (count * shape + 0.5 * PRIOR_VALUES) / (count + PRIOR_VALUES),
            scale: -shape / theta,
        })
    }

    fn quantile(&self, p: f64) -> f64 {
        let exponential = -(-p).ln_1p();
        match self.shape {
            0.0 => self.scale * exponential,
            shape => self.scale * (shape * exponential).exp_m1() / shape,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from `psislw` of ArviZ 0.23.
    #[test]
    fn the_shape_and_the_weights_are_those_of_arviz() {
        let cases = [
            (
                0.3,
                0.29620961001,
                [8.10603525889e-04, 1.92328719804e-03, 3.52889985750e-03, 6.10018046031e-03],
            ),
            (
                1.1,
                0.97649404496,
                [1.49936902952e-04, 3.47408448566e-03, 2.65784371372e-02, 2.28587531710e-01],
            ),
        ];
        for (scale, shape, weights) in cases {
            let ratio = |at: i32| -scale * (f64::from(at) * 0.618_034).fract().ln();
            let found = SmoothedWeights::new(&(1..=1000).map(ratio).collect::<Vec<_>>());
            assert!((found.shape - shape).abs() < 1e-9, "{}", found.shape);
            for (at, weight) in [0, 12, 88, 609].into_iter().zip::<[f64; 4]>(weights) {
                assert!((found.weights[at] / weight - 1.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn equal_ratios_are_worth_every_draw() {
        let ratios: Vec<_> = (0..100).map(|at| -1e4 + 1e-11 * f64::from(at % 3)).collect();
        let found = SmoothedWeights::new(&ratios);
        assert!(found.is_reliable() && (found.effective_draws() - 100.0).abs() < 1e-9);
        assert_eq!(found.resample(), Vec::from_iter(0..100));
    }

    #[test]
    fn a_heavy_tail_can_be_too_small_to_matter() {
        let smoothed = |scale: f64| {
            SmoothedWeights::new(&Vec::from_iter(
                (1..=1000).map(|at| (scale / f64::from(at)).ln_1p()),
            ))
        };
        assert!(smoothed(0.1).are_even && !smoothed(0.1).is_reliable());
        assert!(!smoothed(100.0).are_even);
    }

    #[test]
    fn degenerate_ratios_are_unreliable_and_never_nan() {
        let far_apart: Vec<_> = (0..100).map(|at| 1e3 * f64::from(at)).collect();
        for (ratios, effective) in [(far_apart, 1.0), (vec![f64::NAN; 100], 0.0)] {
            let found = SmoothedWeights::new(&ratios);
            assert_eq!((found.shape, found.effective_draws()), (f64::INFINITY, effective));
        }
    }

    #[test]
    fn resampling_follows_the_weights() {
        let smoothed =
            SmoothedWeights { weights: vec![0.0, 0.7, 0.05, 0.25], shape: 0.0, are_even: false };
        assert_eq!(smoothed.resample(), [1, 1, 1, 3]);
    }
}
