//! The table that a user fits to and predicts for.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::column::{Column, ColumnBuilder};
use super::graph::Neighbours;
use super::spelling::{Meaning, number_in};
use super::{Value, read, refusal};
use crate::{Error, Result};

/// A table of named columns.
///
/// The model decides whether a column is read as numbers or as levels, and columns that it does
/// not use may hold anything.
///
/// As levels, `2`, `2.0` and `"2"` are the same, while a code such as `"007"` and an integer too
/// long for an `f64` keep their digits. As numbers, `"007"` is 7, and `true` and `false` (also
/// capitalised or in upper case) are 1 and 0.
#[derive(Clone, Default)]
pub struct Data {
    columns: Vec<(String, Column)>,
    pub(super) neighbours: Vec<(String, Neighbours)>,
}

impl Data {
    /// A table without columns, to be filled by [`with`](Self::with).
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a comma-separated UTF-8 file whose first line names the columns.
    ///
    /// Spaces around names and values are ignored. A cell is missing if it is empty or reads `NA`,
    /// `NaN`, `nan`, `null` or `NULL`.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read. [`Error::Format`] if it is empty or not UTF-8,
    /// repeats a column's name, leaves a quote open, or has a row of the wrong length.
    pub fn from_csv(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut file =
            File::open(path).map_err(|source| Error::Io { path: path.into(), source })?;
        read::csv(&mut file, path).map(|columns| Self { columns, ..Self::new() })
    }

    /// Reads comma-separated text from any source, which need not be buffered.
    ///
    /// # Errors
    ///
    /// As for [`from_csv`](Self::from_csv).
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        read::csv(&mut reader, Path::new("the CSV input"))
            .map(|columns| Self { columns, ..Self::new() })
    }

    /// Adds a column, or replaces the one of that name.
    ///
    /// Columns of unequal length are refused when a model uses them together.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, values: impl IntoIterator<Item: Value>) -> Self {
        let (name, values) = (name.into(), values.into_iter());
        let mut builder = ColumnBuilder::with_capacity(values.size_hint().0);
        values.for_each(|value| builder.push(value.cell().meaning()));
        let column = builder.finish();
        match self.columns.iter_mut().find(|(known, _)| *known == name) {
            Some((_, replaced)) => *replaced = column,
            None => self.columns.push((name, column)),
        }
        self
    }

    /// The number of rows: the length of the first column, or 0 if there is none.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    /// A copy of a column as numbers, with NaN for each missing value.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if there is no such column, and [`Error::Value`] if it holds a word.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let column = self.column(name)?;
        (0..column.len())
            .map(|row| match column.get(row) {
                Meaning::Missing => Ok(f64::NAN),
                Meaning::Number(number) => Ok(number),
                Meaning::Name(word) => {
                    number_in(word).ok_or_else(|| refusal::not_a_number(name, row, word))
                }
            })
            .collect()
    }

    pub(super) fn column(&self, name: &str) -> Result<&Column> {
        match self.columns.iter().find(|(known, _)| known == name) {
            Some((_, column)) => Ok(column),
            None => Err(refusal::absent(name, &Vec::from_iter(self.names()))),
        }
    }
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
