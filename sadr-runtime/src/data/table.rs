//! The table that a user fits to and predicts for.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use jiff::tz::TimeZone;
use unicode_normalization::UnicodeNormalization;

use super::column::{Column, ColumnBuilder, Entry, length};
use super::graph::Neighbours;
use super::origin::Origin;
use super::spelling::{Meaning, trim};
use super::{Role, Value, identity, refusal};
use crate::error::{Error, Result};

/// How far below a supposed header the real one is looked for.
const HEADER_ROWS_SEARCHED: usize = 50;

/// A table of named columns.
///
/// The model decides whether a column is read as numbers or as levels, and columns that it does
/// not use may hold anything.
///
/// As levels, text keeps its spelling, so `"3.1"` and `"3.10"` differ, and so do `"007"` and `"7"`.
/// Only in a column of nothing but numbers are `"2"` and `"2.0"` the same. As numbers, `"007"` is 7,
/// and `true` and `false` or `yes` and `no`, in any letter case, are 1 and 0.
///
/// A name finds the column that is spelt exactly so, or else the only one that differs from it just
/// in letter case and surrounding spaces.
///
/// ```
/// use sadr::Data;
///
/// let data = Data::from_reader("area;rent\n45;512,5\n80;940".as_bytes())?.with("lift", [false, true]);
/// assert_eq!(data.numbers("rent")?, [512.5, 940.0]);
/// assert_eq!(data.numbers("lift")?, [0.0, 1.0]);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Data {
    pub(super) columns: Vec<(String, Entry)>,
    pub(super) neighbours: Vec<(String, Neighbours)>,
    /// The columns of clock times whose zone is known.
    pub(super) zones: Vec<(String, TimeZone)>,
    pub(super) origin: Option<Origin>,
}

impl Data {
    /// A table without columns, to be filled by [`with`](Self::with).
    pub fn new() -> Self {
        Self::default()
    }

    /// Rows without anything in them, for a model of intercepts alone. A table learns its length
    /// from a column, so they are numbered.
    pub(crate) fn blank(rows: usize) -> Self {
        Self::new().with("row", 1..=rows)
    }

