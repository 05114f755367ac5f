//! The entries that a sparse matrix holds, and the constraints on its vectors.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::supernodes::Supernodes;
use crate::sorting::compress;

/// Σ weight · coefficient = 0
pub type Constraint = Vec<(u32, f64)>;

/// Linear constraints that are independent of each other, even without the anchors.
#[derive(Clone, Debug, Default)]
pub struct Constraints {
    pub equations: Vec<Constraint>,
    /// Coefficients without which the prior's precision is positive definite.
    pub anchors: Vec<u32>,
}

impl Constraints {
    /// Adds those of a term whose coefficients start at `first`.
    pub fn append(&mut self, own: &Self, first: usize) {
        let moved = |&(at, weight): &(u32, f64)| (at + first as u32, weight);
        self.equations.extend(own.equations.iter().map(|own| own.iter().map(moved).collect()));
        self.anchors.extend(own.anchors.iter().map(|at| at + first as u32));
    }
}

/// A lower triangle, column by column. Each column starts with its diagonal, and its rows ascend.
#[derive(Debug)]
pub struct SparsePattern {
    starts: Vec<usize>,
    rows: Vec<u32>,
    pub constraints: Constraints,
    /// If it is solved by iteration: the entries within its parts, which alone are factorised.
    pub parts: Option<Arc<Self>>,
    /// Found at first use, since a fit that only predicts may never need it.
    supernodes: OnceLock<Option<Supernodes>>,
}

impl SparsePattern {
    /// The diagonal and the `entries`, which may repeat and lie on either side of it.
    pub fn new(size: usize, entries: &[(u32, u32)], constraints: Constraints) -> Self {
        let diagonal = (0..size as u32).map(|at| (at, at));
        let lower = entries.iter().map(|&(i, j)| (i.min(j), i.max(j)));
        let (starts, rows) = compress(size, diagonal.chain(lower));
        Self { starts, rows, constraints, parts: None, supernodes: OnceLock::new() }
    }

    /// The same entries and constraints, to be solved by iteration from a factor of its `parts`.
    pub fn in_parts(&self, parts: Arc<Self>) -> Self {
        let (starts, rows) = (self.starts.clone(), self.rows.clone());
        let constraints = self.constraints.clone();
        Self { starts, rows, constraints, parts: Some(parts), supernodes: OnceLock::new() }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries that are held.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Where entry (i, j) is held, if it is.
    #[inline]
    pub fn find(&self, i: usize, j: usize) -> Option<usize> {
        let column = self.column(i.min(j));
        let found = self.rows[column.clone()].binary_search(&(i.max(j) as u32));
        found.ok().map(|at| column.start + at)
    }

    /// Where each entry of the diagonal is held.
    pub fn diagonal(&self) -> &[usize] {
        &self.starts[..self.size()]
    }

    /// The row and the column of each entry, in the order in which they are held.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..self.size())
            .flat_map(|j| self.rows[self.column(j)].iter().map(move |&i| (i as usize, j)))
    }

    /// The structure of its factor; `None` if that would be too large.
    pub(in crate::algebra) fn supernodes(&self) -> Option<&Supernodes> {
        self.supernodes.get_or_init(|| Supernodes::new(self)).as_ref()
    }

    /// Where each column starts among the entries, and each entry's row.
    pub fn compressed(&self) -> (&[usize], &[u32]) {
        (&self.starts, &self.rows)
    }

    #[inline]
    fn column(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }
}
