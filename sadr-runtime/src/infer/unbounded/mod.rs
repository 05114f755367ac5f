//! Recognises data that set no bound on a term.
//!
//! The ELBO then creeps upward for ever, so slowly that it can pass for converged, or a Gaussian
//! settles at the edge of a plateau. Each test first looks for a sign of that in the posterior, and
//! takes no pass over the rows without one.

mod curvature;
mod profile;
mod scale;
mod separation;

use super::{Warning, about};
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::posterior::{Posterior, Problem};

/// A log-likelihood that falls by less than this does not rule a value out: the value is inside
/// the 95 % profile likelihood interval.
const SIGNIFICANT_FALL: f64 = 1.92;

/// Names a term that is running away, if there is one. The fit need not have reached its end.
pub fn unbounded(problem: &Problem<'_>, posterior: &Posterior) -> Result<Option<Warning>> {
    let mut term = scale::vanished(problem, posterior);
    if term.is_none() {
        term = curvature::vanishing(problem, posterior)?;
    }
    if term.is_none() {
        term = profile::levelling_off(problem, posterior)?;
    }
    // On such a ridge every coefficient runs off, and the scale is the cause.
    Ok(term.map(|own| warning(scale::outgrown_window(problem, posterior).unwrap_or(own))))
}

/// As [`unbounded`] for a fit that has ended, which also shows a term that only its prior has stopped.
pub fn unbounded_at_end(problem: &Problem<'_>, posterior: &Posterior) -> Result<Option<Warning>> {
    if let Some(warning) = unbounded(problem, posterior)? {
        return Ok(Some(warning));
    }
    let term = separation::separating(problem, posterior)?;
    Ok(term.or_else(|| scale::outgrown_window(problem, posterior)).map(warning))
}

fn warning(term: &PlacedTerm) -> Warning {
    let (name, subjects) = about(term);
    let term = if term.basis.is_intercept() { term.parameter.to_owned() } else { name };
    Warning::Unbounded { term, subjects }
}

/// A coefficient with a flat prior.
#[derive(Clone, Copy)]
struct Unpenalised<'a> {
    term: &'a PlacedTerm,
    index: usize,
    /// The posterior sd of its effect, in units of its predictor.
    effect_sd: f64,
}

fn unpenalised<'a>(problem: &Problem<'a>, posterior: &Posterior) -> Vec<Unpenalised<'a>> {
    let (design, covariance) = (problem.design, &posterior.moments.covariance);
    let of_term = |term: &'a PlacedTerm| {
        term.flat_coefficients().map(move |index| {
            let sd = covariance.get(index, index).sqrt();
            Unpenalised { term, index, effect_sd: sd * term.reach() / design.units[term.predictor] }
        })
    };
    design.layout.terms.iter().flat_map(of_term).collect()
}
