//! Each term's columns, among the rows at hand.

use std::borrow::Cow;

use crate::data::Frame;
use crate::error::Result;
use crate::term::{Basis, Dense, Indicators, Knots, Line, Margin};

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
}

impl<'a> Source<'a> {
    pub fn new(label: &str, basis: &Basis, frame: &'a Frame<'_>) -> Result<Self> {
        let mut sources = Vec::new();
        for margin in &basis.margins {
            let source = match margin {
                Margin::Line(line) => MarginSource::Line(*line, frame.numbers(line.variable.name)),
                Margin::Levels(levels) => {
                    MarginSource::Levels(recode(label, levels, frame)?, margin.span())
                }
                Margin::Spline(spline) => {
                    MarginSource::Spline(spline.knots.clone(), frame.numbers(spline.variable.name))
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
}

fn recode<'a>(label: &str, term: &Indicators, frame: &'a Frame<'_>) -> Result<Cow<'a, [u32]>> {
    let given = frame.levels(term.variable.column);
    if **given.names() == *term.names {
        return Ok(Cow::Borrowed(given.codes()));
    }
    let new = term.names.len() as u32;
    let own: Vec<u32> = given.names().iter().map(|name| term.code(name).unwrap_or(new)).collect();
    let codes: Vec<u32> = given.codes().iter().map(|&code| own[code as usize]).collect();
    match codes.iter().position(|&code| code == new) {
        Some(row) if !term.is_random => {
            let level = &given.names()[given.codes()[row] as usize];
            Err(term.unknown(label, level, frame.source_row(row)))
        }
        _ => Ok(Cow::Owned(codes)),
    }
}
