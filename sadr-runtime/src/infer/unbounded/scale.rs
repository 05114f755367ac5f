//! The test for a model that fits the responses exactly.

use crate::design::PlacedTerm;
use crate::family::Support;
use crate::posterior::{Posterior, Problem};

/// As a share of the responses' spread.
const LEAST_WIDTH: f64 = 1e-9;

/// The intercept of the second parameter, if a typical row's distribution has shrunk to a point. That
/// would go on for ever but for rounding, which passes for noise and gives the fit an optimum.
pub fn vanished<'a>(problem: &Problem<'a>, posterior: &Posterior) -> Option<&'a PlacedTerm> {
    let Problem { design, likelihood, responses, .. } = *problem;
    let support = likelihood.kernel().support();
    let mut intercepts = design.layout.terms.iter().filter(|term| term.basis.is_intercept());
    let scale = intercepts.nth(1).filter(|_| !support.is_discrete())?;
    let (centre, width) = problem.typical_distribution(&posterior.moments.mean).bulk();
    let spread = responses.scale(likelihood, &design.offsets);
    let size = if support == Support::Real { spread } else { centre.min(spread) };
    (width < LEAST_WIDTH * size).then_some(scale)
}
