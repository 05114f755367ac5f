//! Blocks: the pieces in which a sparse row of the design is held.
//!
//! In a block, a row falls into one *cell* (a knot interval, a level) and there has a value in each
//! of a few *lanes*. A cell and a lane together name a basis function.

use std::borrow::Cow;

use super::Rows;
use crate::data::Frame;
use crate::math::{Aligned, CHUNK, Strip, vectorised};
use crate::term::{Basis, Indicators, Knots, Line, ORDER};
use crate::{Error, Result};

/// The lanes of a block; the kernels are compiled for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    One = 1,
    Four = 4,
    Sixteen = 16,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub predictor: usize,
    pub width: Width,
    /// The terms in it, as indices into the layout: one, or several straight lines side by side.
    pub terms: Vec<usize>,
    /// For each cell and lane, the index of its basis function among all of the model's.
    pub functions: Vec<Option<u32>>,
}

impl Block {
    /// The block of one term whose basis functions start at `first`.
    pub fn of_term(predictor: usize, term: usize, basis: &Basis, first: usize) -> Self {
        let lanes = |knots: Knots, cell| (0..ORDER).map(move |lane| knots.function(cell, lane));
        let (width, functions): (_, Vec<_>) = match basis {
            Basis::Intercept | Basis::Line(_) => (Width::One, vec![Some(0)]),
            Basis::Spline(spline) => {
                let cells = 0..spline.knots.intervals();
                (
                    Width::Four,
                    cells
                        .flat_map(|cell| lanes(spline.knots, cell))
                        .map(Some)
                        .collect(),
                )
            }
            Basis::Tensor([left, right]) => {
                let (left, right) = (left.knots, right.knots);
                let of_cell = |cell| {
                    let inner = move |i| {
                        lanes(right, cell % right.intervals()).map(move |j| i * right.size() + j)
                    };
                    lanes(left, cell / right.intervals()).flat_map(inner)
                };
                let cells = 0..left.intervals() * right.intervals();
                (Width::Sixteen, cells.flat_map(of_cell).map(Some).collect())
            }
            // One cell more than there are levels takes the rows of new ones.
            Basis::Indicators(term) => (
                Width::One,
                (0..=term.levels.len()).map(|l| term.function(l)).collect(),
            ),
        };
        let functions = functions
            .into_iter()
            .map(|index| index.map(|index| (first + index) as u32));
        Self {
            predictor,
            width,
            terms: vec![term],
            functions: functions.collect(),
        }
    }

    /// The block of up to four straight lines, each given as its term and its basis function.
    pub fn of_lines(predictor: usize, lines: &[(usize, usize)]) -> Self {
        let width = if lines.len() == 1 {
            Width::One
        } else {
            Width::Four
        };
        let mut functions: Vec<_> = lines
            .iter()
            .map(|&(_, function)| Some(function as u32))
            .collect();
        functions.resize(width as usize, None);
        Self {
            predictor,
            width,
            terms: lines.iter().map(|&(term, _)| term).collect(),
            functions,
        }
    }

    pub fn cells(&self) -> usize {
        self.functions.len() / self.width as usize
    }

    pub fn cell(&self, cell: usize) -> &[Option<u32>] {
        &self.functions[cell * self.width as usize..][..self.width as usize]
    }
}

