//! How a column is stored, and built up one value at a time.

use std::collections::HashMap;

use super::spelling::{Meaning, level_name};

/// The code of a missing value in a text column. It lies beyond the end of every dictionary.
const MISSING_CODE: u32 = u32::MAX;

#[derive(Clone)]
pub(super) enum Column {
    /// NaN marks a missing value.
    Numbers {
        values: Vec<f64>,
        /// Found once here, so that no fit has to scan a clean column.
        all_finite: bool,
    },
    /// Each row is an index into a dictionary of distinct level names.
    Text { names: Vec<Box<str>>, codes: Vec<u32>, any_missing: bool },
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
                let mut text = TextBuilder::default();
                for &number in values.iter() {
                    text.push(Meaning::of_number(number));
                }
                text.push(value);
                *self = Self::Text(text);
            }
            (Self::Text(text), _) => text.push(value),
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
    fn push(&mut self, value: Meaning<'_>) {
        let code = match value {
            Meaning::Missing => MISSING_CODE,
            Meaning::Name(name) => intern(&mut self.code_by_name, name),
            Meaning::Number(number) => *self
                .code_by_number
                .entry(number.to_bits())
                .or_insert_with(|| intern(&mut self.code_by_name, &level_name(number))),
        };
        self.codes.push(code);
    }

    fn finish(mut self) -> Column {
        let mut names = vec![Box::default(); self.code_by_name.len()];
        for (name, code) in self.code_by_name {
            names[code as usize] = name;
        }
        self.codes.shrink_to_fit();
        Column::Text { names, any_missing: self.codes.contains(&MISSING_CODE), codes: self.codes }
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
