//! A column as groups: sorted names, and each row's index among them.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use super::numeral::DecimalMark;
use super::spelling::level_name;

/// Integers below this index a table directly, of at most 4 MB.
const SMALL_INTEGERS: u32 = 1 << 20;

/// The spellings that occur in a column. [`level_names`](super::level_names) says which are one level.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    names: Arc<[String]>,
    codes: Vec<u32>,
}

impl Levels {
    /// Some rows of a column, in which not all of its sorted `names` need occur.
    pub fn new(names: Arc<[String]>, codes: Vec<u32>) -> Self {
        Self { names, codes }
    }

    /// Distinct names, in the order that they have as levels.
    pub fn sort<'a>(names: impl IntoIterator<Item = &'a String>) -> Arc<[String]> {
        let names: Vec<Box<str>> = names.into_iter().map(|name| name.as_str().into()).collect();
        Self::of_text(&names, &Vec::from_iter(0..names.len() as u32)).names
    }

    /// The distinct names, sorted by value if all are numbers and as text otherwise.
    pub fn names(&self) -> &Arc<[String]> {
        &self.names
    }

    /// Each row's index into [`names`](Self::names).
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }

    /// The levels of finite numbers.
    pub(super) fn of_numbers(values: &[f64]) -> Self {
        Self::of_small_integers(values).unwrap_or_else(|| Self::of_any_numbers(values))
    }

    /// The levels of indices into a dictionary, not all of whose names need occur.
    pub(super) fn of_text(dictionary: &[Box<str>], codes: &[u32]) -> Self {
        let mut used = occurring(codes, dictionary.len());
        let name = |code: u32| &*dictionary[code as usize];
        let numbered = |mark: DecimalMark| -> Option<Vec<_>> {
            used.iter().map(|&code| Some((mark.read(name(code))?, code))).collect()
        };
        if let Some(mut numbered) =
            numbered(DecimalMark::Point).or_else(|| numbered(DecimalMark::Comma))
        {
            // Long integers can round to one `f64`, and "007" ties with "7".
            let exactly = |code| (name(code).parse::<i128>().ok(), name(code));
            numbered.sort_unstable_by(|a, b| {
                a.0.total_cmp(&b.0).then_with(|| exactly(a.1).cmp(&exactly(b.1)))
            });
            used = numbered.into_iter().map(|(_, code)| code).collect();
        } else {
            used.sort_unstable_by_key(|&code| name(code));
        }
        Self::ranked(codes.to_vec(), &used, |code| name(code).into())
    }

    fn of_small_integers(values: &[f64]) -> Option<Self> {
        let mut keys = Vec::with_capacity(values.len());
        let mut largest = 0;
        for &value in values {
            let key = value as u32;
            if key >= SMALL_INTEGERS || f64::from(key) != value {
                return None;
            }
            largest = largest.max(key);
            keys.push(key);
        }
        let used = occurring(&keys, largest as usize + 1);
        Some(Self::ranked(keys, &used, |key| level_name(key.into())))
    }

    fn of_any_numbers(values: &[f64]) -> Self {
        let mut key_by_bits = HashMap::<u64, u32, BuildHasherDefault<BitsHasher>>::default();
        let mut distinct = Vec::new();
        let keys = values
            .iter()
            .map(|value| {
                // Adding zero turns −0 into 0.
                *key_by_bits.entry((value + 0.0).to_bits()).or_insert_with(|| {
                    distinct.push(*value);
                    distinct.len() as u32 - 1
                })
            })
            .collect();
        let number = |key: u32| distinct[key as usize];
        let mut used = Vec::from_iter(0..distinct.len() as u32);
        used.sort_unstable_by(|&a, &b| number(a).total_cmp(&number(b)));
        Self::ranked(keys, &used, |key| level_name(number(key)))
    }

    /// Replaces each row's key by its name's place. `sorted` lists every key once.
    fn ranked(mut keys: Vec<u32>, sorted: &[u32], name: impl Fn(u32) -> String) -> Self {
        let mut ranks = vec![0; sorted.iter().max().map_or(0, |&key| key as usize + 1)];
        let mut names = Vec::with_capacity(sorted.len());
        for &key in sorted {
            let own = name(key);
            if names.last() != Some(&own) {
                names.push(own);
            }
            ranks[key as usize] = names.len() as u32 - 1;
        }
        for key in &mut keys {
            *key = ranks[*key as usize];
        }
        Self { names: names.into(), codes: keys }
    }
}

/// The distinct keys, which are all below `bound`, in ascending order.
fn occurring(keys: &[u32], bound: usize) -> Vec<u32> {
    let mut seen = vec![false; bound];
    for &key in keys {
        seen[key as usize] = true;
    }
    (0..).zip(seen).filter_map(|(key, seen)| seen.then_some(key)).collect()
}

/// One multiplication per number, where the default hasher would dominate the cost of a row.
#[derive(Default)]
struct BitsHasher(u64);

impl Hasher for BitsHasher {
    fn write_u64(&mut self, bits: u64) {
        // Round numbers differ only in their high bits; folding the product spreads those downwards.
        let product = u128::from(self.0 ^ bits ^ (bits >> 32)) * 0x9E37_79B9_7F4A_7C15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use crate::data::{Data, Frame, Missing, Role, Value};

    /// Checks the sorted names, and that each row has the spelling that it would have alone.
    #[track_caller]
    fn assert_levels<T: Value>(values: &[T], names: &[&str]) {
        let data = Data::new().with("g", values);
        let frame = Frame::new(&data, &[("g", Role::Level)], None, Missing::Refuse).unwrap();
        let levels = frame.levels("g");
        assert_eq!(&levels.names()[..], names);
        assert_eq!(levels.codes().len(), values.len());
        for (value, &code) in values.iter().zip(levels.codes()) {
            assert_eq!(names[code as usize], value.cell().level("g").unwrap());
        }
    }

    #[test]
    fn numbers_sort_by_value() {
        assert_levels::<f64>(&[], &[]);
        assert_levels(&[10, 2, 0, 2], &["0", "2", "10"]);
        assert_levels(&[1e7, -0.0, -3.0, 0.5, 0.0], &["-3", "0", "0.5", "10000000"]);
        assert_levels(&["10", "2.0", "007", "7", "2"], &["2.0", "2", "007", "7", "10"]);
        assert_levels(&["10,5", "2,5", "1 000"], &["2,5", "10,5", "1 000"]);
    }

    #[test]
    fn one_word_makes_all_sort_as_text() {
        assert_levels(&["2.0", "10", "b", "NA", "2"], &["10", "2", "2.0", "NA", "b"]);
    }

    #[test]
    fn long_integers_stay_apart() {
        let id = 10u64.pow(17);
        assert_levels(&[5, id, id - 1], &["5", "99999999999999999", "100000000000000000"]);
    }
}
