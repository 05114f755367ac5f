//! What a user can say about a file.

use encoding_rs::Encoding;

use crate::data::numeral::DecimalMark;
use crate::error::{Error, Result};

pub(in crate::data) const MAX_COLUMNS: usize = 100_000;
const MAX_LINE_BYTES: usize = 8 << 20;
const MAX_DECOMPRESSED_BYTES: u64 = 2 << 30;
/// As R, pandas, SAS, Stata, databases and Excel write them.
const MISSING_WORDS: [&str; 18] = [
    "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "null", "NULL", "\\N", ".", "#N/A", "#NV", "#NULL!",
    "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?",
];

/// How to read a CSV file, for [`Data::from_csv_with`](crate::Data::from_csv_with).
///
/// What is not set is found from the file, and an error names the option where that cannot be done.
///
/// ```
/// # use sadr::{CsvOptions, Data};
/// let options = CsvOptions::new().decimal_mark(',').missing_words(["k. A."]);
/// let data = Data::from_reader_with("rent;area\n1.250;k. A.".as_bytes(), &options)?;
/// assert_eq!(data.numbers("rent")?, [1250.0]);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CsvOptions {
    separator: Option<char>,
    decimal_mark: Option<char>,
    encoding: Option<String>,
    pub(super) skip_lines: Option<u64>,
    pub(super) missing_words: Vec<String>,
    pub(super) keep_totals: bool,
    pub(super) multiline_cells: bool,
    pub(super) max_columns: usize,
    pub(super) max_line_bytes: usize,
    max_decompressed_bytes: Option<u64>,
}

impl Default for CsvOptions {
    fn default() -> Self {
        Self {
            separator: None,
            decimal_mark: None,
            encoding: None,
            skip_lines: None,
            missing_words: MISSING_WORDS.map(String::from).into(),
            keep_totals: false,
            multiline_cells: false,
            max_columns: MAX_COLUMNS,
            max_line_bytes: MAX_LINE_BYTES,
            max_decompressed_bytes: None,
        }
    }
}

impl CsvOptions {
    /// The options that [`Data::from_csv`](crate::Data::from_csv) uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between cells. `' '` stands for any run of spaces and tabs.
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// `'.'` or `','`. The other one may then separate thousands.
    pub fn decimal_mark(mut self, mark: char) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// The encoding, by a name that browsers know, such as `"windows-1251"` or `"shift_jis"`.
    ///
    /// A byte-order mark in the file wins over it.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// The number of lines above the header. With 0, no line is taken for a title.
    pub fn skip_lines(mut self, lines: u64) -> Self {
        self.skip_lines = Some(lines);
        self
    }

    /// The cells that are missing, in place of `NA`, `N/A`, `n/a`, `<NA>`, `NaN`, `nan`, `null`,
    /// `NULL`, `\N`, `.`, and a spreadsheet's errors, such as `#N/A` and `#DIV/0!`.
    ///
    /// They must match exactly, and may be numbers such as `"-999"`. An empty cell is always missing.
    pub fn missing_words(mut self, words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.missing_words = words.into_iter().map(|word| word.as_ref().trim().into()).collect();
        self
    }

    /// Whether rows of totals are read as any other. By default a last one is left out, and a file
    /// with subtotals is refused.
    pub fn keep_totals(mut self, keep: bool) -> Self {
        self.keep_totals = keep;
        self
    }

    /// Whether a quoted cell may run over lines that each look like a whole row. By default its
    /// quotes are taken for stray ones, and refused. Other cells may always have several lines.
    pub fn multiline_cells(mut self, allow: bool) -> Self {
        self.multiline_cells = allow;
        self
    }

    /// The most columns that a file may have. The default is 100,000.
    pub fn max_columns(mut self, columns: usize) -> Self {
        self.max_columns = columns;
        self
    }

    /// The longest line, with any that its quoted cells run on to. The default is 8 MiB.
    pub fn max_line_bytes(mut self, bytes: usize) -> Self {
        self.max_line_bytes = bytes;
        self
    }

    /// The most that gzip data may expand to. The default is 2 GiB, and no limit for a
    /// [`Scan`](crate::Scan), which holds only a chunk.
    pub fn max_decompressed_bytes(mut self, bytes: u64) -> Self {
        self.max_decompressed_bytes = Some(bytes);
        self
    }

    /// With the defaults of a scan.
    pub(in crate::data) fn for_scan(&self) -> Self {
        self.clone().max_decompressed_bytes(self.max_decompressed_bytes.unwrap_or(u64::MAX))
    }

    pub(super) fn most_decompressed(&self) -> u64 {
        self.max_decompressed_bytes.unwrap_or(MAX_DECOMPRESSED_BYTES)
    }

    pub(super) fn checked_separator(&self) -> Result<Option<u8>> {
        let expected = "a space, a tab or ASCII punctuation other than a quote";
        checked("separator", self.separator, expected, separator_byte)
    }

    pub(super) fn checked_mark(&self) -> Result<Option<DecimalMark>> {
        checked("decimal_mark", self.decimal_mark, "'.' or ','", |mark| {
            [DecimalMark::Point, DecimalMark::Comma]
                .into_iter()
                .find(|known| known.character() == mark)
        })
    }

    pub(super) fn checked_encoding(&self) -> Result<Option<&'static Encoding>> {
        let expected = r#"the name of an encoding, such as "utf-8", "windows-1251" or "shift_jis""#;
        checked("encoding", self.encoding.as_deref(), expected, |name| {
            Encoding::for_label_no_replacement(name.as_bytes())
        })
    }
}

pub(super) fn separator_byte(separator: char) -> Option<u8> {
    let allowed = matches!(separator, ' ' | '\t') || separator.is_ascii_punctuation();
    (allowed && separator != '"').then_some(separator as u8)
}

fn checked<T: Copy + std::fmt::Debug, U>(
    name: &'static str,
    given: Option<T>,
    expected: &str,
    check: impl Fn(T) -> Option<U>,
) -> Result<Option<U>> {
    let refuse = |value| Error::Argument { name, value, expected: expected.into() };
    given.map(|given| check(given).ok_or_else(|| refuse(format!("{given:?}")))).transpose()
}
