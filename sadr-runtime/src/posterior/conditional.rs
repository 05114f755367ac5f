//! q(β | τ) at one τ.

use std::borrow::Borrow;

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

    /// Of `parts` whose weights sum to 1. Their covariances are `like` this one, and are asked for one
    /// at a time.
    pub fn of_weighted<'p, T, C: Borrow<Symmetric>>(
        parts: &'p [(f64, T)],
        like: &Symmetric,
        mean_of: impl Fn(&T) -> &Vector,
        covariance_of: impl Fn(&'p T) -> C,
    ) -> Self {
        let mean: Vector = parts.iter().map(|(weight, part)| mean_of(part) * *weight).sum();
        let mut covariance = like.zeros_like();
        for (weight, part) in parts {
            covariance.blend(1.0, *weight, covariance_of(part).borrow());
            covariance.add_outer(*weight, &(mean_of(part) - &mean));
        }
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

    /// bᵀ(m − m₀) for a `base` of the same sums, in a form that does not subtract large numbers.
    pub(super) fn gain_in_fit(&self, base: &Self) -> f64 {
        (base.penalty.times(&base.mean) - self.penalty.times(&base.mean)).dot(&self.mean)
    }

    pub fn covariance(&self) -> Symmetric {
        self.factor.inverse()
    }
}
