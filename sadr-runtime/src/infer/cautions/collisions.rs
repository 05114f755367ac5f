//! Terms that the data can barely tell apart.
//!
//! Terms that collide exactly are refused before the fit. Those that nearly do have a proper
//! posterior and a sound sum, but effects that are huge and cancel.

use crate::algebra::Symmetric;
use crate::design::{Design, PlacedTerm};
use crate::infer::Warning;
use crate::infer::about;
use crate::term::Form;

/// An effect counts as undetermined if its posterior sd is above this, in its predictor's units.
const MOST_SD: f64 = 2.0;
/// At this correlation, knowing one coefficient would cut the other's sd tenfold.
const MOST_CORRELATION: f64 = 0.995;

/// One warning for all terms with an unpenalised effect that is confounded with another term's.
pub fn near_collisions(design: &Design, covariance: &Symmetric) -> Option<Warning> {
    let terms = Vec::from_iter(design.layout.terms.iter().filter(|own| !own.basis.is_intercept()));
    let lost = |term: &PlacedTerm| {
        let size = term.penalty.as_ref().map_or(1.0, |penalty| penalty.flat_size);
        let most = (MOST_SD * design.units[term.predictor] / size).powi(2);
        Vec::from_iter(term.flat_coefficients().filter(|&at| covariance.get(at, at) > most))
    };
    let lost = Vec::from_iter(terms.iter().map(|term| lost(term)));
    let correlate = |a: usize, b: usize| {
        let sds = covariance.get(a, a).sqrt() * covariance.get(b, b).sqrt();
        covariance.get(a, b).abs() > MOST_CORRELATION * sds
    };
    let collide = |a: usize, b: usize| {
        a != b
            && terms[a].predictor == terms[b].predictor
            && !are_one_polynomial(terms[a], terms[b])
            && lost[a].iter().any(|&own| lost[b].iter().any(|&other| correlate(own, other)))
    };
    let colliding = (0..terms.len()).filter(|&a| (0..terms.len()).any(|b| collide(a, b)));
    let (terms, subjects): (Vec<_>, Vec<_>) = colliding.map(|at| about(terms[at])).unzip();
    (!terms.is_empty()).then(|| Warning::NearCollision { terms, subjects: subjects.concat() })
}

/// Powers and products of a column that is far from zero are always nearly collinear. Users read
/// them together, so they need no warning.
fn are_one_polynomial(a: &PlacedTerm, b: &PlacedTerm) -> bool {
    [a, b].iter().all(|term| matches!(term.spec.form, Form::Parametric { .. }))
        && a.spec.variables().any(|own| b.spec.variables().any(|other| own.column == other.column))
}
