//! A sampler's own draws of one row's predictors, as a part of its predictive distribution.
//!
//! With a shape on few rows, the predictors depend on each other in ways that no transport of their axes
//! follows. But draws leave gaps where the location is far more uncertain than the noise is wide.

use std::sync::OnceLock;

use rand::{Rng, RngExt};

use super::average::Effort;
use super::mixture::{Predictors, RowPredictive};
use super::transports::LEAST_SPREAD;
use crate::family::{BATCH, Batch, Distribution, Event, Likelihood, Tail};
use crate::math::{fade_in, ln_sum_exp};

/// From this spread of the location, draws leave gaps.
const MOST_LOCATION_SPREAD: f64 = 3.0;
/// They are still used there if the Gaussian's probabilities are further than this from theirs, which is
/// beyond their noise.
const MOST_DISAGREEMENT: f64 = 0.02;
/// A rough average takes one batch of draws in so many.
const ROUGH_STRIDE: usize = 4;

pub struct RowDraws<'a> {
    /// Their weight in the mixture. The transported Gaussian has the rest.
    pub share: f64,
    predictors: Vec<&'a [f64]>,
    /// For each batch of draws, the working values of each parameter and then the known value.
    working: Vec<Batch>,
}

/// How much weight one row's draws should have.
#[derive(Clone, Debug)]
pub struct DrawShare {
    pub most: f64,
    /// The part of that which they get. It can take a dear comparison, so it is found once.
    needed: OnceLock<f64>,
}

impl DrawShare {
    pub fn in_full(&self) -> Self {
        Self { most: self.most, needed: OnceLock::from(1.0) }
    }
}

impl<'a> RowDraws<'a> {
    fn new(likelihood: &Likelihood, known: f64, predictors: Vec<&'a [f64]>) -> Self {
        let width = predictors.len() + 1;
        let mut working = vec![[known; BATCH]; predictors[0].len().div_ceil(BATCH) * width];
        for (at, batches) in working.chunks_mut(width).enumerate() {
            for (batch, draws) in batches.iter_mut().zip(&predictors) {
                let own = &draws[at * BATCH..];
                *batch = std::array::from_fn(|lane| own[lane.min(own.len() - 1)]);
            }
            likelihood.to_working(&mut batches[..width - 1], BATCH);
        }
        Self { share: 1.0, predictors, working }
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
        rng.random_bool(self.share).then(|| self.at(draw))
    }

    pub fn each(&self) -> impl Iterator<Item = Predictors> {
        (0..self.predictors[0].len()).map(|draw| self.at(draw))
    }

    fn at(&self, draw: usize) -> Predictors {
        std::array::from_fn(|p| self.predictors.get(p).map_or(0.0, |own| own[draw]))
    }
}

// Each limit fades in, so that predictions stay continuous in the covariates.
impl<'a> RowPredictive<'a> {
    /// A transported Gaussian may misplace a tail only where a scale or a shape is uncertain.
    pub(super) fn share_of_draws(&self) -> DrawShare {
        let widest = (1..self.dimension()).map(|axis| self.spread(axis)).fold(0.0, f64::max);
        DrawShare { most: fade_in(widest / LEAST_SPREAD), needed: OnceLock::new() }
    }

    /// With up to this `share` of it from each predictor's `draws`.
    pub(super) fn with_draws(mut self, draws: Vec<&'a [f64]>, share: &DrawShare) -> Self {
        if share.most == 0.0 || !self.is_representable() {
            return self;
        }
        let (count, mut draws) =
            (draws[0].len() as f64, RowDraws::new(self.likelihood, self.known, draws));
        let need = *share.needed.get_or_init(|| {
            match 1.0 - fade_in(self.spread(0) / MOST_LOCATION_SPREAD) {
                1.0 => 1.0,
                need => need.max(fade_in(self.disagreement(&draws) / MOST_DISAGREEMENT)),
            }
        });
        // The Gaussian counts as one more draw, so that no response is impossible for want of draws.
        draws.share = share.most * need * count / (count + 1.0);
        self.draws = (need > 0.0).then_some(draws);
        self
    }

    /// The most by which its CDF and that of the `draws` differ, at a few of its quantiles.
    fn disagreement(&self, draws: &RowDraws<'_>) -> f64 {
        let at = |p: f64| {
            let (centre, y) = (self.centre(), self.rough_quantile(p, 0.01)?);
            let of_draws =
                draws.ln_average(centre, Event::Beyond(y, Tail::AtMost), 1.0, Effort::Fine);
            Some((of_draws.exp() - self.tails(y, Effort::Rough).get(Tail::AtMost)).abs())
        };
        [0.05, 0.25, 0.75, 0.95].into_iter().filter_map(at).fold(0.0, f64::max)
    }
}
