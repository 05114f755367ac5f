//! How a fit ended.

use super::{Correction, Warning};
use crate::design::PlacedTerm;
use crate::math::Vector;
use crate::posterior::{Joint, Posterior, RowFactors};

/// What a method returns.
#[derive(Debug)]
pub struct Outcome {
    pub posterior: Posterior,
    pub joint: Joint,
    /// For each coefficient, how much of it the prior determines: the diagonal of KΣ, given τ.
    pub prior_shares: Vector,
    pub elbo: f64,
    /// Why it is not converged, if it is not.
    pub shortfall: Option<Warning>,
    pub remarks: MethodReport,
}

/// What only some methods have to report.
#[derive(Clone, Debug, Default)]
pub struct MethodReport {
    pub skipped_steps: usize,
    pub sampling: Option<Sampling>,
    /// The method's own doubt about a fit that has converged.
    pub doubt: Option<Warning>,
    /// Whether an ascent ended with less than full trust in its factors.
    pub is_damped: bool,
    /// Those of the `Natural` fit that a sampler started from, until the fit is concluded.
    pub pilot_factors: Option<RowFactors>,
    pub corrections: Vec<Correction>,
    /// The log-likelihood at the mean of a corrected fit. It tells the covariates that were fitted
    /// from others, as the ELBO does for a Gaussian.
    pub fingerprint: Option<f64>,
}

impl MethodReport {
    /// Whether the term's groups were integrated out.
    pub(super) fn has_integrated(&self, term: &PlacedTerm) -> bool {
        self.corrections
            .iter()
            .any(|own| matches!(own, Correction::Groups { term: name } if *name == term.name()))
    }
}

/// How [`Method::Nuts`](crate::Method::Nuts) fared, over every coefficient and every τ.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Sampling {
    /// The number of chains.
    pub chains: usize,
    /// The draws of all chains together, after warm-up.
    pub draws: usize,
    /// The largest R-hat. Above 1.01, the chains disagree.
    pub r_hat: f64,
    /// The smallest bulk effective sample size.
    pub effective_draws: f64,
    /// The smallest tail effective sample size, which is what the ends of intervals rest on. It is 0
    /// in a fit that was saved without one.
    pub tail_effective_draws: f64,
    /// How many of the draws ended a trajectory that diverged.
    pub divergences: usize,
}
