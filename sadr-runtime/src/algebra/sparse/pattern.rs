//! The entries that a sparse matrix holds, and the constraints on its vectors.

use std::ops::Range;
use std::sync::OnceLock;

use super::supernodes::Supernodes;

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
    /// Found at first use, since a fit that only predicts may never need it.
    supernodes: OnceLock<Option<Supernodes>>,
}

impl SparsePattern {
    /// The diagonal and the `entries`, which may repeat and lie on either side of it.
    pub fn new(size: usize, entries: &[(u32, u32)], constraints: Constraints) -> Self {
        let diagonal = (0..size as u32).map(|at| (at, at));
        let lower = entries.iter().map(|&(i, j)| (i.min(j), i.max(j)));
        let (starts, rows) = compress(size, diagonal.chain(lower));
        Self { starts, rows, constraints, supernodes: OnceLock::new() }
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

/// Sorts pairs into a list for each first member, which is below `size`. Returns where each list
/// starts, and the lists, which ascend without repeats.
pub fn compress(
    size: usize,
    pairs: impl Iterator<Item = (u32, u32)> + Clone,
) -> (Vec<usize>, Vec<u32>) {
    let mut ends = vec![0; size + 1];
    pairs.clone().for_each(|(first, _)| ends[first as usize + 1] += 1);
    (0..size).for_each(|at| ends[at + 1] += ends[at]);
    let mut members = vec![0; ends[size]];
    pairs.for_each(|(first, second)| {
        members[ends[first as usize]] = second;
        ends[first as usize] += 1;
    });

    let (mut starts, mut from, mut kept) = (vec![0], 0, 0);
    for &end in &ends[..size] {
        members[from..end].sort_unstable();
        for at in from..end {
            if at == from || members[at] != members[kept - 1] {
                members[kept] = members[at];
                kept += 1;
            }
        }
        starts.push(kept);
        from = end;
    }
    members.truncate(kept);
    members.shrink_to_fit();
    (starts, members)
}
