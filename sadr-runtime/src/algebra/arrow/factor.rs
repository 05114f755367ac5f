//! Factorises an [`Arrow`] by eliminating its tail.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::blocks::InverseBlocks;
use super::{Arrow, TailShape, join};
use crate::algebra::PriorPrecision;
use crate::algebra::prior::IMMOVABLE;
use crate::algebra::sparse::{Iteration, SparseFactor};
use crate::math::{Cholesky, Matrix, Vector, sum_pairs};

/// A positive definite [`Arrow`] with its tail eliminated.
#[derive(Debug)]
pub struct ArrowFactor {
    schur: Cholesky,
    elimination: Arc<Elimination>,
    /// Over the [`Self::dimension`] directions in which the coefficients can move.
    pub ln_determinant: f64,
    /// The number of coefficients, less those that constraints or the prior settle.
    pub dimension: usize,
    held: Option<usize>,
}

/// All that does not depend on the head's prior.
#[derive(Debug)]
struct Elimination {
    shape: TailShape,
    tail: TailFactor,
    /// The border times the inverse of the tail.
    gain: Matrix,
    /// What the head loses: the gain times the border's transpose. It is empty without a tail.
    loss: Matrix,
    ln_determinant: f64,
}

#[derive(Debug)]
enum TailFactor {
    Blocks(InverseBlocks),
    /// With its inverse's entries, once they have been asked for.
    Sparse(SparseFactor, OnceLock<Vec<f64>>),
    /// The factor is that of the parts alone.
    Iterative(SparseFactor, Iteration),
}

impl Arrow {
    /// Factorises self + `prior`; `None` unless that is positive definite.
    pub fn factorise(&self, prior: &PriorPrecision) -> Option<ArrowFactor> {
        self.factorise_head(Arc::new(self.eliminate(prior)?), prior)
    }

    /// The same with less work, given its factor under a prior that differs only in the dense part.
    pub fn refactorise(&self, like: &ArrowFactor, prior: &PriorPrecision) -> Option<ArrowFactor> {
        self.factorise_head(Arc::clone(&like.elimination), prior)
    }

    /// If its sparse part is solved by iteration: an estimate of each coefficient's variance that this
    /// leaves out. `normal` gives standard normal noise.
    pub fn neglected_variances(
        &self,
        prior: &PriorPrecision,
        mut normal: impl FnMut() -> f64,
    ) -> Option<Vector> {
        const DRAWS: usize = 4;
        let (TailFactor::Iterative(factor, iteration), _) = self.factorise_tail(prior)? else {
            return None;
        };
        let mut variances = Vector::zeros(self.size());
        for _ in 0..DRAWS {
            let noise = (0..self.shape.size()).map(|_| normal()).collect();
            let sums = variances.as_mut_slice()[self.head.nrows()..].iter_mut();
            sums.zip(iteration.colour_neglected(&factor, noise))
                .for_each(|(sum, own)| *sum += own * own / DRAWS as f64);
        }
        Some(variances)
    }

    /// With its log-determinant.
    fn factorise_tail(&self, prior: &PriorPrecision) -> Option<(TailFactor, f64)> {
        let (head, mut entries) = (self.head.nrows(), self.tail.clone());
        for (i, j, value) in prior.entries_from(head) {
            entries[self.shape.find(i - head, j - head).expect("a pattern holds its prior")] +=
                value;
        }
        Some(match &self.shape {
            &TailShape::Blocks(shape) => {
                let (inverse, ln_determinant) = InverseBlocks::new(entries, shape)?;
                (TailFactor::Blocks(inverse), ln_determinant)
            }
            TailShape::Sparse(pattern) if let Some(parts) = &pattern.parts => {
                let (iteration, factor) = Iteration::new(pattern, parts, entries.data.into())?;
                let ln_determinant = iteration.ln_determinant(&factor);
                (TailFactor::Iterative(factor, iteration), ln_determinant)
            }
            TailShape::Sparse(pattern) => {
                let factor = SparseFactor::new(pattern, entries.as_slice())?;
                let ln_determinant = factor.ln_determinant();
                (TailFactor::Sparse(factor, OnceLock::new()), ln_determinant)
            }
        })
    }

