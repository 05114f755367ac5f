//! A fit's check of itself against the exact posterior.

mod audit;
mod evidence;
mod report;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use self::audit::{Audit, Gap};
use self::evidence::{Evidence, SEED};
use super::draws::Drawn;
use super::{Draws, Fitted};
use crate::data::Data;
use crate::error::Result;
use crate::fit::AnyModel;
use crate::infer::{Correction, Warning};
use crate::math::SmoothedWeights;

/// Beyond this many coefficients, small errors in each add up to a high k even for a good fit.
const MOST_TELLING_COEFFICIENTS: usize = 100;

/// What a [`Check`] concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every quantity that was compared is near its exact value; or the fit is a sampler's, and that
    /// converged.
    Good,
    /// The method did not reach its optimum, or the sampler did not converge.
    NotConverged,
    /// The method converged, but a mean is off by over a quarter of an sd, or an sd or the end of an
    /// interval by over 12 %; or no sampler could compare it, and there are signs that it is.
    Unreliable,
    /// The method converged, but the problem is too large for exact draws; or a gap from them may be
    /// their own noise; or the fit was sampled, and its draws are too few to place its intervals; or
    /// a [far value](Warning::FarValue) may hide a part of the posterior from any sampler.
    Inconclusive,
}

/// How far a fit can be trusted, from [`Fit::check`](crate::Fit::check). Print it for a verdict in
/// plain words and what to try next.
///
/// The coefficients, the hyperparameters, and the predictors at some rows are compared with exact
/// draws. Those come from a sampler, or from the fit's own draws weighted by p(y, β, τ) / q(β, τ) where
/// the weights are nearly equal. This checks the computation, not whether the model suits the data.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let check = fit.check(&data)?;
/// println!("{check}");
/// assert_ne!(check.verdict(), sadr::Verdict::NotConverged);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a check does nothing until it is read or printed"]
pub struct Check<M> {
    checked: Checked,
    model: PhantomData<M>,
}

/// A check without its model's type.
#[derive(Clone)]
struct Checked {
    fitted: Arc<Fitted>,
    /// A sampler has none.
    evidence: Option<Evidence>,
}

impl Checked {
    fn verdict(&self) -> Verdict {
        let inference = &self.fitted.inference;
        let is_telling = inference.design.layout.coefficients() <= MOST_TELLING_COEFFICIENTS;
        match self.evidence.as_ref().map(|own| &own.audit) {
            _ if !inference.converged => Verdict::NotConverged,
            None if self.far_value().or(self.noise()).is_some() => Verdict::Inconclusive,
            None => Verdict::Good,
            Some(None) => Verdict::NotConverged,
            Some(Some(Audit::Compared { gaps, .. })) if gaps.iter().any(Gap::is_too_large) => {
                Verdict::Unreliable
            }
            Some(Some(Audit::Compared { gaps, .. })) if gaps.iter().any(Gap::is_beyond_limit) => {
                Verdict::Inconclusive
            }
            Some(Some(Audit::Compared { .. })) if self.far_value().is_some() => {
                Verdict::Inconclusive
            }
            Some(Some(Audit::Compared { .. })) => Verdict::Good,
            Some(Some(Audit::Unaffordable)) if !is_telling && !inference.doubts_its_gaussian() => {
                Verdict::Inconclusive
            }
            Some(Some(_)) => Verdict::Unreliable,
        }
    }

    /// Chains that agree prove nothing then, since all may have missed a part of the posterior.
    fn far_value(&self) -> Option<&Warning> {
        self.fitted.inference.warnings.iter().find(|own| matches!(own, Warning::FarValue { .. }))
    }

    fn noise(&self) -> Option<&Warning> {
        let mut warnings = self.fitted.inference.warnings.iter();
        warnings.find(|own| matches!(own, Warning::NoisyIntervals { .. }))
    }

    /// How many draws a correction has kept, and what they are worth.
    fn sampled(&self) -> Option<(usize, f64)> {
        self.fitted.inference.remarks.corrections.iter().find_map(|own| match *own {
            Correction::Sampled { draws, effective_draws } => Some((draws, effective_draws)),
            _ => None,
        })
    }

    fn effective_draws(&self) -> f64 {
        let sampling = self.fitted.inference.remarks.sampling.as_ref();
        let of_weights = self.evidence.as_ref().map(|own| own.weights.effective_draws());
        let of_chains = sampling.map(|own| own.effective_draws).or(self.sampled().map(|own| own.1));
        of_weights.or(of_chains).unwrap_or(0.0)
    }

    /// The weights, if they can correct the draws.
    fn correction(&self) -> Option<&SmoothedWeights> {
        let weights = &self.evidence.as_ref()?.weights;
        // Without a bound there is no posterior to correct towards.
        let is_unbounded = self.fitted.inference.is_unbounded();
        let can_be_held = weights.weights.len() <= self.fitted.most_draws();
        (weights.is_reliable() && can_be_held && !is_unbounded).then_some(weights)
    }
}

impl<M: AnyModel> Check<M> {
    pub(super) fn new(fitted: &Arc<Fitted>, data: &Data) -> Result<Self> {
        let checked =
            Checked { evidence: Evidence::gather(fitted, data)?, fitted: Arc::clone(fitted) };
        Ok(Self { checked, model: PhantomData })
    }

    /// The conclusion.
    pub fn verdict(&self) -> Verdict {
        self.checked.verdict()
    }

    /// The shape k of a Pareto distribution fitted to the largest importance ratios (Yao, Vehtari,
    /// Simpson and Gelman 2018); `None` for [`Method::Nuts`](crate::Method::Nuts), which has none.
    ///
    /// Below about 0.7 is good, and its own Monte Carlo error is about 0.1. It is 0 if the ratios
    /// are all equal, as for a fit that was [sampled](Correction::Sampled), and infinite if a few leave the others no weight at all.
    ///
    /// k measures the shape of the tail and not its size, so it can be high for a fit that is all
    /// but exact, and low for one whose intervals are too short. [`Self::verdict`] rests on it only
    /// where no sampler can be run.
    pub fn pareto_k(&self) -> Option<f64> {
        let of_weights = self.checked.evidence.as_ref().map(|evidence| evidence.weights.shape);
        of_weights.or(self.checked.sampled().map(|_| 0.0))
    }

    /// How many independent draws from the exact posterior the weighted draws are worth, which is
    /// itself unreliable where k is high. For a sampler, its smallest effective sample size.
    pub fn effective_draws(&self) -> f64 {
        self.checked.effective_draws()
    }

    /// The check's S draws, resampled by their smoothed weights so that they follow the exact
    /// posterior. Some repeat; they are worth [`Self::effective_draws`]. A fit that was sampled gives its own.
    ///
    /// `None` unless k is below both 0.7 and 1 − 1/log₁₀S. Also `None` for `Nuts`, whose draws
    /// need no correction, for a model with an unbounded term, and beyond [`Fit::draws`]'s limit
    /// on memory.
    ///
    /// [`Fit::draws`]: crate::Fit::draws
    pub fn corrected_draws(&self) -> Option<Draws<M>> {
        if let Some((draws, _)) = self.checked.sampled() {
            return Drawn::new(&self.checked.fitted, draws, SEED).ok().map(Draws::new);
        }
        let places = self.checked.correction()?.resample();
        Drawn::at_places(&self.checked.fitted, SEED, &places).map(Draws::new)
    }
}

impl<M> fmt::Display for Check<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.checked.fmt(f)
    }
}

impl<M> fmt::Debug for Check<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
