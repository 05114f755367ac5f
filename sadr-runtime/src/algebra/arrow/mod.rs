//! Symmetric matrices with a dense head and a block-diagonal tail.
//!
//! A random effect with many levels puts its coefficients in the tail: no row of the data touches
//! two levels, so the tail couples a level only with itself, and eliminating it costs time linear
//! in the number of levels. Outside `algebra`, the head is known as the dense part.

mod factor;
#[cfg(test)]
pub mod tests;

pub use factor::ArrowFactor;

use super::pattern::{Pattern, TailShape};
use crate::math::{Matrix, Vector, dot};

/// A symmetric matrix; or, for a covariance, just those of its entries that rows of data can touch.
#[derive(Clone, Debug)]
pub struct Arrow {
    head: Matrix,
    /// Head rows against tail columns.
    border: Matrix,
    /// A row for each level, holding its block.
    blocks: Matrix,
    tail: TailShape,
}

impl Arrow {
    pub fn zeros(Pattern { head, tail }: Pattern) -> Self {
        Self {
            head: Matrix::zeros(head, head),
            border: Matrix::zeros(head, tail.len()),
            blocks: Matrix::zeros(tail.levels, tail.terms * tail.terms),
            tail,
        }
    }

    pub fn zeros_like(&self) -> Self {
        Self::zeros(Pattern { head: self.head.nrows(), tail: self.tail })
    }

    pub fn from_dense(head: Matrix) -> Self {
        let border = Matrix::zeros(head.nrows(), 0);
        Self { head, border, blocks: Matrix::zeros(0, 0), tail: TailShape::default() }
    }

    /// Reads the three parts of [`Self::parts`], given the rows and columns that each must have.
    pub fn from_parts<T, E>(
        [head, border, blocks]: [T; 3],
        Pattern { head: size, tail }: Pattern,
        read: impl Fn(T, usize, usize) -> Result<Matrix, E>,
    ) -> Result<Self, E> {
        Ok(Self {
            head: read(head, size, size)?,
            border: read(border, size, tail.len())?,
            blocks: read(blocks, tail.levels, tail.terms * tail.terms)?,
            tail,
        })
    }

    /// The head, border and blocks, as saved fits hold them.
    pub fn parts(&self) -> [&Matrix; 3] {
        [&self.head, &self.border, &self.blocks]
    }

    pub fn dense(&self) -> &Matrix {
        &self.head
    }

    pub fn dense_mut(&mut self) -> &mut Matrix {
        &mut self.head
    }

    pub fn into_dense(self) -> Matrix {
        self.head
    }

    /// M · self · Mᵀ, where `map` multiplies by an M that changes the dense part's coordinates alone.
    pub fn transformed(&self, map: impl Fn(&Matrix) -> Matrix) -> Self {
        let head = map(&map(&self.head).transpose());
        Self { head, border: map(&self.border), blocks: self.blocks.clone(), tail: self.tail }
    }

    /// Writes it into a `larger` matrix, in which each of its rows has a place.
    pub fn copy_into(&self, larger: &mut Self, places: &[usize]) {
        let (head, levels) = (self.head.nrows(), self.tail.levels);
        for (j, &column) in places.iter().enumerate() {
            let same_level =
                j.checked_sub(head).map(|at| (head + at % levels..places.len()).step_by(levels));
            for i in (0..head).chain(same_level.into_iter().flatten()) {
                *larger.get_mut(places[i], column) = self.get(i, j);
            }
        }
    }

