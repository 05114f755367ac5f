//! From a declaration and the rows to be fitted to a [`Design`].

use super::block::{Block, Width};
use super::gram::gram;
use super::tiling::Pairing;
use super::{Design, Layout, PlacedTerm, Rows, Tiling, Workers, identify};
use crate::data::Frame;
use crate::declaration::Declaration;
use crate::family::{Likelihood, Responses};
use crate::term::{Basis, Coordinates};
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

impl Design {
    pub fn new(
        declaration: &Declaration,
        (likelihood, responses): (&Likelihood, &Responses<'_>),
        frame: &Frame<'_>,
        algebra: Algebra,
        workers: Workers,
    ) -> Result<Self> {
        let (mut terms, mut priors) = (Vec::new(), Vec::new());
        for (index, predictor) in declaration.predictors.iter().enumerate() {
            terms.push(PlacedTerm::new("1", predictor.parameter, index, Basis::Intercept));
            priors.push(None);
            let bases =
                workers.map(predictor.terms.len(), |at| Basis::new(&predictor.terms[at], frame));
            for (spec, basis) in predictor.terms.iter().zip(bases) {
                terms.push(PlacedTerm::new(spec.label, predictor.parameter, index, basis?));
                priors.push(Some(spec.prior));
            }
        }
        let tail_column = largest_grouping(&terms).filter(|_| algebra == Algebra::Arrow);
        let layout = Layout::new(terms, tail_column);
        require_room(&layout)?;

        let response = responses.spread;
        let tiling = Tiling::new(blocks(&layout), |a, b| Some(pairing(&layout, a, b)));
        let offsets = likelihood.start(&responses.sketch());
        let mut design = Self { layout, tiling, offsets, units: likelihood.units(response.sd()) };
        let sources = design.sources(frame)?;

        let is_spline = |block: &Block| {
            matches!(design.layout.terms[block.term()].basis, Basis::Spline(_) | Basis::Tensor(_))
        };
        let splines =
            design.tiling.blocks.iter().filter(|block| is_spline(block)).cloned().collect();
        let within =
            Tiling::new(splines, |a, b| (a.term() == b.term()).then_some(Pairing::SameCells));
        let sums = gram(&within, &sources, Rows::all(frame.rows()), frame.weights(), workers);
        let sums = within.matrix(&sums, &design.layout).head;
        let coordinates = design.layout.terms.iter().zip(priors).map(|(term, prior)| {
            let Some(prior) = prior else {
                return Ok(Coordinates::default());
            };
            let own = || {
                sums.view_range(term.functions.clone(), term.functions.clone())
                    / response.total_weight
            };
            Coordinates::new(&term.basis, own, prior, design.units[term.predictor]).ok_or_else(
                || Error::Model {
                    problem: format!(
                        "the basis of {} overflows; change the units of its column",
                        term.name()
                    ),
                },
            )
        });
        let coordinates = coordinates.collect::<Result<_>>()?;
        design.layout.constrain(coordinates);
        identify::require_identified(&design, &sources, frame.rows(), workers)?;
        Ok(design)
    }

    /// One term as a model of its own, with a single predictor.
    pub fn of_term(&self, term: &PlacedTerm) -> Self {
        let mut layout = Layout::new(vec![PlacedTerm { predictor: 0, ..term.clone() }], None);
        layout.constrain(vec![Coordinates {
            rotation: term.rotation.clone(),
            penalty: term.penalty.clone(),
        }]);
        let tiling = Tiling::new(blocks(&layout), |_, _| Some(Pairing::SameCells));
        Self { layout, tiling, offsets: vec![0.0], units: vec![self.units[term.predictor]] }
    }
}

/// The column of the random effect with the most levels, if eliminating it pays.
fn largest_grouping(terms: &[PlacedTerm]) -> Option<&'static str> {
    let groupings = terms.iter().filter_map(|term| match &term.basis {
        Basis::Indicators(term) if term.random => Some((term.levels.len(), term.column)),
        _ => None,
    });
    groupings.max().filter(|&(levels, _)| levels >= FEWEST_TAIL_LEVELS).map(|(_, column)| column)
}

fn require_room(layout: &Layout) -> Result<()> {
    let head = layout.head_functions;
    let too_dense = head > MOST_DENSE_FUNCTIONS;
    let culprits = layout.terms.iter().filter(|term| !too_dense || term.functions.end <= head);
    match culprits.max_by_key(|term| term.functions.len()) {
        Some(term) if too_dense || head * layout.tail.len() > MOST_BORDER_ENTRIES => {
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

pub fn blocks(layout: &Layout) -> Vec<Block> {
    let mut blocks = Vec::new();
    let numbered: Vec<_> = layout.terms.iter().enumerate().collect();
    for terms in numbered.chunk_by(|(_, a), (_, b)| a.predictor == b.predictor) {
        let predictor = terms[0].1.predictor;
        let own = terms.iter().filter(|(_, term)| term.host.is_none()).map(|&(index, term)| {
            Block::of_term(predictor, index, &term.basis, term.functions.start)
        });
        blocks.extend(own.flatten());
        let is_line = |term: &PlacedTerm| {
            matches!(term.basis, Basis::Intercept | Basis::Line(_)) && term.host.is_none()
        };
        let lines = terms.iter().rev().filter(|(_, term)| is_line(term));
        let lines: Vec<_> = lines.map(|&(index, term)| (index, term.functions.start)).collect();
        blocks.extend(lines.chunks(Width::Four as usize).map(|lines| {
            let is_constant = layout.terms[lines[0].0].basis == Basis::Intercept;
            Block::of_lines(predictor, lines, if is_constant { Width::One } else { Width::Four })
        }));
    }
    blocks
}

pub fn pairing(layout: &Layout, a: &Block, b: &Block) -> Pairing {
    let basis = |block: &Block| layout.terms.get(block.term()).map(|term| &term.basis);
    let same_cells = match (basis(a), basis(b)) {
        (Some(Basis::Indicators(a)), Some(Basis::Indicators(b))) => a.column == b.column,
        (Some(a), Some(b)) => a == b,
        _ => a.content == b.content,
    };
    if same_cells { Pairing::SameCells } else { Pairing::Crossed }
}
