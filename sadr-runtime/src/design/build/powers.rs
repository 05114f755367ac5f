//! Polynomials in a column that lies far from zero.
//!
//! The powers of a calendar year agree in their first ten digits, and sums of their products cannot
//! tell them apart. The powers of its distance from the mean span the same polynomials, and can be
//! told apart. The coefficients that a user sees are converted back.

use crate::data::Transform;
use crate::design::PlacedTerm;
use crate::term::{Form, Line, Margin, MarginSpec};

/// The powers are centred if the lower ones leave less than about this share of the highest one's
/// variance. Otherwise each term's effect stays the power that was written.
const LEAST_RESIDUAL: f64 = 1e-7;

/// Centres the powers of each column of which a predictor has x, x² and so on, without a gap.
pub fn centre(terms: &mut [PlacedTerm]) {
    for first in 0..terms.len() {
        let Some(line) = flat_line(&terms[first]).filter(|own| own.variable.transforms.is_empty())
        else {
            continue;
        };
        let place_of = |power: u8| {
            terms.iter().position(|term| {
                term.predictor == terms[first].predictor
                    && flat_line(term).is_some_and(|Line { variable, .. }| {
                        variable.column == line.variable.column
                            && variable.transforms == [Transform::Pow(power.into())]
                    })
            })
        };
        let higher = Vec::from_iter((2..=u8::MAX).map_while(place_of));
        // Each further power differs from the lower ones by a share of about sd / mean.
        if (line.scale / line.centre).powi(2 * higher.len() as i32) < LEAST_RESIDUAL {
            for (place, power) in higher.into_iter().zip(2..=u8::MAX) {
                terms[place].basis.margins = vec![Margin::Line(Line { power, ..line })];
            }
        }
    }
}

/// The term's column, if it is a straight line with a flat prior.
fn flat_line(term: &PlacedTerm) -> Option<Line> {
    match (term.spec.form, term.spec.margins, &term.basis.margins[..]) {
        (Form::Parametric { prior: None, .. }, [MarginSpec::Line(_)], &[Margin::Line(line)]) => {
            (line.power == 1).then_some(line)
        }
        _ => None,
    }
}
