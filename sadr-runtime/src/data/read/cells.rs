//! From the cells of one column to its values.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::notation::{MarkEvidence, Notation, PreviousChunks};
use crate::data::column::{ColumnBuilder, Entry, ReadFailure};
use crate::data::numeral::{DecimalMark, short_number};
use crate::data::origin::Origin;
use crate::data::spelling::{Meaning, looks_like_formula, trim};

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
        let spelt;
        let meaning = if missing.include(cell) {
            Meaning::Missing
        } else if let Some(number) = short_number(cell) {
            number
        } else if cell.starts_with(char::is_alphabetic) && self.builder.push_again(cell) {
            return self.notation.count_word();
        } else {
            match Meaning::of_text(cell) {
                Meaning::Name(name) => {
                    spelt = as_typed(name);
                    Meaning::Name(&spelt)
                }
                other => other,
            }
        };
        self.builder.push(self.notation.read(cell, meaning, self.builder.len()));
    }

    pub fn push_illegible(&mut self) {
        self.illegible.get_or_insert(self.builder.len());
        self.builder.push(Meaning::Missing);
    }

    pub fn shown_mark(&self) -> Option<DecimalMark> {
        self.notation.shown(&self.builder)
    }

    /// `earlier` is kept up to date.
    pub fn finish(
        self,
        context: MarkEvidence,
        earlier: &mut PreviousChunks,
        origin: &Origin,
    ) -> Entry {
        let Some(row) = self.illegible else {
            return self.notation.settle(self.builder, context, earlier, origin);
        };
        let problem = format!(
            "has text in an unknown or mixed encoding on {}; name the right one with \
             `CsvOptions::encoding`, or save the file as UTF-8",
            origin.place(row)
        );
        Err(ReadFailure::new(origin.rows(), problem))
    }
}

/// Text without what saving it may have added: a `'` that keeps a spreadsheet from running it, and
/// accents apart from their letters, as macOS stores them.
pub(super) fn as_typed(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text);
    if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect() }
}
