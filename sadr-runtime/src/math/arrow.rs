//! Symmetric matrices with a dense head and a block-diagonal tail.
//!
//! A random effect with many levels puts its coefficients in the tail: no row of the data touches
//! two levels, so the tail couples a level only with itself, and eliminating it costs time linear
//! in the number of levels.

use super::{Cholesky, Matrix, Vector};

/// The shape of the tail. Level `l` of term `t` has index `t * levels + l` within it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tail {
    pub levels: usize,
    pub terms: usize,
}

impl Tail {
    pub fn len(self) -> usize {
        self.levels * self.terms
    }

    /// Every pair of terms, with its column in [`Arrow::blocks`].
    fn pairs(self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.terms * self.terms).map(move |at| (at / self.terms, at % self.terms, at))
    }
}

/// A symmetric matrix; or, for a covariance, just those of its entries that rows of data can touch.
#[derive(Clone, Debug)]
pub struct Arrow {
    pub head: Matrix,
    /// Head rows against tail columns.
    pub border: Matrix,
    /// A row for each level, holding its block.
    pub blocks: Matrix,
    pub tail: Tail,
}

impl Arrow {
    pub fn zeros(head: usize, tail: Tail) -> Self {
        Self {
            head: Matrix::zeros(head, head),
            border: Matrix::zeros(head, tail.len()),
            blocks: Matrix::zeros(tail.levels, tail.terms * tail.terms),
            tail,
        }
    }

    pub fn dense(head: Matrix) -> Self {
        let border = Matrix::zeros(head.nrows(), 0);
        Self { head, border, blocks: Matrix::zeros(0, 0), tail: Tail::default() }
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

    /// Entry (i, j) alone: within the head or a block, its mirror image is another number.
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

    /// Adds to each entry of the head and of the blocks its mirror image.
    pub fn plus_transpose(mut self) -> Self {
        self.head += self.head.transpose();
        let mirrored: Vec<_> = self.tail.pairs().map(|(s, t, _)| t * self.tail.terms + s).collect();
        self.blocks += self.blocks.select_columns(&mirrored);
        self
    }

    /// The head's rows of a column.
    #[inline]
    pub fn head_column(&self, column: usize) -> &[f64] {
        let head = self.head.nrows();
        match column.checked_sub(head) {
            None => &self.head.as_slice()[column * head..][..head],
            Some(column) => &self.border.as_slice()[column * head..][..head],
        }
    }

    fn block_entry(&self, i: usize, j: usize) -> (usize, usize) {
        let Tail { levels, terms } = self.tail;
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
        join(&(&self.head * top + &self.border * rest), &bottom)
    }

    /// tr(self · other), for which one of them must be zero outside the entries that are held.
    pub fn trace_product(&self, other: &Self) -> f64 {
        self.head.dot(&other.head)
            + 2.0 * self.border.dot(&other.border)
            + self.blocks.dot(&other.blocks)
    }

    /// Factorises self + diag(`diagonal`); `None` unless that is positive definite.
    pub fn factorise(&self, diagonal: &Vector) -> Option<ArrowFactor> {
        let (head, tail) = (self.head.nrows(), self.tail);
        let mut blocks_inverse = self.blocks.clone();
        for term in 0..tail.terms {
            let mut column = blocks_inverse.column_mut(term * tail.terms + term);
            column += diagonal.rows(head + term * tail.levels, tail.levels);
        }
        let ln_blocks = invert_blocks(&mut blocks_inverse, tail.terms)?;
        let mut gain = Matrix::zeros(head, tail.len());
        for (s, t, at) in tail.pairs() {
            for level in 0..tail.levels {
                let source = self.border.column(s * tail.levels + level);
                gain.column_mut(t * tail.levels + level).axpy(
                    blocks_inverse[(level, at)],
                    &source,
                    1.0,
                );
            }
        }
        let mut schur = self.head.clone();
        schur.set_diagonal(&(self.head.diagonal() + diagonal.rows(0, head)));
        if tail.len() > 0 {
            schur.gemm(-1.0, &gain, &self.border.transpose(), 1.0);
        }
        let schur = Cholesky::new(schur)?;
        let ln_determinant = ln_blocks + schur.ln_determinant();
        Some(ArrowFactor { schur, gain, blocks_inverse, tail, ln_determinant })
    }
}

/// A positive definite [`Arrow`] with its tail eliminated.
#[derive(Debug)]
pub struct ArrowFactor {
    schur: Cholesky,
    /// The border times the inverse of the tail.
    gain: Matrix,
    blocks_inverse: Matrix,
    tail: Tail,
    pub ln_determinant: f64,
}

impl ArrowFactor {
    pub fn solve(&self, right: &Vector) -> Vector {
        let head = self.gain.nrows();
        let rest = right.rows(head, self.tail.len());
        let top = self.schur.solve((right.rows(0, head) - &self.gain * rest).as_view());
        let mut bottom = -self.gain.tr_mul(&top);
        add_blocks_times(&self.blocks_inverse, self.tail, rest.as_slice(), &mut bottom);
        join(&top, &bottom)
    }

    /// The factorisation of the head, after the tail's elimination.
    pub fn head(&self) -> &Cholesky {
        &self.schur
    }

    /// Turns standard normal noise into noise whose covariance is the inverse.
    pub fn colour(&self, noise: &Vector) -> Vector {
        let (head, Tail { levels, terms }) = (self.gain.nrows(), self.tail);
        let mut coloured =
            self.extend_shift(&self.schur.lower_inverse.tr_mul(&noise.rows(0, head)));
        let mut block = Matrix::zeros(terms, terms);
        for (level, entries) in self.blocks_inverse.row_iter().enumerate() {
            block.iter_mut().zip(&entries).for_each(|(entry, value)| *entry = *value);
            block = nalgebra::Cholesky::new_unchecked(block).unpack();
            for (s, t, _) in self.tail.pairs() {
                coloured[head + s * levels + level] +=
                    block[(s, t)] * noise[head + t * levels + level];
            }
        }
        coloured
    }

