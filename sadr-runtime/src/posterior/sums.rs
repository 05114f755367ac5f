//! The sums of the rows' Gaussian factors.

use crate::algebra::{Pattern, Symmetric};
use crate::math::Vector;

/// The product of the factors, exp(bᵀβ − ½βᵀAβ), which stands in for the likelihood.
#[derive(Clone, Debug)]
pub struct FactorSums {
    /// A = Σ XᵢᵀWᵢXᵢ
    pub precision: Symmetric,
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

    /// The mean of the log of the factors under a Gaussian, or their log at `mean`.
    pub fn expected(&self, mean: &Vector, covariance: Option<&Symmetric>) -> f64 {
        let spread = covariance.map_or(0.0, |covariance| self.precision.trace_product(covariance));
        self.shift.dot(mean) - 0.5 * (self.precision.times(mean).dot(mean) + spread)
    }

    /// The same factors in a larger model, in which coefficient i has the index `places[i]`.
    pub fn moved(&self, places: &[usize], pattern: &Pattern) -> Self {
        let (mut precision, mut shift) = (Symmetric::zeros(pattern), Vector::zeros(pattern.size()));
        self.precision.add_into(&mut precision, places);
        places.iter().zip(&self.shift).for_each(|(&place, &own)| shift[place] = own);
        Self { precision, shift }
    }

    /// The gradient of the log of the factors at `coefficients`.
    pub fn gradient(&self, coefficients: &Vector) -> Vector {
        &self.shift - self.precision.times(coefficients)
    }
}
