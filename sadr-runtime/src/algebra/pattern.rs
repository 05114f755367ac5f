//! Which entries of a matrix over the coefficients can be other than zero.

use std::sync::Arc;

use super::arrow::BlockShape;
use super::sparse::{Constraints, SparsePattern};

/// Some coefficients are dense: any row of the data may touch any two of them. Of the rest, a row
/// touches few.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(super) head: usize,
    pub(super) tail: TailShape,
}

#[derive(Clone, Debug)]
pub(super) enum TailShape {
    /// The random effects of one grouping, or none at all.
    Blocks(BlockShape),
    Sparse(Arc<SparsePattern>),
}

impl Pattern {
    /// The last of its `size` coefficients are those of `terms` random effects, each of `levels`.
    pub fn new(size: usize, levels: usize, terms: usize) -> Self {
        Self { head: size - levels * terms, tail: TailShape::Blocks(BlockShape { levels, terms }) }
    }

    /// After the `dense` coefficients come so many `sparse` ones, of which only the `linked` pairs
    /// meet. Those and the `constraints` count from the first sparse coefficient.
    pub fn sparse(
        dense: usize,
        sparse: usize,
        linked: &[(u32, u32)],
        constraints: Constraints,
    ) -> Self {
        let tail = Arc::new(SparsePattern::new(sparse, linked, constraints));
        Self { head: dense, tail: TailShape::Sparse(tail) }
    }

    /// The same sparse pattern, to be solved by iteration. `parts` has its entries within parts.
    pub fn in_parts(&self, parts: &Self) -> Self {
        let (TailShape::Sparse(whole), TailShape::Sparse(parts)) = (&self.tail, &parts.tail) else {
            return self.clone();
        };
        Self { head: self.head, tail: TailShape::Sparse(whole.in_parts(Arc::clone(parts)).into()) }
    }

    /// The same, with more or fewer dense coefficients.
    pub fn resized(&self, size: usize) -> Self {
        Self { head: size - self.tail.size(), tail: self.tail.clone() }
    }

    pub fn size(&self) -> usize {
        self.head + self.tail.size()
    }

    /// The number of dense coefficients, which come first.
    pub fn dense_size(&self) -> usize {
        self.head
    }

    pub fn is_dense(&self) -> bool {
        self.tail.size() == 0
    }

    /// Whether it was made by [`Self::sparse`].
    pub fn is_sparse(&self) -> bool {
        matches!(self.tail, TailShape::Sparse(_))
    }

    /// Whether it was made by [`Self::in_parts`].
    pub fn is_iterative(&self) -> bool {
        matches!(&self.tail, TailShape::Sparse(own) if own.parts.is_some())
    }

    /// About how many numbers a matrix holds.
    pub fn entries(&self) -> usize {
        let (rows, columns) = self.tail.storage();
        self.head * self.size() + rows * columns
    }

    /// About how many multiplications it takes to factorise one; `None` if the factor would take too
    /// much memory.
    pub fn factorisation_cost(&self) -> Option<usize> {
        const TYPICAL_ITERATIONS: usize = 20;
        let of_tail = match &self.tail {
            TailShape::Blocks(_) => 0,
            TailShape::Sparse(pattern) if let Some(parts) = &pattern.parts => {
                let supernodes = parts.supernodes()?;
                let of_iteration = 2 * (pattern.len() + supernodes.entries());
                supernodes.cost + (self.head + 1) * TYPICAL_ITERATIONS * of_iteration
            }
            TailShape::Sparse(pattern) => {
                let supernodes = pattern.supernodes()?;
                supernodes.cost + 2 * self.head * supernodes.entries()
            }
        };
        Some(self.head * self.head * self.size() + of_tail)
    }
}

impl TailShape {
    pub fn size(&self) -> usize {
        match self {
            Self::Blocks(shape) => shape.size(),
            Self::Sparse(pattern) => pattern.size(),
        }
    }

    /// The rows and columns of the matrix that holds the tail's entries.
    pub fn storage(&self) -> (usize, usize) {
        match self {
            Self::Blocks(shape) => (shape.levels, shape.terms * shape.terms),
            Self::Sparse(pattern) => (pattern.len(), 1),
        }
    }

    /// Where entry (i, j) of the tail is held, if it is.
    #[inline]
    pub fn find(&self, i: usize, j: usize) -> Option<usize> {
        match self {
            Self::Blocks(shape) => shape.find(i, j),
            Self::Sparse(pattern) => pattern.find(i, j),
        }
    }

    /// Visits the place, the row and the column of each entry that is held.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        match self {
            Self::Blocks(shape) => {
                shape.entries().enumerate().for_each(|(at, (i, j))| visit(at, i, j))
            }
            Self::Sparse(own) => {
                let (starts, rows) = own.compressed();
                for (j, column) in starts.windows(2).enumerate() {
                    for (at, &i) in (column[0]..).zip(&rows[column[0]..column[1]]) {
                        visit(at, i as usize, j);
                    }
                }
            }
        }
    }

    /// Whether an entry off the diagonal also stands for its mirror image.
    pub fn is_triangular(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }
}
