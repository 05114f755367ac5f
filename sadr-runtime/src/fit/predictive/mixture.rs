//! One row's predictive distribution: the family's, averaged over Gaussian predictors.
//!
//! With η = m + Lz for the Cholesky factor L, an average is a nest of integrals, one over each
//! standard normal z. The first predictor is a family's location, along which the CDF can be as
//! sharp as a step. Only the first z moves it, and that integral is the innermost, so the outer
//! ones see a smooth function.

use std::sync::LazyLock;

use rand::Rng;
use rand_distr::{Distribution as _, StandardNormal};

use super::adaptive;
use crate::family::{Distribution, Likelihood, MAX_PARAMETERS};
use crate::math::{Rule, pair_index};

type Predictors = [f64; MAX_PARAMETERS];

/// The error that a Gauss-Hermite rule is chosen for.
const TOLERANCE: f64 = 1e-7;
/// A function that needs a higher order is too sharp for that choice to be trusted.
const HIGHEST_ORDER: usize = 16;
/// How many sds from the mean an axis is probed for its sharpness.
const PROBE: f64 = 3.0;
/// A change of scale takes about as many nodes as a shift of this many times its logarithm.
const SCALE_SHARPNESS: f64 = 2.5;
/// A conditional variance below this share of the marginal one is rounding error.
const SINGULAR: f64 = 1e-14;

/// Two nodes are the fewest that see a variance.
static RULES: LazyLock<Vec<Rule>> =
    LazyLock::new(|| (0..=HIGHEST_ORDER).map(|order| Rule::product(&[order.max(2)])).collect());

pub struct Mixture<'a> {
    likelihood: &'a Likelihood,
    /// What counts as a large change in each predictor.
    units: &'a [f64],
    known: f64,
    mean: Predictors,
    /// The columns of L.
    axes: [Predictors; MAX_PARAMETERS],
}

impl<'a> Mixture<'a> {
    /// The covariance is packed by `pair_index`, and may be singular.
    pub fn new(
        likelihood: &'a Likelihood,
        units: &'a [f64],
        (mean, covariance): (&[f64], &[f64]),
        known: f64,
    ) -> Self {
        Self {
            likelihood,
            units,
            known,
            mean: std::array::from_fn(|p| mean.get(p).copied().unwrap_or(0.0)),
            axes: cholesky_columns(covariance, mean.len()),
        }
    }

    /// The family's distribution at the predictors' mean.
    pub fn centre(&self) -> Distribution {
        self.at(&self.mean)
    }

    /// The family's distribution when the location's predictor is `z` sds from its mean.
    pub fn shifted(&self, z: f64) -> Distribution {
        self.at(&self.step(self.mean, 0, z))
    }

    pub fn mean(&self) -> f64 {
        self.average(&Distribution::mean)
    }

    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        self.average(&|given| given.variance() + (given.mean() - mean).powi(2))
    }

    pub fn cdf(&self, y: f64) -> f64 {
        self.average(&|given| given.cdf(y))
    }

    /// NaN if the parameters overflow.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        let eta = (0..self.likelihood.parameters())
            .fold(self.mean, |eta, axis| self.step(eta, axis, StandardNormal.sample(rng)));
        Some(self.at(&eta))
            .filter(|drawn| drawn.is_finite() && self.centre().is_finite())
            .map_or(f64::NAN, |drawn| drawn.sample(rng))
    }

    /// NaN if the parameters overflow at the predictors' mean.
    fn average(&self, f: &impl Fn(&Distribution) -> f64) -> f64 {
        if !self.centre().is_finite() {
            return f64::NAN;
        }
        self.integrate(self.likelihood.parameters(), self.mean, f)
    }

    /// The average of `f` over the first `axes` axes through `eta`.
    fn integrate(&self, axes: usize, eta: Predictors, f: &impl Fn(&Distribution) -> f64) -> f64 {
        let Some(axis) = axes.checked_sub(1) else {
            return f(&self.at(&eta));
        };
        let inner = |z| self.integrate(axis, self.step(eta, axis, z), f);
        let Some(rule) = rule_for(self.sharpness(eta, axis)) else {
            return adaptive::expectation(&inner);
        };
        let terms = rule.axis(0).iter().zip(rule.weights());
        let sum: f64 = terms.map(|(&z, weight)| weight * inner(z)).sum();
        // Dividing by the rounded total lets a CDF reach exactly 1, and never pass it.
        sum / rule.weights().iter().sum::<f64>()
    }

    /// How far one sd along an axis moves the distribution, in units of its own width.
    fn sharpness(&self, eta: Predictors, axis: usize) -> f64 {
        let [low, high] = [-PROBE, PROBE].map(|z| self.at(&self.step(eta, axis, z)));
        let [(low_centre, low_sd), (high_centre, high_sd)] = [low.bulk(), high.bulk()];
        let shift = (high_centre - low_centre).abs() / low_sd.min(high_sd) / (2.0 * PROBE);
        let stretch = (high_sd / low_sd).ln().abs() / (2.0 * PROBE);
        // A parameter can also change the shape while the mean and sd barely move.
        let moves = self.axes[axis].iter().zip(self.units);
        let reshape = moves.fold(0.0_f64, |most, (by, unit)| most.max(by.abs() / unit));
        shift + SCALE_SHARPNESS * stretch.max(reshape)
    }

    fn at(&self, eta: &Predictors) -> Distribution {
        self.likelihood.distribution(eta, self.known)
    }

    fn step(&self, eta: Predictors, axis: usize, z: f64) -> Predictors {
        std::array::from_fn(|p| eta[p] + z * self.axes[axis][p])
    }
}

/// The smallest Gauss-Hermite rule that will do, if any will. On Φ(a + rz) the error of n nodes
/// falls as (r² / (2 + r²))ⁿ.
fn rule_for(sharpness: f64) -> Option<&'static Rule> {
    let order = -TOLERANCE.ln() / (2.0 / (sharpness * sharpness)).ln_1p();
    (order <= HIGHEST_ORDER as f64).then(|| &RULES[order.ceil() as usize])
}

/// A pivot that is not clearly positive gives a column of zeros.
fn cholesky_columns(covariance: &[f64], size: usize) -> [Predictors; MAX_PARAMETERS] {
    let mut columns = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
    for q in 0..size {
        let (earlier, later) = columns.split_at_mut(q);
        let rest = |p: usize| {
            let explained: f64 = earlier.iter().map(|column| column[p] * column[q]).sum();
            covariance[pair_index(p, q)] - explained
        };
        if rest(q) > SINGULAR * covariance[pair_index(q, q)].abs() {
            let pivot = rest(q).sqrt();
            (q..size).for_each(|p| later[0][p] = rest(p) / pivot);
        }
    }
    columns
}
