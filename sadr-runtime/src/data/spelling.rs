//! What a piece of text means, and how a number is spelt as a level.
//!
//! Files, columns in memory and single rows all go through here, so they agree on every level.

use std::fmt;

use super::form::Spelling;

/// Below this magnitude, 2⁵³, every integer has an `f64` of its own.
pub(super) const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A value, which displays as its spelling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning<'a> {
    Missing,
    /// Never NaN, but may be infinite.
    Number(f64, Spelling<'a>),
    /// A word, or digits that would lose their identity as an `f64`.
    Name(&'a str),
}

impl<'a> Meaning<'a> {
    pub fn of_number(number: f64) -> Self {
        Self::of_written(number, Spelling::Shortest)
    }

    pub fn of_written(number: f64, form: Spelling<'a>) -> Self {
        if number.is_nan() { Self::Missing } else { Self::Number(number, form) }
    }

    pub fn of_text(text: &'a str) -> Self {
        let text = text.trim_ascii();
        let written = |number| Self::Number(number, Spelling::of(text, number));
        match text.parse::<f64>() {
            Ok(_) if is_zero_padded(text) => Self::Name(text),
            Ok(number) if number.abs() < EXACT_INTEGERS => written(number),
            Ok(number) if number.is_finite() => {
                integer_digits(text).map_or_else(|| written(number), Self::Name)
            }
            Ok(number) if is_infinity(text) => written(number),
            // This includes "Nan", "INF" and "12E345", which parse but are more likely names.
            _ => match trim(text) {
                "" => Self::Missing,
                trimmed if trimmed.len() < text.len() => Self::of_text(trimmed),
                _ if text.eq_ignore_ascii_case("true") => Self::Name("true"),
                _ if text.eq_ignore_ascii_case("false") => Self::Name("false"),
                _ => Self::Name(text),
            },
        }
    }

    /// What it is worth where a number is wanted.
    pub fn as_number(self) -> Option<f64> {
        match self {
            Self::Missing => None,
            Self::Number(number, _) => Some(number),
            Self::Name(name) => number_in(name),
        }
    }

    /// Whether it can name a level, as the text `inf` can and an infinite float cannot.
    pub fn is_level(self) -> bool {
        match self {
            Self::Missing => false,
            Self::Number(number, form) => number.is_finite() || form != Spelling::Shortest,
            Self::Name(_) => true,
        }
    }
}

impl fmt::Display for Meaning<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing => Ok(()),
            Self::Number(number, form) => form.write(number, f),
            Self::Name(name) => f.write_str(name),
        }
    }
}

/// What a [`Meaning::Name`] is worth where a number is wanted. Never NaN.
pub(super) fn number_in(name: &str) -> Option<f64> {
    flag_in(name).map(f64::from).or_else(|| name.parse().ok().filter(|x: &f64| !x.is_nan()))
}

/// The answer that a [`Meaning::Name`] gives, if it is one.
///
/// As levels `yes` and `no` keep their letter case, since "NO" may be Norway.
pub(super) fn flag_in(name: &str) -> Option<bool> {
    let flags = [("true", true), ("false", false), ("yes", true), ("no", false)];
    flags.into_iter().find_map(|(word, flag)| name.eq_ignore_ascii_case(word).then_some(flag))
}

/// Text without spaces of any kind around it, or the NULs that pad a fixed-width export.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}'))
}

/// Whether a spreadsheet would run this text, were it not for any `'` that it starts with.
pub(super) fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

/// The name of the level that a number stands for.
pub(super) fn level_name(number: f64) -> String {
    Meaning::of_number(number).to_string()
}

pub(super) fn is_zero_padded(number: &str) -> bool {
    matches!(number.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+' | b'-', b'0', b'0'..=b'9', ..])
}

fn is_infinity(number: &str) -> bool {
    matches!(number.trim_start_matches(['+', '-']), "inf" | "Inf" | "infinity" | "Infinity")
}

/// The digits of a number, if it is a whole one written out in full.
fn integer_digits(number: &str) -> Option<&str> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let is_whole = !whole.contains(['e', 'E']) && fraction.bytes().all(|digit| digit == b'0');
    is_whole.then(|| whole.trim_start_matches('+'))
}

#[cfg(test)]
mod tests {
    use super::Meaning::{Missing, Name, Number};
    use super::*;
    use crate::data::form::Fixed;
    use crate::data::numeral::DecimalMark;

    #[test]
    fn text_is_a_number_unless_that_would_lose_its_identity() {
        for (text, meaning) in [
            (
                " 2.0 ",
                Number(2.0, Spelling::Fixed(Fixed { decimals: 1, mark: DecimalMark::Point })),
            ),
            ("0.5", Number(0.5, Spelling::Shortest)),
            ("1e+05", Number(1e5, Spelling::Text("1e+05"))),
            ("1.5e300", Number(1.5e300, Spelling::Text("1.5e300"))),
            ("-Inf", Number(f64::NEG_INFINITY, Spelling::Text("-Inf"))),
            ("007", Name("007")),
            ("9007199254740993", Name("9007199254740993")),
            ("+9007199254740993.0", Name("9007199254740993")),
            ("12E345", Name("12E345")),
            ("Nan", Name("Nan")),
            ("TRUE", Name("true")),
            ("NO", Name("NO")),
            ("\u{a0}2\0", Number(2.0, Spelling::Shortest)),
            (" ", Missing),
        ] {
            assert_eq!(Meaning::of_text(text), meaning, "{text:?}");
        }
    }

    #[test]
    fn a_level_name_reads_back_as_its_number() {
        for number in [2.0, -0.0, 0.1, -1e-300, 2f64.powi(60), 1e300] {
            assert_eq!(number_in(&level_name(number)), Some(number));
        }
        assert_eq!(level_name(-0.0), "0");
        assert_eq!(level_name(2f64.powi(60)), (1u64 << 60).to_string());
    }
}
