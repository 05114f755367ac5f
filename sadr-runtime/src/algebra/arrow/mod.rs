//! Symmetric matrices with a dense head, a block-diagonal or sparse tail, and a dense border between.
//!
//! A term with many coefficients, of which each row of the data touches few, puts them in the tail.
//! Outside `algebra`, the head is known as the dense part.

mod blocks;
mod factor;
#[cfg(test)]
pub mod tests;

pub(super) use blocks::BlockShape;
pub use factor::ArrowFactor;

use super::pattern::{Pattern, TailShape};
use crate::math::{Matrix, Vector, dot};

/// A symmetric matrix; or, for a covariance, just those of its entries that rows of data can touch.
#[derive(Clone, Debug)]
pub struct Arrow {
    head: Matrix,
    /// Head rows against tail columns.
    border: Matrix,
    /// The tail's entries, where its shape says.
    tail: Matrix,
    shape: TailShape,
}

impl Arrow {
    pub fn zeros(Pattern { head, tail: shape }: &Pattern) -> Self {
        let (rows, columns) = shape.storage();
        Self {
            head: Matrix::zeros(*head, *head),
            border: Matrix::zeros(*head, shape.size()),
            tail: Matrix::zeros(rows, columns),
            shape: shape.clone(),
        }
    }

    pub fn zeros_like(&self) -> Self {
        Self::zeros(&Pattern { head: self.head.nrows(), tail: self.shape.clone() })
    }

    pub fn from_dense(head: Matrix) -> Self {
        let (border, shape) = (Matrix::zeros(head.nrows(), 0), BlockShape::default());
        Self { head, border, tail: Matrix::zeros(0, 0), shape: TailShape::Blocks(shape) }
    }

    /// Reads the three parts of [`Self::parts`], given the rows and columns that each must have.
    pub fn from_parts<T, E>(
        [head, border, tail]: [T; 3],
        &Pattern { head: size, tail: ref shape }: &Pattern,
        read: impl Fn(T, usize, usize) -> Result<Matrix, E>,
    ) -> Result<Self, E> {
        let (rows, columns) = shape.storage();
        Ok(Self {
            head: read(head, size, size)?,
            border: read(border, size, shape.size())?,
            tail: read(tail, rows, columns)?,
            shape: shape.clone(),
        })
    }

    /// The head, border and tail, as saved fits hold them.
    pub fn parts(&self) -> [&Matrix; 3] {
        [&self.head, &self.border, &self.tail]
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
        Self { head, border: map(&self.border), tail: self.tail.clone(), shape: self.shape.clone() }
    }

    /// Adds it to a `larger` matrix, in which each of its rows has a place.
    pub fn add_into(&self, larger: &mut Self, places: &[usize]) {
        let head = self.head.nrows();
        for (j, &column) in places.iter().enumerate() {
            let rows = places.iter().zip(self.dense_column(j));
            rows.for_each(|(&row, &entry)| larger.add(row, column, entry));
        }
        self.shape.each(|at, i, j| larger.add(places[head + i], places[head + j], self.tail[at]));
    }

