//! A sampler that starts from an approximation, and runs until its draws are worth enough.
//!
//! The approximation whitens the posterior, so trajectories are short and the warm-up is brief.
//! Hamiltonian moves in the coefficients alternate with Metropolis moves in τ, which need a new factor.

mod chains;
mod copula;
mod cost;
mod noise;
mod probe;
mod tuning;
mod walk;

use std::ops::ControlFlow;

use rand::seq::SliceRandom;

use self::chains::{CHAINS, Target};
use self::copula::Copula;
pub(crate) use self::cost::{Budget, Cost};
pub(crate) use self::probe::misfit;
use self::tuning::Tuning;
pub(crate) use self::walk::FEWEST as FEWEST_EFFECTIVE_DRAWS;
use self::walk::Walk;
use super::Sampling;
use crate::error::Result;
use crate::math::{Matrix, place_of, stream};
use crate::posterior::{Joint, ModelFrame, Posterior, Problem, RowEffects, Sample, safe_factors};

/// How a run ended.
pub(crate) enum Run {
    Drawn(Draws),
    /// The chains did not agree within the budget.
    Unmixed,
    Cancelled,
}

pub(crate) struct Draws {
    pub sample: Sample,
    pub health: Sampling,
    /// If not, the chains nearly agree, and the draws are still better than a Gaussian.
    pub have_mixed: bool,
    /// The predictor whose intervals the draws place worst, if that is only roughly.
    pub noisy: Option<usize>,
}

/// What to sample, and from where.
pub(crate) struct Sampler<'a> {
    pub problem: &'a Problem<'a>,
    pub posterior: &'a Posterior,
    pub joint: &'a Joint,
    pub seed: u64,
}

/// Gets the share of the budget that is spent.
type Watch<'a> = &'a mut dyn FnMut(f64) -> Result<ControlFlow<()>>;

impl Sampler<'_> {
    pub fn run(&self, cost: Cost, budget: Budget, watch: Watch<'_>) -> Result<Run> {
        self.problem.with_all_rows(|rows| self.run_on(rows, cost, budget, watch))
    }

    fn run_on(
        &self,
        rows: &ModelFrame<'_>,
        cost: Cost,
        budget: Budget,
        watch: Watch<'_>,
    ) -> Result<Run> {
        let Self { problem, posterior, joint, seed } = *self;
        let factors = safe_factors(problem, posterior, joint)?;
        let (target, mut taus) = (Target { problem, rows, factors: &factors }, joint.taus(512));
        let free = problem.penalties.free_indices();
        let marginals = free.iter().map(|&at| posterior.marginals[at]);
        let mut copula = Copula::independent(marginals.map(|own| (own.mean, own.sd.max(1e-3))));
        copula.fit(&Matrix::from_fn(free.len(), taus.len(), |at, node| taus[node][free[at]]));
        let rng = &mut stream(seed, [0, 0, place_of("chains")]);
        taus.shuffle(rng);
        let starts = taus.iter().cycle().take(8 * CHAINS).cloned().collect();
        let Some(chains) = target.start(starts, rng) else { return Ok(Run::Unmixed) };
        let tuning = Tuning::new(problem.design.layout.coefficients(), copula);
        let judged = RowEffects::new(problem, &posterior.moments).judged(noise::ROWS)?;
        Walk { target, chains, tuning, judged, seed, cost, budget, watch, done: (0, 0.0) }.finish()
    }
}
