//! Whether a Gaussian needs correcting. The cheaper signs are read first, so that a good fit pays little.

use crate::design::{PlacedTerm, Rows};
use crate::error::Result;
use crate::family::Link;
use crate::infer::cautions::small_groups::{could_be_bettered, random_effects};
use crate::infer::hamiltonian::misfit;
use crate::infer::{Inference, Warning};
use crate::math::{CHUNK, Strip, pair_count, pair_index, sum};
use crate::posterior::Problem;

/// Where the posterior is skewed, a [`misfit`] beyond this puts the end of an interval off by about an
/// eighth of its width. Where it is only too narrow, it takes the larger one.
pub const MOST_SKEWED_MISFIT: f64 = 0.1;
const MOST_MISFIT: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    Nil,
    /// It is worth a correction.
    Some,
    /// It cannot be sampled, and is worth a warning.
    Grave,
}

/// If nothing is known against the fit, compares the likelihood with its factors at a few draws.
pub fn judge(problem: &Problem<'_>, fit: &Inference, can_be_sampled: bool) -> Result<Doubt> {
    /// The most multiplications in the factorisation that each of those draws takes.
    const MOST_COST: usize = 10_000_000;
    if is_known(problem, fit) {
        return Ok(Doubt::Some);
    }
    let pattern = &problem.design.layout.pattern;
    let is_cheap =
        pattern.is_dense() && pattern.factorisation_cost().is_some_and(|cost| cost <= MOST_COST);
    if (can_be_sampled || is_cheap && problem.held.is_some())
        && let Some(limit) = misfit_limit(problem, fit)?
        && let Some(factors) = fit.row_factors()
    {
        let limit = if can_be_sampled { limit } else { 2.0 * limit };
        let found = problem
            .with_all_rows(|rows| Ok(misfit(problem, rows, (&fit.joint, &factors), limit)))?;
        if found > limit {
            return Ok(if can_be_sampled { Doubt::Some } else { Doubt::Grave });
        }
    }
    Ok(Doubt::Nil)
}

/// Whether it needs correcting, by what has been worked out already.
pub fn is_known(problem: &Problem<'_>, fit: &Inference) -> bool {
    let has_small_groups = |term: &PlacedTerm| {
        !fit.remarks.has_integrated(term)
            && fit
                .factors()
                .is_some_and(|sums| could_be_bettered(problem, &fit.posterior, sums, term))
    };
    !fit.converged
        || fit.doubts_its_gaussian()
        || can_tell_groups_apart(fit) && random_effects(problem).any(has_small_groups)
}

/// Where one row makes a group beside a scale, no method can help.
pub fn can_tell_groups_apart(fit: &Inference) -> bool {
    !fit.warnings.iter().any(|own| matches!(own, Warning::SingleRowGroups { .. }))
}

/// The misfit that the fit may have; `None` if it cannot be near that.
fn misfit_limit(problem: &Problem<'_>, fit: &Inference) -> Result<Option<f64>> {
    /// The [`bend`] from which a posterior is skewed, and the same where the likelihood levels off.
    const SKEWED_BEND: [f64; 2] = [0.25, 0.06];
    /// A scale's misfit is up to five times its bend, or the share of the rows that the effects use up.
    const LEAST_CAUSE: f64 = 0.06;
    let parameters = problem.likelihood.kernel().parameters();
    let mut of_scale = problem.design.layout.terms.iter().filter(|term| term.predictor == 1);
    // With its one scale among the hyperparameters, a Normal's factors are exact.
    if problem.penalties.dispersion().is_some()
        && of_scale.nth(1).is_none()
        && problem.is_parabola_in_location()
    {
        return Ok(None);
    }
    if parameters.iter().any(|own| own.prior_sd.is_some() && !own.is_separate) {
        return Ok(Some(MOST_SKEWED_MISFIT));
    }
    let levels_off = parameters.iter().any(|own| own.fallback_sd.is_some());
    let (bend, share) =
        (bend(problem, fit)?, fit.edf.iter().sum::<f64>() / problem.responses.spread.total_weight);
    Ok(if bend > SKEWED_BEND[usize::from(levels_off)] {
        Some(MOST_SKEWED_MISFIT)
    } else {
        (parameters.len() > 1 && bend.max(share) > LEAST_CAUSE).then_some(MOST_MISFIT)
    })
}

/// The greatest of the predictors' mean variances over some rows, each in units of its steepness.
fn bend(problem: &Problem<'_>, fit: &Inference) -> Result<f64> {
    let (design, count) = (problem.design, problem.design.predictors());
    let (picked, mut chunk) = (problem.row_store.spread(CHUNK), design.chunk());
    match &problem.held {
        Some(rows) => chunk.load(&rows.sources, Rows::Picked(&picked)),
        None => {
            chunk.load(&design.sources(&problem.row_store.pick(&picked)?)?, Rows::all(picked.len()))
        }
    }
    let mut covariances = vec![Strip::ZERO; pair_count(count)];
    chunk.covariances(&design.tile_matrix(&fit.posterior.moments.covariance), &mut covariances);
    let (parameters, links) =
        (problem.likelihood.kernel().parameters(), problem.likelihood.links());
    let of_predictor = |at: usize| {
        let variance = sum(&covariances[pair_index(at, at)][..picked.len()]) / picked.len() as f64;
        variance * (parameters[at].steepness / design.units[at]).powi(2)
    };
    // A location's unit is the whole response's sd, which says nothing of where it bends.
    let is_location = |at: usize| parameters[at].is_in_units() && links[at] == Link::Identity;
    Ok((0..count).filter(|&at| !is_location(at)).map(of_predictor).fold(0.0, f64::max))
}
