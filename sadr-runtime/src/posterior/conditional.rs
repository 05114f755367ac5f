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

impl Moments {
    /// Of equally likely Gaussians, given their `means` and the sum of their covariances.
    pub fn of_mixture(means: &[Vector], mut covariance: Symmetric) -> Self {
        let weight = (means.len() as f64).recip();
        let mean = means.iter().sum::<Vector>() * weight;
        covariance.scale(weight);
        means.iter().for_each(|own| covariance.add_outer(weight, &(own - &mean)));
        Self { mean, covariance }
    }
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
        Self::of_factor(sums, sums.precision.factorise(&penalty)?, penalty)
    }

    /// That of the same `sums` under a `penalty` that differs only in the dense terms' τ.
    pub fn moved(&self, sums: &FactorSums, penalty: PriorPrecision) -> Option<Self> {
        Self::of_factor(sums, sums.precision.refactorise(&self.factor, &penalty)?, penalty)
    }

    fn of_factor(
        sums: &FactorSums,
        factor: SymmetricFactor,
        penalty: PriorPrecision,
    ) -> Option<Self> {
        let mean = match penalty.held() {
            None => factor.solve(&sums.shift),
            Some((at, value)) => {
                let origin =
                    Vector::from_fn(sums.shift.len(), |own, _| if own == at { value } else { 0.0 });
                factor.solve(&sums.gradient(&origin)) + origin
            }
        };
        mean.iter().all(|value| value.is_finite()).then_some(Self { penalty, factor, mean })
    }

    pub fn covariance(&self) -> Symmetric {
        self.factor.inverse()
    }
}
