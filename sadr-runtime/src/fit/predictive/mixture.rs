//! One row's predictive distribution: the family's, averaged over the posterior of its predictors.
//!
//! The predictors are η = m + Lw, for a triangular root L of their covariance. On each axis, w is a
//! standard normal z, or a transport of one. The first axis moves only the first predictor, which is a
//! family's location.

use std::cell::OnceCell;

use rand::Rng;
use rand_distr::{Distribution as _, StandardNormal};

use super::average::Plans;
use super::drawn::RowDraws;
use crate::family::{Distribution, Interval, Likelihood, MAX_PARAMETERS};
use crate::fit::rows::gaussians::RowGaussian;
use crate::math::{SINGULAR, Transport, pair_index};

pub type Predictors = [f64; MAX_PARAMETERS];

pub struct RowPredictive<'a> {
    pub(super) likelihood: &'a Likelihood,
    /// What counts as a large change in each predictor.
    pub(super) units: &'a [f64],
    pub(super) known: f64,
    /// A truncation of this row's own.
    window: Interval,
    pub(super) mean: Predictors,
    /// The columns of L.
    pub(super) axes: [Predictors; MAX_PARAMETERS],
    /// One for each axis, or none if all are Gaussian.
    transports: &'a [Transport],
    /// The first axis whose transport is used.
    first_transported: usize,
    pub(super) draws: Option<RowDraws<'a>>,
    pub(super) plans: OnceCell<Plans>,
}

impl<'a> RowPredictive<'a> {
    pub fn new(
        likelihood: &'a Likelihood,
        units: &'a [f64],
        RowGaussian { mean, covariance }: RowGaussian<'_>,
        known: f64,
    ) -> Self {
        Self {
            likelihood,
            units,
            known,
            window: Interval::ALL,
            mean: std::array::from_fn(|p| mean.get(p).copied().unwrap_or(0.0)),
            axes: cholesky_columns(covariance, mean.len()),
            transports: &[],
            first_transported: 0,
            draws: None,
            plans: OnceCell::new(),
        }
    }

    /// With each of its distributions truncated to `window`.
    pub fn within(self, window: Interval) -> Self {
        Self { window, ..self }
    }

    pub fn transported(self, transports: &'a [Transport]) -> Self {
        Self { transports, ..self }
    }

    /// A plain location enters the mean and the variance only through its own, so a Gaussian gives
    /// the same, and with fewer nodes.
    pub fn for_moments(mut self) -> Self {
        if !self.is_gaussian() && self.is_plain_location(0) && !self.centre().is_truncated() {
            self.first_transported = 1;
        }
        self
    }

    pub fn dimension(&self) -> usize {
        self.likelihood.parameters()
    }

    /// Whether the parameters are within the range of the floats. If not, every result is NaN.
    pub fn is_representable(&self) -> bool {
        self.likelihood.is_representable(&self.mean)
    }

    /// The family's distribution at the predictors' mean.
    pub fn centre(&self) -> Distribution {
        self.given(&self.mean)
    }

    /// The family's distribution at `z`, whose missing axes are 0.
    pub fn at(&self, z: &[f64]) -> Distribution {
        self.given(&self.predictors(z))
    }

    /// The weights of the predictors in the combination that `direction`ᵀw is, up to a constant.
    pub fn combination(&self, direction: &[f64]) -> Predictors {
        let mut weights = [0.0; MAX_PARAMETERS];
        for (p, axis) in self.axes[..self.dimension()].iter().enumerate() {
            let earlier: f64 = axis.iter().zip(&weights).map(|(by, weight)| by * weight).sum();
            weights[p] = if axis[p] > 0.0 { (direction[p] - earlier) / axis[p] } else { 0.0 };
        }
        weights
    }

    /// The same for the w of each axis.
    pub fn coordinates(&self) -> [Predictors; MAX_PARAMETERS] {
        let mut coordinates = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
        for (axis, weights) in coordinates[..self.dimension()].iter_mut().enumerate() {
            weights[axis] = 1.0;
            *weights = self.combination(weights);
        }
        coordinates
    }

    /// NaN if the parameters overflow.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        let mut z = [0.0; MAX_PARAMETERS];
        z[..self.dimension()].fill_with(|| StandardNormal.sample(rng));
        let picked = self.draws.as_ref().and_then(|own| own.pick(rng));
        Some(self.given(&picked.unwrap_or_else(|| self.predictors(&z))))
            .filter(|drawn| drawn.is_finite() && self.is_representable())
            .map_or(f64::NAN, |drawn| drawn.sample(rng))
    }

    pub(super) fn given(&self, eta: &Predictors) -> Distribution {
        self.likelihood.distribution(eta, self.known).within(self.window)
    }

    pub(super) fn predictors(&self, z: &[f64]) -> Predictors {
        self.predictors_at(&self.carried(z))
    }

    pub(super) fn predictors_at(&self, w: &[f64]) -> Predictors {
        let mut eta = self.mean;
        for (w, axis) in w.iter().zip(&self.axes[..self.dimension()]) {
            eta.iter_mut().zip(axis).for_each(|(eta, by)| *eta += w * by);
        }
        eta
    }

    /// The w at `z`, whose missing axes are 0.
    pub(super) fn carried(&self, z: &[f64]) -> Predictors {
        let mut w = [0.0; MAX_PARAMETERS];
        w.iter_mut().zip(z).for_each(|(w, z)| *w = *z);
        w.iter_mut()
            .zip(self.transports)
            .skip(self.first_transported)
            .for_each(|(w, transport)| *w = transport.at(*w));
        w
    }

    pub(super) fn transport(&self, axis: usize) -> Transport {
        self.transports
            .get(axis)
            .copied()
            .filter(|_| axis >= self.first_transported)
            .unwrap_or(Transport::IDENTITY)
    }

    pub(super) fn is_gaussian(&self) -> bool {
        self.transports.is_empty()
    }
}

/// Cholesky's method from the last predictor back, so that column q moves the predictors up to q.
/// A pivot that is not clearly positive gives a column of zeros.
fn cholesky_columns(covariance: &[f64], size: usize) -> [Predictors; MAX_PARAMETERS] {
    let mut columns = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
    for q in (0..size).rev() {
        let (own, later) = columns[q..size].split_at_mut(1);
        let rest = |p: usize| {
            let explained: f64 = later.iter().map(|column| column[p] * column[q]).sum();
            covariance[pair_index(p, q)] - explained
        };
        if rest(q) > SINGULAR * covariance[pair_index(q, q)].abs() {
            let pivot = rest(q).sqrt();
            (0..=q).for_each(|p| own[0][p] = rest(p) / pivot);
        }
    }
    columns
}
