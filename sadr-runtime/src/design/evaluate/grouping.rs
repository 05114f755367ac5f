//! Merges terms whose columns take few values into one block of indicators.
//!
//! A smooth of the weekday, one of the month and a line in the year fill three blocks, yet
//! together take a few hundred values. Indicators of those values are a basis for all three, and
//! the kernels' work grows with the square of the number of blocks.

use std::borrow::Cow;

use super::arrange::{blocks, pairing};
use super::block::{Block, Content, Width};
use crate::design::placed::Host;
use crate::design::{Design, MarginSource, PlacedTerm, Source, Tiling};
use crate::math::Matrix;
use crate::row_store::{ColumnStats, memoised};
use crate::sorting::sort_by_key;
use crate::term::Margin;

const MOST_VALUES: usize = 32;
/// The small matrices grow by a row and a column for each cell, and must stay cheap beside a pass.
const MOST_CELLS: usize = 400;
const LEAST_ROWS_PER_CELL: usize = 200;

/// The terms of one block of indicators. The first one's values run fastest.
#[derive(Clone, Debug)]
pub(in crate::design) struct Merged {
    members: Vec<Discrete>,
    cells: usize,
}

/// A term that takes few values.
#[derive(Clone, Debug)]
struct Discrete {
    index: usize,
    /// Its basis at each value, a row for each.
    basis: Matrix,
    /// The distinct values of its column in ascending order, if the column is numeric.
    values: Vec<f64>,
}

impl Design {
    /// The same X at the `rows` rows of the `stats`, in fewer blocks if it can be. The result
    /// serves these rows only.
    pub fn grouped(&self, stats: &ColumnStats, rows: usize) -> Option<Self> {
        let most_cells = MOST_CELLS.min(rows / LEAST_ROWS_PER_CELL);
        let (terms, most_values) = (&self.layout.terms, MOST_VALUES.min(most_cells / 2));
        let mut layout = self.layout.clone();
        let (mut merged, mut own_blocks) = (Vec::new(), Vec::new());
        for predictor in 0..self.predictors() {
            let own = terms.iter().enumerate().filter(|(_, term)| term.predictor == predictor);
            let mut members = Vec::from_iter(
                own.filter_map(|(index, term)| Discrete::new(index, term, stats, most_values)),
            );
            sort_by_key(&mut members, |term| term.basis.nrows());
            let sizes = members.iter().scan(1, |size, term| {
                Some(*size * term.basis.nrows()).inspect(|next| *size = *next)
            });
            let sizes: Vec<usize> = sizes.take_while(|&size| size <= most_cells).collect();
            members.truncate(sizes.len());
            // The intercept comes first, and alone it gains nothing.
            let Some(&cells) = sizes.last().filter(|_| sizes.len() > 1) else { continue };

            let functions = layout.insert_functions(cells);
            for (term, stride) in members.iter().zip(std::iter::once(1).chain(sizes)) {
                let values: Vec<_> =
                    (0..cells).map(|cell| cell / stride % term.basis.nrows()).collect();
                let (placed, basis) =
                    (&mut layout.terms[term.index], term.basis.select_rows(&values));
                let map =
                    placed.rotation.as_ref().map_or(basis.clone(), |rotation| basis * rotation);
                placed.host = Some(Host { functions: functions.clone(), map });
            }
            own_blocks.push(Block {
                predictor,
                width: Width::One,
                content: Content::Merged(terms.len() + layout.crossings.len() + merged.len()),
                functions: functions.map(|at| Some(at as u32)).collect(),
            });
            merged.push(Merged { members, cells });
        }
        if merged.is_empty() {
            return None;
        }
        own_blocks.extend(blocks(&layout));
        let tiling = Tiling::new(own_blocks, |a, b| Some(pairing(&layout, a, b)));
        Some(Self {
            layout,
            tiling,
            offsets: self.offsets.clone(),
            units: self.units.clone(),
            fences: self.fences.clone(),
            merged,
        })
    }
}

impl Merged {
    /// Each row's cell, from the terms' own `sources`.
    pub fn cells(&self, sources: &[Source<'_>], rows: usize) -> Source<'static> {
        let (mut cells, mut stride) = (vec![0; rows], 1);
        for Discrete { index, basis, values } in &self.members {
            let add = |(cell, code): (&mut u32, u32)| *cell += code * stride;
            match &sources[*index].0[..] {
                [MarginSource::Line(_, x) | MarginSource::Spline(_, x)] => {
                    let codes = memoised(x, |x| values.partition_point(|&value| value < x) as u32);
                    cells.iter_mut().zip(codes).for_each(add);
                }
                [MarginSource::Levels(codes, _)] => {
                    cells.iter_mut().zip(codes.iter().copied()).for_each(add)
                }
                _ => {}
            }
            stride *= basis.nrows() as u32;
        }
        Source(vec![MarginSource::Levels(Cow::Owned(cells), self.cells)])
    }
}

impl Discrete {
    fn new(
        index: usize,
        term: &PlacedTerm,
        stats: &ColumnStats,
        most_values: usize,
    ) -> Option<Self> {
        let few =
            |column| stats.numbers(column).distinct.clone().filter(|own| own.len() <= most_values);
        let (basis, values) = match &term.basis.margins[..] {
            // The merged functions have no room for an origin, and are dense.
            _ if term.origin != 0.0 || term.is_sparse => return None,
            [] => (Matrix::identity(1, 1), Vec::new()),
            [Margin::Line(line)] => {
                let values = few(line.variable.name)?;
                (Matrix::from_fn(values.len(), 1, |at, _| line.at(values[at])), values)
            }
            [Margin::Spline(spline)] => {
                let (values, knots) = (few(spline.variable.name)?, &spline.knots);
                let mut basis = Matrix::zeros(values.len(), knots.size());
                for (row, (interval, lanes)) in
                    values.iter().map(|&x| knots.evaluate(x)).enumerate()
                {
                    lanes.iter().enumerate().for_each(|(lane, value)| {
                        basis[(row, knots.function(interval as usize, lane))] += value
                    });
                }
                (basis, values)
            }
            [Margin::Levels(term)] if term.names.len() <= most_values => {
                let indicator = |level, at| f64::from(term.function(level) == Some(at));
                (Matrix::from_fn(term.names.len(), term.size(), indicator), Vec::new())
            }
            _ => return None,
        };
        Some(Self { index, basis, values })
    }
}
