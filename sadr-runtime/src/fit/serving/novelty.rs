//! What is new in a row: levels that were not fitted, and numbers outside the fitted range.

use std::fmt;

use serde::Serialize;

use crate::data::{Role, Variable};
use crate::design::PlacedTerm;
use crate::error::{Error, ErrorKind};
use crate::fit::Fitted;
use crate::term::{Fields, Form, Indicators, Margin, cell_of};

/// Something in a row that the fitted rows did not have, from [`Fit::novelties`](crate::Fit::novelties).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Novelty {
    /// A level, or a combination of levels, that a term was not fitted to.
    #[non_exhaustive]
    UnseenLevel {
        /// Its column; for a combination, the last.
        column: &'static str,
        /// The first term that lacks it.
        term: &'static str,
        /// The level.
        level: String,
    },
    /// A number outside the fitted range. An offset and a number of trials have none, and a cyclic smooth's goes round.
    #[non_exhaustive]
    OutOfRange {
        /// Its column.
        column: &'static str,
        /// The number.
        value: f64,
        /// The least value that was fitted.
        low: f64,
        /// The greatest.
        high: f64,
    },
    /// A missing value.
    #[non_exhaustive]
    Missing {
        /// Its column.
        column: &'static str,
    },
    /// An infinite value, or a word in place of a number. That includes `true` or `yes`, if the column had more than 0 to 1.
    #[non_exhaustive]
    Unreadable {
        /// Its column.
        column: &'static str,
    },
}

impl Novelty {
    /// The column that it is in.
    pub fn column(&self) -> &'static str {
        let (Self::UnseenLevel { column, .. }
        | Self::OutOfRange { column, .. }
        | Self::Missing { column }
        | Self::Unreadable { column }) = self;
        column
    }

    /// A strict fit's refusal. A missing value is left to the prediction.
    pub(super) fn refusal(self) -> Option<Error> {
        let (column, remedy) =
            (self.column().to_owned(), "correct it, or predict without `strict`");
        let (kind, value, problem) = match self {
            Self::UnseenLevel { term, level, .. } => (
                ErrorKind::UnseenLevel,
                format!("{level:?}"),
                format!("is new to `{term}`; {remedy}"),
            ),
            Self::OutOfRange { value, low, high, .. } => {
                let problem =
                    format!("is outside the fitted range, from {low} to {high}; {remedy}");
                (ErrorKind::OutOfRange, format!("{value:?}"), problem)
            }
            Self::Unreadable { .. } => (
                ErrorKind::Unreadable,
                "its value".to_owned(),
                "is a word or is infinite; correct it".to_owned(),
            ),
            Self::Missing { .. } => return None,
        };
        Some(Error::Value { column, row: 1, value, problem, kind })
    }
}

impl fmt::Display for Novelty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnseenLevel { column, term, level } => {
                write!(f, "`{column}` is {level:?}, which is new to `{term}`")
            }
            Self::OutOfRange { column, value, low, high } => {
                write!(f, "`{column}` is {value:?}, outside the fitted range from {low} to {high}")
            }
            Self::Missing { column } => write!(f, "`{column}` is missing"),
            Self::Unreadable { column } => {
                write!(f, "`{column}` is infinite, or is a word in place of a number")
            }
        }
    }
}

impl Fitted {
    /// At most one for each column, in the order of the covariates.
    pub(super) fn novelties(&self, fields: Fields<'_, '_>) -> Vec<Novelty> {
        let mut found = Vec::new();
        for (at, &(column, role)) in self.declaration.covariates.iter().enumerate() {
            let (cell, range) = (fields(at), self.inference.ranges[at]);
            let novelty = match role {
                _ if cell.is_missing() => Some(Novelty::Missing { column }),
                Role::Level => self.unseen_level(at, fields),
                Role::Number if cell.is_flag() && (range.0 < 0.0 || range.1 > 1.0) => {
                    Some(Novelty::Unreadable { column })
                }
                Role::Number => match cell.number(column) {
                    Ok(value) => (!self.covers(at, value, range)).then_some(Novelty::OutOfRange {
                        column,
                        value,
                        low: range.0,
                        high: range.1,
                    }),
                    Err(_) => Some(Novelty::Unreadable { column }),
                },
            };
            found.extend(novelty);
        }
        found
    }

    /// Whether every term that reads a covariate of levels takes a new one as a new group.
    pub(super) fn takes_new_groups(&self, covariate: usize) -> bool {
        let mut readers =
            self.used_terms().flat_map(|term| &term.basis.margins).flat_map(indicators);
        self.declaration.covariates[covariate].1 == Role::Level
            && readers.all(|own| own.is_random || own.variable.covariate != covariate)
    }

    fn used_terms(&self) -> impl Iterator<Item = &PlacedTerm> {
        self.inference.design.layout.terms.iter().filter(|term| !term.is_omitted)
    }

    fn unseen_level(&self, covariate: usize, fields: Fields<'_, '_>) -> Option<Novelty> {
        let (cell, column) = (fields(covariate), self.declaration.covariates[covariate].0);
        let is_own = |own: &&Indicators| own.variable.covariate == covariate;
        let is_seen =
            |own: &Indicators| matches!(own.code_of(&fields(own.variable.covariate)), Ok(Some(_)));
        let lacks_it = |term: &&PlacedTerm| {
            term.basis.margins.iter().any(|margin| match margin {
                Margin::Combinations(own) if own.parts.iter().all(is_seen) => {
                    own.parts.last().filter(is_own).is_some()
                        && matches!(cell_of("", own, fields), Ok(None))
                }
                _ => !indicators(margin).filter(is_own).all(is_seen),
            })
        };
        let term = self.used_terms().find(lacks_it)?.spec.label;
        Some(cell.level(column).map_or(Novelty::Unreadable { column }, |level| {
            Novelty::UnseenLevel { column, term, level }
        }))
    }

    /// Whether no term has to extrapolate to this `value` of a covariate.
    fn covers(&self, covariate: usize, value: f64, (low, high): (f64, f64)) -> bool {
        let reads_it = |own: &Variable| own.covariate == covariate;
        let goes_round = |margin: &Margin| match margin {
            Margin::Spline(own) if own.knots.is_cyclic() && own.variable.transforms.is_empty() => {
                let period = own.knots.ends().1 - own.knots.ends().0;
                // A gap of under one knot interval, as from hour 23 to 0, is no wider than those inside.
                let (gap, interval) =
                    (period - (high - low), period / own.knots.intervals() as f64);
                gap <= interval || (value - low).rem_euclid(period) <= high - low
            }
            _ => false,
        };
        (low..=high).contains(&value)
            || self.used_terms().filter(|term| term.spec.form != Form::Offset).all(|term| {
                let mut margins = term.spec.margins.iter().zip(&term.basis.margins);
                margins.all(|(spec, margin)| {
                    !spec.variables().iter().any(reads_it) || goes_round(margin)
                })
            })
    }
}

/// The columns of levels that a margin reads.
fn indicators(margin: &Margin) -> impl Iterator<Item = &Indicators> {
    let (plain, optional): (&[Indicators], &[Option<Indicators>]) = match margin {
        Margin::Levels(own) => (std::slice::from_ref(own), &[]),
        Margin::Combinations(own) => (&own.parts, &[]),
        Margin::Steps(own) => (own.groups.as_slice(), &[]),
        Margin::Network(own) => (&[], &own.levels),
        Margin::Line(_) | Margin::Spline(_) | Margin::Dense(_) | Margin::Mesh(_) => (&[], &[]),
    };
    plain.iter().chain(optional.iter().flatten())
}
