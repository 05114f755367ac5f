//! The tests for a scale that has run off towards 0 or infinity.

use super::SIGNIFICANT_FALL;
use crate::design::PlacedTerm;
use crate::family::Support;
use crate::posterior::{Posterior, Problem};

/// A distribution has shrunk to a point if its width is below this share of the responses' spread.
const LEAST_WIDTH: f64 = 1e-9;

/// The intercept of the second parameter, if a typical row's distribution has shrunk to a point. That
/// would go on for ever but for rounding, which passes for noise and gives the fit an optimum.
pub fn vanished<'a>(problem: &Problem<'a>, posterior: &Posterior) -> Option<&'a PlacedTerm> {
    let Problem { design, ref likelihood, responses, .. } = *problem;
    let support = likelihood.kernel().support();
    let scale = scale_intercept(problem)?;
    let (centre, width) = problem.typical_distribution(&posterior.moments.mean).bulk();
    let spread = responses.scale(likelihood, &design.offsets);
    let size = if support == Support::Real { spread } else { centre.min(spread) };
    (width < LEAST_WIDTH * size).then_some(scale)
}

/// The same intercept, if the responses are truncated to a window that is too narrow to show the
/// distribution's curvature. Only its slope is then known, along a ridge on which every coefficient of
/// the location grows with the variance. The profile cannot follow that far.
pub fn outgrown_window<'a>(problem: &Problem<'a>, posterior: &Posterior) -> Option<&'a PlacedTerm> {
    let scale = scale_intercept(problem)?;
    let law = problem.typical_distribution(&posterior.moments.mean);
    let ((low, high), (_, width)) = (law.bounds(), law.bulk());
    let share = Some((high - low) / width).filter(|_| law.support() == Support::Real)?;
    // Over a window of length 1, the part of x² / 2 that a line does not explain has variance 1 / 720.
    let fall = 0.5 * problem.responses.spread.total_weight * share.powi(4) / 720.0;
    (share < 1.0 && fall < SIGNIFICANT_FALL && problem.earlier.is_none()).then_some(scale)
}

fn scale_intercept<'a>(problem: &Problem<'a>) -> Option<&'a PlacedTerm> {
    let mut intercepts =
        problem.design.layout.terms.iter().filter(|term| term.basis.is_intercept());
    intercepts.nth(1).filter(|_| !problem.likelihood.kernel().support().is_discrete())
}
