//! One value, and how a model reads it.

use std::borrow::Cow;

use super::refusal;
use super::spelling::{Meaning, level_name, number_in, whole_level_name};
use crate::error::Result;

/// One entry of a column, as a [`Value`](super::Value) hands it over.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Missing,
    /// A number. NaN counts as missing.
    Number(f64),
    /// Text, which may spell a number. Spaces around it are ignored, and blank text is missing.
    Text(Cow<'a, str>),
}

impl<'a> Cell<'a> {
    /// The cell as a finite number. An error places it in row 1 of `column`.
    pub(crate) fn number(&self, column: &str) -> Result<f64> {
        self.meaning().number(column, 0)
    }

    /// The name that the cell's level has in any column. An error places it in row 1 of `column`.
    pub(crate) fn level(&self, column: &str) -> Result<Cow<'a, str>> {
        match self {
            // Borrowing from the text rather than from the cell lets the name outlive the cell.
            Self::Text(Cow::Borrowed(text)) => match whole_level_name(text) {
                Some(name) => Ok(name.into()),
                None => Meaning::of_text(text).level(column),
            },
            _ => Ok(self.meaning().level(column)?.into_owned().into()),
        }
    }

    pub(super) fn meaning(&self) -> Meaning<'_> {
        match self {
            Self::Missing => Meaning::Missing,
            Self::Number(number) => Meaning::of_number(*number),
            Self::Text(text) => Meaning::of_text(text),
        }
    }
}

impl<'a> Meaning<'a> {
    pub fn number(self, column: &str, row: usize) -> Result<f64> {
        match self {
            Self::Missing => Err(refusal::missing_cell(column)),
            Self::Number(number) if number.is_finite() => Ok(number),
            Self::Number(number) => Err(refusal::infinite(column, row, number)),
            Self::Name(name) => match number_in(name) {
                Some(number) if number.is_finite() => Ok(number),
                Some(_) => Err(refusal::infinite(column, row, name)),
                None => Err(refusal::not_a_number(column, row, name)),
            },
        }
    }

    fn level(self, column: &str) -> Result<Cow<'a, str>> {
        match self {
            Self::Name(name) => Ok(name.into()),
            _ => Ok(level_name(self.number(column, 0)?).into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::data::Value;
    use crate::error::Error;

    #[test]
    fn a_level_has_one_name_however_it_arrives() {
        let cases: [(&[&dyn Value], &str); 6] = [
            (&[&2, &2.0, &2f32, &"2", &" 2.0", &"+2.", &"2e0", &'2', &Some(2u8)], "2"),
            (&[&0, &-0.0, &"0", &"-0", &"0.0", &".0"], "0"),
            (&[&-3, &"-3", &"-3.00"], "-3"),
            (&[&"007", &String::from("007")], "007"),
            (&[&true, &"TRUE"], "true"),
            (&[&u64::MAX, &"18446744073709551615"], "18446744073709551615"),
        ];
        for (values, name) in cases {
            for value in values {
                assert_eq!(value.cell().level("g").unwrap(), name);
            }
        }
    }

    #[test]
    fn codes_and_flags_read_as_numbers() {
        let cases: [(&dyn Value, f64); 4] =
            [(&"007", 7.0), (&true, 1.0), (&"FALSE", 0.0), (&i64::MIN, -(2f64.powi(63)))];
        for (value, number) in cases {
            assert_eq!(value.cell().number("x").unwrap(), number);
        }
    }

    #[test]
    fn missing_and_infinite_cells_are_refused_in_both_roles() {
        let values: [&dyn Value; 5] = [&None::<f64>, &f64::NAN, &"", &f64::INFINITY, &"-inf"];
        for cell in values.map(Value::cell) {
            assert!(matches!(cell.number("x"), Err(Error::Value { row: 1, .. })));
            assert!(matches!(cell.level("x"), Err(Error::Value { row: 1, .. })));
        }
    }
}
