//! Each term's columns, among the rows at hand.

use std::borrow::Cow;

use crate::data::Frame;
use crate::term::{Basis, Indicators, Knots, Line};
use crate::{Error, Result};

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
    let own: Vec<u32> =
        given.names().iter().map(|name| *term.codes.get(name).unwrap_or(&new)).collect();
    let codes: Vec<u32> = given.codes().iter().map(|&code| own[code as usize]).collect();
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
    let mut known: Vec<_> =
        term.levels.iter().take(MOST_LISTED).map(|name| format!("{name:?}")).collect();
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
