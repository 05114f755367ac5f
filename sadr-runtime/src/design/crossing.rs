//! Which cells of two sparse terms meet in the fitted rows.
//!
//! A table for every pair of their cells would be far larger than the data, so only those that meet
//! get a tile, and an entry in the precision.

use std::borrow::Cow;
use std::sync::Arc;

use super::{MarginSource, PlacedTerm, Source};
use crate::error::Result;
use crate::row_store::{Keys, RowStore};

#[derive(Clone, Debug)]
pub struct Crossing {
    /// Their places in the layout, in ascending order.
    pub terms: [usize; 2],
    /// The pairs of cells.
    pub pairs: Arc<Keys>,
}

impl Crossing {
    /// One for each two sparse terms that do not share their cells, as yet without pairs.
    pub fn all(terms: &[PlacedTerm]) -> Vec<Self> {
        let sparse = || (0..terms.len()).filter(|&at| terms[at].is_sparse);
        let pairs = sparse().flat_map(|b| sparse().filter(move |&a| a < b).map(move |a| [a, b]));
        let crossed = pairs.filter(|&[a, b]| !terms[a].basis.shares_cells(&terms[b].basis));
        crossed.map(|terms| Self { terms, pairs: Arc::default() }).collect()
    }

    /// With the pairs of more rows.
    pub fn extended(&self, terms: &[PlacedTerm], row_store: &RowStore<'_>) -> Result<Self> {
        let pairs = Keys::clone(&self.pairs).extended(row_store, &|frame| {
            let [a, b] =
                self.terms.map(|at| Source::new(terms[at].spec.label, &terms[at].basis, frame));
            Ok(keys(&a?, &b?, frame.rows()).collect())
        })?;
        Ok(Self { terms: self.terms, pairs: Arc::new(pairs) })
    }

    pub fn key([a, b]: [u32; 2]) -> u128 {
        u128::from(a) << u32::BITS | u128::from(b)
    }

    /// The cells of each pair, in the order of their numbers.
    pub fn cells(&self) -> impl Iterator<Item = [u32; 2]> {
        self.pairs.iter().map(|key| [(key >> u32::BITS) as u32, key as u32])
    }

    /// Each row's pair, given the terms' own `sources`. All pairs that are new share a last number.
    pub(super) fn source(&self, sources: &[Source<'_>], rows: usize) -> Source<'static> {
        let [a, b] = self.terms.map(|at| &sources[at]);
        if a.0.is_empty() || b.0.is_empty() {
            return Source(Vec::new());
        }
        let numbers = Cow::Owned(self.pairs.numbers(keys(a, b, rows)));
        Source(vec![MarginSource::Levels(numbers, self.pairs.len() + 1)])
    }
}

fn keys(a: &Source<'_>, b: &Source<'_>, rows: usize) -> impl Iterator<Item = u128> {
    (0..rows).map(|row| Crossing::key([a.cell(row), b.cell(row)]))
}
