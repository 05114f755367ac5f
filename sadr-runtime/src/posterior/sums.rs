//! The sums of the rows' Gaussian factors.

use crate::math::{Arrow, Vector};

/// The product of the factors, exp(bᵀβ − ½βᵀAβ), which stands in for the likelihood.
#[derive(Clone, Debug)]
pub struct FactorSums {
    /// A = Σ XᵢᵀWᵢXᵢ
    pub precision: Arrow,
    /// b = Σ XᵢᵀWᵢμᵢ
    pub shift: Vector,
}

impl FactorSums {
    /// self ← keep · self + weight · other
    pub fn blend(&mut self, keep: f64, weight: f64, other: &Self) {
        self.precision.blend(keep, weight, &other.precision);
        self.shift.axpy(weight, &other.shift, keep);
    }

    pub fn scale(&mut self, factor: f64) {
        self.precision.scale(factor);
        self.shift *= factor;
    }

    /// The gradient of the log of the factors at `coefficients`.
    pub fn gradient(&self, coefficients: &Vector) -> Vector {
        &self.shift - self.precision.times(coefficients)
    }
}
