//! Where an ascent starts, if not at the intercepts.

use super::tuning::{FEWEST_ROWS_PER_COEFFICIENT, FEWEST_THINNED_ROWS, SCORING_OPTIMUM, THINNING};
use super::{Outcome, climb, rough_fit, unwatched};
use crate::error::Result;
use crate::math::Vector;
use crate::posterior::{Marginal, Posterior, PreviousFit, Problem};

/// The coefficients and the τ at which an ascent starts.
pub struct Guess {
    pub mean: Vector,
    pub marginals: Vec<Marginal>,
}

impl From<Outcome> for Guess {
    fn from(Outcome { posterior: Posterior { moments, marginals }, .. }: Outcome) -> Self {
        Self { mean: moments.mean, marginals }
    }
}

pub fn first_guess(problem: &Problem<'_>) -> Result<Option<Guess>> {
    if let Some(PreviousFit { mean, marginals, .. }) = &problem.earlier {
        return Ok(Some(Guess { mean: mean.clone(), marginals: marginals.clone() }));
    }
    Ok(sample_fit(problem)?.map(Guess::from))
}

/// A start that may lead to a higher optimum than the `usual` one. An update stays at the mode of its earlier rows.
pub fn rival_guess(problem: &Problem<'_>, usual: &Outcome) -> Result<Option<Guess>> {
    let Problem { design, ref likelihood, responses, row_store, earlier: None, .. } = *problem
    else {
        return Ok(None);
    };
    let Some(start) = responses.rival_start(likelihood, row_store)? else {
        return if usual.remarks.is_damped { by_scoring(problem) } else { Ok(None) };
    };
    let mut mean = Vector::zeros(design.layout.coefficients());
    for term in design.layout.terms.iter().filter(|term| term.basis.is_intercept()) {
        mean[term.coefficients.start] = start[term.predictor] - design.offsets[term.predictor];
    }
    Ok(Some(Guess { mean, marginals: problem.penalties.start() }))
}

/// Where a dispersion has taken up the variance between groups, the exact curvature is indefinite, and damping
/// can then hold their sd near 0. Fisher scoring needs no damping, and goes on.
fn by_scoring(problem: &Problem<'_>) -> Result<Option<Guess>> {
    Ok(climb(problem, None, SCORING_OPTIMUM, &mut unwatched)?.map(Guess::from))
}

/// A rough fit to a sample, if there are so many rows that it saves passes over all of them.
fn sample_fit(problem: &Problem<'_>) -> Result<Option<Outcome>> {
    let count = problem.row_store.rows() / THINNING;
    if count
        < FEWEST_THINNED_ROWS
            .max(FEWEST_ROWS_PER_COEFFICIENT * problem.design.layout.coefficients())
    {
        return Ok(None);
    }
    let Problem { design, ref likelihood, responses, row_store, workers, .. } = *problem;
    let sample = row_store.thinned(count)?;
    let sample = Problem::new(design, likelihood, responses, &sample, workers)?;
    Ok(rough_fit(&sample)?.filter(|outcome| outcome.shortfall.is_none()))
}
