//! The checked view of the columns that a model uses.

mod open_ends;
mod selection;
#[cfg(test)]
mod tests;
mod wanted;

pub use sadr_formula::catalogue::Role;

use std::borrow::Cow;
use std::ptr;

pub(crate) use self::open_ends::IntervalColumns;
use self::selection::Selection;
pub(crate) use self::wanted::RequiredColumns;
use super::column::Column;
use super::{Data, Levels, Variable, refusal};
use crate::error::{Error, Result};

/// What to do with a row that lacks a value in a used column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Missing {
    Refuse,
    Drop,
}

/// The usable rows of some columns of a [`Data`], borrowed where they can be.
pub(crate) struct Frame<'a> {
    data: &'a Data,
    numbers: Vec<(String, Cow<'a, [f64]>)>,
    levels: Vec<(String, Levels)>,
    weights: Option<Cow<'a, [f64]>>,
    selection: Selection,
}

/// A column together with the use that the model makes of it.
#[derive(Clone, Copy)]
struct Used<'a, 'name> {
    name: &'name str,
    role: Role,
    column: &'a Column,
}

impl<'a> Frame<'a> {
    /// Checks `columns`, which may repeat, and the `weights`.
    ///
    /// A row of weight 0 is as good as deleted: nothing else in it is looked at.
    pub fn new(
        data: &'a Data,
        columns: &[(&str, Role)],
        weights: Option<&str>,
        missing: Missing,
    ) -> Result<Self> {
        let find =
            |name, role| data.column_as(name, role).map(|column| Used { name, role, column });
        let mut used = Vec::new();
        for (index, &(name, role)) in columns.iter().enumerate() {
            if !columns[..index].contains(&(name, role)) {
                used.push(find(name, role)?);
            }
        }
        let weights = weights.map(|name| find(name, Role::Number)).transpose()?;
        distinct(&Vec::from_iter(used.iter().copied().chain(weights)))?;

        let rows = common_length(used.iter().chain(&weights))?.unwrap_or(data.rows());
        let selection =
            Selection::new(rows, &used, weights, missing).map_err(|error| data.locate(error))?;

        let (mut numbers, mut levels) = (Vec::new(), Vec::new());
        for Used { name, role, column } in used {
            match role {
                Role::Number => numbers.push((name.into(), selection.pick(as_numbers(column)))),
                Role::Level => levels.push((name.into(), as_levels(column, &selection))),
            }
        }
        let weights = weights.map(|weights| selection.pick(as_numbers(weights.column)));
        Ok(Self { data, numbers, levels, weights, selection })
    }

    /// Columns that were checked when they were part of other frames.
    pub fn of_checked(
        numbers: Vec<(String, Cow<'a, [f64]>)>,
        levels: Vec<(String, Levels)>,
        weights: Option<Cow<'a, [f64]>>,
    ) -> Self {
        static NO_DATA: Data =
            Data { columns: Vec::new(), neighbours: Vec::new(), zones: Vec::new(), origin: None };
        let lengths = numbers.iter().map(|(_, own)| own.len());
        let rows =
            lengths.chain(levels.iter().map(|(_, own)| own.codes().len())).next().unwrap_or(0);
        Self { data: &NO_DATA, numbers, levels, weights, selection: Selection::All { rows } }
    }

    /// Adds transformed columns, each under its own name.
    pub fn with_transforms(mut self, variables: &[Variable]) -> Result<Self> {
        for variable in variables {
            let rows = self.numbers(variable.column).iter().enumerate();
            let values = rows.map(|(row, &x)| variable.at(x, || self.source_row(row)));
            let values = values.collect::<Result<Vec<_>>>().map_err(|error| self.locate(error))?;
            self.numbers.push((variable.name.into(), values.into()));
        }
        Ok(self)
    }

    /// The number of rows kept, which may be 0.
    pub fn rows(&self) -> usize {
        self.selection.len()
    }

    /// The values, all finite, of a column that was asked for as [`Role::Number`].
    pub fn numbers(&self, column: &str) -> &[f64] {
        let found = self.numbers.iter().find(|(name, _)| name == column);
        &found.expect("the column was asked for as numbers").1
    }

    /// The groups of a column that was asked for as [`Role::Level`].
    pub fn levels(&self, column: &str) -> &Levels {
        let found = self.levels.iter().find(|(name, _)| name == column);
        &found.expect("the column was asked for as levels").1
    }

    /// The table that it was taken from.
    pub fn data(&self) -> &'a Data {
        self.data
    }

    /// The rows' weights, all positive and finite.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// Where a row of the frame, counting from 0, is in the [`Data`], counting from 1.
    pub fn source_row(&self, row: usize) -> usize {
        self.selection.source(row) + 1
    }

    /// Adds the file's line, if there is one, to an error about a [source row](Self::source_row).
    pub fn locate(&self, error: Error) -> Error {
        self.data.locate(error)
    }

    /// The number of rows left out for missing values. Rows of weight 0 are not among them.
    pub fn dropped(&self) -> usize {
        self.selection.dropped()
    }
}

/// A model with both `t` and `T` means two columns, though either name alone would find the other.
fn distinct(used: &[Used<'_, '_>]) -> Result<()> {
    for (index, one) in used.iter().enumerate() {
        let shares = |other: &&Used| ptr::eq(one.column, other.column) && one.name != other.name;
        if let Some(other) = used[..index].iter().find(shares) {
            return Err(refusal::taken(one.name, other.name));
        }
    }
    Ok(())
}

fn common_length<'a>(mut used: impl Iterator<Item = &'a Used<'a, 'a>>) -> Result<Option<usize>> {
    let Some(first) = used.next() else {
        return Ok(None);
    };
    let rows = first.column.len();
    match used.find(|other| other.column.len() != rows) {
        Some(other) => {
            Err(refusal::unequal_lengths(other.name, other.column.len(), first.name, rows))
        }
        None => Ok(Some(rows)),
    }
}

/// Every row as a number, with NaN for words and missing values.
fn as_numbers(column: &Column) -> Cow<'_, [f64]> {
    match column {
        Column::Numbers { values, .. } => values.into(),
        Column::Text { codes, .. } => {
            let numbers = Vec::from_iter(
                column.dictionary().map(|value| value.as_number().unwrap_or(f64::NAN)),
            );
            codes
                .iter()
                .map(|&code| numbers.get(code as usize).copied().unwrap_or(f64::NAN))
                .collect()
        }
    }
}

fn as_levels(column: &Column, selection: &Selection) -> Levels {
    match column {
        Column::Numbers { values, forms, .. } if forms.are_all_shortest() => {
            Levels::of_numbers(&selection.pick(values.into()))
        }
        Column::Numbers { .. } => as_levels(&column.to_text(), selection),
        Column::Text { names, codes, .. } => Levels::of_text(names, &selection.pick(codes.into())),
    }
}
