//! Indicators of the times at which a series has rows, perhaps in each of several groups.
//!
//! A Markov series needs no coefficient in a gap. At such a time it is a weighted sum of its two
//! neighbours, plus noise of its own.

use std::sync::Arc;

use super::Indicators;
use crate::data::{Frame, Variable};
use crate::error::{Error, ErrorKind, Result};
use crate::row_store::{Keys, RowStore};
use crate::term::{Bridge, Coding, Dynamics};

/// Beyond this, an `f64` skips whole numbers.
const MOST_TIME: f64 = (1_u64 << 53) as f64;

#[derive(Clone, Debug)]
pub struct Steps {
    pub time: Variable,
    pub groups: Option<Indicators>,
    pub keys: Keys,
    /// In a finished fit, equally likely values under the posterior.
    pub dynamics: Arc<[Dynamics]>,
}

/// A time in one group's series. Without groups, the group is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub group: u32,
    pub time: i64,
}

/// The nearest steps of the same group that have coefficients, before a time and after it: each
/// one's cell, and its distance.
pub type Neighbours = [Option<(usize, i64)>; 2];

impl Step {
    /// Keys ascend by group and then by time.
    pub fn key(self) -> u128 {
        u128::from(self.group) << u64::BITS | u128::from(self.time.abs_diff(i64::MIN))
    }

    fn of_key(key: u128) -> Self {
        Self { group: (key >> u64::BITS) as u32, time: i64::MIN.wrapping_add_unsigned(key as u64) }
    }

    pub fn is_in_range(self) -> bool {
        self.time.unsigned_abs() <= MOST_TIME as u64
    }
}

impl Steps {
    pub(super) fn fitted(
        label: &str,
        time: Variable,
        by: Option<(Variable, Coding)>,
        row_store: &RowStore<'_>,
    ) -> Result<Self> {
        let groups = by.map(|(by, coding)| Indicators::fitted(by, coding, &row_store.stats));
        let own =
            Self::new(time, groups.transpose()?, Keys::default()).extended(label, row_store)?;
        if own.links().next().is_none() {
            return Err(Error::Column {
                column: time.column.to_owned(),
                problem: format!(
                    "has one value in each series of `{label}`; use `re`, or remove the term"
                ),
            });
        }
        Ok(own)
    }

    pub fn new(time: Variable, groups: Option<Indicators>, keys: Keys) -> Self {
        Self { time, groups, keys, dynamics: Arc::default() }
    }

    /// With the steps of more rows, and their groups if it takes new ones.
    pub fn extended(mut self, label: &str, row_store: &RowStore<'_>) -> Result<Self> {
        if let Some(groups) = self.groups.as_mut().filter(|own| own.is_random) {
            groups.extend(row_store.stats.levels(groups.variable.column));
        }
        let keys = std::mem::take(&mut self.keys).extended(row_store, &|frame| {
            Ok(self.steps(label, frame)?.into_iter().map(Step::key).collect())
        })?;
        Ok(Self { keys, ..self })
    }

    pub fn step(&self, cell: usize) -> Step {
        Step::of_key(self.keys.key(cell))
    }

    /// Each row's step. A new group has the code after the last.
    pub fn steps(&self, label: &str, frame: &Frame<'_>) -> Result<Vec<Step>> {
        let groups = self.groups.as_ref().map(|own| own.codes(label, frame)).transpose()?;
        let step = |(row, &time): (usize, &f64)| {
            let time = self.whole(label, time, || frame.source_row(row))?;
            Ok(Step { group: groups.as_ref().map_or(0, |codes| codes[row]), time })
        };
        frame.numbers(self.time.name).iter().enumerate().map(step).collect()
    }

    /// An error is placed in `row`, which counts from 1.
    pub fn whole(&self, label: &str, time: f64, row: impl FnOnce() -> usize) -> Result<i64> {
        if time.fract() == 0.0 && time.abs() <= MOST_TIME {
            return Ok(time as i64);
        }
        Err(Error::Value {
            column: self.time.name.to_owned(),
            row: row(),
            value: time.to_string(),
            problem: format!(
                "is not a whole number of up to 15 digits, as `{label}` needs; count time in steps, such as \
                 days or months since the start"
            ),
            kind: ErrorKind::Other,
        })
    }

    /// The cells of each two successive steps of a group, and the time between them.
    pub fn links(&self) -> impl Iterator<Item = (u32, u32, i64)> {
        self.keys.sorted().windows(2).filter_map(|pair| {
            let (earlier, later) = (Step::of_key(pair[0].0), Step::of_key(pair[1].0));
            (earlier.group == later.group)
                .then(|| (pair[0].1, pair[1].1, later.time - earlier.time))
        })
    }

    /// Each group's cells, in the order of time.
    pub fn series(&self) -> impl Iterator<Item = impl Iterator<Item = u32> + Clone> {
        let is_one_group = |a: &(u128, u32), b: &(u128, u32)| a.0 >> u64::BITS == b.0 >> u64::BITS;
        self.keys.sorted().chunk_by(is_one_group).map(|own| own.iter().map(|own| own.1))
    }

    /// For a step that has no cell.
    pub fn neighbours(&self, step: Step) -> Neighbours {
        let after = self.keys.count_below(step.key());
        [after.checked_sub(1), Some(after)].map(|place| {
            let &(key, cell) = self.keys.sorted().get(place?)?;
            let other = Step::of_key(key);
            (other.group == step.group).then(|| (cell as usize, (other.time - step.time).abs()))
        })
    }

    /// The posterior mean of the bridge from its neighbours to a step.
    pub fn mean_bridge(&self, neighbours: Neighbours) -> Bridge {
        let (mut mean, share) = (Bridge::default(), (self.dynamics.len() as f64).recip());
        for own in self.dynamics.iter().map(|own| own.bridge(neighbours)) {
            mean.weights = [0, 1].map(|side| mean.weights[side] + share * own.weights[side]);
            mean.variance += share * own.variance;
        }
        mean
    }

    /// The series at any step, given its `coefficients`.
    pub fn value(&self, step: Step, coefficients: &[f64]) -> f64 {
        if let Some(cell) = self.keys.find(step.key()) {
            return coefficients[cell as usize];
        }
        let neighbours = self.neighbours(step);
        self.mean_bridge(neighbours).mean(neighbours, coefficients)
    }
}
