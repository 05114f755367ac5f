//! Warnings about a model and its data, whichever method fitted it.

use std::collections::HashSet;

use super::Warning;
use crate::data::{Frame, Variable};
use crate::design::{Layout, PlacedTerm};
use crate::term::{Coding, MarginSpec};

/// A term whose effective degrees of freedom pass this share of its coefficients is hardly
/// penalised, so it is its basis that keeps it smooth.
const MOST_FREEDOM: f64 = 0.9;

/// `freedom` has each term's effective degrees of freedom.
pub fn cautions(layout: &Layout, freedom: &[f64], frame: &Frame<'_>) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(
        (frame.dropped() > 0).then_some(Warning::DroppedRows { rows: frame.dropped() }),
    );
    for (term, &freedom) in layout.terms.iter().zip(freedom) {
        if is_used_up(term, freedom, frame) {
            warnings.push(Warning::SmallBasis { term: term.name() });
        }
        if let [.., MarginSpec::Levels(Variable { column, .. }, Coding::Regions)] =
            *term.spec.margins
        {
            let regions = frame.graph(column).map(|graph| graph.unlisted).unwrap_or_default();
            let islands = (!regions.is_empty())
                .then(|| Warning::Islands { column: column.to_owned(), regions });
            warnings.extend(islands.filter(|islands| !warnings.contains(islands)));
        }
    }
    warnings
}

fn is_used_up(term: &PlacedTerm, freedom: f64, frame: &Frame<'_>) -> bool {
    let is_estimated = term.penalty.as_ref().is_some_and(|own| own.hyperprior.fixed().is_none());
    let could_grow = |margin: &MarginSpec| match margin {
        MarginSpec::Spline(spline) => {
            has_more_values(frame.numbers(spline.variable.name), spline.k)
        }
        MarginSpec::Kriging { k, .. } => {
            term.basis.margins.last().is_some_and(|own| own.size() == *k)
        }
        _ => false,
    };
    is_estimated
        && freedom > MOST_FREEDOM * term.coefficients.len() as f64
        && term.spec.margins.iter().any(could_grow)
}

fn has_more_values(column: &[f64], than: usize) -> bool {
    // Neighbouring rows often repeat, and hashing each would show in a fit's time.
    let (mut seen, mut recent) = (HashSet::new(), [f64::NAN; 64]);
    column.iter().any(|&value| {
        let slot =
            &mut recent[(value.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58) as usize];
        std::mem::replace(slot, value) != value && seen.insert(value.to_bits()) && seen.len() > than
    })
}
