//! Indicators of a column's levels.

use std::borrow::Cow;

use crate::data::{Cell, Frame, LevelIndex, Variable, level_names};
use crate::error::{Error, ErrorKind, Result};
use crate::row_store::ColumnStats;
use crate::term::Coding;

#[derive(Clone, Debug)]
pub struct Indicators {
    pub variable: Variable,
    /// Sorted, but for those that an update has added.
    pub names: Vec<String>,
    index: LevelIndex,
    /// The level that has no indicator.
    pub reference: Option<usize>,
    /// Whether a new level is allowed, and has no effect.
    pub is_random: bool,
}

/// Equal if they give every row the same code.
impl PartialEq for Indicators {
    fn eq(&self, other: &Self) -> bool {
        self.variable == other.variable && self.names == other.names
    }
}

impl Indicators {
    pub(in crate::term) fn fitted(
        variable: Variable,
        coding: Coding,
        stats: &ColumnStats,
    ) -> Result<Self> {
        let names = match coding {
            Coding::Regions => stats.graph(variable.column)?.regions,
            _ => level_names(stats.levels(variable.column)),
        };
        Self::new(variable, coding, names)
    }

    pub fn new(variable: Variable, coding: Coding, names: Vec<String>) -> Result<Self> {
        let mut levels = Self::with_reference(variable, names, None, coding == Coding::Random);
        levels.reference = match coding {
            Coding::Against(Some(level)) => Some(levels.find_reference(level)?),
            Coding::Against(None) => Some(0),
            _ => None,
        };
        Ok(levels)
    }

    /// `reference` is a place in `names`.
    pub fn with_reference(
        variable: Variable,
        names: Vec<String>,
        reference: Option<usize>,
        is_random: bool,
    ) -> Self {
        let index = LevelIndex::new(&names);
        Self { variable, names, index, reference, is_random }
    }

    /// Adds the levels that it lacks, given a column's distinct spellings.
    pub fn extend(&mut self, spellings: &[String]) {
        self.names.extend(self.index.lacking(spellings));
        self.index = LevelIndex::new(&self.names);
    }

    pub fn size(&self) -> usize {
        self.names.len() - usize::from(self.reference.is_some())
    }

    /// A level's place in `names`.
    #[inline]
    pub fn code(&self, level: &str) -> Option<u32> {
        self.index.find(level)
    }

    /// The same for a single row's field, without allocating.
    #[inline]
    pub fn code_of(&self, cell: &Cell<'_>) -> Result<Option<u32>> {
        self.index.find_cell(cell, self.variable.column)
    }

    /// Each row's place in `names`, or the one after the last if its level is new and may be. `label`
    /// names the self.
    pub fn codes<'a>(&self, label: &str, frame: &'a Frame<'_>) -> Result<Cow<'a, [u32]>> {
        let given = frame.levels(self.variable.column);
        if **given.names() == *self.names {
            return Ok(Cow::Borrowed(given.codes()));
        }
        let new = self.names.len() as u32;
        let own: Vec<u32> =
            given.names().iter().map(|name| self.code(name).unwrap_or(new)).collect();
        let codes: Vec<u32> = given.codes().iter().map(|&code| own[code as usize]).collect();
        match codes.iter().position(|&code| code == new) {
            Some(row) if !self.is_random => {
                let level = &given.names()[given.codes()[row] as usize];
                Err(self.unknown(label, level, frame.source_row(row)))
            }
            _ => Ok(Cow::Owned(codes)),
        }
    }

    /// The basis function of a level, if it has one.
    #[inline]
    pub fn function(&self, level: usize) -> Option<usize> {
        let is_after_reference = self.reference.is_some_and(|reference| level > reference);
        (level < self.names.len() && Some(level) != self.reference)
            .then(|| level - usize::from(is_after_reference))
    }

    /// The level of a basis function.
    pub fn name_of(&self, function: usize) -> &str {
        &self.names[function + usize::from(self.reference.is_some_and(|own| function >= own))]
    }

    /// The refusal of a level that the term `label` was not fitted to. `row` counts from 1.
    pub fn unknown(&self, label: &str, level: &str, row: usize) -> Error {
        Error::Value {
            column: self.variable.column.to_owned(),
            row,
            value: format!("{level:?}"),
            problem: format!(
                "is not a level that `{label}` was fitted to; use one of {}",
                self.listed()
            ),
            kind: ErrorKind::UnseenLevel,
        }
    }

    fn find_reference(&self, level: &'static str) -> Result<usize> {
        let name = Cell::Text(level.into()).level(self.variable.column).ok();
        name.and_then(|name| self.code(&name)).map(|code| code as usize).ok_or_else(|| {
            Error::Column {
                column: self.variable.column.to_owned(),
                problem: format!(
                    "has no level {level:?} to be the `reference`; use one of {}",
                    self.listed()
                ),
            }
        })
    }

    fn listed(&self) -> String {
        const MOST_LISTED: usize = 30;
        let mut known: Vec<_> =
            self.names.iter().take(MOST_LISTED).map(|name| format!("{name:?}")).collect();
        if self.names.len() > MOST_LISTED {
            known.push(format!("and {} more", self.names.len() - MOST_LISTED));
        }
        known.join(", ")
    }
}
