//! The tail of one grouping's random effects. No row of the data touches two levels, so it has a small
//! block for each level, and eliminating it takes time linear in their number.

use crate::math::Matrix;

/// Level `l` of term `t` has index `t * levels + l` within the tail. A matrix with a row for each level
/// holds the blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockShape {
    pub levels: usize,
    pub terms: usize,
}

impl BlockShape {
    pub fn size(self) -> usize {
        self.levels * self.terms
    }

    #[inline]
    pub fn find(self, i: usize, j: usize) -> Option<usize> {
        let Self { levels, terms } = self;
        (i % levels == j % levels).then(|| (i / levels * terms + j / levels) * levels + i % levels)
    }

    /// The row and the column of each entry, in the order in which they are held.
    pub fn entries(self) -> impl Iterator<Item = (usize, usize)> {
        let Self { levels, terms } = self;
        (0..terms * terms).flat_map(move |pair| {
            let (first_row, first_column) = (pair / terms * levels, pair % terms * levels);
            (0..levels).map(move |level| (first_row + level, first_column + level))
        })
    }
}

/// The inverse of each level's block.
#[derive(Debug)]
pub struct InverseBlocks {
    pub entries: Matrix,
    shape: BlockShape,
}

impl InverseBlocks {
    /// By Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. Also
    /// returns the sum of the blocks' log-determinants.
    pub fn new(mut blocks: Matrix, shape: BlockShape) -> Option<(Self, f64)> {
        let (size, mut ln_determinant) = (shape.terms, 0.0);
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
        ln_determinant.is_finite().then_some((Self { entries: blocks, shape }, ln_determinant))
    }

    /// Multiplies `width` vectors by them, in place. Each coefficient's entries lie side by side.
    pub fn solve(&self, right: &mut [f64], width: usize) {
        let given = right.to_vec();
        right.fill(0.0);
        self.shape.entries().zip(self.entries.as_slice()).for_each(|((i, j), entry)| {
            let target = right[j * width..][..width].iter_mut();
            target.zip(&given[i * width..]).for_each(|(sum, own)| *sum += entry * own);
        });
    }

    /// Multiplies a vector by a root of them, or by its transpose, in place.
    pub fn multiply_by_root(&self, vector: &mut [f64], is_transposed: bool) {
        let BlockShape { levels, terms } = self.shape;
        let (mut block, mut given) = (Matrix::zeros(terms, terms), vec![0.0; terms]);
        for (level, entries) in self.entries.row_iter().enumerate() {
            block.iter_mut().zip(&entries).for_each(|(entry, value)| *entry = *value);
            block = nalgebra::Cholesky::new_unchecked(block).unpack();
            if is_transposed {
                block.transpose_mut();
            }
            (0..terms).for_each(|t| given[t] = vector[t * levels + level]);
            for s in 0..terms {
                vector[s * levels + level] = (0..terms).map(|t| block[(s, t)] * given[t]).sum();
            }
        }
    }
}
