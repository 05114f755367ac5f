//! The rows of each level of a random effect.

use std::ops::Range;

use crate::design::Source;
use crate::posterior::Penalised;

pub struct Members {
    /// Sorted by level. Those of a level that was not fitted come last.
    pub rows: Vec<usize>,
    /// Where each level's rows start.
    starts: Vec<usize>,
}

impl Members {
    /// Of the first `count` rows of the `sources`.
    pub fn new(owner: &Penalised<'_>, sources: &[Source<'_>], count: usize) -> Self {
        let levels = owner.term.coefficients.len();
        let level = |row: usize| (sources[owner.index].cell(row) as usize).min(levels);
        let (mut rows, mut starts) = (vec![0; count], vec![0; levels + 1]);
        (0..count).for_each(|row| starts[level(row)] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        for row in (0..count).rev() {
            starts[level(row)] -= 1;
            rows[starts[level(row)]] = row;
        }
        Self { rows, starts }
    }

    /// Where a level's rows are among all the `rows`.
    pub fn places(&self, level: usize) -> Range<usize> {
        self.starts[level]..self.starts[level + 1]
    }
}
