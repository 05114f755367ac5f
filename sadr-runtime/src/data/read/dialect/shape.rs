//! What the first records look like when they are cut at some separator.

use std::io::Read;
use std::path::Path;

use crate::data::numeral;
use crate::data::read::records::{Records, Splitting};
use crate::data::read::{CsvOptions, decode};
use crate::data::spelling::trim;

/// Counts of one record's cells.
#[derive(Default)]
pub(super) struct RecordShape {
    pub line: u64,
    pub follows_blank_line: bool,
    pub first_cell: String,
    pub width: usize,
    /// The width without the empty cells at the end.
    pub extent: usize,
    pub filled: usize,
    pub numbers: usize,
    /// The cells that hold a quote, as they do when quoted text is cut in the wrong places.
    pub with_quotes: usize,
}

pub(super) fn splitting(prefix: &[u8], separator: u8) -> Splitting {
    let starts_padded = |pair: &[u8]| pair[1] == b' ' && [separator, b'\n'].contains(&pair[0]);
    let mut unquoted = prefix.split(|&byte| byte == b'"').step_by(2);
    let padded = separator == b' '
        || prefix.starts_with(b" ")
        || unquoted.any(|text| text.windows(2).any(starts_padded));
    Splitting { separator, padded }
}

pub(super) fn shapes(prefix: &[u8], splitting: Splitting) -> Vec<RecordShape> {
    // A line that the prefix cuts short would mislead, but is better than none.
    let whole = prefix.iter().rposition(|&byte| byte == b'\n').unwrap_or(prefix.len());
    let (text, options) = (Box::new(prefix[..whole].chain(&b"\n"[..])), CsvOptions::new());
    let mut records = Records::new(text, splitting, 0, Path::new(""), &options);
    let mut shapes = Vec::new();
    // A fault that is the file's, and not this separator's, is met again when the file is read.
    while let Ok(true) = records.advance() {
        let mut shape = RecordShape {
            line: records.line(),
            follows_blank_line: records.blank_lines_before() > 0,
            ..RecordShape::default()
        };
        for bytes in records.record() {
            shape.add(trim(&decode::leniently(bytes, false)));
        }
        shapes.push(shape);
    }
    shapes
}

impl RecordShape {
    fn add(&mut self, cell: &str) {
        if self.width == 0 {
            self.first_cell = cell.into();
        }
        self.width += 1;
        if !cell.is_empty() {
            self.extent = self.width;
            self.filled += 1;
            self.numbers += usize::from(numeral::is_number(cell));
            self.with_quotes += usize::from(cell.contains('"'));
        }
    }
}
