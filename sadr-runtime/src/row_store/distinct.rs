//! A sample of a column's distinct values, in bounded memory.
//!
//! It keeps those with the smallest hashes (a bottom-k sketch). So it depends neither on the order
//! of the rows, nor on their repeats, nor on how they are split among pages and ranks. The hash
//! ignores the sign, so a negated column gives the negated sample.

use serde::{Deserialize, Serialize};

use super::RowStore;
use crate::error::Result;
use crate::math::CHUNK;
use crate::sorting::sort_numbers;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct DistinctSample {
    capacity: usize,
    /// Every value seen whose hash is below this is kept.
    bound: u64,
    /// Hashes with their values.
    kept: Vec<(u64, f64)>,
}

impl DistinctSample {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, bound: u64::MAX, kept: Vec::new() }
    }

    pub fn add(&mut self, column: &[f64]) {
        // The size of a cache of recent values, which drops most repeats before they reach the
        // sort.
        const SLOTS: usize = 1024;
        let mut recent = [f64::NAN; SLOTS];
        let mut candidates = [0.0; CHUNK];
        for chunk in column.chunks(CHUNK) {
            // Without a branch, since the hashes make it unpredictable.
            let mut count = 0;
            for &value in chunk {
                candidates[count % CHUNK] = value;
                count += usize::from(hash(value) < self.bound);
            }
            for &value in &candidates[..count] {
                let hash = hash(value);
                if std::mem::replace(&mut recent[hash as usize % SLOTS], value) != value {
                    self.kept.push((hash, value));
                }
            }
            if self.kept.len() > 2 * self.capacity {
                self.prune();
            }
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.bound = self.bound.min(other.bound);
        self.kept.extend(other.kept);
        self.prune();
    }

    /// In ascending order. They are all the values if there are no more than the capacity.
    pub fn into_values(mut self) -> Vec<f64> {
        self.prune();
        let mut values = Vec::from_iter(self.kept.into_iter().map(|(_, value)| value));
        sort_numbers(&mut values);
        values
    }

    fn prune(&mut self) {
        self.kept.sort_unstable_by_key(|&(hash, value)| (hash, value < 0.0));
        self.kept.dedup();
        if let Some(&(hash, _)) = self.kept.get(self.capacity) {
            self.bound = self.bound.min(hash);
        }
        self.kept.truncate(self.kept.partition_point(|&(hash, _)| hash < self.bound));
    }
}

fn hash(value: f64) -> u64 {
    super::digest::mix(value.abs().to_bits())
}

impl RowStore<'_> {
    /// Up to `capacity` of the distinct values in a column, in ascending order. It takes a pass.
    pub fn distinct_values(&self, column: &str, capacity: usize) -> Result<Vec<f64>> {
        let mut own = DistinctSample::new(capacity);
        self.each(&mut |frame| {
            own.add(frame.numbers(column));
            Ok(())
        })?;
        let mut whole = DistinctSample::new(capacity);
        self.gather(own)?.into_iter().for_each(|part| whole.absorb(part));
        Ok(whole.into_values())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample<'a>(parts: impl Iterator<Item = &'a [f64]>) -> Vec<f64> {
        let mut whole = DistinctSample::new(400);
        for part in parts {
            let mut own = DistinctSample::new(400);
            own.add(part);
            whole.absorb(own);
        }
        whole.into_values()
    }

    #[test]
    fn the_sample_is_even_whatever_the_order_the_repeats_and_the_parts() {
        let values = Vec::from_iter((-3000..7000).map(f64::from));
        let expected = sample([&values[..]].into_iter());
        assert!(expected.len() >= 399 && (expected[200] - 2000.0).abs() < 750.0);

        let repeated = [&values[..], &[5.0; 9000], &values[..500]].concat();
        assert_eq!(sample(repeated.rchunks(777)), expected);
        let negated = Vec::from_iter(values.iter().map(|x| -x));
        assert!(sample(negated.chunks(50)).iter().rev().map(|x| -x).eq(expected));
        assert_eq!(sample([&[2.0, -0.0, -2.0, 0.0, 2.0][..]].into_iter()), [-2.0, 0.0, 2.0]);
    }
}