    /// The head of the inverse.
    pub fn head_inverse(&self) -> Matrix {
        self.schur.inverse()
    }

    /// The inverse of each level's own block.
    pub fn tail_inverse(&self) -> &Matrix {
        &self.blocks_inverse
    }

    /// Read as a Gaussian's precision: how the whole mean moves when the head's moves by `shift`.
    pub fn extend_shift(&self, shift: &Vector) -> Vector {
        join(shift, &-self.gain.tr_mul(shift))
    }

    /// Read as a Gaussian's precision: the whole covariance when the head's is `head`. Given
    /// [`Self::head_inverse`], that is the inverse.
    pub fn extend_covariance(&self, head: Matrix) -> Arrow {
        let border = -(&head * &self.gain);
        let mut blocks = self.blocks_inverse.clone();
        let levels = self.tail.levels;
        for (s, t, at) in self.tail.pairs() {
            for level in 0..levels {
                let left = self.gain.column(s * levels + level);
                blocks[(level, at)] -= left.dot(&border.column(t * levels + level));
            }
        }
        Arrow { head, border, blocks, tail: self.tail }
    }
}

fn join(top: &Vector, bottom: &Vector) -> Vector {
    Vector::from_vec([top.as_slice(), bottom.as_slice()].concat())
}

fn add_blocks_times(blocks: &Matrix, tail: Tail, v: &[f64], out: &mut Vector) {
    for (s, t, at) in tail.pairs() {
        for level in 0..tail.levels {
            out[s * tail.levels + level] += blocks[(level, at)] * v[t * tail.levels + level];
        }
    }
}

/// Inverts each level's block in place by Gauss-Jordan elimination, which needs no pivoting on a
/// positive definite matrix, and returns the sum of their log-determinants.
fn invert_blocks(blocks: &mut Matrix, size: usize) -> Option<f64> {
    let mut ln_determinant = 0.0;
    for mut block in blocks.row_iter_mut() {
        for k in 0..size {
            let pivot = std::mem::replace(&mut block[k * size + k], 1.0);
            ln_determinant += pivot.ln();
            for j in 0..size {
                block[k * size + j] /= pivot;
            }
            for i in (0..size).filter(|&i| i != k) {
                let multiple = std::mem::replace(&mut block[i * size + k], 0.0);
                for j in 0..size {
                    block[i * size + j] -= multiple * block[k * size + j];
                }
            }
        }
    }
    ln_determinant.is_finite().then_some(ln_determinant)
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::math::dense::tests::random_matrix;

    impl Arrow {
        fn holds(&self, i: usize, j: usize) -> bool {
            let head = self.head.nrows();
            i < head || j < head || i.abs_diff(j).is_multiple_of(self.tail.levels)
        }

        pub fn to_dense(&self) -> Matrix {
            let entry = |i, j| {
                if self.holds(i, j) { self.get(i, j) } else { 0.0 }
            };
            Matrix::from_fn(self.size(), self.size(), entry)
        }

        /// The largest difference from `dense` over the entries that are held.
        pub fn distance(&self, dense: &Matrix) -> f64 {
            let gap = |i, j, value: f64| {
                if self.holds(i, j) { self.get(i, j) - value } else { 0.0 }
            };
            dense.map_with_location(gap).amax()
        }
    }

    pub fn random_arrow(head: usize, tail: Tail, seed: u64) -> Arrow {
        let mut arrow = Arrow::zeros(head, tail);
        let size = arrow.size();
        for (row, values) in random_matrix(size, 4 * size, seed).column_iter().enumerate() {
            let touched = |i: usize| i < head || (i - head) % tail.levels == row % tail.levels;
            arrow.add_outer(
                1.0,
                &Vector::from_fn(size, |i, _| if touched(i) { values[i] } else { 0.0 }),
            );
        }
        arrow
    }

    #[test]
    fn arrow_algebra_matches_dense_algebra() {
        for (levels, terms) in [(0, 0), (9, 1), (7, 2), (4, 3)] {
            let arrow = random_arrow(6, Tail { levels, terms }, 3);
            let v: Vector = random_matrix(arrow.size(), 1, 4).column(0).into();
            let dense = arrow.to_dense();
            assert!((arrow.times(&v) - &dense * &v).amax() < 1e-12);

            let factor = arrow.factorise(&v.abs()).unwrap();
            let plain = (&dense + Matrix::from_diagonal(&v.abs())).cholesky().unwrap();
            let inverse = factor.extend_covariance(factor.head_inverse());
            assert!((factor.ln_determinant - plain.ln_determinant()).abs() < 1e-10);
            assert!((factor.solve(&v) - plain.solve(&v)).amax() < 1e-12);
            let axis = |at| Vector::from_fn(v.len(), |i, _| f64::from(i == at));
            let root = Matrix::from_columns(
                &(0..v.len()).map(|at| factor.colour(&axis(at))).collect::<Vec<_>>(),
            );
            assert!((&root * root.transpose() - plain.inverse()).amax() < 1e-12);
            assert!(inverse.distance(&plain.inverse()) < 1e-12);
            assert!(
                (arrow.trace_product(&inverse) - (dense * plain.inverse()).trace()).abs() < 1e-10
            );
        }
    }

    #[test]
    fn an_indefinite_tail_is_refused() {
        let mut arrow = random_arrow(3, Tail { levels: 4, terms: 2 }, 5);
        *arrow.get_mut(8, 8) = -1.0;
        assert!(arrow.factorise(&Vector::zeros(11)).is_none());
    }
}
