//! The dense matrix types, and what nalgebra lacks for them.

use std::slice::ChunksExact;

use nalgebra::{DMatrix, DVector};

use crate::sorting::sort_by_number;

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

/// The columns as plain slices, whose loops vectorise where nalgebra's iterators do not.
pub fn columns(matrix: &Matrix) -> ChunksExact<'_, f64> {
    matrix.as_slice().chunks_exact(matrix.nrows().max(1))
}

/// Eigenvalues in ascending order, and the eigenvectors as columns; `None` if empty or not finite.
pub fn symmetric_eigen(matrix: Matrix) -> Option<(Vector, Matrix)> {
    const SWEEPS_PER_VALUE: usize = 100;
    // A penalty that has underflowed to 0 leaves an empty matrix, on which nalgebra panics.
    let size = Some(matrix.nrows()).filter(|&size| size > 0)?;
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, SWEEPS_PER_VALUE * size)?;
    let values = &eigen.eigenvalues;
    let mut order: Vec<usize> = (0..size).collect();
    sort_by_number(&mut order, |&at| values[at]);
    let finite = values.iter().all(|value| value.is_finite());
    finite.then(|| (values.select_rows(&order), eigen.eigenvectors.select_columns(&order)))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    pub fn random_matrix(rows: usize, columns: usize, seed: u64) -> Matrix {
        let mut rng = StdRng::seed_from_u64(seed);
        Matrix::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0))
    }

    pub fn random_definite(size: usize, seed: u64) -> Matrix {
        let root = random_matrix(size, size + 3, seed);
        &root * root.transpose()
    }

    #[test]
    fn an_empty_matrix_has_no_eigen_decomposition() {
        assert!(symmetric_eigen(Matrix::zeros(0, 0)).is_none());
    }

    #[test]
    fn eigen_decomposition_rebuilds_matrices_of_any_grading() {
        for seed in 0..200 {
            let size = 1 + seed as usize % 20;
            let grading =
                Vector::from_fn(size, |i, _| 0.3_f64.powi((i * (seed as usize % 3)) as i32));
            let grading = Matrix::from_diagonal(&grading);
            let matrix = &grading * random_definite(size, seed) * &grading;
            let (values, vectors) = symmetric_eigen(matrix.clone()).unwrap();
            let rebuilt = &vectors * Matrix::from_diagonal(&values) * vectors.transpose();
            assert!(values.as_slice().is_sorted());
            assert!((rebuilt - &matrix).amax() < 1e-12 * matrix.amax(), "seed {seed}");
        }
    }
}
