//! Whether a Gaussian needs correcting. The cheaper signs are read first, so that a good fit pays little.

use super::skew::skewness;
use super::sparse_rows::sparse_term;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::Parameter;
use crate::infer::about;
use crate::infer::cautions::small_groups::{could_be_bettered, random_effects};
use crate::infer::hamiltonian::misfit;
use crate::infer::{Inference, Warning};
use crate::posterior::{Problem, RowEffect, RowEffects};

/// Where the posterior is skewed, a [`misfit`] beyond this puts the end of an interval off by about an
/// eighth of its width. Where it is only too narrow, it takes the larger one.
pub const MOST_SKEWED_MISFIT: f64 = 0.1;
const MOST_MISFIT: f64 = 0.3;
/// Beside a shape, the end of a row's interval is off by up to a third of its skewness, as a share of its width.
const MOST_SKEW: f64 = 0.35;

/// Why a fit is worth a correction.
pub enum Doubt<'a> {
    /// It has a warning or a cause of its own.
    Known,
    /// The likelihood is far from its factors.
    Misfit,
    /// This term rests on few rows or events in places.
    SparseRows(&'a PlacedTerm),
}

impl Doubt<'_> {
    /// What a fit says if it cannot be corrected.
    pub fn warning(self) -> Option<Warning> {
        match self {
            Self::Known => None,
            Self::Misfit => Some(Warning::Unsettled),
            Self::SparseRows(term) => {
                let (term, subjects) = about(term);
                Some(Warning::SparseRows { term, subjects })
            }
        }
    }
}

/// The doubts about a fit that has had no correction.
pub struct Doubts<'a> {
    /// The one to act on.
    pub chief: Option<Doubt<'a>>,
    /// Whether integrating the groups could remove any.
    pub may_be_of_groups: bool,
}

pub fn at_first<'a>(
    problem: &Problem<'a>,
    fit: &Inference,
    can_be_sampled: bool,
) -> Result<Doubts<'a>> {
    let effects = &RowEffects::new(problem, &fit.posterior.moments);
    let first = of_gaussian(problem, fit, effects, can_be_sampled)?;
    let is_doubted = first.is_some();
    let chief = or_of_sparse_rows(first, problem, fit, effects, can_be_sampled)?;
    let may_be_of_groups =
        is_doubted || matches!(chief, Some(Doubt::SparseRows(term)) if term.splines() == 0);
    Ok(Doubts { chief, may_be_of_groups })
}

/// The doubt that is left once the groups have been integrated.
pub fn after_quadrature<'a>(
    problem: &Problem<'a>,
    fit: &Inference,
    can_be_sampled: bool,
) -> Result<Option<Doubt<'a>>> {
    let effects = &RowEffects::new(problem, &fit.posterior.moments);
    let known = is_known(problem, fit).then_some(Doubt::Known);
    or_of_sparse_rows(known, problem, fit, effects, can_be_sampled)
}

/// If nothing is known against the fit, compares the likelihood with its factors at a few draws.
fn of_gaussian(
    problem: &Problem<'_>,
    fit: &Inference,
    effects: &RowEffects<'_>,
    can_be_sampled: bool,
) -> Result<Option<Doubt<'static>>> {
    /// The most multiplications in the factorisation that each of those draws takes.
    const MOST_COST: usize = 10_000_000;
    if is_known(problem, fit) {
        return Ok(Some(Doubt::Known));
    }
    let pattern = &problem.design.layout.pattern;
    let is_cheap =
        pattern.is_dense() && pattern.factorisation_cost().is_some_and(|cost| cost <= MOST_COST);
    if (can_be_sampled || is_cheap && problem.held.is_some())
        && let Some(limit) = misfit_limit(problem, fit, effects)?
        && let Some(factors) = fit.row_factors()
    {
        let may_be_skewed = limit <= MOST_SKEWED_MISFIT;
        // It takes more to be worth a warning.
        let limit = if can_be_sampled { limit } else { 2.0 * limit.max(MOST_SKEWED_MISFIT) };
        let found = problem
            .with_all_rows(|rows| Ok(misfit(problem, rows, (&fit.joint, &factors), limit)))?;
        // The two signs see different errors, which add up.
        let is_off = found > limit
            || may_be_skewed
                && (found / limit).hypot(worst_skew(problem, fit, effects)? / MOST_SKEW) > 1.0;
        return Ok(is_off.then_some(Doubt::Misfit));
    }
    Ok(None)
}

/// The [`misfit`] looks along single coefficients, so it sees only a part of a row's skew.
fn worst_skew(problem: &Problem<'_>, fit: &Inference, effects: &RowEffects<'_>) -> Result<f64> {
    let sums = effects.design_rows(effects.least_certain()?)?;
    Ok(skewness(problem, fit, &sums)?.into_iter().map(f64::abs).fold(0.0, f64::max))
}

/// Looks for sparse rows, unless the fit warns anyway or will be sampled for the doubt that is `known`.
fn or_of_sparse_rows<'a>(
    known: Option<Doubt<'a>>,
    problem: &Problem<'a>,
    fit: &Inference,
    effects: &RowEffects<'_>,
    can_be_sampled: bool,
) -> Result<Option<Doubt<'a>>> {
    if known.is_some() && can_be_sampled || !fit.converged || fit.doubts_its_gaussian() {
        return Ok(known);
    }
    Ok(sparse_term(problem, fit, effects)?.map(Doubt::SparseRows).or(known))
}

/// Whether it needs correcting, by what has been worked out already.
fn is_known(problem: &Problem<'_>, fit: &Inference) -> bool {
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
fn misfit_limit(
    problem: &Problem<'_>,
    fit: &Inference,
    effects: &RowEffects<'_>,
) -> Result<Option<f64>> {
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
    if parameters.iter().any(Parameter::is_shape) {
        // A smooth in a shape has its misfit at the rough end of τ, which few draws reach but which makes the tails.
        let has_smooth =
            problem.penalties.free().any(|own| parameters[own.owner.term.predictor].is_shape());
        return Ok(Some(if has_smooth { 0.5 } else { 1.0 } * MOST_SKEWED_MISFIT));
    }
    let levels_off = parameters.iter().any(|own| own.fallback_sd.is_some());
    let (bend, share) = (
        bend(problem, effects)?,
        fit.edf.iter().sum::<f64>() / problem.responses.spread.total_weight,
    );
    Ok(if bend > SKEWED_BEND[usize::from(levels_off)] {
        Some(MOST_SKEWED_MISFIT)
    } else {
        (parameters.len() > 1 && bend.max(share) > LEAST_CAUSE).then_some(MOST_MISFIT)
    })
}

/// The greatest of the predictors' mean variances over some rows, each in units of its steepness.
fn bend(problem: &Problem<'_>, effects: &RowEffects<'_>) -> Result<f64> {
    let (design, count) = (problem.design, problem.design.predictors());
    let effects = effects.typical()?;
    let variance =
        |own: &[RowEffect]| own.iter().map(|own| own.variance).sum::<f64>() / own.len() as f64;
    let parameters = problem.likelihood.kernel().parameters();
    let of_predictor =
        |at: usize| variance(&effects[at]) * (parameters[at].steepness / design.units[at]).powi(2);
    // A location's unit is the whole response's sd, which says nothing of where it bends.
    Ok((0..count)
        .filter(|&at| !problem.likelihood.is_location(at))
        .map(of_predictor)
        .fold(0.0, f64::max))
}
