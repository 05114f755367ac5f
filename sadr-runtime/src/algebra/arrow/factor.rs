//! Factorises an [`Arrow`] by eliminating its tail.

use super::{Arrow, TailShape, add_blocks_times, join};
use crate::algebra::PriorPrecision;
use crate::math::{Cholesky, Matrix, Vector};

impl Arrow {
    /// Factorises self + `prior`; `None` unless that is positive definite.
    pub fn factorise(&self, PriorPrecision(diagonal): &PriorPrecision) -> Option<ArrowFactor> {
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
    tail: TailShape,
    pub ln_determinant: f64,
}

impl ArrowFactor {
    pub fn solve(&self, right: &Vector) -> Vector {
        let head = self.gain.nrows();
        let rest = right.rows(head, self.tail.len());
        let top = self.schur.solve(right.rows(0, head) - &self.gain * rest);
        let mut bottom = -self.gain.tr_mul(&top);
        add_blocks_times(&self.blocks_inverse, self.tail, rest.as_slice(), &mut bottom);
        join(&top, &bottom)
    }

    /// The factorisation of the dense part, after the elimination of the rest.
    pub fn dense(&self) -> &Cholesky {
        &self.schur
    }

    /// Turns standard normal noise into noise whose covariance is the inverse.
    pub fn colour(&self, noise: &Vector) -> Vector {
        let (head, TailShape { levels, terms }) = (self.gain.nrows(), self.tail);
        let mut coloured = self.extend_shift(&self.schur.solve_upper(noise.rows(0, head).into()));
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
        join(shift, &-self.gain.tr_mul(shift))
    }

    /// Read as a Gaussian's precision: the whole covariance when the dense part's is `head`. The
    /// covariance of the rest given the dense part is multiplied by `share`.
    pub fn extend_covariance(&self, head: Matrix, share: f64) -> Arrow {
        let border = -(&head * &self.gain);
        let mut blocks = &self.blocks_inverse * share;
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
