//! What a piece of text means, and how a number is spelt as a level.
//!
//! Files, columns in memory and single rows all go through here, so they agree on every level.

/// Below this magnitude, 2⁵³, every integer has an `f64` of its own.
pub(super) const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A value with the accidents of its spelling removed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning<'a> {
    Missing,
    /// Never NaN, but may be infinite.
    Number(f64),
    /// A word, or digits that would lose their identity as an `f64`.
    Name(&'a str),
}

impl<'a> Meaning<'a> {
    pub fn of_number(number: f64) -> Self {
        if number.is_nan() { Self::Missing } else { Self::Number(number) }
    }

    pub fn of_text(text: &'a str) -> Self {
        let text = text.trim_ascii();
        match text.parse::<f64>() {
            Ok(_) if is_zero_padded(text) => Self::Name(text),
            Ok(number) if number.abs() < EXACT_INTEGERS => Self::Number(number),
            Ok(number) if number.is_finite() => {
                integer_digits(text).map_or(Self::Number(number), Self::Name)
            }
            Ok(number) if is_infinity(text) => Self::Number(number),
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
    if number.abs() >= EXACT_INTEGERS {
        // The shortest digits would be rounded, and so spell some other integer.
        format!("{number:.0}")
    } else if number.fract() == 0.0 {
        // Faster than printing a float, and drops the sign of −0.
        (number as i64).to_string()
    } else {
        number.to_string()
    }
}

/// The part of a whole number's text that is its [`level_name`], if any is.
pub(super) fn whole_level_name(text: &str) -> Option<&str> {
    let name = integer_digits(text.trim_ascii())?;
    let is_plain =
        name == "0" || name.trim_start_matches('-').starts_with(|c| matches!(c, '1'..='9'));
    (is_plain && matches!(Meaning::of_text(text), Meaning::Number(_))).then_some(name)
}

fn is_zero_padded(number: &str) -> bool {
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

    #[test]
    fn text_is_a_number_unless_that_would_lose_its_identity() {
        for (text, meaning) in [
            (" 2.0 ", Number(2.0)),
            ("0.5", Number(0.5)),
            ("1e+05", Number(1e5)),
            ("1.5e300", Number(1.5e300)),
            ("-Inf", Number(f64::NEG_INFINITY)),
            ("007", Name("007")),
            ("9007199254740993", Name("9007199254740993")),
            ("+9007199254740993.0", Name("9007199254740993")),
            ("12E345", Name("12E345")),
            ("Nan", Name("Nan")),
            ("TRUE", Name("true")),
            ("NO", Name("NO")),
            ("\u{a0}2\0", Number(2.0)),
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
