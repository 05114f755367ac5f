//! Fits that have converged, but to values at which their answers do not hold.

use super::Warning;
use crate::design::{PlacedTerm, listed};
use crate::family::Link;
use crate::math::Matrix;
use crate::posterior::{Moments, Problem};
use crate::term::Margin;

/// On a log or logit scale, no effect that the data support is this large or this uncertain.
const WILD_EFFECT: f64 = 100.0;
const WILD_SD: f64 = 10.0;

/// The last stretch of a range, as a share of the way from the distribution's centre to its end.
const LAST_STRETCH: f64 = 0.05;
/// With more probability than this in it, the shape of a `Gev` or `GeneralizedPareto` is below −½.
/// Their estimates are then no longer asymptotically Gaussian (Smith 1985).
const MOST_AT_END: f64 = 0.002;

/// The smooths of skewed columns that run wild where those have few rows.
pub fn wild_effects(problem: &Problem<'_>, moments: &Moments) -> Option<Warning> {
    let Problem { design, likelihood, .. } = *problem;
    let is_wild = |term: &&PlacedTerm| {
        let is_in_units = likelihood.kernel().parameters()[term.predictor].is_in_units();
        let is_plain = is_in_units && likelihood.links()[term.predictor] != Link::Log;
        let is_skewed =
            |margin: &Margin| matches!(margin, Margin::Spline(own) if !own.knots.is_even());
        !is_plain && term.basis.margins.iter().any(is_skewed) && runs_wild(term, moments)
    };
    listed(design.layout.terms.iter().filter(is_wild)).map(|term| Warning::WildEffect { term })
}

/// A spline stays near its B-splines' coefficients, so they stand for it.
fn runs_wild(term: &PlacedTerm, Moments { mean, covariance }: &Moments) -> bool {
    let (start, size) = (term.coefficients.start, term.coefficients.len());
    let Some(rotation) = &term.rotation else { return false };
    let own = Matrix::from_fn(size, size, |i, j| covariance.get(start + i, start + j));
    let variances = (rotation * own).component_mul(rotation).column_sum();
    (rotation * mean.rows(start, size)).amax() > WILD_EFFECT || variances.max() > WILD_SD.powi(2)
}

/// Whether a typical row's responses crowd against an upper limit that the parameters set.
pub fn abrupt_end(problem: &Problem<'_>, moments: &Moments) -> Option<Warning> {
    let law = problem.typical_distribution(&moments.mean);
    let (end, (centre, _)) = (law.abrupt_end()?, law.bulk());
    let shape = problem.likelihood.kernel().parameters().last()?;
    (law.survival(end - LAST_STRETCH * (end - centre)) > MOST_AT_END)
        .then(|| Warning::AbruptEnd { parameter: shape.name.to_owned() })
}
