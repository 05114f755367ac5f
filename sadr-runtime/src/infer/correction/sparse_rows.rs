//! Finds a term that rests on a handful of rows or events in places, as it can among any number of rows.
//!
//! Such rows often bound it on one side only, as counts of 0 do, and a loose scale gives the location heavy tails.

use super::skew::skewness;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::Link;
use crate::infer::Inference;
use crate::math::{Vector, ln_softplus};
use crate::posterior::{Extent, Moments, Problem, RowEffect, RowEffects};
use crate::sorting::sort_by_number;

/// A smooth or a level whose predictor is more certain than this is not tested for skew.
const LEAST_SD_OF_SMOOTH: f64 = 0.4;
/// That of the logarithm of a rate with four events.
const LEAST_SD_OF_LEVEL: f64 = 0.5;
const MOST_LEVELS: usize = 6;
/// Below this, an end of an interval is seldom off by an eighth of its width.
const MOST_SKEW_OF_SMOOTH: f64 = 0.5;
/// A rate with three events has 0.59, and the lower end of its interval is off by 11 % of the width.
const MOST_SKEW_OF_LEVEL: f64 = 0.6;

/// Takes passes only if some coefficient on a log or logit scale is uncertain.
pub fn sparse_term<'a>(
    problem: &Problem<'a>,
    fit: &Inference,
    effects: &RowEffects<'_>,
) -> Result<Option<&'a PlacedTerm>> {
    let smooths = uncertain_smooths(problem, &fit.posterior.moments, effects)?;
    if let Some(&(term, _)) =
        smooths.iter().find(|(_, row)| is_loose(problem, row.predictor, row.sd()))
    {
        return Ok(Some(term));
    }
    let mut suspects = uncertain_levels(problem, fit);
    let (terms, rows): (Vec<_>, Vec<_>) = smooths
        .into_iter()
        .filter(|own| sd_of_logarithm(problem, own.1) > LEAST_SD_OF_SMOOTH)
        .unzip();
    for (term, mut sum) in terms.into_iter().zip(effects.design_rows(&rows)?) {
        // The skew of an integrated group is allowed for.
        for own in problem.design.layout.terms.iter().filter(|own| fit.remarks.has_integrated(own))
        {
            sum.rows_range_mut(own.coefficients.clone()).fill(0.0);
        }
        suspects.push((term, sum));
    }
    let (terms, sums): (Vec<_>, Vec<_>) = suspects.into_iter().unzip();
    let most = |term: &PlacedTerm| {
        if term.splines() > 0 { MOST_SKEW_OF_SMOOTH } else { MOST_SKEW_OF_LEVEL }
    };
    let mut skews = terms.into_iter().zip(skewness(problem, fit, &sums)?);
    Ok(skews.find(|(term, skew)| skew.abs() > most(term)).map(|(term, _)| term))
}

/// The rows at which a predictor is least certain, each with its least certain smooth, if both are uncertain.
fn uncertain_smooths<'a>(
    problem: &Problem<'a>,
    moments: &Moments,
    effects: &RowEffects<'_>,
) -> Result<Vec<(&'a PlacedTerm, RowEffect)>> {
    let is_uncertain =
        |at: usize, sd: f64| problem.likelihood.has_no_units(at) && sd > LEAST_SD_OF_SMOOTH;
    let terms = problem.design.layout.terms.iter();
    let mut smooths =
        Vec::from_iter(terms.filter_map(|term| Some((term, Extent::of_smooth(term, moments)?.sd))));
    smooths.retain(|&(term, sd)| is_uncertain(term.predictor, sd));
    if smooths.is_empty() {
        return Ok(Vec::new());
    }
    sort_by_number(&mut smooths, |own| -own.1);
    let with_smooth = |row: RowEffect| {
        let &(term, sd) = smooths.iter().find(|own| own.0.predictor == row.predictor)?;
        // The row's other terms may be what makes it uncertain.
        let row = RowEffect { variance: row.variance.min(sd * sd), ..row };
        is_uncertain(row.predictor, row.sd()).then_some((term, row))
    };
    Ok(effects.least_certain()?.iter().copied().filter_map(with_smooth).collect())
}

/// A softplus is a logarithm only near 0. Further up, its predictor is in the parameter's own units.
fn sd_of_logarithm(problem: &Problem<'_>, row: RowEffect) -> f64 {
    match problem.likelihood.links()[row.predictor] {
        Link::Softplus => {
            row.sd() * ln_softplus(problem.design.offsets[row.predictor] + row.mean)[1]
        }
        _ => row.sd(),
    }
}

/// Whether a predictor with this `sd` has a long tail, whatever its skew.
fn is_loose(problem: &Problem<'_>, at: usize, sd: f64) -> bool {
    /// A scale that is estimated from three rows has this sd of its logarithm.
    const MOST_SD_OF_SCALE: f64 = 0.4;
    /// A shape's likelihood levels off, so its tail grows long as soon.
    const MOST_SD_OF_SHAPE: f64 = 0.4;
    /// Beyond this sd, most Poisson and Bernoulli smooths have an end of an interval that is off by a tenth of its width.
    const MOST_SD: f64 = 1.0;
    match &problem.likelihood.kernel().parameters()[at] {
        scale if at == 1 && problem.likelihood.is_scale(at) => {
            scale.sd_as_scale(sd) > MOST_SD_OF_SCALE
        }
        shape if shape.is_shape() => sd * shape.steepness.min(1.0) > MOST_SD_OF_SHAPE,
        other => sd * other.steepness.min(1.0) > MOST_SD,
    }
}

/// The least certain coefficients of other terms than smooths. The rows see each with the intercept, so it comes as that sum.
fn uncertain_levels<'a>(problem: &Problem<'a>, fit: &Inference) -> Vec<(&'a PlacedTerm, Vector)> {
    let (covariance, layout) = (&fit.posterior.moments.covariance, &problem.design.layout);
    let sd = |&(term, at): &(&PlacedTerm, usize)| covariance.get(at, at).sqrt() * size(term);
    let is_tested = |term: &&PlacedTerm| {
        problem.likelihood.has_no_units(term.predictor)
            && term.splines() == 0
            && !fit.remarks.has_integrated(term)
    };
    let terms = layout.terms.iter().filter(is_tested);
    let each = terms.flat_map(|term| term.coefficients.clone().map(move |at| (term, at)));
    let mut suspects = Vec::from_iter(each.filter(|own| sd(own) > LEAST_SD_OF_LEVEL));
    // A rare reference level is the intercept, and makes every other level less certain than itself.
    sort_by_number(
        &mut suspects,
        |own| if own.0.basis.is_intercept() { f64::MIN } else { -sd(own) },
    );
    let with_intercept = |(term, at): (&'a PlacedTerm, usize)| {
        let (mut sum, mut terms) = (Vector::zeros(layout.coefficients()), layout.terms.iter());
        let intercept =
            terms.find(|own| own.predictor == term.predictor && own.basis.is_intercept());
        intercept.inspect(|own| sum[own.coefficients.start] = 1.0);
        sum[at] = size(term);
        (term, sum)
    };
    suspects.into_iter().take(MOST_LEVELS).map(with_intercept).collect()
}

/// The most by which a coefficient of the term is multiplied in a row.
fn size(term: &PlacedTerm) -> f64 {
    if term.basis.is_by_group() { 1.0 } else { term.reach() }
}
