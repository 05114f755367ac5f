//! Subsamples of the rows.

use std::sync::Arc;

use super::page::View;
use super::spool::Spool;
use super::{RowStore, Store};
use crate::data::Frame;
use crate::error::Result;
use crate::math::spread_sample;

impl<'a> RowStore<'a> {
    /// Copies these rows into memory on every rank. Their indices are sorted, and run over all
    /// ranks.
    pub fn pick(&self, rows: &[usize]) -> Result<Frame<'static>> {
        let mut own = self.schema.empty_page();
        self.each_of(rows.iter().copied(), |view, rows| {
            own.extend(view, rows.iter().copied());
            Ok(())
        })?;
        let mut all = self.schema.empty_page();
        self.gather(own)?.into_iter().for_each(|page| all.append(page));
        Ok(self.schema.frame(all, &self.stats))
    }

    /// The indices of `count` rows that are spread over the whole data.
    pub fn spread(&self, count: usize) -> Vec<usize> {
        spread_sample(self.rows, count.min(self.rows), 0).collect()
    }

    /// `count` rows that are spread over all, each staying on its rank.
    pub fn thinned(&self, count: usize) -> Result<Self> {
        let store = match &self.store {
            Store::Held(_) => Store::Held(self.pick(&self.spread(count))?),
            Store::Spooled { spool, rows_before, .. } => {
                let mut thin = Spool::new(&self.schema, spool.folder.clone());
                self.each_of(spread_sample(self.rows, count, *rows_before), |view, rows| {
                    thin.push(view, rows.iter().copied())
                })?;
                let rows_before =
                    self.communicator.gather(thin.rows())?[..self.communicator.rank()].iter().sum();
                Store::Spooled { spool: thin.finish()?, rows_before, scan: None, parts: Vec::new() }
            }
        };
        let (schema, stats) = (Arc::clone(&self.schema), Arc::clone(&self.stats));
        Ok(Self { store, schema, stats, communicator: self.communicator, rows: count })
    }

    /// Visits each page with the places in it of those `rows` that it has.
    fn each_of(
        &self,
        rows: impl Iterator<Item = usize>,
        mut visit: impl FnMut(&View<'_>, &[usize]) -> Result<()>,
    ) -> Result<()> {
        let mut first = self.first_row();
        let mut rows = rows.skip_while(move |&row| row < first).peekable();
        self.each(&mut |frame| {
            let within = std::iter::from_fn(|| rows.next_if(|&row| row < first + frame.rows()));
            let within = Vec::from_iter(within.map(|row| row - first));
            first += frame.rows();
            visit(&self.schema.view(frame), &within)
        })
    }
}
