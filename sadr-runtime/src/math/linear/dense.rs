//! Dense linear algebra that nalgebra lacks, built on its matrix product.

use std::slice::ChunksExact;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use nalgebra::{DMatrix, DVector, DVectorView};

use crate::math::with_simd;

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

/// Below this size, splitting a factorisation into matrix products no longer pays.
const SMALLEST_SPLIT: usize = 16;

/// A = L Lᵀ, with L⁻¹ at hand so that every solve is a matrix product.
#[derive(Clone, Debug)]
pub struct Cholesky {
    pub lower: Matrix,
    pub lower_inverse: Matrix,
}

impl Cholesky {
    /// Factorises a symmetric matrix; `None` unless it is positive definite and finite.
    pub fn new(matrix: Matrix) -> Option<Self> {
        let size = matrix.nrows();
        if size <= SMALLEST_SPLIT {
            let lower = matrix.cholesky()?.unpack();
            let lower_inverse = lower.solve_lower_triangular(&Matrix::identity(size, size))?;
            let finite = lower.iter().all(|value| value.is_finite());
            return finite.then_some(Self { lower, lower_inverse });
        }
        let (head, tail) = (size / 2, size - size / 2);
        let first = Self::new(part(&matrix, (0, 0), (head, head)))?;
        let below = matrix.view((head, 0), (tail, head)) * first.lower_inverse.transpose();
        let mut schur = part(&matrix, (head, head), (tail, tail));
        schur.gemm(-1.0, &below, &below.transpose(), 1.0);
        let second = Self::new(schur)?;
        let below_inverse = -(&second.lower_inverse * (&below * &first.lower_inverse));
        Some(Self {
            lower: stack_lower(&first.lower, &below, &second.lower),
            lower_inverse: stack_lower(&first.lower_inverse, &below_inverse, &second.lower_inverse),
        })
    }

    /// The factorisation whose lower triangle is given; `None` if that is singular.
    pub fn from_lower(lower: Matrix) -> Option<Self> {
        let lower_inverse = invert_lower(&lower)?;
        Some(Self { lower, lower_inverse })
    }

