//! Which spellings are one level.
//!
//! A frame, a chunk or a rank sees only part of a column, so it keeps every spelling apart. They are
//! joined once all are known, by [`level_names`], and found again by a [`LevelIndex`]. Both go by the
//! spellings alone, which are all that a saved fit has.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::numeral::{DecimalMark, doubtful_mark};
use super::short_text::ShortText;
use super::spelling::{Meaning, is_zero_padded, level_name};
use super::{Cell, Levels};
use crate::error::Result;

/// The sorted levels of a whole column, given its distinct spellings.
///
/// Each spelling is a level, except that in a column of nothing but numbers a whole number is named
/// by its digits however it is spelt.
pub(crate) fn level_names(spellings: &[String]) -> Vec<String> {
    let renamed = joined(spellings);
    let names = spellings.iter().zip(&renamed).map(|(own, new)| new.as_ref().unwrap_or(own));
    if renamed.iter().all(Option::is_none) {
        return spellings.to_vec();
    }
    Levels::sort(BTreeSet::from_iter(names)).to_vec()
}

/// For each of a column's distinct spellings, its level's name if that is another.
pub(super) fn joined(spellings: &[String]) -> Vec<Option<String>> {
    if !are_numbers(spellings) {
        return vec![None; spellings.len()];
    }
    let has_commas = spellings.iter().any(|spelling| spelling.contains(','));
    let all = HashSet::<&String>::from_iter(spellings.iter().filter(|_| has_commas));
    let digits = |spelling: &String| {
        let Some(LevelValue::Whole(whole)) = LevelValue::readings(spelling).next() else {
            return None;
        };
        let digits = whole.to_string();
        // `1,250` may be a fraction, unless `1250` is there too.
        let is_sure = doubtful_mark(spelling) != Some(DecimalMark::Comma) || all.contains(&digits);
        (is_sure && !is_zero_padded(spelling) && digits != *spelling).then_some(digits)
    };
    spellings.iter().map(digits).collect()
}

fn are_numbers(spellings: &[String]) -> bool {
    spellings.iter().all(|spelling| LevelValue::readings(spelling).next().is_some())
}

/// One name for all spellings of a number. Checkpoints know their rows by it.
pub(crate) fn name_by_value(spelling: &str) -> String {
    let plain =
        DecimalMark::Point.respell(spelling).or_else(|| DecimalMark::Comma.respell(spelling));
    match Meaning::of_text(plain.as_deref().unwrap_or(spelling)) {
        Meaning::Number(number, _) => level_name(number),
        _ => spelling.to_owned(),
    }
}

/// Finds a level by its spelling, or else as the only one of equal value. It never allocates.
#[derive(Clone, Debug)]
pub(crate) struct LevelIndex {
    by_spelling: HashMap<String, u32>,
    /// `None` where several levels have the value.
    by_value: HashMap<LevelValue, Option<u32>>,
    are_numbers: bool,
}

impl LevelIndex {
    pub fn new(names: &[String]) -> Self {
        let mut by_value = HashMap::new();
        for (name, code) in names.iter().zip(0..) {
            // Where `1.234` meant thousands, the reader has already written it without the point.
            let readings = if name.parse::<f64>().is_ok() { 1 } else { 2 };
            for value in LevelValue::readings(name).take(readings) {
                let only = by_value.entry(value).or_insert(Some(code));
                only.take_if(|other| *other != code);
            }
        }
        let by_spelling = names.iter().cloned().zip(0..).collect();
        Self { by_spelling, by_value, are_numbers: are_numbers(names) }
    }

    /// A level's place among the names.
    pub fn find(&self, spelling: &str) -> Option<u32> {
        if let Some(&code) = self.by_spelling.get(spelling) {
            return Some(code);
        }
        let known = |value| Some((value, *self.by_value.get(&value)?));
        match LevelValue::readings(spelling).find_map(known)? {
            // Beside `007`, `7.0` is still a spelling of `7`.
            (LevelValue::Whole(whole), None) if self.are_numbers && !is_zero_padded(spelling) => {
                self.by_spelling.get(&*ShortText::of(whole)?).copied()
            }
            (_, only) => only,
        }
    }

    /// The same for a single row's field. An error places it in row 1 of `column`.
    #[inline]
    pub fn find_cell(&self, cell: &Cell<'_>, column: &str) -> Result<Option<u32>> {
        match cell {
            Cell::Text(text) if let Some(&code) = self.by_spelling.get(&**text) => Ok(Some(code)),
            _ => cell.with_level(column, |spelling| self.find(spelling)),
        }
    }

    /// The levels that more of the column, with these distinct spellings, adds.
    pub fn lacking(&self, spellings: &[String]) -> Vec<String> {
        let mut names = if self.are_numbers { level_names(spellings) } else { spellings.to_vec() };
        // Beside `3.1` itself, `3.10` is another level.
        let taken = HashSet::<_>::from_iter(
            names.iter().filter_map(|name| self.by_spelling.get(name).copied()),
        );
        names.retain(|name| {
            !self.by_spelling.contains_key(name)
                && self.find(name).is_none_or(|code| taken.contains(&code))
        });
        names
    }
}

