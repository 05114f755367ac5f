//! A cursor over a file's records that knows which line it is on.

use std::io::{self, Read};
use std::path::Path;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::CsvOptions;
use super::open::ByteStream;
use super::padding::Unpadded;
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

/// How a line is cut into cells.
#[derive(Clone, Copy)]
pub(super) struct Splitting {
    pub separator: u8,
    /// Whether blanks have to be dropped from before the cells.
    pub padded: bool,
}

pub(super) struct Records<'a> {
    reader: Reader<Metered<'a>>,
    record: ByteRecord,
    /// Where the record starts, counting from 1.
    line: u64,
    /// The lines without a value that precede the record.
    blank_lines: u64,
    /// The line ends within the record's quoted cells.
    quoted_line_ends: u64,
    header_width: Option<usize>,
    lines_above: u64,
    origin: &'a Path,
    options: &'a CsvOptions,
}

impl<'a> Records<'a> {
    /// `input` ends each line with `\n`, and starts below `lines_above` lines of the file.
    pub fn new(
        mut input: ByteStream<'a>,
        splitting: Splitting,
        lines_above: u64,
        origin: &'a Path,
        options: &'a CsvOptions,
    ) -> Self {
        if splitting.padded {
            input = Box::new(Unpadded::new(input, splitting.separator));
        }
        let reader = ReaderBuilder::new()
            .delimiter(splitting.separator)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(Metered { input, allowance: 0, exhausted: false });
        let (record, line) = (ByteRecord::new(), lines_above + 1);
        Self {
            reader,
            record,
            line,
            blank_lines: 0,
            quoted_line_ends: 0,
            header_width: None,
            lines_above,
            origin,
            options,
        }
    }

    /// Moves to the next record that has a value, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let next_line = self.parser_line();
        while self.read()? {
            let text = self.record.as_slice();
            // In a file of one column, `""` is how an empty cell is told from a blank line.
            let is_quoted_cell =
                self.header_width == Some(1) && self.record.len() == 1 && text.is_empty();
            if !text.trim_ascii_start().is_empty() || is_quoted_cell {
                self.header_width.get_or_insert(self.record.len());
                self.blank_lines = self.line - next_line;
                return Ok(true);
            }
        }
        self.line = next_line;
        Ok(false)
    }

    pub fn record(&self) -> &ByteRecord {
        &self.record
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Where the record ends.
    pub fn last_line(&self) -> u64 {
        self.line + self.quoted_line_ends
    }

    pub fn blank_lines_before(&self) -> u64 {
        self.blank_lines
    }

    /// An error at the line on which the record starts.
    pub fn refuse(&self, problem: impl Into<String>) -> Error {
        let origin = self.origin.display().to_string();
        Error::Format { origin, line: self.line, problem: problem.into() }
    }

    fn read(&mut self) -> Result<bool> {
        let (first_line, limit) = (self.parser_line(), self.options.max_line_bytes);
        (self.line, self.quoted_line_ends) = (first_line, 0);
        self.reader.get_mut().allowance = limit.saturating_add(2 * BUFFER_BYTES);
        let found = self.reader.read_byte_record(&mut self.record).map_err(|error| match error
            .into_kind()
        {
            csv::ErrorKind::Io(source) => Error::Io { path: self.origin.into(), source },
            other => self.refuse(format!("{other:?}")),
        })?;
        let Metered { allowance, exhausted, .. } = *self.reader.get_ref();
        if found && (exhausted || self.parser_line() > first_line + 1) {
            // Counted back from the record's end, since the parser's own start includes blank lines.
            let quoted = self.record.as_slice().iter().filter(|&&byte| byte == b'\n').count();
            self.quoted_line_ends = quoted as u64;
            self.line = self.parser_line() - self.quoted_line_ends - u64::from(!exhausted);
        }
        if allowance == 0
            || self.record.as_slice().len() + self.record.len() > limit.saturating_add(1)
        {
            return Err(self.refuse(format!(
                "the line is longer than {limit} bytes; close any quote that is open, or raise \
                 `CsvOptions::max_line_bytes`"
            )));
        }
        // Every line is terminated, so only an open quote carries a record to the end of the input.
        if found && exhausted {
            return Err(self.refuse("a quote is opened and never closed; close or remove it"));
        }
        Ok(found)
    }

    fn parser_line(&self) -> u64 {
        self.lines_above + self.reader.position().line()
    }
}

/// Ends the input early rather than let one record grow without bound.
struct Metered<'a> {
    input: ByteStream<'a>,
    allowance: usize,
    /// Whether a read has been tried past the end.
    exhausted: bool,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.allowance);
        let read = self.input.read(&mut buffer[..length])?;
        self.allowance -= read;
        self.exhausted |= read == 0;
        Ok(read)
    }
}
