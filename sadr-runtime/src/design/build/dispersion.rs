//! Makes the family's dispersion a hyperparameter, where sparse terms compete with it.
//!
//! With few rows for each coefficient, the data know the sum of the two variances far better than
//! either. A Gaussian cannot follow that ridge, and so the two are integrated together.

use crate::design::Design;
use crate::family::{Domain, Likelihood, Link};
use crate::term::{Penalty, Prior};

/// Of the noise's sd, in units of what it is with no terms at all. Where the terms could absorb all of
/// the noise, a flat prior on its logarithm would leave no posterior.
const PRIOR: Prior = Prior::HalfT(3.0, 2.5);

impl Design {
    /// `known` is the trials or the quantile of a typical row.
    pub(super) fn hold_dispersion(&mut self, likelihood: &Likelihood, known: f64) {
        let terms = &mut self.layout.terms;
        let is_dispersion = likelihood.kernel().parameters().get(1).is_some_and(|own| {
            own.domain == Domain::Positive && own.prior_sd.is_none() && !own.is_separate
        });
        if is_dispersion
            && likelihood.links()[1] == Link::Log
            && terms.iter().any(|term| term.is_sparse && term.predictor == 0)
            && let Some(intercept) = terms.iter_mut().find(|term| term.predictor == 1)
        {
            intercept.penalty =
                Some(Penalty::dispersion(slope(likelihood, &self.offsets, known), PRIOR));
        }
    }
}

/// The change in the second predictor that divides the sd of the family's own noise by e. That
/// parameter is an sd, a variance, or the inverse of either, and the response's variance tells which.
fn slope(likelihood: &Likelihood, start: &[f64], known: f64) -> f64 {
    const STEP: f64 = 0.25;
    let laws = [-STEP, 0.0, STEP].map(|step| {
        let mut eta = start.to_vec();
        eta[1] += step;
        likelihood.distribution(&eta, known)
    });
    let mut variances = laws.each_ref().map(|law| law.variance());
    if !variances.iter().all(|own| own.is_finite()) {
        variances = laws.each_ref().map(|law| law.bulk().1.powi(2));
    }
    // Differences leave out a part of the variance that stays, such as a count's.
    let [low, middle, high] = variances;
    let rate = ((high - middle) / (middle - low)).ln().abs() / STEP;
    (if rate < 1.5 { 2.0_f64 } else { 1.0 }).copysign(low - high)
}
