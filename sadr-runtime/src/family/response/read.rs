//! From the columns that a declaration names to checked responses.

use std::borrow::Cow;
use std::fmt::Display;

use super::{Given, Known, ResponseSpec, Responses};
use crate::data::{Cell, Frame, LevelIndex};
use crate::error::{Error, ErrorKind, Result};
use crate::family::definition::support::Interval;
use crate::family::{Kernel, Support};

impl<'a> Responses<'a> {
    /// `frame` must have a row.
    pub fn read(
        spec: &ResponseSpec,
        kernel: &'static dyn Kernel,
        frame: &'a Frame<'_>,
    ) -> Result<Self> {
        let reader = ResponseReader { spec, kernel, frame, known: spec.known(frame)? };
        let mut y = match spec.classes {
            [] => Cow::Borrowed(frame.numbers(spec.column)),
            _ => Cow::Owned(reader.classes()?),
        };
        let mut censoring = spec.is_censored().then(|| reader.censor(y.to_mut())).transpose()?;
        reader.require_possible(&y)?;
        let truncation =
            spec.is_truncated().then(|| reader.truncate(&y, censoring.as_mut())).transpose()?;
        let ends = |intervals: Vec<Option<Interval>>| {
            [|of: Interval| of.above, |of: Interval| of.at_most]
                .map(|end| intervals.iter().map(|of| of.map_or(f64::NAN, end)).collect())
        };
        Ok(Self {
            censoring: censoring.map(ends),
            truncation: truncation.map(ends),
            ..Self::exact(kernel, y, reader.known, frame.weights())
        })
    }
}

struct ResponseReader<'r, 'a> {
    spec: &'r ResponseSpec,
    kernel: &'static dyn Kernel,
    frame: &'a Frame<'a>,
    known: Known<'a>,
}

impl ResponseReader<'_, '_> {
    /// Each row's place among the declared classes.
    fn classes(&self) -> Result<Vec<f64>> {
        let (column, levels) = (self.spec.column, self.frame.levels(self.spec.column));
        let names = self.spec.classes.iter().map(|&class| Cell::Text(class.into()).level(column));
        let names = names.collect::<Result<Vec<_>>>()?;
        let index = LevelIndex::new(&names);
        let places = Vec::from_iter(levels.names().iter().map(|level| index.find(level)));
        let place = |(row, &code): (usize, &u32)| {
            places[code as usize].map(f64::from).ok_or_else(|| {
                let level = &levels.names()[code as usize];
                let problem = format!("is not among the classes {names:?}; add it to `classes`");
                self.refuse(column, row, format_args!("{level:?}"), problem)
            })
        };
        levels.codes().iter().enumerate().map(place).collect()
    }

    /// Each censored row's interval. Its response becomes a value inside that.
    fn censor(&self, y: &mut [f64]) -> Result<Vec<Option<Interval>>> {
        let (spec, support) = (self.spec, self.kernel.support());
        let (events, left) = (self.flags(spec.event)?, self.flags(spec.left_censored)?);
        let uppers = spec.upper.map(|column| (column, self.frame.numbers(column)));
        let censor = |(row, y): (usize, &mut f64)| {
            let refuse = |problem: &str| Err(self.refuse(spec.column, row, *y, problem.to_owned()));
            let is_right = events.is_some_and(|events| events[row] == 0.0);
            let is_left = left.is_some_and(|left| left[row] == 1.0);
            let (low, high) = match uppers {
                _ if is_right && is_left => {
                    return refuse("is marked as censored on both sides; correct one of the marks");
                }
                Some((_, uppers)) if y.is_infinite() && !is_right => (*y, uppers[row]),
                _ if y.is_infinite() => {
                    return refuse(
                        "is an open lower end in a row that is marked as right-censored; correct one",
                    );
                }
                _ if is_right => (*y, f64::INFINITY),
                _ if is_left => (f64::NEG_INFINITY, *y),
                Some((column, uppers)) if uppers[row] < *y => {
                    return refuse(&format!(
                        "is above its `{column}`, {}; correct one",
                        uppers[row]
                    ));
                }
                Some((_, uppers)) if uppers[row] > *y => (*y, uppers[row]),
                _ => return Ok(None),
            };
            let known = self.known.at(row);
            let Some(inside) = value_between(support, low, high, known) else {
                return refuse(&format!(
                    "is censored to a range in which {} has no value; correct the row",
                    self.kernel.name()
                ));
            };
            *y = inside;
            Ok(Some(support.between(low, high, known)))
        };
        y.iter_mut().enumerate().map(censor).collect()
    }

