//! Finds an effect that rests on a handful of events, as that of a rare level can among any number of rows.
//!
//! The likelihood then bounds it far more tightly on one side, which its third derivative shows.

use crate::design::PlacedTerm;
use crate::error::Result;
use crate::infer::Inference;
use crate::math::{Matrix, Vector};
use crate::posterior::{Conditional, FreeTau, Marginal, Problem, score_rows};
use crate::sorting::sort_by_number;

/// That of the logarithm of a rate with four events. Anything more certain is not tested.
const LEAST_SD: f64 = 0.5;
const MOST_TESTED: usize = 6;
/// In sds, and the weights that give the third derivative from the log-likelihood there.
const STENCIL: [(f64, f64); 4] =
    [(-3.0, -1.0 / 6.75), (-1.5, 2.0 / 6.75), (1.5, -2.0 / 6.75), (3.0, 1.0 / 6.75)];
/// A rate with three events has 0.59, and the lower end of its interval is off by 11 % of the width.
const MOST_SKEW: f64 = 0.6;

/// Takes a pass only if some effect on a log or logit scale is uncertain.
pub fn lopsided_term<'a>(problem: &Problem<'a>, fit: &Inference) -> Result<Option<&'a PlacedTerm>> {
    let (suspects, mean) = (suspects(problem, fit), &fit.posterior.moments.mean);
    let Some(sums) = fit.factors().filter(|_| !suspects.is_empty()) else { return Ok(None) };
    // A group's long tail comes from the rough side of τ.
    let given = |sds: f64| {
        let marginals = &fit.posterior.marginals;
        let mut tau = Marginal::means(marginals);
        for free in problem.penalties.free().filter(FreeTau::is_smoothing) {
            tau[free.index] -= sds * marginals[free.index].sd;
        }
        Conditional::new(sums, problem.penalties.precision(&tau))
    };
    let Some(Conditional { factor, .. }) = given(1.0).or_else(|| given(0.0)) else {
        return Ok(None);
    };
    let points = suspects.iter().flat_map(|&(term, at)| {
        // The rows see the effect with the intercept. All coefficients follow their regression on that sum.
        let mut sum = Vector::zeros(mean.len());
        let mut terms = problem.design.layout.terms.iter();
        let intercept =
            terms.find(|own| own.predictor == term.predictor && own.basis.is_intercept());
        intercept.inspect(|own| sum[own.coefficients.start] = 1.0);
        sum[at] = size(term);
        let column = factor.solve(&sum);
        STENCIL.map(|(sds, _)| mean + &column * (sds / column.dot(&sum).sqrt()))
    });
    let points = Matrix::from_columns(&Vec::from_iter(points));
    let mut values = vec![0.0; points.ncols()];
    problem.each_model_frame(&mut |rows| {
        let found = score_rows(problem, rows, rows.rows(), &points, None);
        values.iter_mut().zip(found).for_each(|(sum, own)| *sum += own);
    })?;
    problem.row_store.add_up(&[], &mut [&mut values])?;
    let skew = |values: &[f64]| -> f64 {
        values.iter().zip(STENCIL).map(|(value, (_, weight))| weight * value).sum()
    };
    let mut skews = suspects.iter().zip(values.chunks(STENCIL.len()).map(skew));
    Ok(skews.find(|(_, own)| own.abs() > MOST_SKEW).map(|((term, _), _)| *term))
}

/// The least certain coefficients, with their terms. Smooths have a test of their own.
fn suspects<'a>(problem: &Problem<'a>, fit: &Inference) -> Vec<(&'a PlacedTerm, usize)> {
    let (covariance, terms) = (&fit.posterior.moments.covariance, &problem.design.layout.terms);
    let sd = |&(term, at): &(&PlacedTerm, usize)| covariance.get(at, at).sqrt() * size(term);
    let is_tested = |term: &&PlacedTerm| {
        problem.likelihood.has_no_units(term.predictor)
            && term.splines() == 0
            && !fit.remarks.has_integrated(term)
    };
    let each = terms
        .iter()
        .filter(is_tested)
        .flat_map(|term| term.coefficients.clone().map(move |at| (term, at)));
    let mut suspects = Vec::from_iter(each.filter(|own| sd(own) > LEAST_SD));
    // A rare reference level is the intercept, and makes every other level less certain than itself.
    sort_by_number(
        &mut suspects,
        |own| if own.0.basis.is_intercept() { f64::MIN } else { -sd(own) },
    );
    suspects.truncate(MOST_TESTED);
    suspects
}

/// The most by which a coefficient of the term is multiplied in a row.
fn size(term: &PlacedTerm) -> f64 {
    if term.basis.is_by_group() { 1.0 } else { term.reach() }
}
