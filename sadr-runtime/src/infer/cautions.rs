//! Warnings about a model and its data, whichever method fitted it.

use super::Warning;
use crate::data::Variable;
use crate::design::{Layout, PlacedTerm};
use crate::pages::Survey;
use crate::term::{Coding, MarginSpec};

/// A term whose effective degrees of freedom pass this share of its coefficients is hardly
/// penalised, so it is its basis that keeps it smooth.
const MOST_FREEDOM: f64 = 0.9;

/// `freedom` has each term's effective degrees of freedom.
pub fn cautions(layout: &Layout, freedom: &[f64], survey: &Survey) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(
        (survey.dropped > 0).then_some(Warning::DroppedRows { rows: survey.dropped }),
    );
    for (term, &freedom) in layout.terms.iter().zip(freedom) {
        if is_used_up(term, freedom, survey) {
            warnings.push(Warning::SmallBasis { term: term.name() });
        }
        if let [.., MarginSpec::Levels(Variable { column, .. }, Coding::Regions)] =
            *term.spec.margins
        {
            let regions = survey.graph(column).map(|graph| graph.unlisted).unwrap_or_default();
            let islands = (!regions.is_empty())
                .then(|| Warning::Islands { column: column.to_owned(), regions });
            warnings.extend(islands.filter(|islands| !warnings.contains(islands)));
        }
    }
    warnings
}

fn is_used_up(term: &PlacedTerm, freedom: f64, survey: &Survey) -> bool {
    let is_estimated = term.penalty.as_ref().is_some_and(|own| own.hyperprior.fixed().is_none());
    let could_grow = |margin: &MarginSpec| match margin {
        MarginSpec::Spline(spline) => survey
            .numbers(spline.variable.name)
            .distinct
            .as_ref()
            .is_none_or(|values| values.len() > spline.k),
        MarginSpec::Kriging { k, .. } => {
            term.basis.margins.last().is_some_and(|own| own.size() == *k)
        }
        _ => false,
    };
    is_estimated
        && freedom > MOST_FREEDOM * term.coefficients.len() as f64
        && term.spec.margins.iter().any(could_grow)
}
