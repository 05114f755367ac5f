//! A scan's chunks as one table, in memory or in a file.

use std::io;
use std::path::Path;

use super::Scan;
use crate::data::column::{ColumnBuilder, Flaw};
use crate::data::{Data, write};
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
                builders.extend(
                    choose(chunk)
                        .into_iter()
                        .map(|name| (name, Ok(ColumnBuilder::with_capacity(0)))),
                );
            }
            for (name, entry) in builders.iter_mut().filter(|_| chunk.rows() > 0) {
                match (entry.as_mut(), chunk.column(name).map_err(|error| chunk.blame(error))) {
                    (Ok(builder), Ok(column)) => {
                        (0..column.len()).for_each(|row| builder.push(column.get(row)))
                    }
                    (Ok(_), Err(Error::Column { problem, .. })) => *entry = Err(problem),
                    _ => {}
                }
            }
            gathered.neighbours.clone_from(&chunk.neighbours);
            rows += chunk.rows();
            Ok(())
        })?;
        let finish = |(name, entry): (String, Result<ColumnBuilder, String>)| {
            (name, entry.map(ColumnBuilder::finish).map_err(|problem| Flaw { rows, problem }))
        };
        gathered.columns = builders.into_iter().map(finish).collect();
        Ok(if gathered.columns.is_empty() && rows > 0 { Data::blank(rows) } else { gathered })
    }
}
