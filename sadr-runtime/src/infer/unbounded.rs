//! Recognises data that set no bound on an unpenalised coefficient.
//!
//! Under separation, or in a level whose counts are all zero, the ELBO creeps upward for ever, so
//! slowly that it can pass for converged. Newton's method shows the difference at once: where a
//! mode exists its curvature settles, and where none does it keeps melting away.

use super::Warning;
use crate::design::PlacedTerm;
use crate::family::Support;
use crate::math::Vector;
use crate::posterior::{Conditional, Curvature, Marginal, Posterior, Problem};

const NEWTON_STEPS: usize = 10;
/// A variance that grows by less than this in a step has settled.
const LEAST_GROWTH: f64 = 1.3;
/// A variance this many times q's own has no digits left to grow in.
const BEYOND_DOUBT: f64 = 1e8;

/// Names a term that has run away, if there is one. It takes no pass unless an unpenalised effect
/// is uncertain by a whole unit of its predictor.
pub fn unbounded(problem: &Problem<'_>, posterior: &Posterior) -> Option<Warning> {
    if let Some(scale) = vanished_scale(problem, posterior) {
        return Some(Warning::Unbounded { term: scale.name() });
    }
    let (design, variances) = (problem.design, posterior.moments.covariance.diagonal());
    let flat = design
        .layout
        .terms
        .iter()
        .flat_map(|term| term.flat_coefficients().map(move |at| (term, at)));
    let is_vague = |&(term, at): &(&PlacedTerm, usize)| {
        variances[at].sqrt() * term.reach() > design.units[term.predictor]
    };
    let mut suspects: Vec<_> = flat.filter(is_vague).collect();

    let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
    let (mut point, mut height) = (posterior.moments.mean.clone(), f64::NEG_INFINITY);
    let mut before = Vector::zeros(point.len());
    for _ in 0..NEWTON_STEPS {
        if suspects.is_empty() {
            return None;
        }
        let expansion = problem.expand(&point, None, Curvature::Scoring);
        let reached = expansion.value - 0.5 * penalty.component_mul(&point).dot(&point);
        // Steps that go downhill prove nothing.
        height = Some(reached).filter(|reached| *reached > height - 1e-3)?;
        let Some(newton) = Conditional::new(&expansion.into_sums(&point), penalty.clone()) else {
            break;
        };
        let now = newton.covariance().diagonal();
        let beyond_doubt = |&(_, at): &(_, usize)| now[at] > BEYOND_DOUBT * variances[at];
        if suspects.iter().any(beyond_doubt) {
            suspects.retain(beyond_doubt);
            break;
        }
        suspects.retain(|&(_, at)| now[at] > LEAST_GROWTH * before[at]);
        (point, before) = (newton.mean, now);
    }
    // An intercept is usually only dragged along.
    let (term, _) = suspects.into_iter().min_by_key(|(term, _)| term.basis.is_intercept())?;
    Some(Warning::Unbounded { term: term.name() })
}

/// The intercept of the second parameter, if a typical row's distribution has shrunk to a point. That
/// would go on for ever but for rounding, which passes for noise and gives the fit an optimum.
fn vanished_scale<'a>(problem: &Problem<'a>, posterior: &Posterior) -> Option<&'a PlacedTerm> {
    const LEAST_WIDTH: f64 = 1e-9;
    let (design, responses) = (problem.design, &problem.responses);
    let support = problem.likelihood.kernel().support();
    let intercepts = || design.layout.terms.iter().filter(|term| term.basis.is_intercept());
    let scale = intercepts().nth(1).filter(|_| !support.is_discrete())?;
    let typical = intercepts().map(|term| {
        design.offsets[term.predictor] + posterior.moments.mean[term.coefficients.start]
    });
    let (centre, width) =
        problem.likelihood.distribution(&Vec::from_iter(typical), responses.known()).bulk();
    let size = if support == Support::Real {
        responses.spread.sd()
    } else {
        centre.min(responses.spread.sd())
    };
    (width < LEAST_WIDTH * size).then_some(scale)
}
