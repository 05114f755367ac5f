//! A cursor over comma-separated records that knows which line it is on.

use std::io::{self, Read};
use std::path::Path;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::lines::Lines;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) struct Records<'a> {
    reader: Reader<Lines<&'a mut dyn Read>>,
    record: ByteRecord,
    origin: &'a Path,
}

impl<'a> Records<'a> {
    pub fn new(input: &'a mut dyn Read, origin: &'a Path) -> Result<Self> {
        let lines = Lines::new(input).map_err(|source| unreadable(origin, source))?;
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(lines);
        Ok(Self { reader, record: ByteRecord::new(), origin })
    }

    /// Moves to the next record, past any blank lines, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let found = self.reader.read_byte_record(&mut self.record).map_err(|error| match error
            .into_kind()
        {
            csv::ErrorKind::Io(source) => unreadable(self.origin, source),
            other => self.refuse(format!("{other:?}")),
        })?;
        // Every line is terminated, so only an open quote carries a record to the end of the input.
        if found && self.reader.get_ref().exhausted() {
            return Err(self.refuse("a quote is opened and never closed; close or remove it"));
        }
        Ok(found)
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }

    /// The record's cells, without the spaces around them.
    pub fn cells(&self) -> Result<impl Iterator<Item = Result<&str>>> {
        let not_utf8 =
            || self.refuse("the text is not valid UTF-8; save the file in that encoding");
        // One check of the whole record is faster than one per cell, and leaves only the cuts.
        let mut rest = str::from_utf8(self.record.as_slice()).map_err(|_| not_utf8())?;
        Ok(self.record.iter().map(move |bytes| {
            let (cell, after) = rest.split_at_checked(bytes.len()).ok_or_else(not_utf8)?;
            rest = after;
            Ok(cell.trim_ascii())
        }))
    }

    pub fn blank_lines_before(&self) -> u64 {
        self.line().saturating_sub(self.line_after_previous())
    }

    /// An error at the line on which the record starts.
    pub fn refuse(&self, problem: impl Into<String>) -> Error {
        Error::Format {
            origin: self.origin.display().to_string(),
            line: self.line(),
            problem: problem.into(),
        }
    }

    /// Counted back from the record's end, since the parser's own start includes blank lines.
    fn line(&self) -> u64 {
        if self.record.is_empty() {
            return self.line_after_previous();
        }
        let quoted = self.record.as_slice().iter().filter(|&&byte| byte == b'\n');
        let terminated = !self.reader.get_ref().exhausted();
        self.reader.position().line() - quoted.count() as u64 - u64::from(terminated)
    }

    fn line_after_previous(&self) -> u64 {
        self.record.position().map_or(1, csv::Position::line)
    }
}

fn unreadable(origin: &Path, source: io::Error) -> Error {
    Error::Io { path: origin.into(), source }
}