    /// Each row's window, to which it also narrows the `censoring`.
    fn truncate(
        &self,
        y: &[f64],
        mut censoring: Option<&mut Vec<Option<Interval>>>,
    ) -> Result<Vec<Option<Interval>>> {
        let lows = Given::among(self.spec.truncated_below, f64::NEG_INFINITY, self.frame);
        let highs = Given::among(self.spec.truncated_above, f64::INFINITY, self.frame);
        let window = |row: usize| {
            let (low, high) = (lows.at(row), highs.at(row));
            let window = self.kernel.support().between(low, high, self.known.at(row));
            let is_possible = match censoring.as_mut().and_then(|rows| rows[row].as_mut()) {
                Some(interval) => {
                    *interval = interval.within(window);
                    interval.above < interval.at_most
                }
                None => (low..=high).contains(&y[row]) && window.above < window.at_most,
            };
            is_possible.then_some(Some(window)).ok_or_else(|| {
                let problem = format!(
                    "could not have been seen under truncation to the range from {low} to {high}; \
                     correct the row or the bounds"
                );
                self.refuse(
                    self.spec.column,
                    row,
                    self.frame.numbers(self.spec.column)[row],
                    problem,
                )
            })
        };
        (0..y.len()).map(window).collect()
    }

    fn require_possible(&self, y: &[f64]) -> Result<()> {
        let (support, column) = (self.kernel.support(), self.spec.column);
        if let Some(row) = support.first_outside(y) {
            let problem = support.objection(self.kernel.name(), y[row]);
            return Err(self.refuse(column, row, y[row], problem));
        }
        let exceeds = |&row: &usize| y[row] > self.known.at(row);
        match (support == Support::Bounded).then(|| (0..y.len()).find(exceeds)).flatten() {
            Some(row) => {
                let problem =
                    format!("is more than the row's {} trials; correct one", self.known.at(row));
                Err(self.refuse(column, row, y[row], problem))
            }
            None => Ok(()),
        }
    }

    fn flags(&self, column: Option<&str>) -> Result<Option<&[f64]>> {
        let Some(column) = column else { return Ok(None) };
        let flags = self.frame.numbers(column);
        match Support::Binary.first_outside(flags) {
            Some(row) => {
                let problem = "is not 0 or 1, as a mark of censoring must be; recode the column";
                Err(self.refuse(column, row, flags[row], problem.to_owned()))
            }
            None => Ok(Some(flags)),
        }
    }

    fn refuse(&self, column: &str, row: usize, value: impl Display, problem: String) -> Error {
        let (column, row) = (column.to_owned(), self.frame.source_row(row));
        Error::Value { column, row, value: value.to_string(), problem, kind: ErrorKind::Other }
    }
}

/// A value of the support from `low` to `high`, if there is one: the middle, or else the finite end.
fn value_between(support: Support, low: f64, high: f64, known: f64) -> Option<f64> {
    let (lowest, highest) = support.bounds(known);
    let (first, last) = (low.max(lowest), high.min(highest));
    let middle = first.midpoint(last);
    let wanted = if low.is_finite() && high.is_finite() { middle } else { f64::NAN };
    let candidates =
        [wanted, wanted.round(), low, low.ceil(), high, high.floor(), middle, first + 1.0];
    candidates.into_iter().find(|&y| (first..=last).contains(&y) && support.contains(y))
}
