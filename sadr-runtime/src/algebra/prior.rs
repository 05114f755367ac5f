//! The precision K of the coefficients' prior, as an operator.

use std::ops::Range;

use super::Symmetric;
use crate::math::{Matrix, Vector};

/// Each term is rotated so that its own part is diagonal.
#[derive(Clone, Debug)]
pub struct PriorPrecision(pub(super) Vector);

impl PriorPrecision {
    /// The precision of a flat prior.
    pub fn zeros(size: usize) -> Self {
        Self(Vector::zeros(size))
    }

    pub fn from_diagonal(diagonal: Vector) -> Self {
        Self(diagonal)
    }

    /// Replaces one term's part.
    pub fn set_term(&mut self, coefficients: Range<usize>, own: &Self) {
        self.0.rows_range_mut(coefficients).copy_from(&own.0);
    }

    /// The block for a range of coefficients, which must not split a term.
    pub fn restricted(&self, coefficients: Range<usize>) -> Self {
        Self(self.0.rows_range(coefficients).into())
    }

    /// The same, with some coefficients fixed by a precision far above any likelihood's.
    pub fn holding(&self, coefficients: Range<usize>) -> Self {
        let mut held = self.clone();
        held.0.rows_range_mut(coefficients).fill(1e100);
        held
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    pub fn times(&self, coefficients: &Vector) -> Vector {
        self.0.component_mul(coefficients)
    }

    /// K times each column.
    pub fn times_columns(&self, coefficients: &Matrix) -> Matrix {
        let mut product = coefficients.clone();
        product.column_iter_mut().for_each(|mut column| column.component_mul_assign(&self.0));
        product
    }

    /// Σ Kᵢⱼ Gᵢⱼ. It asks for an `entry` of G only where K is not zero.
    pub fn inner_product(&self, entry: impl Fn(usize, usize) -> f64) -> f64 {
        self.entries().map(|(at, own)| own * entry(at, at)).sum()
    }

    /// R times `matrix`, for one R of full rank with RᵀR = K. `first` is the matrix's row that
    /// goes with the first coefficient.
    pub fn root_times(&self, matrix: &Matrix, first: usize) -> Matrix {
        let roots = Vec::from_iter(self.entries().map(|(at, own)| (first + at, own.sqrt())));
        Matrix::from_fn(roots.len(), matrix.ncols(), |i, j| roots[i].1 * matrix[(roots[i].0, j)])
    }

    /// βᵀKβ
    pub fn quadratic_form(&self, coefficients: &Vector) -> f64 {
        self.times(coefficients).dot(coefficients)
    }

    pub fn diagonal(&self) -> &Vector {
        &self.0
    }

    /// The diagonal of KΣ: for each coefficient, the share of it that the prior determines.
    pub fn shares(&self, covariance: &Symmetric) -> Vector {
        self.0.component_mul(&covariance.diagonal())
    }

    /// `dense` + K
    pub fn added_to(&self, mut dense: Matrix) -> Matrix {
        dense.set_diagonal(&(dense.diagonal() + &self.0));
        dense
    }

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().copied().enumerate().filter(|&(_, own)| own != 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random_matrix;

    #[test]
    fn its_products_are_those_of_the_dense_matrix() {
        let prior = PriorPrecision::from_diagonal(Vector::from_vec(vec![2.0, 0.0, 0.5]));
        let (dense, other) = (prior.added_to(Matrix::zeros(3, 3)), random_matrix(3, 3, 1));
        assert!((prior.times_columns(&other) - &dense * &other).norm() < 1e-14);
        assert!((prior.inner_product(|i, j| other[(i, j)]) - dense.dot(&other)).abs() < 1e-14);
        let root = prior.root_times(&Matrix::identity(3, 3).insert_row(0, 7.0), 1);
        assert!(root.nrows() == 2 && (root.tr_mul(&root) - dense).norm() < 1e-14);
    }
}
