//! A table as CSV.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::column::Column;
use super::form::{Fixed, Spelling};
use super::numeral::DecimalMark;
use super::spelling::{EXACT_INTEGERS, Meaning, looks_like_formula, number_in};
use super::{Data, refusal};
use crate::disk;
use crate::error::{Error, Result};

impl Data {
    /// Writes the table as comma-separated UTF-8. An old file is replaced only when the new one is whole.
    ///
    /// Numbers read back exactly, and a missing value is an empty cell. Text is quoted. If a
    /// spreadsheet would take it for a formula, as it would `=1+1`, it also gets a leading `'`,
    /// which [`from_csv`](Self::from_csv) removes again.
    ///
    /// # Errors
    ///
    /// [`Error::Column`] if the columns differ in length or one could not be read; the file is then
    /// left alone. [`Error::Write`] if it cannot be written.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let columns = self.whole_columns()?;
        disk::export(path.as_ref(), |file| write(&columns, true, file))
    }

    /// Writes what [`write_csv`](Self::write_csv) does to any writer, which need not be buffered.
    ///
    /// # Errors
    ///
    /// As for `write_csv`.
    pub fn write_csv_to(&self, mut writer: impl Write) -> Result<()> {
        write(&self.whole_columns()?, true, &mut writer)
            .map_err(|source| Error::Write { destination: "the table".into(), source })
    }

    /// All columns, which must be those that are named.
    pub(super) fn columns_in_order(&self, names: &[String]) -> Result<Vec<(&str, &Column)>> {
        let mut columns = self.whole_columns()?;
        if columns.iter().map(|(name, _)| name).eq(names) {
            return Ok(columns);
        }
        let place = |name: &str| names.iter().position(|known| known == name);
        let lacking =
            names.iter().map(String::as_str).find(|&name| self.names().all(|own| own != name));
        if let Some(odd) = lacking.or_else(|| self.names().find(|name| place(name).is_none())) {
            let problem = "is in some chunks and not in others; give all the same columns";
            return Err(refusal::of_column(odd, problem.to_owned()));
        }
        columns.sort_by_cached_key(|(name, _)| place(name));
        Ok(columns)
    }

    fn whole_columns(&self) -> Result<Vec<(&str, &Column)>> {
        let mut columns = Vec::new();
        for (name, entry) in &self.columns {
            let column = entry.as_ref().map_err(|flaw| flaw.refuse(name))?;
            if column.len() != self.rows() {
                let first = &self.columns[0].0;
                return Err(refusal::unequal_lengths(name, column.len(), first, self.rows()));
            }
            columns.push((name.as_str(), column));
        }
        Ok(columns)
    }
}

pub(super) fn write(
    columns: &[(&str, &Column)],
    with_header: bool,
    writer: &mut dyn Write,
) -> io::Result<()> {
    let mut out = BufWriter::new(writer);
    let end_of = |at: usize| if at + 1 < columns.len() { b"," } else { b"\n" };
    for (at, (name, _)) in columns.iter().enumerate().filter(|_| with_header) {
        write_text(name, &mut out)?;
        out.write_all(end_of(at))?;
    }
    for row in 0..columns.first().map_or(0, |(_, column)| column.len()) {
        // Readers skip a row of empty cells, which would shift the later ones.
        let is_empty = columns.iter().all(|(_, column)| column.get(row) == Meaning::Missing);
        for (at, (_, column)) in columns.iter().enumerate() {
            match column.get(row) {
                Meaning::Missing if is_empty => out.write_all(b"NA")?,
                Meaning::Missing => {}
                Meaning::Number(number, form) => write_as(number, form, column, &mut out)?,
                Meaning::Name(name) => write_text(name, &mut out)?,
            }
            out.write_all(end_of(at))?;
        }
    }
    out.flush()
}

/// A number keeps its digits, since it may be a code, but only among words a file's own notation.
fn write_as(
    number: f64,
    form: Spelling<'_>,
    column: &Column,
    out: &mut impl Write,
) -> io::Result<()> {
    let spelt = Meaning::Number(number, form);
    match form {
        Spelling::Shortest => write_number(number, out),
        Spelling::Fixed(Fixed { mark: DecimalMark::Point, .. }) => write!(out, "{spelt}"),
        Spelling::Text(text) if text.parse::<f64>().is_ok() => write!(out, "{text}"),
        // In a comma-separated file, `1,234` would read back as thousands.
        Spelling::Fixed(Fixed { decimals: 3, .. }) => write!(out, "{number:.3}"),
        _ if matches!(column, Column::Text { .. }) => write_text(&spelt.to_string(), out),
        Spelling::Fixed(Fixed { decimals, .. }) => {
            write!(out, "{number:.*}", usize::from(decimals))
        }
        Spelling::Text(_) => write_number(number, out),
    }
}

fn write_number(number: f64, out: &mut impl Write) -> io::Result<()> {
    if number.fract() == 0.0 && number.abs() < EXACT_INTEGERS {
        write!(out, "{number}")
    } else if number.abs() < EXACT_INTEGERS {
        // `Debug` gives the fewest digits that read back exactly, with an exponent if need be.
        write!(out, "{number:?}")
    } else {
        // Written out in full, it would read back as an identifier.
        write!(out, "{number:e}")
    }
}

/// Always quoted, since a spreadsheet may also split at a `;` or a tab and find a formula there.
fn write_text(text: &str, out: &mut impl Write) -> io::Result<()> {
    let is_code = || text.ends_with(|c: char| c.is_ascii_digit()) && number_in(text).is_some();
    let guard = if looks_like_formula(text) && !is_code() { "'" } else { "" };
    write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
}
