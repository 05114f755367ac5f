//! q(β | τ) at one τ.

use super::FactorSums;
use crate::math::{Arrow, ArrowFactor, Vector};

/// The mean and covariance of the coefficients.
#[derive(Clone, Debug)]
pub struct Moments {
    pub mean: Vector,
    pub covariance: Arrow,
}

/// N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ).
#[derive(Debug)]
pub struct Conditional {
    /// The diagonal of K(τ).
    pub penalty: Vector,
    pub factor: ArrowFactor,
    pub mean: Vector,
}

impl Conditional {
    /// `None` unless Λ is positive definite.
    pub fn new(sums: &FactorSums, penalty: Vector) -> Option<Self> {
        let factor = sums.precision.factorise(&penalty)?;
        let mean = factor.solve(&sums.shift);
        mean.iter().all(|value| value.is_finite()).then_some(Self { penalty, factor, mean })
    }

    pub fn covariance(&self) -> Arrow {
        self.factor.extend_covariance(self.factor.head_inverse())
    }
}