/// A term's basis with the columns that it reads.
#[derive(Clone, Debug)]
pub enum Source<'a> {
    Intercept,
    Line(Line, &'a [f64]),
    Spline(Knots, &'a [f64]),
    Tensor([(Knots, &'a [f64]); 2]),
    /// Each row's level among the term's own, or their number if it is new.
    Indicators(Cow<'a, [u32]>),
}

impl<'a> Source<'a> {
    pub fn new(label: &str, basis: &Basis, frame: &'a Frame<'_>) -> Result<Self> {
        Ok(match basis {
            Basis::Intercept => Self::Intercept,
            Basis::Line(line) => Self::Line(*line, frame.numbers(line.column)),
            Basis::Spline(spline) => Self::Spline(spline.knots, frame.numbers(spline.column)),
            Basis::Tensor(margins) => {
                Self::Tensor(margins.map(|m| (m.knots, frame.numbers(m.column))))
            }
            Basis::Indicators(term) => Self::Indicators(recode(label, term, frame)?),
        })
    }
}

fn recode<'a>(label: &str, term: &Indicators, frame: &'a Frame<'_>) -> Result<Cow<'a, [u32]>> {
    let given = frame.levels(term.column);
    if given.names() == term.levels {
        return Ok(Cow::Borrowed(given.codes()));
    }
    let new = term.levels.len() as u32;
    let own: Vec<u32> = given
        .names()
        .iter()
        .map(|name| *term.codes.get(name).unwrap_or(&new))
        .collect();
    let codes: Vec<u32> = given
        .codes()
        .iter()
        .map(|&code| own[code as usize])
        .collect();
    match codes.iter().position(|&code| code == new) {
        Some(row) if !term.random => {
            let level = &given.names()[given.codes()[row] as usize];
            Err(unknown_level(label, term, level, frame.source_row(row)))
        }
        _ => Ok(Cow::Owned(codes)),
    }
}

pub fn unknown_level(label: &str, term: &Indicators, level: &str, row: usize) -> Error {
    const MOST_LISTED: usize = 30;
    let mut known: Vec<_> = term
        .levels
        .iter()
        .take(MOST_LISTED)
        .map(|name| format!("{name:?}"))
        .collect();
    if term.levels.len() > MOST_LISTED {
        known.push(format!("and {} more", term.levels.len() - MOST_LISTED));
    }
    Error::Value {
        column: term.column.to_owned(),
        row,
        value: format!("{level:?}"),
        problem: format!(
            "is not a level that `{label}` was fitted to; use one of {}",
            known.join(", ")
        ),
    }
}

/// A block evaluated at the rows of one chunk.
#[derive(Debug)]
pub struct BlockRows {
    pub cells: [u32; CHUNK],
    /// Row by row, a value for each lane.
    pub values: Aligned<f64>,
}

impl BlockRows {
    pub fn new(block: &Block) -> Self {
        let mut values = Aligned::zeros(CHUNK * block.width as usize);
        // Intercepts and indicators never change, and spare lanes belong to no basis function.
        values.fill(1.0);
        Self {
            cells: [0; CHUNK],
            values,
        }
    }

    pub fn load(&mut self, block: &Block, sources: &[Source<'_>], rows: Rows<'_>) {
        let [mut spare, mut other] = [Strip::ZERO; 2];
        for (lane, &term) in block.terms.iter().enumerate() {
            match &sources[term] {
                Source::Intercept => {}
                Source::Line(line, x) => {
                    let slots = self.values[lane..].iter_mut().step_by(block.width as usize);
                    let factor = line.scale.recip();
                    slots
                        .zip(rows.of(x, &mut *spare))
                        .for_each(|(slot, x)| *slot = (x - line.centre) * factor);
                }
                Source::Spline(knots, x) => {
                    load_spline(
                        *knots,
                        rows.of(x, &mut *spare),
                        &mut self.cells,
                        self.values.as_chunks_mut().0,
                    );
                }
                Source::Tensor([(left, x), (right, z)]) => {
                    let margins = [
                        (*left, rows.of(x, &mut *spare)),
                        (*right, rows.of(z, &mut *other)),
                    ];
                    load_tensor(margins, &mut self.cells, self.values.as_chunks_mut().0);
                }
                Source::Indicators(codes) => {
                    self.cells[..rows.len()].copy_from_slice(rows.of(codes, &mut [0; CHUNK]));
                }
            }
        }
    }
}

vectorised! {
    fn load_spline(knots: Knots, x: &[f64], cells: &mut [u32], values: &mut [[f64; ORDER]]) {
        for ((&x, cell), values) in x.iter().zip(cells).zip(values) {
            (*cell, *values) = knots.evaluate(x);
        }
    }

    fn load_tensor(margins: [(Knots, &[f64]); 2], cells: &mut [u32; CHUNK], values: &mut [[f64; ORDER * ORDER]]) {
        let [(left, x), (right, z)] = margins;
        let mut inner_cells = [0; CHUNK];
        let [mut outer, mut inner] = [[[0.0; ORDER]; CHUNK]; 2];
        load_spline(left, x, cells, &mut outer);
        load_spline(right, z, &mut inner_cells, &mut inner);
        for (cell, inner) in cells[..x.len()].iter_mut().zip(inner_cells) {
            *cell = cell.wrapping_mul(right.intervals() as u32).wrapping_add(inner);
        }
        for ((values, outer), inner) in values[..x.len()].iter_mut().zip(&outer).zip(&inner) {
            *values = std::array::from_fn(|lane| outer[lane / ORDER] * inner[lane % ORDER]);
        }
    }
}
