//! The ELBO of any mixture, and how far its gradient says that it is from the optimum.

use super::{Curvature, FactorSums, Marginal, Mixture, Moments, Posterior, Problem};
use crate::algebra::Symmetric;
use crate::error::Result;
use crate::math::Vector;

/// Values of τ over which the averages are taken.
const NODES: usize = 48;

#[derive(Debug)]
pub struct Assessment {
    pub moments: Moments,
    pub elbo: f64,
    /// For each coefficient, how much of it the prior determines: the diagonal of KΣ, given τ.
    pub prior_shares: Vector,
    pub step: NaturalStep,
}

/// What one more natural-gradient step would do.
#[derive(Clone, Copy, Debug)]
pub struct NaturalStep {
    /// How far it would move a typical coefficient, in posterior sds.
    pub movement: f64,
    /// By what share it would change the precision as a whole.
    pub rescaling: f64,
}

impl Assessment {
    /// Whether no worthwhile step is left.
    pub fn is_stationary(&self) -> bool {
        self.step.movement < 0.25 && self.step.rescaling.abs() < 0.25
    }
}

/// Takes one pass. `None` if q is mostly improper, or gives the data no finite likelihood.
pub fn assess(problem: &Problem<'_>, mixture: &Mixture) -> Result<Option<Assessment>> {
    let (layout, penalties) = (&problem.design.layout, &problem.penalties);
    let (size, nodes) = (layout.coefficients(), mixture.nodes(NODES));
    let (mut means, mut within) = (Vec::new(), Symmetric::zeros(&layout.pattern));
    let (mut complexity, mut shrinkage, mut prior_shares) =
        (0.0, Vector::zeros(size), Vector::zeros(size));
    for (tau, given) in nodes.iter().filter_map(|tau| Some((tau, mixture.given(penalties, tau)?))) {
        let (penalty, covariance) = (penalties.precision(tau), given.covariance());
        let pull = penalty.times(given.mean());
        complexity += penalties.ln_density(tau) - 0.5 * pull.dot(given.mean());
        complexity += given.entropy() - mixture.ln_smoothing_density(tau);
        prior_shares += penalty.shares(&covariance);
        shrinkage += pull;
        within.blend(1.0, 1.0, &covariance);
        means.push(given.mean().clone());
    }
    if 2 * means.len() <= nodes.len() {
        return Ok(None);
    }
    let weight = 1.0 / means.len() as f64;
    let (Moments { mean, covariance }, prior_shares) =
        (Moments::of_mixture(&means, within.clone()), prior_shares * weight);
    within.scale(weight);

    let expansion = problem.expand(&mean, Some(&covariance), Curvature::Exact)?;
    let elbo = expansion.value + problem.constant + weight * complexity - 0.5 * prior_shares.sum();
    let gradient = expansion.gradient - shrinkage * weight;
    // This norm leaves out the covariances that a sparse matrix does not store.
    let movement = typical(gradient.dot(&within.times(&gradient)).abs(), size);
    let rescaling =
        (expansion.precision.trace_product(&within) + prior_shares.sum()) / size as f64 - 1.0;
    Ok(elbo.is_finite().then_some(Assessment {
        moments: Moments { mean, covariance },
        elbo,
        prior_shares,
        step: NaturalStep { movement, rescaling },
    }))
}

/// The step that `Natural` would take from a `posterior` that it made of `sums`. Takes one pass.
pub fn natural_step(
    problem: &Problem<'_>,
    sums: &FactorSums,
    posterior: &Posterior,
) -> Result<NaturalStep> {
    let Moments { mean, covariance } = &posterior.moments;
    let expansion = problem.expand(mean, Some(covariance), Curvature::Exact)?;
    let gradient = expansion.gradient - sums.gradient(mean);
    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let shift = match sums.precision.factorise(&penalty) {
        Some(factor) => factor.solve(&gradient),
        None => covariance.times(&gradient),
    };
    let change =
        expansion.precision.trace_product(covariance) - sums.precision.trace_product(covariance);
    Ok(NaturalStep {
        movement: typical(gradient.dot(&shift).abs(), mean.len()),
        rescaling: change / mean.len() as f64,
    })
}

/// The typical size of `count` changes whose squares sum to `squares`. They are spread over at most
/// 100, so that the many levels of a random effect cannot hide a few terms that still move.
pub fn typical(squares: f64, count: usize) -> f64 {
    (squares / count.min(100) as f64).sqrt()
}
