//! How a number was written. As levels, the codes `3.1` and `3.10` are not the same.

use std::fmt;

use super::numeral::{DecimalMark, EXACT_DIGITS};
use super::short_text::ShortText;
use super::spelling::EXACT_INTEGERS;

/// This many significant digits tell any `f64` from its neighbours.
const FLOAT_DIGITS: usize = 17;

/// What it takes, besides a number's value, to spell it again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelling<'a> {
    /// With the fewest digits that read back, or not written at all.
    Shortest,
    Fixed(Fixed),
    /// Any other way, such as `1e5` or `1 234`.
    Text(&'a str),
}

/// So many digits after a decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fixed {
    pub decimals: u8,
    pub mark: DecimalMark,
}

impl<'a> Spelling<'a> {
    /// The most compact form of `text`, which was read as `number`.
    pub fn of(text: &'a str, number: f64) -> Self {
        let (whole, rest) = split_digits(text.strip_prefix('-').unwrap_or(text));
        let mark = match rest.as_bytes() {
            _ if whole.is_empty() => return Self::Text(text),
            [] if text != "-0" => return Self::Shortest,
            [b'.', b'0'..=b'9', ..] => DecimalMark::Point,
            [b',', b'0'..=b'9', ..] => DecimalMark::Comma,
            _ => return Self::Text(text),
        };
        let (fraction, tail) = split_digits(&rest[1..]);
        let digits = match whole {
            "0" => fraction.trim_start_matches('0').len(),
            _ => whole.len() + fraction.len(),
        };
        let has_exponent = !tail.is_empty();
        match (mark, u8::try_from(fraction.len())) {
            // A program has printed a float in full. To keep its text would triple a table's size.
            (DecimalMark::Point, _)
                if digits > EXACT_DIGITS && (digits <= FLOAT_DIGITS || has_exponent) =>
            {
                Self::Shortest
            }
            (_, Err(_)) => Self::Text(text),
            _ if digits > EXACT_DIGITS || has_exponent => Self::Text(text),
            // The mark has separated thousands.
            (_, Ok(3)) if whole.len() <= 3 && number.abs() >= 1e3 => Self::Text(text),
            (DecimalMark::Point, _) if !fraction.ends_with('0') => Self::Shortest,
            (_, Ok(decimals)) => Self::Fixed(Fixed { decimals, mark }),
        }
    }

    pub fn write(self, number: f64, out: &mut impl fmt::Write) -> fmt::Result {
        match self {
            // The shortest digits would be rounded, and so spell some other integer.
            Self::Shortest if number.abs() >= EXACT_INTEGERS => write!(out, "{number:.0}"),
            // Faster than printing a float, and drops the sign of −0.
            Self::Shortest if number.fract() == 0.0 => write!(out, "{}", number as i64),
            Self::Shortest => write!(out, "{number}"),
            Self::Fixed(Fixed { decimals, mark }) => {
                let decimals = usize::from(decimals);
                let mut write = |text: &str| {
                    let marked = |c| if c == '.' { mark.character() } else { c };
                    text.chars().map(marked).try_for_each(|c| out.write_char(c))
                };
                match ShortText::of(format_args!("{number:.decimals$}")) {
                    Some(text) => write(&text),
                    None => write(&format!("{number:.decimals$}")),
                }
            }
            Self::Text(text) => out.write_str(text),
        }
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// The forms of a column's numbers. The shortest form takes no memory, and a fixed one two bytes.
#[derive(Clone, Default)]
pub(super) struct Spellings {
    /// By row, as far as the last that is fixed.
    fixed: Vec<Option<Fixed>>,
    /// The rows whose text is kept, in order, and where that ends in `text`.
    rows: Vec<usize>,
    ends: Vec<usize>,
    text: String,
}

impl Spellings {
    /// Rows must come in order, and may be skipped.
    #[inline]
    pub fn push(&mut self, row: usize, form: Spelling<'_>) {
        match form {
            Spelling::Shortest => {}
            Spelling::Fixed(fixed) => {
                self.fixed.resize(row, None);
                self.fixed.push(Some(fixed));
            }
            Spelling::Text(text) => {
                self.text.push_str(text);
                self.rows.push(row);
                self.ends.push(self.text.len());
            }
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Spelling<'_> {
        if let Some(&Some(fixed)) = self.fixed.get(row) {
            return Spelling::Fixed(fixed);
        }
        self.rows.binary_search(&row).map_or(Spelling::Shortest, |at| {
            let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
            Spelling::Text(&self.text[start..self.ends[at]])
        })
    }

    pub fn are_all_shortest(&self) -> bool {
        self.fixed.is_empty() && self.rows.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::data::seeded_cases())]

        #[test]
        fn a_form_spells_the_text_again(
            text in r"[-+]?(0|[1-9][0-9]{0,5})([.,][0-9]{0,6}0{0,3})?(e-?[0-9])?",
        ) {
            for number in [DecimalMark::Point, DecimalMark::Comma].into_iter().filter_map(|mark| mark.read(&text)) {
                let mut again = String::new();
                Spelling::of(&text, number).write(number, &mut again).unwrap();
                prop_assert_eq!(&again, &text);
            }
        }
    }
}