    /// Adds a column, or replaces the one of that name.
    ///
    /// Columns of unequal length are refused when a model uses them together.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, values: impl IntoIterator<Item: Value>) -> Self {
        let (name, values) = (name.into(), values.into_iter());
        let mut builder = ColumnBuilder::with_capacity(values.size_hint().0);
        values.for_each(|value| builder.push(value.cell().meaning()));
        let column = Ok(builder.finish());
        self.zones.retain(|own| own.0 != name);
        match self.columns.iter_mut().find(|(known, _)| *known == name) {
            Some((_, replaced)) => *replaced = column,
            None => self.columns.push((name, column)),
        }
        self
    }

    /// Drops a column.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if there is no such column.
    pub fn without(mut self, name: &str) -> Result<Self> {
        let (dropped, _) = self.columns.remove(self.position(name)?);
        self.neighbours.retain(|(column, _)| column != name && *column != dropped);
        self.zones.retain(|own| own.0 != dropped);
        Ok(self)
    }

    /// Renames a column, which keeps its place and any neighbours.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if there is no such column, or another has the new name.
    pub fn renamed(mut self, name: &str, new_name: impl Into<String>) -> Result<Self> {
        let (place, new_name) = (self.position(name)?, new_name.into());
        if self.names().enumerate().any(|(at, own)| at != place && own == new_name) {
            let problem = format!(
                "is in the data already, so `{name}` cannot take its name; drop it first with `without`"
            );
            return Err(refusal::of_column(&new_name, problem));
        }
        let old_name = std::mem::replace(&mut self.columns[place].0, new_name.clone());
        let graphs = self.neighbours.iter_mut().filter(|own| own.0 == name || own.0 == old_name);
        let zones = self.zones.iter_mut().filter(|own| own.0 == old_name);
        graphs
            .map(|own| &mut own.0)
            .chain(zones.map(|own| &mut own.0))
            .for_each(|own| own.clone_from(&new_name));
        Ok(self)
    }

    /// The number of rows: the length of the first column, or 0 if there is none.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, entry)| length(entry))
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    /// A copy of a column as numbers, with NaN for each missing value.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if there is no such column or it could not be read, and [`Error::Value`]
    /// if it holds a word.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let column = self.column(name)?;
        (0..column.len())
            .map(|row| match column.get(row) {
                Meaning::Missing => Ok(f64::NAN),
                Meaning::Number(number, _) => Ok(number),
                Meaning::Name(word) => (column.number_in(word))
                    .ok_or_else(|| self.locate(refusal::not_a_number(name, row, word))),
            })
            .collect()
    }

    /// The name of each row's level in a column, with `None` for each missing value.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if there is no such column, or it could not be read.
    pub fn labels(&self, name: &str) -> Result<Vec<Option<String>>> {
        let mut labels = self.spellings(name)?;
        let distinct =
            Vec::from_iter(BTreeSet::from_iter(labels.iter().flatten()).into_iter().cloned());
        let names = distinct.iter().zip(identity::joined(&distinct));
        let names = HashMap::<_, _>::from_iter(names.filter_map(|(old, new)| Some((old, new?))));
        for label in labels.iter_mut().flatten() {
            if let Some(name) = names.get(label) {
                label.clone_from(name);
            }
        }
        Ok(labels)
    }

    /// Each row's level as it is spelt, which unlike its label does not depend on the other rows.
    pub(crate) fn spellings(&self, name: &str) -> Result<Vec<Option<String>>> {
        let column = self.column_as(name, Role::Level)?;
        let values = (0..column.len()).map(|row| column.get(row));
        Ok(values.map(|value| (value != Meaning::Missing).then(|| value.to_string())).collect())
    }

    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.position(name).is_ok()
    }

    pub(super) fn column(&self, name: &str) -> Result<&Column> {
        self.column_as(name, Role::Number)
    }

    pub(super) fn column_as(&self, name: &str, role: Role) -> Result<&Column> {
        self.columns[self.position(name)?].1.as_ref().or_else(|flaw| {
            flaw.levels.as_deref().filter(|_| role == Role::Level).ok_or_else(|| flaw.refuse(name))
        })
    }

    pub(super) fn position(&self, name: &str) -> Result<usize> {
        if let Some(exact) = self.names().position(|known| known == name) {
            return Ok(exact);
        }
        let wanted = folded(name);
        let mut alike = self.names().enumerate().filter(|(_, known)| folded(known) == wanted);
        match (alike.next(), alike.next()) {
            (Some((only, _)), None) => Ok(only),
            (Some((_, one)), Some((_, other))) => Err(refusal::several_alike(name, one, other)),
            (None, _) => {
                let advice = self.misreading(&wanted).unwrap_or_default();
                Err(refusal::absent(name, &Vec::from_iter(self.names()), &advice))
            }
        }
    }

    /// The file that the rows came from, unless they have been replaced by others.
    pub(super) fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref().filter(|origin| origin.rows() == self.rows())
    }

    /// The place of the file's row of totals, and whether it has been left out.
    pub(crate) fn total_row(&self) -> Option<(String, bool)> {
        let origin = self.origin()?;
        origin.total.map(|own| (format!("line {} of {}", own.line, origin.name()), own.is_left_out))
    }

    /// Adds the file's line, if there is one, to an error about a row.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match self.origin() {
            Some(origin) => origin.locate(error),
            None => error,
        }
    }

    /// The same, for an error that has not been located if it is about a prediction.
    pub(crate) fn locate_prediction(&self, error: Error) -> Error {
        if matches!(error, Error::Prediction { .. }) { self.locate(error) } else { error }
    }

    /// The option that would bring out a name, if the file seems to have it somewhere else.
    fn misreading(&self, wanted: &str) -> Option<String> {
        let origin = self.origin()?;
        let columns = || self.columns.iter().filter_map(|(_, entry)| entry.as_ref().ok());
        let has_name = |&row: &usize| {
            let mut cells = columns().filter(|column| row < column.len()).map(|c| c.get(row));
            cells.any(|cell| matches!(cell, Meaning::Name(name) if folded(name) == wanted))
        };
        if let Some(row) = (0..self.rows().min(HEADER_ROWS_SEARCHED)).find(has_name) {
            let (place, above) = (origin.place(row), origin.line(row) - 1);
            return Some(format!(
                ". If the header is {place}, use `CsvOptions::skip_lines({above})`"
            ));
        }
        matches!(&self.columns[..], [(only, _)] if folded(only).contains(wanted))
            .then(|| ". If that is several names, give `CsvOptions::separator`".into())
    }
}

fn folded(name: &str) -> String {
    trim(name).to_lowercase().nfc().collect()
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Data")
            .field("rows", &self.rows())
            .field("columns", &Vec::from_iter(self.names()))
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_collections_that_programs_hold() {
        let held = vec![1u8, 0];
        let data = Data::new()
            .with("floats", [1.0, 0.0])
            .with("integers", [1, 0])
            .with("strs", ["1", "0"])
            .with("chars", ['1', '0'])
            .with("flags", vec![true, false])
            .with("borrowed", &held)
            .with("slice", &held[..])
            .with("strings", held.iter().map(u8::to_string))
            .with("options", [Some(&1usize), Some(&0)].iter());
        assert_eq!(data.names().len(), 9);
        for name in data.names() {
            assert_eq!(data.numbers(name).unwrap(), [1.0, 0.0], "{name}");
        }
    }

    #[test]
    fn a_column_is_replaced_in_place() {
        let data = Data::new().with("x", [1]).with("y", [2]).with("x", [3]);
        assert_eq!(data.numbers("x").unwrap(), [3.0]);
        assert_eq!(format!("{data:?}"), r#"Data { rows: 1, columns: ["x", "y"] }"#);
    }

    #[test]
    fn an_absent_column_is_met_with_the_nearest_name() {
        let data = Data::new().with("rent", [1]).with("Area", [2]);
        assert_eq!(
            data.numbers("aera").unwrap_err().to_string(),
            "column `aera` is not in the data; the nearest name is `Area`. The columns are `rent`, `Area`"
        );
    }
}
