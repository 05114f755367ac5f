//! From a declaration and the rows to be fitted to a [`Design`].

use super::arrange::{blocks, pairing};
use super::gram::{gram, totals};
use super::tiling::Pairing;
use super::{Design, Layout, PlacedTerm, Rows, Source, Tiling, Workers, identify};
use crate::data::Frame;
use crate::declaration::Declaration;
use crate::family::{Likelihood, Responses};
use crate::term::{Basis, Coordinates, Form, Margin, RowMoments, TermSpec};
use crate::{Error, Result};

/// What a method can do with the matrices over the coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algebra {
    Dense,
    /// It can eliminate one grouping's random effects.
    Arrow,
}

/// With fewer levels than this, a random effect is cheaper to keep with the other terms.
const FEWEST_TAIL_LEVELS: usize = 48;
/// A dense matrix of this many rows takes 200 MB, and a fit holds several.
const MOST_DENSE_FUNCTIONS: usize = 5_000;
const MOST_BORDER_ENTRIES: usize = 100_000_000;
const MOST_TABLE_ENTRIES: usize = 500_000_000;

impl Design {
    pub fn new(
        declaration: &Declaration,
        (likelihood, responses): (&Likelihood, &Responses<'_>),
        frame: &Frame<'_>,
        algebra: Algebra,
        workers: Workers,
    ) -> Result<Self> {
        let layout = lay_out(declaration, frame, algebra, workers)?;
        let offsets = likelihood.start(&responses.sketch());
        let mut design = Self::of_layout(layout, offsets, likelihood.units(responses.spread.sd()))?;
        let sources = design.sources(frame)?;
        let coordinates =
            design.coordinates(&sources, frame, responses.spread.total_weight, workers)?;
        design.layout.constrain(coordinates);
        identify::require_identified(&design, &sources, frame.rows(), workers)?;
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
        Ok(Self { layout, tiling, offsets, units })
    }

    /// Replaces a predictor's flat priors by Normal ones with an sd of so many of its units.
    pub fn restrain(&mut self, predictor: usize, sd: f64) {
        let own = self.layout.terms.iter_mut().filter(|term| term.predictor == predictor);
        own.for_each(|term| term.restrain(sd * self.units[predictor]));
    }

    /// Each term's constraint and prior. One pass gives the smooth ones their moments.
    fn coordinates(
        &self,
        sources: &[Source<'_>],
        frame: &Frame<'_>,
        total_weight: f64,
        workers: Workers,
    ) -> Result<Vec<Coordinates>> {
        let (layout, rows) = (&self.layout, Rows::all(frame.rows()));
        let blocks_of = |is_wanted: &dyn Fn(&PlacedTerm) -> bool| {
            let own =
                self.tiling.blocks.iter().filter(|block| is_wanted(&layout.terms[block.term()]));
            Tiling::new(own.cloned().collect(), |a, b| {
                (a.term() == b.term()).then_some(Pairing::SameCells)
            })
        };
        let within =
            blocks_of(&|term| matches!(term.spec.form, Form::Smooth(_) | Form::Interaction(_)));
        let sums =
            within.matrix(&gram(&within, sources, rows, frame.weights(), workers), layout).head;
        let of_term = |term: &PlacedTerm| {
            let moments = || {
                let own = term.functions.clone();
                let gram = sums.view_range(own.clone(), own.clone()) / total_weight;
                let means = if let Some(Margin::Dense(_)) = term.basis.margins.last() {
                    let alone = blocks_of(&|other| other.functions == own);
                    let totals = totals(&alone, sources, rows, frame.weights());
                    alone.vector(&totals, layout.functions()).rows_range(own.clone()) / total_weight
                } else {
                    // B-splines and indicators sum to one.
                    gram.column_sum()
                };
                RowMoments { gram, means }
            };
            Coordinates::new((term.spec, &term.basis), frame, moments, self.units[term.predictor])
                .map_err(|fault| Error::Model { problem: format!("{} {fault}", term.name()) })
        };
        layout.terms.iter().map(of_term).collect()
    }
}

/// Numbers the functions of every term.
fn lay_out(
    declaration: &Declaration,
    frame: &Frame<'_>,
    algebra: Algebra,
    workers: Workers,
) -> Result<Layout> {
    let mut terms = Vec::new();
    for (index, predictor) in declaration.predictors.iter().enumerate() {
        let specs = Vec::from_iter([&TermSpec::INTERCEPT].into_iter().chain(predictor.terms));
        let bases = workers.map(specs.len(), |at| Basis::new(specs[at], frame));
        for (spec, basis) in specs.into_iter().zip(bases) {
            terms.push(PlacedTerm::new(spec, predictor.parameter, index, basis?));
        }
    }
    let tail_column = largest_grouping(&terms).filter(|_| algebra == Algebra::Arrow);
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
    let head = layout.head_functions;
    let too_dense = head > MOST_DENSE_FUNCTIONS;
    let culprits = layout.terms.iter().filter(|term| !too_dense || term.functions.end <= head);
    match culprits.max_by_key(|term| term.functions.len()) {
        Some(term) if too_dense || head.saturating_mul(layout.tail.len()) > MOST_BORDER_ENTRIES => {
            Err(Error::Model {
                problem: format!(
                    "it has {} coefficients, {} of them in {}. The limit is {MOST_DENSE_FUNCTIONS}, besides which \
                 `Method::Natural` takes the `re` terms of one column, up to {MOST_BORDER_ENTRIES} for the \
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
