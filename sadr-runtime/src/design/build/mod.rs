//! From a declaration and the rows to be fitted to a [`Design`].

pub(super) mod derive;
pub(super) mod gram;
pub(super) mod identify;
pub(super) mod moments;
pub(super) mod powers;

use super::evaluate::arrange::{blocks, pairing};
use super::{Design, Layout, PlacedTerm, Tiling, Workers};
use crate::declaration::Declaration;
use crate::error::{Error, Result};
use crate::family::{Likelihood, ResponseStats};
use crate::row_store::RowStore;
use crate::term::{Basis, Coordinates, PredictorContext, TermSpec};

/// What a method can do with the matrices over the coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algebra {
    Dense,
    /// It can leave one grouping's random effects out of the dense part.
    Structured,
}

/// With fewer levels than this, a random effect is cheaper to keep with the other terms.
const FEWEST_TAIL_LEVELS: usize = 48;
/// A dense matrix of this many rows takes 200 MB, and a fit holds several.
const MOST_DENSE_FUNCTIONS: usize = 5_000;
const MOST_CROSS_ENTRIES: usize = 100_000_000;
const MOST_TABLE_ENTRIES: usize = 500_000_000;

impl Design {
    pub fn new(
        declaration: &Declaration,
        likelihood: &Likelihood,
        responses: &ResponseStats,
        row_store: &RowStore<'_>,
        algebra: Algebra,
        workers: Workers,
    ) -> Result<Self> {
        let layout = lay_out(declaration, row_store, algebra)?;
        let offsets = responses.start(likelihood, row_store)?;
        let units = likelihood.units(responses.scale(likelihood, &offsets));
        let mut design = Self::of_layout(layout, offsets, units)?;
        let moments = design.moments(row_store, responses.spread.total_weight, workers)?;
        let coordinates = design.layout.terms.iter().zip(moments).map(|(term, moments)| {
            let context = PredictorContext {
                stats: &row_store.stats,
                siblings: declaration.predictors[term.predictor].terms,
                unit: design.units[term.predictor],
            };
            Coordinates::new(term.spec, &term.basis, moments, context)
                .map_err(|fault| Error::Model { problem: format!("{} {fault}", term.name()) })
        });
        design.layout.constrain(coordinates.collect::<Result<_>>()?);
        identify::require_identified(&design, row_store, workers)?;
        for (predictor, parameter) in likelihood.kernel().parameters().iter().enumerate() {
            parameter.prior_sd.inspect(|&sd| design.restrain(predictor, sd));
        }
        Ok(design)
    }

    pub fn of_layout(layout: Layout, offsets: Vec<f64>, units: Vec<f64>) -> Result<Self> {
        let tiling = Tiling::new(blocks(&layout), |a, b| Some(pairing(&layout, a, b)));
        if tiling.matrix_len() > MOST_TABLE_ENTRIES {
            return Err(Error::Model {
                problem: format!(
                    "crossing its terms takes tables of {} numbers, and the limit is \
                     {MOST_TABLE_ENTRIES}; lower the `k` of its largest interactions",
                    tiling.matrix_len()
                ),
            });
        }
        Ok(Self { layout, tiling, offsets, units, merged: Vec::new() })
    }

    /// Replaces a predictor's flat priors by Normal ones with an sd of so many of its units.
    pub fn restrain(&mut self, predictor: usize, sd: f64) {
        let own = self.layout.terms.iter_mut().filter(|term| term.predictor == predictor);
        own.for_each(|term| term.restrain(sd * self.units[predictor]));
    }
}

/// Numbers the functions of every term.
fn lay_out(
    declaration: &Declaration,
    row_store: &RowStore<'_>,
    algebra: Algebra,
) -> Result<Layout> {
    let mut terms = Vec::new();
    for (index, predictor) in declaration.predictors.iter().enumerate() {
        for spec in [&TermSpec::INTERCEPT].into_iter().chain(predictor.terms) {
            terms.push(PlacedTerm::new(
                spec,
                predictor.parameter,
                index,
                Basis::new(spec, row_store)?,
            ));
        }
    }
    powers::centre(&mut terms);
    let tail_column = largest_grouping(&terms).filter(|_| algebra == Algebra::Structured);
    let layout = Layout::new(terms, tail_column);
    require_room(&layout).map(|()| layout)
}

/// The column of the random effect with the most levels, if eliminating it pays.
fn largest_grouping(terms: &[PlacedTerm]) -> Option<&'static str> {
    let groupings = terms.iter().filter_map(|term| term.basis.groups());
    let groupings = groupings.map(|groups| (groups.names.len(), groups.variable.column));
    groupings.max().filter(|&(levels, _)| levels >= FEWEST_TAIL_LEVELS).map(|(_, column)| column)
}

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
                 `Method::Natural` takes the `re` terms of one column, up to {MOST_CROSS_ENTRIES} for the \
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
