//! A scan's chunks as one table, in memory or in a file.

use std::io;
use std::path::Path;

use super::Scan;
use crate::data::column::{ColumnBuilder, Entry, ReadFailure};
use crate::data::{Data, Role, write};
use crate::disk;
use crate::error::{Error, Result};

impl Scan<'_> {
    /// Reads all rows into memory, with the columns of the first chunk.
    ///
    /// # Errors
    ///
    /// As reading the chunks. A column that one of them lacks or cannot read is an error only when
    /// it is used.
    pub fn to_data(&self) -> Result<Data> {
        self.gather(|chunk| chunk.names().map(String::from).collect())
    }

    /// Writes all chunks as one table, as [`Data::write_csv`] does. The file appears, or replaces an
    /// old one, only when it is whole.
    ///
    /// # Errors
    ///
    /// As reading the chunks and as `Data::write_csv`; and [`Error::Column`] if their columns differ.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let unwritable =
            |source| Error::Write { destination: path.as_ref().display().to_string(), source };
        let mut failure = None;
        let written = disk::replace_by(path.as_ref(), |file| {
            let mut header: Option<Vec<String>> = None;
            let outcome = self.each(|chunk| {
                let is_first = header.is_none();
                let names = header.get_or_insert_with(|| chunk.names().map(String::from).collect());
                write::write(&chunk.columns_in_order(names)?, is_first, file).map_err(unwritable)
            });
            outcome.map_err(|error| {
                failure = Some(error);
                io::ErrorKind::Other.into()
            })
        });
        written.map_err(|source| failure.unwrap_or_else(|| unwritable(source)))
    }

    /// All rows of the columns that `choose` names, given the first chunk.
    pub(crate) fn gather(&self, choose: impl Fn(&Data) -> Vec<String>) -> Result<Data> {
        let (mut builders, mut gathered, mut rows) = (Vec::new(), Data::new(), 0);
        self.each(|chunk| {
            if rows == 0 && builders.is_empty() {
                builders.extend(choose(chunk).into_iter().map(|name| (name, Gathered::new())));
            }
            for (name, column) in builders.iter_mut().filter(|_| chunk.rows() > 0) {
                column.add(chunk, name);
            }
            gathered.neighbours.clone_from(&chunk.neighbours);
            gathered.zones.clone_from(&chunk.zones);
            rows += chunk.rows();
            Ok(())
        })?;
        gathered.columns =
            builders.into_iter().map(|(name, own)| (name, own.finish(rows))).collect();
        Ok(if gathered.columns.is_empty() && rows > 0 { Data::blank(rows) } else { gathered })
    }
}

/// One column of the chunks so far.
struct Gathered {
    /// `None` once a chunk has not even had it as levels.
    values: Option<ColumnBuilder>,
    /// The first one met.
    problem: Option<String>,
}

impl Gathered {
    fn new() -> Self {
        Self { values: Some(ColumnBuilder::with_capacity(0)), problem: None }
    }

    fn add(&mut self, chunk: &Data, name: &str) {
        if let Err(Error::Column { problem, .. }) =
            chunk.column(name).map_err(|own| chunk.blame(own))
        {
            self.problem.get_or_insert(problem);
        }
        match (&mut self.values, chunk.column_as(name, Role::Level)) {
            (Some(values), Ok(column)) => {
                (0..column.len()).for_each(|row| values.push(column.get(row)))
            }
            _ => self.values = None,
        }
    }

    fn finish(self, rows: usize) -> Entry {
        match (self.values.map(ColumnBuilder::finish), self.problem) {
            (Some(column), None) => Ok(column),
            (Some(column), Some(problem)) => Err(ReadFailure::of_numbers(column, problem)),
            (None, problem) => Err(ReadFailure::new(rows, problem.unwrap_or_default())),
        }
    }
}
