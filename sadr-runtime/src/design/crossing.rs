//! Which cells of two sparse terms meet in the fitted rows.
//!
//! A table for every pair of their cells would be far larger than the data, so only those that meet
//! get a tile, and an entry in the precision.

use std::borrow::Cow;
use std::sync::Arc;

use super::{MarginSource, PlacedTerm, Source};
use crate::error::Result;
use crate::row_store::RowStore;
use crate::sorting::compress;

#[derive(Clone, Debug)]
pub struct Crossing {
    /// Their places in the layout, in ascending order.
    pub terms: [usize; 2],
    /// Whether the iterative path has the two terms in different parts.
    pub is_cut: bool,
    /// For each cell of the first term, where its partners start among the second's cells; and those.
    pairs: Arc<(Vec<usize>, Vec<u32>)>,
}

impl Crossing {
    /// One for each two sparse terms that do not share their cells, as yet without pairs.
    pub fn all(terms: &[PlacedTerm]) -> Vec<Self> {
        let sparse = || (0..terms.len()).filter(|&at| terms[at].is_sparse);
        let pairs = sparse().flat_map(|b| sparse().filter(move |&a| a < b).map(move |a| [a, b]));
        let crossed = pairs.filter(|&[a, b]| !terms[a].basis.shares_cells(&terms[b].basis));
        crossed.map(|terms| Self { terms, is_cut: false, pairs: Arc::default() }).collect()
    }

    /// Replaces its pairs of cells by these, which may repeat.
    pub fn set(&mut self, cells: impl Iterator<Item = [u32; 2]> + Clone) {
        let count = cells.clone().map(|[first, _]| first as usize + 1).max().unwrap_or(0);
        self.pairs = Arc::new(compress(count, cells.map(Into::into)));
    }

    /// Adds the pairs of more rows.
    pub fn extend(&mut self, terms: &[PlacedTerm], row_store: &RowStore<'_>) -> Result<()> {
        let mut found = Vec::from_iter(self.cells());
        row_store.each(&mut |frame| {
            let [a, b] = self
                .terms
                .map(|at| Source::new(terms[at].spec.label, &terms[at].basis, frame, None));
            let (a, b) = (a?, b?);
            found.extend((0..frame.rows()).map(|row| [a.cell(row), b.cell(row)]));
            // Repeats are dropped as they pile up, so that a scan's memory follows the pairs.
            if found.len() > 2 * self.len() {
                self.set(found.iter().copied());
                found = self.cells().collect();
            }
            Ok(())
        })?;
        self.set(row_store.gather(found)?.iter().flatten().copied());
        Ok(())
    }

    /// The number of pairs.
    pub fn len(&self) -> usize {
        self.pairs.1.len()
    }

    /// The cells of each pair. They ascend, and are numbered in that order.
    pub fn cells(&self) -> impl Iterator<Item = [u32; 2]> {
        let (starts, partners) = &*self.pairs;
        let lists = (0..).zip(starts.windows(2));
        lists.flat_map(|(first, own)| partners[own[0]..own[1]].iter().map(move |&b| [first, b]))
    }

    fn number(&self, first: u32, second: u32) -> Option<usize> {
        let (starts, partners) = &*self.pairs;
        let &[start, end] = starts.get(first as usize..)?.first_chunk()?;
        Some(start + partners[start..end].binary_search(&second).ok()?)
    }

    /// Each row's pair, given the terms' own `sources`. All pairs that are new share a last number.
    pub(super) fn source(&self, sources: &[Source<'_>], rows: usize) -> Source<'static> {
        let [a, b] = self.terms.map(|at| &sources[at]);
        if a.0.is_empty() || b.0.is_empty() {
            return Source(Vec::new());
        }
        let number = |row| self.number(a.cell(row), b.cell(row)).unwrap_or(self.len()) as u32;
        Source(vec![MarginSource::Levels(
            Cow::Owned((0..rows).map(number).collect()),
            self.len() + 1,
        )])
    }
}