    /// Its stored entries as flat slices.
    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        [&mut self.head, &mut self.border, &mut self.tail].map(Matrix::as_mut_slice).into_iter()
    }

    pub fn size(&self) -> usize {
        self.head.nrows() + self.border.ncols()
    }

    /// Entry (i, j), if it is held.
    #[inline]
    pub fn find(&self, i: usize, j: usize) -> Option<f64> {
        let head = self.head.nrows();
        Some(match (i.checked_sub(head), j.checked_sub(head)) {
            (None, None) => self.head[(i, j)],
            (None, Some(j)) => self.border[(i, j)],
            (Some(i), None) => self.border[(j, i)],
            (Some(i), Some(j)) => self.tail[self.shape.find(i, j)?],
        })
    }

    /// Where entry (i, j) is among those of its [`Self::parts`], one after another, if it is held.
    #[inline]
    pub fn place(&self, i: usize, j: usize) -> Option<usize> {
        let (head, (i, j)) = (self.head.nrows(), (i.min(j), i.max(j)));
        match i.checked_sub(head) {
            None => Some(i + j * head),
            Some(i) => Some(head * self.size() + self.shape.find(i, j - head)?),
        }
    }

    /// Entry (i, j), or 0 if it is not held.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.find(i, j).unwrap_or(0.0)
    }

    /// Adds to entry (i, j), if it is held. Where entry (j, i) is stored apart, that is not changed.
    #[inline]
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        let head = self.head.nrows();
        match (i.checked_sub(head), j.checked_sub(head)) {
            (None, None) => self.head[(i, j)] += value,
            (None, Some(j)) => self.border[(i, j)] += value,
            (Some(i), None) => self.border[(j, i)] += value,
            (Some(i), Some(j)) => _ = self.shape.find(i, j).inspect(|&at| self.tail[at] += value),
        }
    }

    /// After [`Self::add`], adds to each entry its mirror image. One that is stored once for both of
    /// its places has that already.
    pub fn plus_transpose(mut self) -> Self {
        self.head += self.head.transpose();
        match &self.shape {
            &TailShape::Blocks(BlockShape { terms, .. }) => {
                let mirrored = (0..terms * terms).map(|pair| pair % terms * terms + pair / terms);
                self.tail += self.tail.select_columns(&Vec::from_iter(mirrored));
            }
            TailShape::Sparse(pattern) => {
                pattern.diagonal().iter().for_each(|&at| self.tail[at] *= 2.0)
            }
        }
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

    /// The same, to add to.
    #[inline]
    pub fn dense_column_mut(&mut self, column: usize) -> &mut [f64] {
        let head = self.head.nrows();
        match column.checked_sub(head) {
            None => &mut self.head.as_mut_slice()[column * head..][..head],
            Some(column) => &mut self.border.as_mut_slice()[column * head..][..head],
        }
    }

    pub fn diagonal(&self) -> Vector {
        Vector::from_fn(self.size(), |i, _| self.get(i, i))
    }

    pub fn scale(&mut self, factor: f64) {
        for part in [&mut self.head, &mut self.border, &mut self.tail] {
            *part *= factor;
        }
    }

    /// Multiplies each entry by a `factor` of its row and column, which must be symmetric.
    pub fn scale_each(&mut self, factor: impl Fn(usize, usize) -> f64) {
        let head = self.head.nrows();
        for (part, first) in [(&mut self.head, 0), (&mut self.border, head)] {
            for (column, j) in part.as_mut_slice().chunks_mut(head.max(1)).zip(first..) {
                column.iter_mut().enumerate().for_each(|(i, entry)| *entry *= factor(i, j));
            }
        }
        self.shape.each(|at, i, j| self.tail[at] *= factor(head + i, head + j));
    }

    /// self ← keep · self + weight · other
    pub fn blend(&mut self, keep: f64, weight: f64, other: &Self) {
        for (mine, theirs) in self.entries_mut().zip(other.parts()) {
            for (mine, theirs) in mine.iter_mut().zip(theirs.as_slice()) {
                *mine = keep * *mine + weight * theirs;
            }
        }
    }

    /// self ← self + weight · (u vᵀ + v uᵀ) / 2, on the entries that are held.
    #[cfg(feature = "amortized")]
    pub fn add_product(&mut self, weight: f64, u: &Vector, v: &Vector) {
        self.add_one_way(0.5 * weight, u, v);
        self.add_one_way(0.5 * weight, v, u);
    }

    /// self ← self + weight · v vᵀ, on the entries that are held.
    pub fn add_outer(&mut self, weight: f64, v: &Vector) {
        self.add_one_way(weight, v, v);
    }

    /// Adds weight · uᵢ vⱼ to each entry (i, j) that is stored.
    fn add_one_way(&mut self, weight: f64, u: &Vector, v: &Vector) {
        let head = self.head.nrows();
        self.head.ger(weight, &u.rows_range(..head), &v.rows_range(..head), 1.0);
        self.border.ger(weight, &u.rows_range(..head), &v.rows_range(head..), 1.0);
        let (entries, u, v) =
            (self.tail.as_mut_slice(), &u.as_slice()[head..], &v.as_slice()[head..]);
        self.shape.each(|at, i, j| entries[at] += weight * u[i] * v[j]);
    }

    pub fn times(&self, v: &Vector) -> Vector {
        let (head, is_triangular) = (self.head.nrows(), self.shape.is_triangular());
        let (top, rest) = (v.rows_range(..head), v.rows_range(head..));
        let mut bottom = self.border.tr_mul(&top);
        let (entries, given, sums) = (self.tail.as_slice(), rest.as_slice(), bottom.as_mut_slice());
        self.shape.each(|at, i, j| {
            sums[i] += entries[at] * given[j];
            if is_triangular && i != j {
                sums[j] += entries[at] * given[i];
            }
        });
        let mut upper = Vector::from_fn(head, |at, _| dot(self.dense_column(at), top.as_slice()));
        upper.gemv(1.0, &self.border, &rest, 1.0);
        join(&upper, &bottom)
    }

    /// tr(self · other), for which one of them must be zero outside the entries that are held.
    pub fn trace_product(&self, other: &Self) -> f64 {
        let of = |mine: &Matrix, theirs: &Matrix| dot(mine.as_slice(), theirs.as_slice());
        let mut of_tail = of(&self.tail, &other.tail);
        if let TailShape::Sparse(pattern) = &self.shape {
            let on_diagonal = pattern.diagonal().iter().map(|&at| self.tail[at] * other.tail[at]);
            of_tail = 2.0 * of_tail - on_diagonal.sum::<f64>();
        }
        of(&self.head, &other.head) + 2.0 * of(&self.border, &other.border) + of_tail
    }
}

fn join(top: &Vector, bottom: &Vector) -> Vector {
    Vector::from_vec([top.as_slice(), bottom.as_slice()].concat())
}
