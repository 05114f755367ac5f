//! The combinations of values that occur among the rows, each packed into one number.

use super::RowStore;
use crate::data::Frame;
use crate::error::Result;

/// Distinct keys, each with a number. Those that were there first keep theirs when more are added.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Keys {
    /// Ascending, each key with its number.
    sorted: Vec<(u128, u32)>,
    /// For each number, its place in `sorted`.
    places: Vec<u32>,
}

impl Keys {
    /// Numbers them as they come. `None` if one repeats.
    pub fn new(keys: impl Iterator<Item = u128>) -> Option<Self> {
        let own = Self::default().appended(keys);
        own.sorted.is_sorted_by(|a, b| a.0 < b.0).then_some(own)
    }

    /// With the keys that it lacks, of those that `of_frame` finds in the rows of all ranks.
    pub fn extended(
        self,
        row_store: &RowStore<'_>,
        of_frame: &dyn Fn(&Frame<'_>) -> Result<Vec<u128>>,
    ) -> Result<Self> {
        let distinct = |mut keys: Vec<u128>| {
            keys.sort_unstable();
            keys.dedup();
            keys
        };
        let mut own = Vec::new();
        row_store.each(&mut |frame| of_frame(frame).map(|keys| own.append(&mut distinct(keys))))?;
        let mut new = distinct(row_store.gather(own)?.concat());
        new.retain(|&key| self.find(key).is_none());
        Ok(self.appended(new.into_iter()))
    }

    fn appended(mut self, keys: impl Iterator<Item = u128>) -> Self {
        let first = self.len() as u32;
        self.sorted.extend(keys.zip(first..));
        self.sorted.sort_unstable();
        self.places.resize(self.sorted.len(), 0);
        (0..).zip(&self.sorted).for_each(|(place, own)| self.places[own.1 as usize] = place);
        self
    }

    pub fn len(&self) -> usize {
        self.sorted.len()
    }

    pub fn key(&self, number: usize) -> u128 {
        self.sorted[self.places[number] as usize].0
    }

    /// In the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = u128> {
        (0..self.len()).map(|number| self.key(number))
    }

    /// Ascending, each with its number.
    pub fn sorted(&self) -> &[(u128, u32)] {
        &self.sorted
    }

    pub fn find(&self, key: u128) -> Option<u32> {
        self.sorted.get(self.count_below(key)).filter(|own| own.0 == key).map(|own| own.1)
    }

    pub fn count_below(&self, key: u128) -> usize {
        self.sorted.partition_point(|own| own.0 < key)
    }

    /// Each key's number. All that it lacks get the one after the last.
    pub fn numbers(&self, keys: impl Iterator<Item = u128>) -> Vec<u32> {
        keys.map(|key| self.find(key).unwrap_or(self.len() as u32)).collect()
    }
}
