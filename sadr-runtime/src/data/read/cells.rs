//! From the cells of one column to its values.

use super::notation::{Context, Notation};
use super::numeral::Mark;
use crate::data::column::{ColumnBuilder, Entry, Flaw};
use crate::data::origin::Origin;
use crate::data::spelling::{Meaning, looks_like_formula, trim};

/// Integers of this many digits are exact in an `f64`.
const EXACT_DIGITS: usize = 15;

/// Only a file needs words for a missing value. In memory there is `None`, and "NA" may be Namibia.
pub(super) struct MissingWords<'a> {
    words: &'a [String],
    /// Spares nearly every cell the comparisons.
    first_bytes: [bool; 256],
}

impl<'a> MissingWords<'a> {
    pub fn new(words: &'a [String]) -> Self {
        let mut first_bytes = [false; 256];
        for byte in words.iter().filter_map(|word| word.bytes().next()) {
            first_bytes[usize::from(byte)] = true;
        }
        Self { words, first_bytes }
    }

    #[inline]
    fn include(&self, cell: &str) -> bool {
        cell.bytes().next().is_none_or(|byte| {
            self.first_bytes[usize::from(byte)] && self.words.iter().any(|word| word == cell)
        })
    }
}

pub(super) struct Cells {
    builder: ColumnBuilder,
    notation: Notation,
    /// The first row whose cell could not be decoded.
    illegible: Option<usize>,
}

impl Cells {
    pub fn new() -> Self {
        let builder = ColumnBuilder::with_capacity(0);
        Self { builder, notation: Notation::default(), illegible: None }
    }

    #[inline]
    pub fn push(&mut self, cell: &str, missing: &MissingWords<'_>) {
        let cell = match cell.as_bytes() {
            [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => trim(cell),
        };
        let meaning = if missing.include(cell) {
            Meaning::Missing
        } else if let Some(count) = count_in(cell) {
            return self.builder.push(Meaning::Number(count));
        } else {
            match Meaning::of_text(cell) {
                Meaning::Name(name) => Meaning::Name(unguarded(name)),
                other => other,
            }
        };
        self.builder.push(self.notation.read(cell, meaning, self.builder.len()));
    }

    pub fn push_illegible(&mut self) {
        self.illegible.get_or_insert(self.builder.len());
        self.builder.push(Meaning::Missing);
    }

    pub fn shown_mark(&self) -> Option<Mark> {
        self.notation.shown(&self.builder)
    }

    pub fn finish(mut self, context: Context, origin: &Origin) -> Entry {
        let settled = match self.illegible {
            Some(row) => Err(format!(
                "has text in an unknown or mixed encoding on {}; name the right one with \
                 `CsvOptions::encoding`, or save the file as UTF-8",
                origin.place(row)
            )),
            None => self.notation.settle(&mut self.builder, context, origin),
        };
        match settled {
            Ok(()) => Ok(self.builder.finish()),
            Err(problem) => Err(Flaw { rows: origin.rows(), problem }),
        }
    }
}

/// Text without the `'` that was put before it to keep a spreadsheet from running it.
pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text)
}

/// The commonest kind of cell, read faster than a float can be.
#[inline]
fn count_in(cell: &str) -> Option<f64> {
    if cell.len() > EXACT_DIGITS || matches!(cell.as_bytes(), [b'0', _, ..]) {
        return None;
    }
    let append =
        |count: i64, byte: u8| byte.is_ascii_digit().then(|| 10 * count + i64::from(byte - b'0'));
    cell.bytes().try_fold(0, append).map(|count| count as f64)
}
