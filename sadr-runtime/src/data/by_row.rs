//! A table read one row at a time, so that a bad row need not fail the others.

use super::column::Column;
use super::short_text::ShortText;
use super::spelling::Meaning;
use super::{Cell, Data, Role, refusal};
use crate::error::Result;

/// Some columns of a table, all of its length.
pub struct ByRow<'a> {
    /// `None` for one that is not wanted.
    columns: Vec<Option<(&'static str, Role, &'a Column)>>,
    rows: usize,
}

impl<'a> ByRow<'a> {
    /// Takes those of the `columns` that are `wanted`. The rest read as missing.
    pub fn new(
        data: &'a Data,
        columns: &[(&'static str, Role)],
        wanted: &[(&'static str, Role)],
    ) -> Result<Self> {
        let find = |&(name, role): &(&'static str, Role)| {
            let column = wanted.contains(&(name, role)).then(|| data.column_as(name, role));
            Ok(column.transpose()?.map(|column| (name, role, column)))
        };
        let columns = columns.iter().map(find).collect::<Result<Vec<_>>>()?;
        let mut lengths = columns.iter().flatten().map(|&(name, _, column)| (name, column.len()));
        let (first, rows) = lengths.next().unwrap_or(("", data.rows()));
        match lengths.find(|own| own.1 != rows) {
            Some((name, length)) => Err(refusal::unequal_lengths(name, length, first, rows)),
            None => Ok(Self { columns, rows }),
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Refuses a word that only its column shows to be no number, as a "no" among prices.
    pub fn require_numbers(&self, row: usize) -> Result<()> {
        for &(name, role, column) in self.columns.iter().flatten() {
            if let (Role::Number, Meaning::Name(word)) = (role, column.get(row))
                && column.number_in(word).is_none()
            {
                return Err(refusal::not_a_number(name, 0, word));
            }
        }
        Ok(())
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'a> {
        let Some((_, role, column)) = self.columns[column] else { return Cell::Missing };
        match column.get(row) {
            Meaning::Missing => Cell::Missing,
            Meaning::Name(name) => Cell::Text(name.into()),
            level if role == Role::Level && level.is_level() => ShortText::of(level)
                .map_or_else(|| Cell::Text(level.to_string().into()), Cell::Short),
            Meaning::Number(number, _) => Cell::Number(number),
        }
    }
}

impl Data {
    /// Each row's level in a column that must have so many `rows`, and none missing.
    pub(crate) fn complete_spellings(&self, name: &str, rows: usize) -> Result<Vec<String>> {
        let spellings = self.spellings(name)?;
        if spellings.len() != rows {
            let problem = format!(
                "has length {}, but the model's columns have {rows}; give each one value per row",
                spellings.len()
            );
            return Err(refusal::of_column(name, problem));
        }
        let present = |(row, own): (usize, Option<String>)| {
            own.ok_or_else(|| self.locate(refusal::missing_cell(name).in_row(row + 1)))
        };
        spellings.into_iter().enumerate().map(present).collect()
    }

    /// With this `level` for each missing value of a column.
    pub(crate) fn filled(self, name: &str, level: &str) -> Result<Self> {
        let mut spellings = self.spellings(name)?;
        if !spellings.contains(&None) {
            return Ok(self);
        }
        spellings.iter_mut().for_each(|own| _ = own.get_or_insert_with(|| level.to_owned()));
        let name = self.columns[self.position(name)?].0.clone();
        Ok(self.with(name, spellings))
    }
}