    /// Its stored entries as flat slices.
    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        [&mut self.head, &mut self.border, &mut self.blocks].map(Matrix::as_mut_slice).into_iter()
    }

    pub fn size(&self) -> usize {
        self.head.nrows() + self.tail.len()
    }

    /// Entry (i, j). Two tail indices must belong to one level.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        let head = self.head.nrows();
        match (i.checked_sub(head), j.checked_sub(head)) {
            (None, None) => self.head[(i, j)],
            (None, Some(j)) => self.border[(i, j)],
            (Some(i), None) => self.border[(j, i)],
            (Some(i), Some(j)) => self.blocks[self.block_entry(i, j)],
        }
    }

    /// Entry (i, j) alone. Within the head or a block, entry (j, i) is stored apart and is not
    /// changed.
    #[inline]
    pub fn get_mut(&mut self, i: usize, j: usize) -> &mut f64 {
        let head = self.head.nrows();
        match (i.checked_sub(head), j.checked_sub(head)) {
            (None, None) => &mut self.head[(i, j)],
            (None, Some(j)) => &mut self.border[(i, j)],
            (Some(i), None) => &mut self.border[(j, i)],
            (Some(i), Some(j)) => {
                let entry = self.block_entry(i, j);
                &mut self.blocks[entry]
            }
        }
    }

    /// Adds to each entry of the head and of the blocks its mirror image. The border is stored once,
    /// for both of its places, and so has it already.
    pub fn plus_transpose(mut self) -> Self {
        self.head += self.head.transpose();
        let mirrored: Vec<_> = self.tail.pairs().map(|(s, t, _)| t * self.tail.terms + s).collect();
        self.blocks += self.blocks.select_columns(&mirrored);
        self
    }

    /// The dense part's rows of a column.
    #[inline]
    pub fn dense_column(&self, column: usize) -> &[f64] {
        let head = self.head.nrows();
        match column.checked_sub(head) {
            None => &self.head.as_slice()[column * head..][..head],
            Some(column) => &self.border.as_slice()[column * head..][..head],
        }
    }

    fn block_entry(&self, i: usize, j: usize) -> (usize, usize) {
        let TailShape { levels, terms } = self.tail;
        (i % levels, i / levels * terms + j / levels)
    }

    pub fn diagonal(&self) -> Vector {
        Vector::from_fn(self.size(), |i, _| self.get(i, i))
    }

    pub fn scale(&mut self, factor: f64) {
        for part in [&mut self.head, &mut self.border, &mut self.blocks] {
            *part *= factor;
        }
    }

    /// self ← keep · self + weight · other
    pub fn blend(&mut self, keep: f64, weight: f64, other: &Self) {
        let parts = [&mut self.head, &mut self.border, &mut self.blocks];
        for (mine, theirs) in parts.into_iter().zip([&other.head, &other.border, &other.blocks]) {
            for (mine, theirs) in mine.as_mut_slice().iter_mut().zip(theirs.as_slice()) {
                *mine = keep * *mine + weight * theirs;
            }
        }
    }

    /// self ← self + weight · v vᵀ, on the entries that are held.
    pub fn add_outer(&mut self, weight: f64, v: &Vector) {
        let (head, levels) = (self.head.nrows(), self.tail.levels);
        let (top, rest) = (v.rows(0, head), v.rows(head, self.tail.len()));
        self.head.ger(weight, &top, &top, 1.0);
        self.border.ger(weight, &top, &rest, 1.0);
        for (s, t, at) in self.tail.pairs() {
            let (left, right) = (rest.rows(s * levels, levels), rest.rows(t * levels, levels));
            self.blocks.column_mut(at).cmpy(weight, &left, &right, 1.0);
        }
    }

    pub fn times(&self, v: &Vector) -> Vector {
        let head = self.head.nrows();
        let (top, rest) = (v.rows(0, head), v.rows(head, self.tail.len()));
        let mut bottom = self.border.tr_mul(&top);
        add_blocks_times(&self.blocks, self.tail, rest.as_slice(), &mut bottom);
        let mut upper = Vector::from_fn(head, |at, _| dot(self.dense_column(at), top.as_slice()));
        upper.gemv(1.0, &self.border, &rest, 1.0);
        join(&upper, &bottom)
    }

    /// tr(self · other), for which one of them must be zero outside the entries that are held.
    pub fn trace_product(&self, other: &Self) -> f64 {
        let of = |mine: &Matrix, theirs: &Matrix| dot(mine.as_slice(), theirs.as_slice());
        of(&self.head, &other.head)
            + 2.0 * of(&self.border, &other.border)
            + of(&self.blocks, &other.blocks)
    }
}

fn join(top: &Vector, bottom: &Vector) -> Vector {
    Vector::from_vec([top.as_slice(), bottom.as_slice()].concat())
}

fn add_blocks_times(blocks: &Matrix, tail: TailShape, v: &[f64], out: &mut Vector) {
    for (s, t, at) in tail.pairs() {
        for level in 0..tail.levels {
            out[s * tail.levels + level] += blocks[(level, at)] * v[t * tail.levels + level];
        }
    }
}
