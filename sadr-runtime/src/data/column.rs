//! How a column is stored, and built up one value at a time.

use std::collections::HashMap;

use super::refusal;
use super::spelling::{Meaning, flag_in, level_name, number_in};
use crate::error::{Error, Result};

/// The code of a missing value in a text column. It lies beyond the end of every dictionary.
const MISSING_CODE: u32 = u32::MAX;

/// What a table holds under a name.
pub(super) type Entry = Result<Column, Flaw>;

/// Why a column could not be read. It matters only if the column is used.
#[derive(Clone)]
pub(super) struct Flaw {
    pub rows: usize,
    /// Continues a sentence that starts with the column's name.
    pub problem: String,
}

impl Flaw {
    pub fn refuse(&self, column: &str) -> Error {
        refusal::of_column(column, self.problem.clone())
    }
}

pub(super) fn length(entry: &Entry) -> usize {
    entry.as_ref().map_or_else(|flaw| flaw.rows, Column::len)
}

#[derive(Clone)]
pub(super) enum Column {
    /// NaN marks a missing value.
    Numbers {
        values: Vec<f64>,
        /// Found once here, so that no fit has to scan a clean column.
        all_finite: bool,
    },
    /// Each row is an index into a dictionary of distinct level names.
    Text {
        names: Vec<Box<str>>,
        codes: Vec<u32>,
        any_missing: bool,
        /// Among numbers other than 0 and 1, a "no" is a stray word like any other.
        flags_are_stray: bool,
    },
}

impl Column {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers { values, .. } => values.len(),
            Self::Text { codes, .. } => codes.len(),
        }
    }

    pub fn get(&self, row: usize) -> Meaning<'_> {
        match self {
            Self::Numbers { values, .. } => Meaning::of_number(values[row]),
            Self::Text { names, codes, .. } => names
                .get(codes[row] as usize)
                .map_or(Meaning::Missing, |name| Meaning::of_text(name)),
        }
    }

    /// What one of the column's names is worth where a number is wanted.
    pub fn number_in(&self, name: &str) -> Option<f64> {
        match self {
            Self::Text { flags_are_stray: true, .. } if flag_in(name).is_some() => None,
            _ => number_in(name),
        }
    }

    /// Built afresh, so that words in the other rows leave no trace.
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut builder = ColumnBuilder::with_capacity(rows.len());
        rows.iter().for_each(|&row| builder.push(self.get(row)));
        builder.finish()
    }
}

/// Holds numbers until the first name arrives, and a dictionary from then on.
pub(super) enum ColumnBuilder {
    Numbers(Vec<f64>),
    Text(TextBuilder),
}

impl ColumnBuilder {
    pub fn with_capacity(rows: usize) -> Self {
        Self::Numbers(Vec::with_capacity(rows))
    }

    #[inline]
    pub fn push(&mut self, value: Meaning<'_>) {
        match (&mut *self, value) {
            (Self::Numbers(values), Meaning::Number(number)) => values.push(number),
            (Self::Numbers(values), Meaning::Missing) => values.push(f64::NAN),
            (Self::Numbers(values), Meaning::Name(_)) => {
                let mut text = TextBuilder::of_numbers(values);
                text.push(value);
                *self = Self::Text(text);
            }
            (Self::Text(text), _) => text.push(value),
        }
    }

    /// Pushes a name if the column has it already, which spares finding out what it means.
    #[inline]
    pub fn push_again(&mut self, name: &str) -> bool {
        let Self::Text(text) = self else { return false };
        text.code_by_name.get(name).map(|&code| text.codes.push(code)).is_some()
    }

    /// Replaces the value in a row that has been pushed.
    pub fn set(&mut self, row: usize, value: Meaning<'_>) {
        match (&mut *self, value) {
            (Self::Numbers(values), Meaning::Number(number)) => values[row] = number,
            (Self::Numbers(values), _) => {
                *self = Self::Text(TextBuilder::of_numbers(values));
                self.set(row, value);
            }
            (Self::Text(text), _) => text.codes[row] = text.code(value),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Text(text) => text.codes.len(),
        }
    }

    /// The number of distinct names that did not arrive as numbers.
    pub fn distinct_words(&self) -> usize {
        match self {
            Self::Numbers(_) => 0,
            Self::Text(text) => text.code_by_name.len().saturating_sub(text.code_by_number.len()),
        }
    }

    pub fn finish(self) -> Column {
        match self {
            Self::Numbers(mut values) => {
                values.shrink_to_fit();
                let all_finite = values.iter().all(|value| value.is_finite());
                Column::Numbers { values, all_finite }
            }
            Self::Text(text) => text.finish(),
        }
    }
}

#[derive(Default)]
pub(super) struct TextBuilder {
    code_by_name: HashMap<Box<str>, u32>,
    /// Keyed by a number's bits, so that each distinct number is spelt out once.
    code_by_number: HashMap<u64, u32>,
    codes: Vec<u32>,
}

impl TextBuilder {
    fn of_numbers(values: &[f64]) -> Self {
        let mut text = Self::default();
        values.iter().for_each(|&number| text.push(Meaning::of_number(number)));
        text
    }

    fn push(&mut self, value: Meaning<'_>) {
        let code = self.code(value);
        self.codes.push(code);
    }

    fn code(&mut self, value: Meaning<'_>) -> u32 {
        match value {
            Meaning::Missing => MISSING_CODE,
            Meaning::Name(name) => intern(&mut self.code_by_name, name),
            Meaning::Number(number) => *self
                .code_by_number
                .entry(number.to_bits())
                .or_insert_with(|| intern(&mut self.code_by_name, &level_name(number))),
        }
    }

    fn finish(mut self) -> Column {
        let mut names = vec![Box::default(); self.code_by_name.len()];
        for (name, code) in self.code_by_name {
            names[code as usize] = name;
        }
        self.codes.shrink_to_fit();
        let any_missing = self.codes.contains(&MISSING_CODE);
        let flags_are_stray = names.iter().any(|name| flag_in(name).is_some())
            && names.iter().filter_map(|name| number_in(name)).any(|x| x != 0.0 && x != 1.0);
        Column::Text { names, codes: self.codes, any_missing, flags_are_stray }
    }
}

fn intern(code_by_name: &mut HashMap<Box<str>, u32>, name: &str) -> u32 {
    // The entry API would allocate a key for every row.
    if let Some(&code) = code_by_name.get(name) {
        return code;
    }
    let code = code_by_name.len() as u32;
    code_by_name.insert(name.into(), code);
    code
}
