//! The test for classes that a penalised term separates.
//!
//! The term then grows until the prior of its smoothing parameter stops it, so the fit has an
//! optimum, but one that the data did not set: the same predictor, made steeper, fits them as well.

use super::SIGNIFICANT_FALL;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::{Link, Support};
use crate::math::Vector;
use crate::posterior::{Curvature, Marginal, Posterior, Problem};

/// The typical size, in log-odds, from which a term is tested.
const SUSPECT_SIZE: f64 = 5.0;
/// Large enough that a few rows on the wrong side outweigh what undoing the shrinkage gains.
const STEEPENING: f64 = 8.0;

/// The largest penalised term, if the data would allow its predictor to be far steeper.
pub fn separating<'a>(
    problem: &Problem<'a>,
    posterior: &Posterior,
) -> Result<Option<&'a PlacedTerm>> {
    if !matches!(problem.likelihood.kernel().support(), Support::Binary | Support::Bounded) {
        return Ok(None);
    }
    let tau = Marginal::means(&posterior.marginals);
    let scales = problem.penalties.free().filter(|free| free.is_smoothing());
    let sizes = scales.map(|free| {
        let unit_tau = free.owner.penalty.hyperparameters[free.own_index()].start;
        (&problem.design.layout.terms[free.owner.index], (unit_tau - tau[free.index]).exp())
    });
    let largest = sizes.filter(|&(_, size)| size > SUSPECT_SIZE).max_by(|a, b| a.1.total_cmp(&b.1));
    let Some((term, _)) = largest else { return Ok(None) };

    // A prior that the user has fixed is a bound, and so counts with the likelihood.
    let fixed = problem.penalties.fixed_precision(&tau);
    let height = |point: &Vector| {
        let expansion = problem.expand(point, None, Curvature::Exact);
        expansion.map(|own| own.value - 0.5 * fixed.quadratic_form(point))
    };
    let mean = &posterior.moments.mean;
    let floor = height(mean)? - SIGNIFICANT_FALL;
    // One class may be separated from the rest, or every class from every other.
    let all = 0..problem.design.predictors();
    let choices = [Some(term.predictor..term.predictor + 1), (all.len() > 1).then_some(all)];
    for predictors in choices.into_iter().flatten() {
        if height(&steepened(problem, mean, predictors))? > floor {
            return Ok(Some(term));
        }
    }
    Ok(None)
}

/// The coefficients with the log-odds of some predictors multiplied by [`STEEPENING`].
fn steepened(problem: &Problem<'_>, mean: &Vector, predictors: std::ops::Range<usize>) -> Vector {
    let (design, mut point) = (problem.design, mean.clone());
    for term in design.layout.terms.iter().filter(|term| predictors.contains(&term.predictor)) {
        let mut own = point.rows_range_mut(term.coefficients.clone());
        // A gap between ordered classes is the logarithm of a difference in log-odds.
        let shift = if problem.likelihood.links()[term.predictor] == Link::Log {
            STEEPENING.ln()
        } else {
            own *= STEEPENING;
            (STEEPENING - 1.0) * design.offsets[term.predictor]
        };
        if term.basis.is_intercept() {
            own.add_scalar_mut(shift);
        }
    }
    point
}
