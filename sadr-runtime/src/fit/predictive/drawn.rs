//! A sampler's own draws of one row's predictors, as a part of its predictive distribution.
//!
//! With a shape on few rows, the predictors depend on each other in ways that no transport of their axes
//! follows. But draws leave gaps where the location is far more uncertain than the noise is wide.

use rand::{Rng, RngExt};

use super::average::Effort;
use super::mixture::{Predictors, RowPredictive};
use crate::family::{BATCH, Batch, Distribution, Event, Likelihood};
use crate::math::{fade_in, ln_sum_exp};

/// From this spread of a scale or a shape, a transported Gaussian may misplace a tail;
const LEAST_SPREAD: f64 = 0.3;
/// and from this one of the location, draws do.
const MOST_LOCATION_SPREAD: f64 = 1.5;
/// A rough average takes one batch of draws in so many.
const ROUGH_STRIDE: usize = 4;

pub struct RowDraws<'a> {
    /// Their weight in the mixture. The transported Gaussian has the rest.
    pub share: f64,
    predictors: Vec<&'a [f64]>,
    /// For each batch of draws, the working values of each parameter and then the known value.
    working: Vec<Batch>,
}

impl<'a> RowDraws<'a> {
    pub fn new(
        likelihood: &Likelihood,
        known: f64,
        predictors: Vec<&'a [f64]>,
        share: f64,
    ) -> Self {
        let width = predictors.len() + 1;
        let mut working = vec![[known; BATCH]; predictors[0].len().div_ceil(BATCH) * width];
        for (at, batches) in working.chunks_mut(width).enumerate() {
            for (batch, draws) in batches.iter_mut().zip(&predictors) {
                let own = &draws[at * BATCH..];
                *batch = std::array::from_fn(|lane| own[lane.min(own.len() - 1)]);
            }
            likelihood.to_working(&mut batches[..width - 1], BATCH);
        }
        // The Gaussian counts as one more draw, so that no response is impossible for want of draws.
        let count = predictors[0].len() as f64;
        Self { share: share * count / (count + 1.0), predictors, working }
    }

    /// ln of the average over the draws of an outcome's likelihood to some `power`. `centre` is the
    /// row's distribution at any predictors.
    pub fn ln_average(
        &self,
        centre: Distribution,
        outcome: Event,
        power: f64,
        effort: Effort,
    ) -> f64 {
        let (count, stride) =
            (self.predictors[0].len(), if effort == Effort::Rough { ROUGH_STRIDE } else { 1 });
        let mut terms = Vec::with_capacity(count);
        for (at, batches) in
            self.working.chunks(self.predictors.len() + 1).enumerate().step_by(stride)
        {
            let out = &mut [0.0; BATCH][..BATCH.min(count - at * BATCH)];
            centre.ln_likelihoods(outcome, batches, out);
            terms.extend(out.iter().map(|own| power * own));
        }
        ln_sum_exp(&terms) - (terms.len() as f64).ln()
    }

    /// One of the draws, with a probability of their share.
    pub fn pick(&self, rng: &mut impl Rng) -> Option<Predictors> {
        let draw = rng.random_range(..self.predictors[0].len());
        let at = |p: usize| self.predictors.get(p).map_or(0.0, |own| own[draw]);
        rng.random_bool(self.share).then(|| std::array::from_fn(at))
    }
}

impl RowPredictive<'_> {
    /// The weight that draws should have. It fades at both limits, so that predictions stay continuous in
    /// the covariates.
    pub(super) fn share_of_draws(&self) -> f64 {
        let widest = (1..self.dimension()).map(|axis| self.spread(axis)).fold(0.0, f64::max);
        fade_in(widest / LEAST_SPREAD) * (1.0 - fade_in(self.spread(0) / MOST_LOCATION_SPREAD))
    }
}
