//! Each term's columns, among the rows at hand.

use std::borrow::Cow;

use crate::data::Frame;
use crate::error::Result;
use crate::term::{Basis, Dense, Knots, Line, MEMBERS, Margin, Mesh, Step};

/// A term's margins with the columns that they read. Neighbouring levels are crossed into one.
#[derive(Clone, Debug)]
pub struct Source<'a>(pub Vec<MarginSource<'a>>);

#[derive(Clone, Debug)]
pub enum MarginSource<'a> {
    Line(Line, &'a [f64]),
    /// Each row's cell, which is the last one if its level is new; and the number of cells.
    Levels(Cow<'a, [u32]>, usize),
    Spline(Knots, &'a [f64]),
    Dense(Dense, Vec<&'a [f64]>),
    Mesh(Mesh, [&'a [f64]; 2]),
    /// Its functions at each row, which are too dear to work out in every pass.
    Network(Vec<[f64; MEMBERS]>),
}

impl<'a> Source<'a> {
    /// If these rows are being fitted, `first_fitted` is the place of the first among all.
    pub fn new(
        label: &str,
        basis: &Basis,
        frame: &'a Frame<'_>,
        first_fitted: Option<usize>,
    ) -> Result<Self> {
        let mut sources = Vec::new();
        for margin in &basis.margins {
            let source = match margin {
                Margin::Line(line) => MarginSource::Line(*line, frame.numbers(line.variable.name)),
                Margin::Levels(levels) => {
                    MarginSource::Levels(levels.codes(label, frame)?, margin.span())
                }
                Margin::Combinations(own) => {
                    MarginSource::Levels(own.cells(frame)?.into(), margin.span())
                }
                Margin::Steps(own) => {
                    let keys = own.steps(label, frame)?.into_iter().map(Step::key);
                    MarginSource::Levels(own.keys.numbers(keys).into(), margin.span())
                }
                Margin::Spline(spline) => {
                    MarginSource::Spline(spline.knots.clone(), frame.numbers(spline.variable.name))
                }
                Margin::Mesh(mesh) => MarginSource::Mesh(
                    mesh.clone(),
                    [0, 1].map(|at| frame.numbers(mesh.variables[at].name)),
                ),
                Margin::Network(network) => {
                    let functions = network.each_row(label, frame, |row, fields| {
                        network.functions(label, fields, first_fitted.map(|first| first + row))
                    });
                    MarginSource::Network(functions?)
                }
                Margin::Dense(dense) => {
                    let columns = dense.variables.iter().map(|own| frame.numbers(own.name));
                    MarginSource::Dense(dense.clone(), columns.collect())
                }
            };
            match (sources.last_mut(), source) {
                (Some(MarginSource::Levels(outer, cells)), MarginSource::Levels(inner, span)) => {
                    let rows = outer.to_mut().iter_mut().zip(inner.iter());
                    rows.for_each(|(cell, code)| *cell = *cell * span as u32 + code);
                    *cells *= span;
                }
                (_, source) => sources.push(source),
            }
        }
        Ok(Self(sources))
    }

    /// A row's cell, as its blocks number it.
    pub fn cell(&self, row: usize) -> u32 {
        self.0.iter().fold(0, |cell, margin| match margin {
            MarginSource::Line(..) => cell,
            MarginSource::Levels(codes, span) => cell * *span as u32 + codes[row],
            MarginSource::Spline(knots, x) => {
                cell * (knots.intervals() + knots.lanes() - 1) as u32 + knots.locate(x[row]).0
            }
            MarginSource::Dense(dense, _) => cell * dense.size() as u32,
            MarginSource::Network(_) => cell * MEMBERS as u32,
            MarginSource::Mesh(mesh, [x, y]) => mesh.evaluate([x[row], y[row]]).0 as u32,
        })
    }
}
