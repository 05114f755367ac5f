//! The rows of a fit, wherever they are: in memory, in a scratch file, or shared among ranks.
//!
//! The floors above see them a [`Frame`] at a time, and add up what they find. Every rank must make
//! the same calls in the same order.

#[cfg(feature = "mpi")]
mod cluster;
mod column_stats;
mod communicator;
mod digest;
mod distinct;
mod intake;
mod keys;
mod page;
mod sample;
mod spool;

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

#[cfg(feature = "mpi")]
pub use self::cluster::Cluster;
pub(crate) use self::column_stats::{ColumnStats, memoised};
pub(crate) use self::communicator::{Communicator, Ranks};
pub(crate) use self::digest::{Part, mix};
pub use self::intake::Input;
pub(crate) use self::keys::Keys;
use self::page::Schema;
use self::spool::Spool;
use crate::data::{Frame, Scan};
use crate::error::{Error, Result};

pub(crate) struct RowStore<'a> {
    store: Store<'a>,
    schema: Arc<Schema>,
    /// The statistics of all the data, even if this store holds only a sample.
    pub stats: Arc<ColumnStats>,
    pub communicator: &'a Communicator,
    /// The number of rows on all ranks together.
    rows: usize,
}

enum Store<'a> {
    /// Every rank has all the rows.
    Held(Frame<'a>),
    Spooled {
        spool: Spool,
        /// The number of rows on the ranks before this one.
        rows_before: usize,
        /// The scan that the rows came from, whose files are checked for changes.
        scan: Option<&'a Scan<'a>>,
        /// The digests of all ranks' files.
        parts: Vec<Part>,
    },
}

impl<'a> RowStore<'a> {
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// All the rows, if they are in memory.
    pub fn held(&self) -> Option<&Frame<'a>> {
        match &self.store {
            Store::Held(frame) => Some(frame),
            Store::Spooled { .. } => None,
        }
    }

    /// Visits this rank's rows in order. No frame is empty.
    pub fn each(&self, visit: &mut dyn FnMut(&Frame<'_>) -> Result<()>) -> Result<()> {
        match &self.store {
            Store::Held(frame) => visit(frame),
            Store::Spooled { spool, .. } => {
                self.require_unchanged()?;
                (0..spool.pages())
                    .try_for_each(|page| visit(&self.schema.frame(spool.load(page)?, &self.stats)))
            }
        }
    }

    /// Replaces this rank's `sums` by their totals over all ranks. `inputs` holds the values that
    /// they were computed at, which must agree between ranks.
    pub fn add_up(&self, inputs: &[f64], sums: &mut [&mut [f64]]) -> Result<()> {
        if self.held().is_some() { Ok(()) } else { self.communicator.add_up(inputs, sums) }
    }

    /// What each rank has found in its own rows, in their order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        if self.held().is_some() { Ok(vec![own]) } else { self.communicator.gather(own) }
    }

    /// The place among all rows of this rank's first.
    pub fn first_row(&self) -> usize {
        match self.store {
            Store::Held(_) => 0,
            Store::Spooled { rows_before, .. } => rows_before,
        }
    }

    pub fn require_unchanged(&self) -> Result<()> {
        match self.store {
            Store::Spooled { scan: Some(scan), .. } => scan.require_unchanged(),
            _ => Ok(()),
        }
    }

    /// Adds the file's line to an error about a row. Spooled rows were checked on their way in.
    pub fn locate(&self, error: Error) -> Error {
        match self.held() {
            Some(frame) => frame.locate(error),
            None => error,
        }
    }
}
