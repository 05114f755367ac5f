//! What one pass finds out about each column: its range, its spread, its values or its levels.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::distinct::DistinctSample;
use super::page::Schema;
use crate::data::{Frame, Graph, Levels, Neighbours};
use crate::error::Result;
use crate::math::{Spread, extent};
use crate::sorting::sort_numbers;

/// A column with more values than this is as good as continuous.
const MOST_DISTINCT: usize = 1024;
/// Enough distinct values to tell whether they may be crowded together.
const SAMPLED: usize = 256;

/// Each column's summary, over all rows on all ranks.
pub(crate) struct ColumnStats {
    numbers: Vec<(&'static str, Numbers)>,
    levels: Vec<(&'static str, Groups)>,
    /// The rows left out for missing values.
    pub dropped: usize,
    /// The place of each file's row of totals, and whether it has been left out.
    pub total_rows: Vec<(String, bool)>,
}

struct Groups {
    names: Arc<[String]>,
    neighbours: Option<Neighbours>,
}

/// A column of numbers with at least one row.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Numbers {
    pub range: (f64, f64),
    pub spread: Spread,
    /// Its values in order, unless there are many.
    pub distinct: Option<Vec<f64>>,
    /// A sample of its distinct values, which is kept even when there are many.
    pub sample: DistinctSample,
}

/// What a rank has seen so far.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Findings {
    /// Empty until there is a row.
    numbers: Vec<Numbers>,
    neighbours: Vec<Option<Neighbours>>,
    dropped: usize,
    total_rows: Vec<(String, bool)>,
}

impl ColumnStats {
    pub(super) fn of_frame(schema: &Schema, frame: &Frame<'_>) -> Self {
        let mut findings = Findings::default();
        findings.add(schema, frame);
        findings
            .conclude(schema, schema.levels.iter().map(|name| frame.levels(name).names().clone()))
    }

    /// `levels` has each rank's names for each column.
    pub(super) fn of_ranks(
        schema: &Schema,
        findings: Vec<Findings>,
        levels: &[Vec<Vec<String>>],
    ) -> Self {
        let mut whole = Findings::default();
        findings.into_iter().for_each(|findings| whole.absorb(findings));
        let union =
            |at: usize| Levels::sort(BTreeSet::from_iter(levels.iter().flat_map(|own| &own[at])));
        whole.conclude(schema, (0..schema.levels.len()).map(union))
    }

    pub fn numbers(&self, column: &str) -> &Numbers {
        let found = self.numbers.iter().find(|(name, _)| *name == column);
        &found.expect("the column was asked for as numbers").1
    }

    /// The spellings of a column's levels, sorted.
    pub fn levels(&self, column: &str) -> &Arc<[String]> {
        &self.groups(column).names
    }

    pub fn graph(&self, column: &str) -> Result<Graph> {
        let Groups { names, neighbours } = self.groups(column);
        Graph::new(column, neighbours.as_ref(), names)
    }

    fn groups(&self, column: &str) -> &Groups {
        let found = self.levels.iter().find(|(name, _)| *name == column);
        &found.expect("the column was asked for as levels").1
    }
}

impl Findings {
    pub fn add(&mut self, schema: &Schema, frame: &Frame<'_>) {
        let names = schema.numbers.iter().filter(|_| frame.rows() > 0);
        let numbers = names.map(|name| Numbers::of(frame.numbers(name), frame.weights())).collect();
        let is_known = |at: usize| self.neighbours.get(at).is_some_and(Option::is_some);
        let new = |(at, name)| frame.data().neighbours(name).filter(|_| !is_known(at)).cloned();
        let neighbours = schema.levels.iter().copied().enumerate().map(new).collect();
        let total_rows = Vec::from_iter(frame.data().total_row());
        self.absorb(Self { numbers, neighbours, dropped: frame.dropped(), total_rows });
    }

    fn absorb(&mut self, other: Self) {
        if self.numbers.is_empty() {
            self.numbers = other.numbers;
        } else {
            self.numbers.iter_mut().zip(other.numbers).for_each(|(own, more)| own.absorb(more));
        }
        self.neighbours.resize(self.neighbours.len().max(other.neighbours.len()), None);
        for (own, other) in self.neighbours.iter_mut().zip(other.neighbours) {
            *own = own.take().or(other);
        }
        self.dropped += other.dropped;
        self.total_rows.extend(other.total_rows);
    }

    fn conclude(self, schema: &Schema, levels: impl Iterator<Item = Arc<[String]>>) -> ColumnStats {
        let groups =
            levels.zip(self.neighbours).map(|(names, neighbours)| Groups { names, neighbours });
        ColumnStats {
            numbers: schema.numbers.iter().copied().zip(self.numbers).collect(),
            levels: schema.levels.iter().copied().zip(groups).collect(),
            dropped: self.dropped,
            total_rows: self.total_rows,
        }
    }
}

impl Numbers {
    fn of(column: &[f64], weights: Option<&[f64]>) -> Self {
        let mut values = Vec::new();
        let add = |value| {
            values.push(value);
            values.len() <= 2 * MOST_DISTINCT || are_few(&mut values)
        };
        let may_be_few = memoised(column, add).all(|fits| fits);
        let distinct = (may_be_few && are_few(&mut values)).then_some(values);
        let mut sample = DistinctSample::new(SAMPLED);
        sample.add(distinct.as_deref().unwrap_or(column));
        Self { range: extent(column), spread: Spread::of(column, weights), distinct, sample }
    }

    fn absorb(&mut self, other: Self) {
        self.range = (self.range.0.min(other.range.0), self.range.1.max(other.range.1));
        self.spread = self.spread.pooled(&other.spread);
        self.sample.absorb(other.sample);
        self.distinct = self.distinct.take().zip(other.distinct).and_then(|(mut own, more)| {
            own.extend(more);
            are_few(&mut own).then_some(own)
        });
    }
}

/// Sorts the values and drops repeats, and says whether few are left.
fn are_few(values: &mut Vec<f64>) -> bool {
    sort_numbers(values);
    values.dedup();
    values.len() <= MOST_DISTINCT
}

/// `function` with a small cache, which saves most calls on a column with few distinct values.
pub(crate) fn memoised<T: Copy + Default>(
    column: &[f64],
    mut function: impl FnMut(f64) -> T,
) -> impl Iterator<Item = T> {
    const SLOT_BITS: u32 = 11;
    const SPREADER: u64 = 0x9E37_79B9_7F4A_7C15;
    // Each slot remembers the last value that hashed to it.
    let mut slots = [(f64::NAN, T::default()); 1 << SLOT_BITS];
    column.iter().map(move |&value| {
        let slot = &mut slots
            [((value.to_bits() >> 32).wrapping_mul(SPREADER) >> (64 - SLOT_BITS)) as usize];
        if slot.0 != value {
            *slot = (value, function(value));
        }
        slot.1
    })
}
