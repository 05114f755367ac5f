//! Merges terms whose columns take few values into one block of indicators.
//!
//! A smooth of the weekday, one of the month and a line in the year fill three blocks, yet
//! together take a few hundred values. Indicators of those values are a basis for all three, and
//! the kernels' work grows with the square of the number of blocks.

use std::borrow::Cow;

use super::arrange::{blocks, pairing};
use super::block::{Block, Content, Width};
use super::placed::Host;
use super::{Design, MarginSource, PlacedTerm, Source, Tiling, Workers};
use crate::math::Matrix;
use crate::term::Margin;

const MOST_VALUES: usize = 32;
/// The small matrices grow by a row and a column for each cell, and must stay cheap beside a pass.
const MOST_CELLS: usize = 400;
const LEAST_ROWS_PER_CELL: usize = 200;

/// A term that takes few values.
struct Discrete<'a> {
    index: usize,
    /// Its basis at each value, a row for each.
    basis: Matrix,
    codes: Cow<'a, [u32]>,
}

impl Design {
    /// The same X at the rows of `sources`, in fewer blocks if it can be; the cells of the merged
    /// blocks are appended to `sources`. The result serves these rows only.
    pub fn grouped(
        &self,
        sources: &mut Vec<Source<'_>>,
        rows: usize,
        workers: Workers,
    ) -> Option<Self> {
        let most_cells = MOST_CELLS.min(rows / LEAST_ROWS_PER_CELL);
        let mut layout = self.layout.clone();
        let (mut merged, mut cells) = (Vec::new(), Vec::new());
        for predictor in 0..self.predictors() {
            let (terms, most_values) = (&self.layout.terms, MOST_VALUES.min(most_cells / 2));
            let own: Vec<_> =
                (0..terms.len()).filter(|&index| terms[index].predictor == predictor).collect();
            let discrete = workers.map(own.len(), |at| {
                Discrete::new(own[at], &terms[own[at]], &sources[own[at]], most_values)
            });
            let mut group: Vec<_> = discrete.into_iter().flatten().collect();
            group.sort_by_key(|term| term.basis.nrows());
            let sizes = group.iter().scan(1, |size, term| {
                Some(*size * term.basis.nrows()).inspect(|next| *size = *next)
            });
            let sizes: Vec<usize> = sizes.take_while(|&size| size <= most_cells).collect();
            group.truncate(sizes.len());
            // The intercept comes first, and alone it gains nothing.
            let Some(&size) = sizes.last().filter(|_| sizes.len() > 1) else { continue };

            let functions = layout.insert_functions(size);
            let mut codes = vec![0; rows];
            for (term, stride) in group.iter().zip(std::iter::once(1).chain(sizes)) {
                codes
                    .iter_mut()
                    .zip(term.codes.iter())
                    .for_each(|(cell, code)| *cell += code * stride as u32);
                let values: Vec<_> =
                    (0..size).map(|cell| cell / stride % term.basis.nrows()).collect();
                let (placed, basis) =
                    (&mut layout.terms[term.index], term.basis.select_rows(&values));
                let map =
                    placed.rotation.as_ref().map_or(basis.clone(), |rotation| basis * rotation);
                placed.host = Some(Host { functions: functions.clone(), map });
            }
            let content = Content::Merged(sources.len() + cells.len());
            merged.push(Block {
                predictor,
                width: Width::One,
                content,
                functions: functions.map(|at| Some(at as u32)).collect(),
            });
            cells.push(Source(vec![MarginSource::Levels(Cow::Owned(codes), size)]));
        }
        if merged.is_empty() {
            return None;
        }
        sources.extend(cells);
        merged.extend(blocks(&layout));
        let tiling = Tiling::new(merged, |a, b| Some(pairing(&layout, a, b)));
        Some(Self { layout, tiling, offsets: self.offsets.clone(), units: self.units.clone() })
    }
}

impl<'a> Discrete<'a> {
    fn new(
        index: usize,
        term: &PlacedTerm,
        source: &'a Source<'_>,
        most_values: usize,
    ) -> Option<Self> {
        let (basis, codes) = match (&source.0[..], &term.basis.margins[..]) {
            // The merged functions have no room for an origin.
            _ if term.origin != 0.0 => return None,
            ([], _) => (Matrix::identity(1, 1), Cow::Borrowed(&[][..])),
            ([MarginSource::Line(line, x)], _) => {
                let (values, codes) = distinct(x, most_values)?;
                (Matrix::from_fn(values.len(), 1, |at, _| line.at(values[at])), codes.into())
            }
            ([MarginSource::Spline(knots, x)], _) => {
                let (values, codes) = distinct(x, most_values)?;
                let mut basis = Matrix::zeros(values.len(), knots.size());
                for (row, (interval, lanes)) in
                    values.iter().map(|&x| knots.evaluate(x)).enumerate()
                {
                    lanes.iter().enumerate().for_each(|(lane, value)| {
                        basis[(row, knots.function(interval as usize, lane))] += value
                    });
                }
                (basis, codes.into())
            }
            ([MarginSource::Levels(codes, _)], [Margin::Levels(term)])
                if term.names.len() <= most_values =>
            {
                let indicator = |level, at| f64::from(term.function(level) == Some(at));
                (Matrix::from_fn(term.names.len(), term.size(), indicator), Cow::Borrowed(&**codes))
            }
            _ => return None,
        };
        Some(Self { index, basis, codes })
    }
}

/// A column's distinct values and each row's place among them, unless there are too many.
fn distinct(column: &[f64], most: usize) -> Option<(Vec<f64>, Vec<u32>)> {
    const SLOT_BITS: u32 = 10;
    const SPREADER: u64 = 0x9E37_79B9_7F4A_7C15;
    // Each slot remembers the last value that hashed to it, which spares nearly every search.
    let mut slots = [(f64::NAN, 0); 1 << SLOT_BITS];
    let (mut values, mut codes) = (Vec::new(), Vec::with_capacity(column.len()));
    for &value in column {
        let slot = &mut slots
            [((value.to_bits() >> 32).wrapping_mul(SPREADER) >> (64 - SLOT_BITS)) as usize];
        if slot.0 != value {
            let code = values.iter().position(|&known| known == value).unwrap_or(values.len());
            if code >= most {
                return None;
            } else if code == values.len() {
                values.push(value);
            }
            *slot = (value, code as u32);
        }
        codes.push(slot.1);
    }
    Some((values, codes))
}
