//! From a file's bytes to a table, in one pass.
//!
//! [`open`] makes text of the bytes, [`dialect`] finds the separator and the header in a bounded
//! prefix of it, [`records`] splits it, and [`columns`] makes values of the cells. Only that last
//! stage holds more as the file grows, and a [`Reader`] can empty it chunk by chunk.

mod cells;
mod columns;
mod decode;
mod dialect;
mod gzip;
mod lines;
mod notation;
mod open;
pub(super) mod options;
mod padding;
mod quotes;
mod reader;
mod records;
#[cfg(test)]
mod tests;
mod totals;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(super) use self::gzip::GZIP;
pub use self::options::CsvOptions;
pub(super) use self::reader::Reader;
use super::Data;
use crate::error::{Error, Result};

impl Data {
    /// Reads a table from a text file with a header, as people and programs save them.
    ///
    /// The separator, the decimal mark, the encoding, gzip and any title are found from the file.
    /// Empty rows and spaces around names and values are ignored. A cell is missing if it is empty
    /// or reads `NA`, `null`, `.` or the like. The repository's `docs/data.md` has the rules.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read, is in another format or expands too far.
    /// [`Error::Format`] if it is empty, has a stray quote, subtotals or a row of the wrong length, or
    /// exceeds a limit. A fault within one column, such as numbers that could be read in two ways,
    /// is reported when that column is used.
    pub fn from_csv(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_csv_with(path, &CsvOptions::new())
    }

    /// Reads a file as [`from_csv`](Self::from_csv) does, with options for what it leaves open.
    ///
    /// # Errors
    ///
    /// As for `from_csv`, and [`Error::Argument`] if an option is out of range.
    pub fn from_csv_with(path: impl AsRef<Path>, options: &CsvOptions) -> Result<Self> {
        let path = path.as_ref();
        let unreadable = |source| Error::Io { path: path.into(), source };
        let file = File::open(path).map_err(unreadable)?;
        open::measure(&file, options.most_decompressed()).map_err(unreadable)?;
        Reader::new(Box::new(file), path, options)?.take(usize::MAX, usize::MAX)
    }

    /// Reads what [`from_csv`](Self::from_csv) does from any source, which need not be buffered.
    ///
    /// # Errors
    ///
    /// As for `from_csv`.
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        Self::from_reader_with(reader, &CsvOptions::new())
    }

    /// Reads what [`from_csv_with`](Self::from_csv_with) does from any source.
    ///
    /// # Errors
    ///
    /// As for `from_csv_with`.
    pub fn from_reader_with(reader: impl Read, options: &CsvOptions) -> Result<Self> {
        Reader::new(Box::new(reader), Path::new("the CSV input"), options)?
            .take(usize::MAX, usize::MAX)
    }
}
