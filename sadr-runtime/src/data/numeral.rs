//! Numbers as files spell them: with either decimal mark, thousands separators or a typographic minus.

use super::form::{Fixed, Spelling};
use super::short_text::ShortText;
use super::spelling::Meaning;

/// What stands before the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// The value of `text`, if it is a finite number with this mark.
    pub fn read(self, text: &str) -> Option<f64> {
        let plain = text.parse().ok().filter(|_| self == Self::Point);
        plain.or_else(|| self.respell(text)?.parse().ok()).filter(|number: &f64| number.is_finite())
    }

    /// Spells `text` as Rust does, if it is a number with this mark.
    pub fn respell(self, text: &str) -> Option<ShortText> {
        let mut plain = ShortText::new();
        if text.starts_with(MINUSES) {
            plain.push("-")?;
        }
        let text = unsigned(text);
        let (whole, fraction) = text.split_at(text.find(self.character()).unwrap_or(text.len()));
        match whole.chars().find(|c| !c.is_ascii_digit()) {
            None => plain.push(whole)?,
            Some(gap) if is_gap(gap) && !whole.starts_with('0') => {
                for (index, group) in whole.split(gap).enumerate() {
                    let shortest = if index == 0 { 1 } else { 3 };
                    if !(shortest..=3).contains(&group.len()) || !is_digits(group) {
                        return None;
                    }
                    plain.push(group)?;
                }
            }
            Some(_) => return None,
        }
        if let Some(fraction) = fraction.strip_prefix(self.character()) {
            fraction.chars().next().filter(char::is_ascii_digit)?;
            plain.push(".")?;
            plain.push(fraction)?;
        }
        // Only an exponent, or a lack of digits, leaves it in doubt.
        let is_plain = !text.is_empty() && fraction.get(1..).is_none_or(is_digits);
        (is_plain || plain.parse::<f64>().is_ok()).then_some(plain)
    }
}

const MINUSES: [char; 2] = ['-', '\u{2212}'];

/// Integers of this many digits are exact in an `f64`.
pub(super) const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

/// The commonest kind of cell, such as `-12.5`, read faster than a float in general can be.
///
/// The digits and the power of ten are both exact, so their quotient is rounded correctly.
#[inline]
pub(super) fn short_number(text: &str) -> Option<Meaning<'static>> {
    let (sign, bytes) = match text.as_bytes() {
        [b'-', rest @ ..] => (-1.0, rest),
        bytes => (1.0, bytes),
    };
    // A padded code such as 007 is more than its number.
    if bytes.len() > EXACT_DIGITS || matches!(bytes, [] | [b'0', b'0'..=b'9', ..]) {
        return None;
    }
    let (mut digits, mut decimals) = (0, None);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if at > 0 && decimals.is_none() => decimals = Some(bytes.len() - at - 1),
            _ => return None,
        }
    }
    let whole = sign * digits as f64;
    let form = match decimals {
        // `-0` and `2.` have no compact form.
        None if digits == 0 && sign < 0.0 => return None,
        Some(0) => return None,
        Some(decimals) if digits % 10 == 0 => {
            Spelling::Fixed(Fixed { decimals: decimals as u8, mark: DecimalMark::Point })
        }
        _ => Spelling::Shortest,
    };
    Some(Meaning::Number(decimals.map_or(whole, |decimals| whole / POWERS_OF_TEN[decimals]), form))
}

/// Whether `text` has only what a number may have, in whatever order. Most words fail at once.
pub(super) fn could_be_number(text: &str) -> bool {
    let mantissa = unsigned(text);
    let end = mantissa.find(|c: char| !c.is_ascii_digit() && !is_gap(c));
    end.is_none_or(|end| end > 0 && mantissa[end..].starts_with(['e', 'E']))
        && mantissa.ends_with(|c: char| c.is_ascii_digit())
}

/// Whether `text` is a number with either mark.
pub(super) fn is_number(text: &str) -> bool {
    could_be_number(text)
        && (text.parse::<f64>().is_ok()
            || DecimalMark::Comma.respell(text).is_some()
            || DecimalMark::Point.respell(text).is_some())
}

/// The mark in a number such as `1.234`, which may as well separate thousands.
pub(super) fn doubtful_mark(text: &str) -> Option<DecimalMark> {
    let (whole, fraction) = unsigned(text).as_bytes().split_last_chunk::<4>()?;
    let mark = match fraction {
        [b'.', ..] => DecimalMark::Point,
        [b',', ..] => DecimalMark::Comma,
        _ => return None,
    };
    let is_group = matches!(whole, [b'1'..=b'9', rest @ ..] if rest.len() < 3);
    (is_group && whole.iter().chain(&fraction[1..]).all(u8::is_ascii_digit)).then_some(mark)
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(|c| c == '+' || MINUSES.contains(&c)).unwrap_or(text)
}

/// Whether `c` separates thousands somewhere.
fn is_gap(c: char) -> bool {
    matches!(c, '.' | ',' | ' ' | '\'' | '’' | '\u{a0}' | '\u{2009}' | '\u{202f}')
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::data::seeded_cases())]

        #[test]
        fn the_short_way_gives_the_same_number(text in r"-?[0-9]{0,9}\.?[0-9.]{0,9}") {
            if let Some(number) = short_number(&text) {
                prop_assert_eq!(number, Meaning::of_text(&text));
            }
        }
    }

    #[test]
    fn thousands_come_in_threes() {
        for (text, with_point, with_comma) in [
            ("1,234", Some("1234"), Some("1.234")),
            ("0,234", None, Some("0.234")),
            ("1234,567", None, Some("1234.567")),
            ("-1.234.567", None, Some("-1234567")),
            ("+1,234.5", Some("1234.5"), None),
            ("−1\u{202f}234,5", None, Some("-1234.5")),
            ("1'234", Some("1234"), Some("1234")),
            ("1,5E-03", None, Some("1.5E-03")),
            ("1,2,3", None, None),
            ("1 234.567,8", None, None),
            ("31.01.2024", None, None),
            ("1,", None, None),
        ] {
            assert_eq!(DecimalMark::Point.respell(text).as_deref(), with_point, "{text}");
            assert_eq!(DecimalMark::Comma.respell(text).as_deref(), with_comma, "{text}");
            assert_eq!(doubtful_mark(text).is_some(), text == "1,234", "{text}");
        }
    }
}
