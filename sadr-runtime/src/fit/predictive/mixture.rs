//! One row's predictive distribution: the family's, averaged over Gaussian predictors.
//!
//! The predictors are η = m + Lz, for the Cholesky factor L and a standard normal z on each axis.

use rand::Rng;
use rand_distr::{Distribution as _, StandardNormal};

use crate::family::{Distribution, Likelihood, MAX_PARAMETERS};
use crate::math::pair_index;

pub type Predictors = [f64; MAX_PARAMETERS];

/// A conditional variance below this share of the marginal one is rounding error.
const SINGULAR: f64 = 1e-14;

#[derive(Clone)]
pub struct Mixture<'a> {
    pub(super) likelihood: &'a Likelihood,
    /// What counts as a large change in each predictor.
    pub(super) units: &'a [f64],
    known: f64,
    pub(super) mean: Predictors,
    /// The columns of L.
    pub(super) axes: [Predictors; MAX_PARAMETERS],
    /// How far from its mean each predictor is let go, if not without end.
    pub(super) leashes: Option<Predictors>,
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
            leashes: None,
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

    /// For a family of classes. NaN if the parameters overflow.
    pub fn class_probabilities(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.dimension() + 1];
        match self.fixed_rule() {
            Some(rule) if self.likelihood.is_representable(&self.mean) => {
                let mut given = sums.clone();
                for (weight, eta) in self.nodes(rule) {
                    self.at(&eta).class_probabilities(&mut given);
                    sums.iter_mut().zip(&given).for_each(|(sum, own)| *sum += weight * own);
                }
            }
            _ => {
                sums.iter_mut().zip(0..).for_each(|(sum, y)| *sum = self.ln_density(y.into()).exp())
            }
        }
        let total: f64 = sums.iter().sum();
        sums.iter().map(|sum| sum / total).collect()
    }

    /// NaN if the parameters overflow.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        let eta = (0..self.dimension())
            .fold(self.mean, |eta, axis| self.step(eta, axis, StandardNormal.sample(rng)));
        Some(self.at(&eta))
            .filter(|drawn| drawn.is_finite() && self.likelihood.is_representable(&self.mean))
            .map_or(f64::NAN, |drawn| drawn.sample(rng))
    }

    pub(super) fn dimension(&self) -> usize {
        self.likelihood.parameters()
    }

    pub(super) fn at(&self, eta: &Predictors) -> Distribution {
        let Some(leashes) = &self.leashes else {
            return self.likelihood.distribution(eta, self.known);
        };
        let held = |p: usize| eta[p].max(self.mean[p] - leashes[p]).min(self.mean[p] + leashes[p]);
        self.likelihood.distribution(&std::array::from_fn::<_, MAX_PARAMETERS, _>(held), self.known)
    }

    pub(super) fn step(&self, eta: Predictors, axis: usize, z: f64) -> Predictors {
        std::array::from_fn(|p| eta[p] + z * self.axes[axis][p])
    }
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
