//! The test for an unpenalised coefficient whose mode is at infinity.
//!
//! That happens under separation, or in a level whose counts are all zero. Newton's method shows it
//! at once: where a mode exists the curvature settles, and where none does it keeps falling.

use super::{Unpenalised, unpenalised};
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::{Domain, Link};
use crate::math::Vector;
use crate::posterior::{Conditional, Curvature, Marginal, Posterior, Problem};

const NEWTON_STEPS: usize = 10;
/// A variance that grows by less than this in a step has settled.
const LEAST_GROWTH: f64 = 1.3;
/// A variance this many times q's own has no digits left to grow in.
const BEYOND_DOUBT: f64 = 1e8;

/// Only effects that are uncertain by a whole unit of their predictor are tested.
pub fn vanishing<'a>(
    problem: &Problem<'a>,
    posterior: &Posterior,
) -> Result<Option<&'a PlacedTerm>> {
    let variances = posterior.moments.covariance.diagonal();
    let mut suspects = unpenalised(problem, posterior);
    suspects.retain(|own| own.effect_sd > 1.0 && !is_seen_location(problem, own.term));

    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let (mut point, mut height) = (posterior.moments.mean.clone(), f64::NEG_INFINITY);
    let mut before = Vector::zeros(point.len());
    for _ in 0..NEWTON_STEPS {
        if suspects.is_empty() {
            return Ok(None);
        }
        let expansion = problem.expand(&point, None, Curvature::Scoring)?;
        let reached = expansion.value - 0.5 * penalty.quadratic_form(&point);
        // Steps that go downhill prove nothing.
        if reached.is_nan() || reached <= height - 1e-3 {
            return Ok(None);
        }
        height = reached;
        let Some(newton) = Conditional::new(&expansion.into_sums(&point), penalty.clone()) else {
            break;
        };
        let now = newton.covariance().diagonal();
        let beyond_doubt = |own: &Unpenalised| now[own.index] > BEYOND_DOUBT * variances[own.index];
        if suspects.iter().any(beyond_doubt) {
            suspects.retain(beyond_doubt);
            break;
        }
        suspects.retain(|own| now[own.index] > LEAST_GROWTH * before[own.index]);
        (point, before) = (newton.mean, now);
    }
    // An intercept usually diverges only because another term does, so that term is named first.
    Ok(suspects.into_iter().map(|own| own.term).min_by_key(|term| term.basis.is_intercept()))
}

/// Responses that are all seen bound their location on both sides. Only rounding can take its curvature away.
fn is_seen_location(problem: &Problem<'_>, term: &PlacedTerm) -> bool {
    let (likelihood, at) = (&problem.likelihood, term.predictor);
    // That of a log-normal has no units.
    let is_of_transform = at == 0
        && likelihood.kernel().parameters()[0].domain == Domain::Real
        && likelihood.links()[0] == Link::Identity
        && !likelihood.kernel().support().is_discrete();
    (likelihood.is_location(at) || is_of_transform) && problem.responses.spec().is_all_seen()
}
