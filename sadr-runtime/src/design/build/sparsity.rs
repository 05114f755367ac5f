//! Which terms leave the dense part of the precision, and whether there is room for the result.

use crate::design::{Layout, PlacedTerm, listed};
use crate::error::{Error, Result};
use crate::family::Parameter;
use crate::row_store::ColumnStats;
use crate::term::{Coding, Form, Margin, MarginSpec};

/// What a method can do with the matrices over the coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algebra {
    Dense,
    /// It can leave random effects, fields and series out of the dense part. Their fill chooses
    /// between the next two.
    Structured,
    /// They are factorised together.
    Exact,
    /// Crossed ones are solved by iteration.
    Iterative,
}

/// With fewer levels than this, a random effect is cheaper to keep with the other terms.
const FEWEST_TAIL_LEVELS: usize = 48;
/// So is a field, or a second grouping, of up to this many. One eigendecomposition then serves all τ.
const MOST_DENSE_LEVELS: usize = 100;
/// So are the curves of a `by`, up to this many functions in all.
const MOST_DENSE_CURVES: usize = 400;
/// A dense matrix of this many rows takes 200 MB, and a fit holds several.
const MOST_DENSE_FUNCTIONS: usize = 5_000;
const MOST_CROSS_ENTRIES: usize = 100_000_000;

/// Numbers the terms' functions, those that `algebra` can eliminate last.
pub fn lay_out(
    mut terms: Vec<PlacedTerm>,
    algebra: Algebra,
    parameters: &[Parameter],
    stats: &ColumnStats,
) -> Result<Layout> {
    if algebra == Algebra::Dense {
        let is_beyond = |term: &&PlacedTerm| {
            matches!(term.spec.form, Form::Gmrf(..)) || term.spec.has_lambda_by_level
        };
        return match listed(terms.iter().filter(is_beyond)) {
            Some(names) => Err(Error::Model {
                problem: format!(
                    "the paper's methods do not take {names}; use \
                     `Method::Natural`, `Method::Laplace` or `Method::Nuts`"
                ),
            }),
            None => Ok(Layout::new(terms, None)),
        };
    }
    let has_sparse_prior = |term: &PlacedTerm| has_sparse_prior(term, &parameters[term.predictor]);
    let largest = largest_grouping(&terms);
    let column = |term: &PlacedTerm| term.basis.groups().map(|groups| groups.variable.column);
    let is_beyond_arrow = |term: &PlacedTerm| match is_random_effect(term) {
        true => {
            term.basis.size() > MOST_DENSE_LEVELS && (largest.is_none() || column(term) != largest)
        }
        false => has_sparse_prior(term),
    };
    if !terms.iter().any(is_beyond_arrow) {
        return Ok(Layout::new(terms, largest));
    }
    for term in &mut terms {
        if has_sparse_prior(term)
            || is_random_effect(term) && term.basis.size() >= FEWEST_TAIL_LEVELS
        {
            term.is_sparse = true;
            term.basis = std::mem::take(&mut term.basis).made_sparse(term.spec, stats)?;
        }
    }
    Ok(Layout::new(terms, None))
}

fn is_random_effect(term: &PlacedTerm) -> bool {
    term.basis.margins.last().is_some_and(Margin::is_random)
}

fn has_sparse_prior(term: &PlacedTerm, parameter: &Parameter) -> bool {
    // A weak prior in place of a flat one needs the flat directions as coefficients of their own.
    let stays_flat = parameter.prior_sd.is_none();
    let size = term.basis.size();
    match (term.spec.form, term.spec.margins) {
        (Form::Gmrf(..), _) => true,
        (_, [MarginSpec::Levels(_, Coding::Regions)]) => size > MOST_DENSE_LEVELS,
        (_, [_, MarginSpec::Levels(_, Coding::Regions)]) => stays_flat && size > MOST_DENSE_LEVELS,
        (Form::Smooth(_), [MarginSpec::Levels(..), MarginSpec::Spline(_)]) => {
            stays_flat && !term.spec.has_lambda_by_level && size > MOST_DENSE_CURVES
        }
        _ => false,
    }
}

/// The column of the random effect with the most levels, if eliminating it pays.
fn largest_grouping(terms: &[PlacedTerm]) -> Option<&'static str> {
    let groupings = terms.iter().filter_map(|term| term.basis.groups());
    let groupings = groupings.map(|groups| (groups.names.len(), groups.variable.column));
    groupings.max().filter(|&(levels, _)| levels >= FEWEST_TAIL_LEVELS).map(|(_, column)| column)
}

/// For the dense part, and for its products with the rest.
pub fn require_room(layout: &Layout) -> Result<()> {
    let dense = layout.function_pattern.dense_size();
    let too_dense = dense > MOST_DENSE_FUNCTIONS;
    let culprits = layout.terms.iter().filter(|term| !too_dense || term.functions.end <= dense);
    match culprits.max_by_key(|term| term.functions.len()) {
        Some(term)
            if too_dense
                || dense.saturating_mul(layout.functions() - dense) > MOST_CROSS_ENTRIES =>
        {
            Err(Error::Model {
                problem: format!(
                    "it has {} coefficients, {} of them in {}. The limit is {MOST_DENSE_FUNCTIONS}, besides which \
                 `Method::Natural` takes random effects, fields and series, up to {MOST_CROSS_ENTRIES} for the \
                 product of the two counts. Check that the column is not an ID, or merge levels",
                    layout.functions(),
                    term.functions.len(),
                    term.name(),
                ),
            })
        }
        _ => Ok(()),
    }
}

/// For the factor of the sparse terms, whose size is known once their priors are.
pub fn require_room_for_factor(layout: &Layout) -> Result<()> {
    let names = || listed(layout.terms.iter().filter(|term| term.is_sparse)).unwrap_or_default();
    layout.pattern.factorisation_cost().map(drop).ok_or_else(|| Error::Model {
        problem: format!(
            "the levels of {} are so interlinked that factorising their precision would take \
             gigabytes. A new fit by `Method::Natural` takes crossed groups by iteration, unless \
             `Options::iterative` forbids it; otherwise merge the rare levels, or fit the rows in parts",
            names()
        ),
    })
}
