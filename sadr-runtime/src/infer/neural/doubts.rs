//! The signs that an `nn` has missed something, or makes the fit too sure of itself.

use std::collections::HashMap;

use super::examples::Examples;
use crate::design::{MarginSource, PlacedTerm, listed};
use crate::infer::{Warning, about};
use crate::posterior::Moments;
use crate::term::Form;
use crate::term::neural::Ensemble;

fn warning(term: &PlacedTerm, problem: String) -> Warning {
    let (term, subjects) = about(term);
    Warning::NeuralTerm { term, subjects, problem }
}

pub fn untrained(term: &PlacedTerm) -> Warning {
    let problem = "was not trained, and is zero, since the model did not converge without it; \
                   fit that model alone to see why";
    warning(term, problem.to_owned())
}

/// The first fit's group effects take up whatever is constant within groups, and leave the networks nothing.
pub fn hidden_by_groups(examples: &Examples<'_>) -> Option<Warning> {
    let (Examples { term, network, .. }, terms) = (examples, &examples.problem.design.layout.terms);
    let siblings = || {
        terms.iter().filter(|own| own.predictor == term.predictor && own.spec.form != Form::Network)
    };
    let mut groupings = terms
        .iter()
        .zip(&examples.rows.sources)
        .filter(|(own, _)| own.predictor == term.predictor && own.basis.is_by_group());
    groupings.find_map(|(grouping, source)| {
        let groups = source.0.iter().find_map(|own| match own {
            MarginSource::Levels(codes, _) => Some(codes),
            _ => None,
        })?;
        let columns = network.spec.variables.iter().map(|own| own.column).enumerate();
        let hidden = Vec::from_iter(columns.filter_map(|(at, column)| {
            (!reads(grouping, column) && is_constant_within(examples, at, groups)).then_some(column)
        }));
        // One such column has no interaction to miss, if another term has its main effect.
        let has_own_term = matches!(hidden[..], [only] if siblings().any(|own| reads(own, only)));
        (!hidden.is_empty() && !has_own_term).then(|| {
            let problem = format!(
                "cannot learn what depends on {} alone, since `{}` takes up all that is constant within its groups, \
                 whose sd may then be too large; give those columns terms of their own, such as `ti`",
                hidden.join(" and "),
                grouping.spec.label
            );
            warning(term, problem)
        })
    })
}

fn reads(term: &PlacedTerm, column: &str) -> bool {
    term.spec.variables().any(|own| own.column == column)
}

/// Whether the column at a place varies among the examples, but not within any of their `groups`.
fn is_constant_within(examples: &Examples<'_>, column: usize, groups: &[u32]) -> bool {
    let (places, mut of_group) = (examples.places.iter().map(|own| own[column]), HashMap::new());
    places
        .clone()
        .zip(groups)
        .all(|(place, group)| *of_group.entry(group).or_insert(place) == place)
        && places.clone().any(|own| own != examples.places[0][column])
}

/// So large an edf is only gained where rows predict their neighbours, as a unit's years do in a panel.
pub fn leans_on_neighbours(examples: &Examples<'_>, ensemble: &Ensemble) -> Option<Warning> {
    const MOST_EDF: f64 = 0.25;
    let (edf, rows) = (ensemble.trust.edf, examples.total_weight);
    (edf > MOST_EDF * rows).then(|| {
        let problem = format!(
            "has an edf of {edf:.0} on {rows:.0} rows, so it predicts a row from others that are nearly alike. For a row \
             without such neighbours, its intervals can be much too narrow; if the rows come in groups, as in a panel, \
             add `re` for those, and judge the model on groups that are held out whole"
        );
        warning(examples.term, problem)
    })
}

/// The last fit holds the networks, so it cannot see how far they could stand in for another term. That matters
/// where they have moved its coefficients from those `without` them by more than chance would.
pub fn confounded(
    terms: &[PlacedTerm],
    at: usize,
    without: &Moments,
    with: &Moments,
) -> Option<Warning> {
    const MOST_SDS: f64 = 3.0;
    let (term, network) = (&terms[at], terms[at].basis.network()?);
    let has_moved = |at: usize| {
        // By chance, the move has the variance that the better fit has shed (Hausman 1978).
        let [before, after] = [without, with].map(|own| own.covariance.get(at, at));
        (with.mean[at] - without.mean[at]).powi(2)
            > (MOST_SDS.powi(2) * (before - after)).max(before)
    };
    let moved = terms.iter().filter(|own| {
        own.predictor == term.predictor
            && matches!(own.spec.form, Form::Parametric { .. })
            && !network.spec.covers(own.spec)
            && own.coefficients.clone().any(has_moved)
    });
    listed(moved).map(|moved| {
        let problem = format!(
            "has changed the effect of {moved} by more than chance would. That effect's interval takes the networks as known, so it is too \
             narrow, and some bias may be left; to report it, write the interaction as a term, such as `ti`"
        );
        warning(term, problem)
    })
}