    fn eliminate(&self, prior: &PriorPrecision) -> Option<Elimination> {
        let (head, (tail, ln_determinant)) = (self.head.nrows(), self.factorise_tail(prior)?);
        let mut gain = self.border.clone();
        tail.solve(gain.as_mut_slice(), head);
        let loss =
            if gain.is_empty() { Matrix::zeros(0, 0) } else { &gain * self.border.transpose() };
        Some(Elimination { shape: self.shape.clone(), tail, gain, loss, ln_determinant })
    }

    fn factorise_head(
        &self,
        elimination: Arc<Elimination>,
        prior: &PriorPrecision,
    ) -> Option<ArrowFactor> {
        let mut schur = prior.added_to(self.head.clone());
        if !elimination.loss.is_empty() {
            schur -= &elimination.loss;
        }
        let (schur, held) = (Cholesky::new(schur)?, usize::from(prior.held().is_some()));
        let constraints = match &self.shape {
            TailShape::Blocks(_) => 0,
            TailShape::Sparse(pattern) => pattern.constraints.equations.len(),
        };
        Some(ArrowFactor {
            ln_determinant: elimination.ln_determinant + schur.ln_determinant()
                - held as f64 * IMMOVABLE.ln(),
            dimension: self.size() - constraints - held,
            held: prior.held().map(|(at, _)| at),
            schur,
            elimination,
        })
    }
}

impl TailFactor {
    fn solve(&self, right: &mut [f64], width: usize) {
        match self {
            Self::Blocks(inverse) => inverse.solve(right, width),
            Self::Sparse(factor, _) => factor.solve(right, width),
            Self::Iterative(factor, iteration) => iteration.solve(factor, right, width),
        }
    }

    /// Multiplies by the covariance, where only entries outside the pattern are wanted.
    fn times_covariance(&self, right: &mut [f64], width: usize) {
        match self {
            Self::Iterative(factor, _) => factor.solve(right, width),
            _ => self.solve(right, width),
        }
    }

    fn inverse(&self) -> Cow<'_, [f64]> {
        match self {
            Self::Blocks(inverse) => inverse.entries.as_slice().into(),
            Self::Sparse(factor, inverse) => inverse.get_or_init(|| factor.inverse()).into(),
            Self::Iterative(factor, iteration) => iteration.inverse(factor).into(),
        }
    }
}

impl ArrowFactor {
    pub fn solve(&self, right: &Vector) -> Vector {
        let Elimination { tail, gain, .. } = &*self.elimination;
        let (top, mut rest) = self.reduce(right);
        let top = self.schur.solve(top);
        tail.solve(rest.as_mut_slice(), 1);
        rest.gemv_tr(-1.0, gain, &top, 1.0);
        join(&top, &rest)
    }

    /// The factorisation of the dense part, after the elimination of the rest.
    pub fn dense(&self) -> &Cholesky {
        &self.schur
    }

    /// R `noise`, for one R with R Rᵀ the inverse: it turns standard normal noise into a draw. Also
    /// returns the draw's squared length in the matrix's metric.
    pub fn colour(&self, noise: &Vector) -> (Vector, f64) {
        let (mut top, mut rest) = self.split(noise);
        self.held.inspect(|&at| top[at] = 0.0);
        let length = top.norm_squared()
            + match &self.elimination.tail {
                TailFactor::Blocks(inverse) => {
                    let length = rest.norm_squared();
                    inverse.multiply_by_root(rest.as_mut_slice(), false);
                    length
                }
                TailFactor::Sparse(factor, _) => factor.colour(rest.as_mut_slice()),
                TailFactor::Iterative(factor, iteration) => {
                    iteration.colour(factor, rest.as_mut_slice())
                }
            };
        let top = self.schur.solve_upper(top);
        rest.gemv_tr(-1.0, &self.elimination.gain, &top, 1.0);
        (join(&top, &rest), length)
    }