    pub fn ln_determinant(&self) -> f64 {
        2.0 * self.lower.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    pub fn solve(&self, right: DVectorView<'_, f64>) -> Vector {
        self.lower_inverse.tr_mul(&(&self.lower_inverse * right))
    }

    pub fn inverse(&self) -> Matrix {
        self.lower_inverse.transpose() * &self.lower_inverse
    }
}

fn invert_lower(lower: &Matrix) -> Option<Matrix> {
    let size = lower.nrows();
    if size <= SMALLEST_SPLIT {
        return lower.solve_lower_triangular(&Matrix::identity(size, size));
    }
    let (head, tail) = (size / 2, size - size / 2);
    let first = invert_lower(&part(lower, (0, 0), (head, head)))?;
    let second = invert_lower(&part(lower, (head, head), (tail, tail)))?;
    let below = -(&second * (lower.view((head, 0), (tail, head)) * &first));
    Some(stack_lower(&first, &below, &second))
}

/// A copy of a submatrix; several times faster than nalgebra's.
fn part(matrix: &Matrix, (top, left): (usize, usize), (rows, count): (usize, usize)) -> Matrix {
    let mut entries = Vec::with_capacity(rows * count);
    columns(matrix)
        .skip(left)
        .take(count)
        .for_each(|column| entries.extend_from_slice(&column[top..top + rows]));
    Matrix::from_vec(rows, count, entries)
}

fn stack_lower(first: &Matrix, below: &Matrix, second: &Matrix) -> Matrix {
    let (head, size) = (first.nrows(), first.nrows() + second.nrows());
    let mut entries = Vec::with_capacity(size * size);
    for (top, bottom) in columns(first).zip(columns(below)) {
        entries.extend_from_slice(top);
        entries.extend_from_slice(bottom);
    }
    for bottom in columns(second) {
        entries.resize(entries.len() + head, 0.0);
        entries.extend_from_slice(bottom);
    }
    Matrix::from_vec(size, size, entries)
}

/// Solves L x = r for each column r of `right`, in O(n²) time for each.
pub fn solve_lower(lower: &Matrix, right: &Matrix) -> Matrix {
    by_lanes(right, |lanes| with_simd!(simd => substitute_forward(simd, lower, lanes)))
}

/// Solves Lᵀx = r likewise.
pub fn solve_upper(lower: &Matrix, right: &Matrix) -> Matrix {
    by_lanes(right, |lanes| with_simd!(simd => substitute_backward(simd, lower, lanes)))
}

const LANES: usize = 8;

/// Hands `solve` the columns of `right` a few at a time, side by side.
fn by_lanes(right: &Matrix, solve: impl Fn(&mut [[f64; LANES]])) -> Matrix {
    let (size, mut out) = (right.nrows(), right.clone());
    let mut lanes = vec![[0.0; LANES]; size];
    for group in out.as_mut_slice().chunks_mut(LANES * size) {
        for (lane, column) in group.chunks(size).enumerate() {
            lanes.iter_mut().zip(column).for_each(|(row, &value)| row[lane] = value);
        }
        solve(&mut lanes);
        for (lane, column) in group.chunks_mut(size).enumerate() {
            lanes.iter().zip(column).for_each(|(row, value)| *value = row[lane]);
        }
    }
    out
}

#[inline(always)]
fn substitute_forward<S: Simd>(simd: S, lower: &Matrix, x: &mut [[f64; LANES]]) {
    for (i, column) in columns(lower).enumerate() {
        let solved = f64x8::load_array(simd, x[i]) * column[i].recip();
        x[i] = *solved;
        for (later, &entry) in x[i + 1..].iter_mut().zip(&column[i + 1..]) {
            *later = *solved.mul_add(-entry, *later);
        }
    }
}

#[inline(always)]
fn substitute_backward<S: Simd>(simd: S, lower: &Matrix, x: &mut [[f64; LANES]]) {
    for (i, column) in columns(lower).enumerate().rev() {
        let mut rest = f64x8::load_array(simd, x[i]);
        for (later, &entry) in x[i + 1..].iter().zip(&column[i + 1..]).rev() {
            rest = f64x8::load_array(simd, *later).mul_add(-entry, rest);
        }
        x[i] = *(rest * column[i].recip());
    }
}

/// The columns as plain slices, whose loops vectorise where nalgebra's iterators do not.
pub fn columns(matrix: &Matrix) -> ChunksExact<'_, f64> {
    matrix.as_slice().chunks_exact(matrix.nrows().max(1))
}

/// Eigenvalues in ascending order, and the eigenvectors as columns; `None` if not finite.
pub fn symmetric_eigen(matrix: Matrix) -> Option<(Vector, Matrix)> {
    const SWEEPS_PER_VALUE: usize = 100;
    let size = matrix.nrows();
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, SWEEPS_PER_VALUE * size)?;
    let values = &eigen.eigenvalues;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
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
    fn split_factorisation_matches_the_plain_one() {
        for size in [1, 7, 17, 50, 131] {
            let matrix = random_definite(size, 1);
            let factor = Cholesky::new(matrix.clone()).unwrap();
            let plain = matrix.cholesky().unwrap();
            assert!((&factor.lower - plain.l()).amax() < 1e-9);
            assert!((factor.inverse() - plain.inverse()).amax() < 1e-7);
            assert!((factor.ln_determinant() - plain.ln_determinant()).abs() < 1e-8);
            let right = random_matrix(size, 11, 2);
            assert!((plain.l() * solve_lower(&factor.lower, &right) - &right).amax() < 1e-9);
            assert!(
                (plain.l().transpose() * solve_upper(&factor.lower, &right) - &right).amax() < 1e-9
            );
            let rebuilt = Cholesky::from_lower(plain.l()).unwrap();
            assert!((rebuilt.lower_inverse - factor.lower_inverse).amax() < 1e-8);
        }
    }

    #[test]
    fn indefinite_and_non_finite_matrices_are_refused() {
        for bad in [-1.0, f64::NAN, f64::INFINITY] {
            let mut matrix = random_definite(40, 2);
            matrix[(30, 30)] = bad;
            assert!(Cholesky::new(matrix).is_none());
        }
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