/// A finite number, as levels are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum LevelValue {
    /// Exact, since long identifiers can round to one `f64`.
    Whole(i128),
    /// The bits of an `f64`.
    Other(u64),
}

impl LevelValue {
    /// What a spelling is worth with a decimal point, and with a decimal comma.
    fn readings(spelling: &str) -> impl Iterator<Item = Self> {
        let respelt = |mark: DecimalMark| Self::of_plain(&mark.respell(spelling)?);
        [DecimalMark::Point, DecimalMark::Comma].into_iter().filter_map(move |mark| match mark {
            DecimalMark::Point => Self::of_plain(spelling).or_else(|| respelt(mark)),
            DecimalMark::Comma => respelt(mark),
        })
    }

    fn of_plain(text: &str) -> Option<Self> {
        if let Ok(whole) = text.parse() {
            return Some(Self::Whole(whole));
        }
        let number = text.parse().ok().filter(|number: &f64| number.is_finite())?;
        match number.fract() == 0.0 {
            true if number.abs() < i128::MAX as f64 => Some(Self::Whole(number as i128)),
            // Digits that are too many even for an `i128` are an identifier.
            true => text.contains(['e', 'E']).then_some(Self::Other(number.to_bits())),
            false => Some(Self::Other(as_written(number).to_bits())),
        }
    }
}

/// The decimal that an `f32` stands for, if `number` is one: 0.1 for 0.10000000149011612.
fn as_written(number: f64) -> f64 {
    let single = Some(number as f32).filter(|&single| f64::from(single) == number);
    single.and_then(|single| ShortText::of(single)?.parse().ok()).unwrap_or(number)
}

#[cfg(test)]
mod tests {
    use proptest::collection::btree_set;
    use proptest::prelude::*;

    use super::*;

    fn strings(texts: &str) -> Vec<String> {
        texts.split('|').map(String::from).collect()
    }

    #[test]
    fn only_whole_numbers_among_numbers_are_joined() {
        for (spellings, names) in [
            ("2|2.0|2.000|2e0|+2|10", "2|10"),
            ("3.1|3.10|4.0", "3.1|3.10|4"),
            ("250|250.00|V45", "250|250.00|V45"),
            ("2|2.0|inf", "2|2.0|inf"),
            ("007|7|7.0", "007|7"),
            ("2|2,0|2,5|1 234", "2|2,5|1234"),
            ("1|1,000|1000|2,000", "1|1000|2,000"),
        ] {
            assert_eq!(level_names(&strings(spellings)), strings(names));
        }
    }

    #[test]
    fn a_level_is_found_by_its_spelling_or_as_the_only_one_of_its_value() {
        for (names, spelling, found) in [
            ("3.1|3.10", "3.10", Some(1)),
            ("3.1|3.10", "3.100", None),
            ("250|250.00|V45", "250.0", None),
            ("250.00|V45", "250", Some(0)),
            ("007|7", "7.0", Some(1)),
            ("007|7", "07", None),
            ("01234", "1234", Some(0)),
            ("3.4", "3,4", Some(0)),
            ("3,4", "3.40", Some(0)),
            ("1234", "1\u{a0}234", Some(0)),
            ("1234", "1.234", Some(0)),
            ("1.250", "1250", None),
            ("0.1", "0.10000000149011612", Some(0)),
            ("0.10000000149011612", "0.1", Some(0)),
            ("0.5", "0.50000001", None),
            ("9007199254740992", "9007199254740993", None),
            ("inf", "Infinity", None),
        ] {
            assert_eq!(LevelIndex::new(&strings(names)).find(spelling), found, "{spelling}");
        }
    }

    proptest! {
        #![proptest_config(crate::data::seeded_cases())]

        #[test]
        fn every_row_of_a_fit_and_of_its_update_has_a_level(
            old in btree_set("0?[12]([., ]?(0|00|000|5|50|500))?|a", 1..6),
            new in btree_set("0?[12]([., ]?(0|00|000|5|50|500))?|a", 1..6),
        ) {
            let (old, new) = (Vec::from_iter(old), Vec::from_iter(new));
            let mut names = level_names(&old);
            let index = LevelIndex::new(&names);
            for (spelling, name) in old.iter().zip(joined(&old)) {
                let found = index.find(spelling).map(|code| &names[code as usize]);
                prop_assert_eq!(found, Some(name.as_ref().unwrap_or(spelling)));
            }
            names.extend(index.lacking(&new));
            let index = LevelIndex::new(&names);
            prop_assert!(new.iter().all(|spelling| index.find(spelling).is_some()), "{:?}", names);
        }
    }
}
