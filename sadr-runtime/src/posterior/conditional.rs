//! q(β | τ) at one τ.

use super::FactorSums;
use crate::algebra::{PriorPrecision, Symmetric, SymmetricFactor};
use crate::math::Vector;

/// The mean and covariance of the coefficients.
#[derive(Clone, Debug)]
pub struct Moments {
    pub mean: Vector,
    pub covariance: Symmetric,
}

/// N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ).
#[derive(Debug)]
pub struct Conditional {
    /// K(τ)
    pub penalty: PriorPrecision,
    pub factor: SymmetricFactor,
    pub mean: Vector,
}

impl Conditional {
    /// `None` unless Λ is positive definite.
    pub fn new(sums: &FactorSums, penalty: PriorPrecision) -> Option<Self> {
        let factor = sums.precision.factorise(&penalty)?;
        let mean = factor.solve(&sums.shift);
        mean.iter().all(|value| value.is_finite()).then_some(Self { penalty, factor, mean })
    }

    pub fn covariance(&self) -> Symmetric {
        self.factor.inverse()
    }
}
