//! One value, and how a model reads it.

use std::borrow::Cow;

use super::refusal;
use super::short_text::ShortText;
use super::spelling::{Meaning, flag_in, number_in};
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
    /// Text that a row's field has spelt without allocating.
    #[doc(hidden)]
    Short(ShortText),
}

impl Cell<'_> {
    pub(crate) fn is_missing(&self) -> bool {
        self.meaning() == Meaning::Missing
    }

    /// Whether it is a word such as `true` or `no`.
    pub(crate) fn is_flag(&self) -> bool {
        matches!(self.meaning(), Meaning::Name(name) if flag_in(name).is_some())
    }

    pub(crate) fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Missing => Cell::Missing,
            Self::Number(number) => Cell::Number(number),
            Self::Text(text) => Cell::Text(text.into_owned().into()),
            Self::Short(text) => Cell::Short(text),
        }
    }

    /// The cell as a finite number. An error places it in row 1 of `column`.
    pub(crate) fn number(&self, column: &str) -> Result<f64> {
        self.meaning().number(column, 0)
    }

    /// The cell's spelling as a level. An error places it in row 1 of `column`.
    pub(crate) fn level(&self, column: &str) -> Result<String> {
        self.with_level(column, str::to_owned)
    }

    /// Lends that spelling to `read`, without allocating for any but the longest numbers.
    pub(super) fn with_level<T>(&self, column: &str, read: impl FnOnce(&str) -> T) -> Result<T> {
        let meaning = self.meaning();
        if !meaning.is_level() {
            meaning.number(column, 0)?;
        }
        Ok(match meaning {
            Meaning::Name(name) => read(name),
            _ if let Some(text) = ShortText::of(meaning) => read(&text),
            _ => read(&meaning.to_string()),
        })
    }

    pub(super) fn meaning(&self) -> Meaning<'_> {
        match self {
            Self::Missing => Meaning::Missing,
            Self::Number(number) => Meaning::of_number(*number),
            Self::Text(text) => Meaning::of_text(text),
            Self::Short(text) => Meaning::of_text(text),
        }
    }
}

impl Meaning<'_> {
    pub fn number(self, column: &str, row: usize) -> Result<f64> {
        match self {
            Self::Missing => Err(refusal::missing_cell(column)),
            Self::Number(number, _) if number.is_finite() => Ok(number),
            Self::Number(number, _) => Err(refusal::infinite(column, row, number)),
            Self::Name(name) => match number_in(name) {
                Some(number) if number.is_finite() => Ok(number),
                Some(_) => Err(refusal::infinite(column, row, name)),
                None => Err(refusal::not_a_number(column, row, name)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::data::Value;
    use crate::error::Error;

    #[test]
    fn a_level_has_one_spelling_however_it_arrives() {
        let cases: [(&[&dyn Value], &str); 7] = [
            (&[&2, &2.0, &2f32, &"2", &" 2", &'2', &Some(2u8)], "2"),
            (&[&0, &-0.0, &"0"], "0"),
            (&[&"-3.00", &" -3.00 "], "-3.00"),
            (&[&"inf"], "inf"),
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
        let values: [&dyn Value; 4] = [&None::<f64>, &f64::NAN, &"", &f64::INFINITY];
        for cell in values.map(Value::cell) {
            assert!(matches!(cell.number("x"), Err(Error::Value { row: 1, .. })));
            assert!(matches!(cell.level("x"), Err(Error::Value { row: 1, .. })));
        }
    }
}