    /// Rᵀ `gradient`, for the R of [`Self::colour`]: the gradient in the noise. The sampler that needs
    /// it never takes the iterative path, where it lacks that map's correction.
    pub fn whiten_gradient(&self, gradient: &Vector) -> Vector {
        let (top, mut rest) = self.reduce(gradient);
        match &self.elimination.tail {
            TailFactor::Blocks(inverse) => inverse.multiply_by_root(rest.as_mut_slice(), true),
            TailFactor::Sparse(factor, _) | TailFactor::Iterative(factor, _) => {
                factor.whiten_gradient(rest.as_mut_slice())
            }
        }
        join(&self.schur.solve_lower(top), &rest)
    }

    /// The dense part of the inverse.
    pub fn dense_inverse(&self) -> Matrix {
        self.schur.inverse()
    }

    /// The inverse, on the entries that rows of data can touch.
    pub fn inverse(&self) -> Arrow {
        self.extend_covariance(self.dense_inverse(), 1.0)
    }

    /// Read as a Gaussian's precision: how the whole mean moves when the dense part's moves by `shift`.
    pub fn extend_shift(&self, shift: &Vector) -> Vector {
        join(shift, &-self.elimination.gain.tr_mul(shift))
    }

    /// Read as a Gaussian's precision: the whole covariance when the dense part's is `head`. The
    /// covariance of the rest given the dense part is multiplied by `share`.
    pub fn extend_covariance(&self, head: Matrix, share: f64) -> Arrow {
        let Elimination { shape, tail: factor, gain, .. } = &*self.elimination;
        let (border, (rows, columns)) = (-(&head * gain), shape.storage());
        let mut tail = Matrix::zeros(rows, columns);
        let given = if share == 0.0 { Cow::default() } else { factor.inverse() };
        shape.each(|at, i, j| {
            tail[at] =
                given.get(at).map_or(0.0, |own| share * own) - columns_dot(gain, i, &border, j)
        });
        Arrow { head, border, tail, shape: shape.clone() }
    }

    /// Read as a Gaussian's precision: the entries at `pairs` that its `covariance` does not hold. It
    /// takes a solve for each distinct second member, so pairs that share one should be adjacent.
    pub fn further_covariances(&self, covariance: &Arrow, pairs: &[(usize, usize)]) -> Vec<f64> {
        /// The solves that are done together.
        const WIDTH: usize = 16;
        let Elimination { tail, gain, .. } = &*self.elimination;
        let (head, columns) = (gain.nrows(), Vec::from_iter(pairs.chunk_by(|a, b| a.1 == b.1)));
        let mut found = Vec::with_capacity(pairs.len());
        for batch in columns.chunks(WIDTH) {
            let mut solved = Matrix::zeros(batch.len(), gain.ncols());
            (0..batch.len()).for_each(|lane| solved[(lane, batch[lane][0].1 - head)] = 1.0);
            tail.times_covariance(solved.as_mut_slice(), batch.len());
            for (lane, pairs) in batch.iter().enumerate() {
                found.extend(pairs.iter().map(|&(i, j)| {
                    solved[(lane, i - head)]
                        - columns_dot(gain, i - head, &covariance.border, j - head)
                }));
            }
        }
        found
    }

    fn split(&self, vector: &Vector) -> (Vector, Vector) {
        let head = self.elimination.gain.nrows();
        (vector.rows_range(..head).into(), vector.rows_range(head..).into())
    }

    /// The right-hand side of the dense part's equations, and that of the tail's.
    fn reduce(&self, right: &Vector) -> (Vector, Vector) {
        let (mut top, rest) = self.split(right);
        top.gemv(-1.0, &self.elimination.gain, &rest, 1.0);
        (top, rest)
    }
}

#[inline]
fn columns_dot(left: &Matrix, i: usize, right: &Matrix, j: usize) -> f64 {
    let rows = left.nrows();
    sum_pairs(&left.as_slice()[i * rows..][..rows], &right.as_slice()[j * rows..], |a, b| a * b)
}
