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

    /// Replaces one term's part.
    pub fn set_term(&mut self, coefficients: Range<usize>, eigenvalues: &Vector) {
        self.0.rows_range_mut(coefficients).copy_from(eigenvalues);
    }

    /// The block for a range of coefficients, which must not split a term.
    pub fn restricted(&self, coefficients: Range<usize>) -> Self {
        Self(self.0.rows_range(coefficients).into())
    }

    /// The same, with one coefficient fixed by a precision far above any likelihood's.
    pub fn holding(&self, coefficient: usize) -> Self {
        let mut held = self.clone();
        held.0[coefficient] = 1e100;
        held
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    pub fn times(&self, coefficients: &Vector) -> Vector {
        self.0.component_mul(coefficients)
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
}

#[cfg(test)]
impl From<Vector> for PriorPrecision {
    fn from(diagonal: Vector) -> Self {
        Self(diagonal)
    }
}
