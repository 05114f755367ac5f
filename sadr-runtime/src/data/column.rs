//! How a column is stored, and built up one value at a time.

use std::collections::HashMap;

use super::form::{Fixed, Spelling, Spellings};
use super::refusal;
use super::spelling::{Meaning, flag_in, number_in};
use crate::error::{Error, Result};

/// The code of a missing value in a text column. It lies beyond the end of every dictionary.
const MISSING_CODE: u32 = u32::MAX;

/// What a table holds under a name.
pub(super) type Entry = Result<Column, ReadFailure>;

/// Why a column could not be read. It matters only if the column is used.
#[derive(Clone)]
pub(super) struct ReadFailure {
    pub rows: usize,
    /// Continues a sentence that starts with the column's name.
    pub problem: String,
    /// The column, if only its numbers are in doubt and it can still serve as levels.
    pub levels: Option<Box<Column>>,
}

impl ReadFailure {
    pub fn new(rows: usize, problem: String) -> Self {
        Self { rows, problem, levels: None }
    }

    pub fn of_numbers(column: Column, problem: String) -> Self {
        Self { rows: column.len(), problem, levels: Some(Box::new(column)) }
    }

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
        forms: Spellings,
        /// Found once here, so that no fit has to scan a clean column.
        all_finite: bool,
    },
    /// Each row is an index into a dictionary of values.
    Text {
        /// Their spellings. One repeats if the files of a scan have read it in different ways.
        names: Vec<Box<str>>,
        /// Their numbers, with NaN for each [`Meaning::Name`].
        numbers: Vec<f64>,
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
            Self::Numbers { values, forms, .. } => Meaning::of_written(values[row], forms.get(row)),
            Self::Text { names, numbers, codes, .. } => {
                let code = codes[row] as usize;
                names.get(code).map_or(Meaning::Missing, |name| meaning(name, numbers[code]))
            }
        }
    }

    /// The distinct values of a column of text.
    pub fn dictionary(&self) -> impl Iterator<Item = Meaning<'_>> {
        let (names, numbers) = match self {
            Self::Numbers { .. } => Default::default(),
            Self::Text { names, numbers, .. } => (&names[..], &numbers[..]),
        };
        names.iter().zip(numbers).map(|(name, &number)| meaning(name, number))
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

    /// The same values, in a dictionary.
    pub fn to_text(&self) -> Self {
        TextBuilder::of(self).finish()
    }
}

fn meaning(name: &str, number: f64) -> Meaning<'_> {
    if number.is_nan() {
        Meaning::Name(name)
    } else {
        Meaning::Number(number, Spelling::of(name, number))
    }
}

/// Holds numbers until the first name arrives, and a dictionary from then on.
pub(super) enum ColumnBuilder {
    Numbers(Vec<f64>, Spellings),
    Text(TextBuilder),
}

impl ColumnBuilder {
    pub fn with_capacity(rows: usize) -> Self {
        Self::Numbers(Vec::with_capacity(rows), Spellings::default())
    }

    #[inline]
    pub fn push(&mut self, value: Meaning<'_>) {
        match (&mut *self, value) {
            (Self::Numbers(values, forms), Meaning::Number(number, form)) => {
                forms.push(values.len(), form);
                values.push(number);
            }
            (Self::Numbers(values, _), Meaning::Missing) => values.push(f64::NAN),
            (Self::Numbers(..), Meaning::Name(_)) => {
                let mut text = TextBuilder::of(&self.take());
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

    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(values, _) => values.len(),
            Self::Text(text) => text.codes.len(),
        }
    }

    /// The number of distinct names that did not arrive as numbers.
    pub fn distinct_words(&self) -> usize {
        match self {
            Self::Numbers(..) => 0,
            Self::Text(text) => text.code_by_name.len(),
        }
    }

    /// Finishes the rows so far, and starts again.
    pub fn take(&mut self) -> Column {
        std::mem::replace(self, Self::with_capacity(0)).finish()
    }

    pub fn finish(self) -> Column {
        match self {
            Self::Numbers(mut values, forms) => {
                values.shrink_to_fit();
                let all_finite = values.iter().all(|value| value.is_finite());
                Column::Numbers { values, forms, all_finite }
            }
            Self::Text(text) => text.finish(),
        }
    }
}

#[derive(Default)]
pub(super) struct TextBuilder {
    code_by_name: HashMap<Box<str>, u32>,
    /// Keyed so that each distinct number is spelt out once.
    code_by_number: HashMap<NumberKey, u32>,
    names: Vec<Box<str>>,
    numbers: Vec<f64>,
    codes: Vec<u32>,
}

/// A number's bits and its [`Spelling`].
#[derive(PartialEq, Eq, Hash)]
enum NumberKey {
    Shortest(u64),
    Fixed(u64, Fixed),
    Text(u64, Box<str>),
}

impl TextBuilder {
    fn of(column: &Column) -> Self {
        let mut text = Self::default();
        (0..column.len()).for_each(|row| text.push(column.get(row)));
        text
    }

    fn push(&mut self, value: Meaning<'_>) {
        let next = self.names.len() as u32;
        let code = match value {
            Meaning::Missing => MISSING_CODE,
            // The entry API would allocate a key for every row.
            Meaning::Name(name) => self.code_by_name.get(name).copied().unwrap_or_else(|| {
                self.code_by_name.insert(name.into(), next);
                // `finish` moves the name here.
                self.names.push(Box::default());
                self.numbers.push(f64::NAN);
                next
            }),
            Meaning::Number(number, form) => {
                let key = match form {
                    Spelling::Shortest => NumberKey::Shortest(number.to_bits()),
                    Spelling::Fixed(fixed) => NumberKey::Fixed(number.to_bits(), fixed),
                    Spelling::Text(text) => NumberKey::Text(number.to_bits(), text.into()),
                };
                *self.code_by_number.entry(key).or_insert_with(|| {
                    self.names.push(value.to_string().into());
                    self.numbers.push(number);
                    next
                })
            }
        };
        self.codes.push(code);
    }

    fn finish(self) -> Column {
        let Self { code_by_name, mut names, numbers, mut codes, .. } = self;
        for (name, code) in code_by_name {
            names[code as usize] = name;
        }
        codes.shrink_to_fit();
        let any_missing = codes.contains(&MISSING_CODE);
        let mut values = names.iter().zip(&numbers).map(|(name, &number)| meaning(name, number));
        let flags_are_stray = names.iter().any(|name| flag_in(name).is_some())
            && values.any(|value| value.as_number().is_some_and(|x| x != 0.0 && x != 1.0));
        Column::Text { names, numbers, codes, any_missing, flags_are_stray }
    }
}
