//! How far the factors are from those that they lead to.

use crate::math::Vector;
use crate::posterior::{Conditional, Expansion, FactorSums};

/// A full natural-gradient step, measured by the posterior's own spread.
#[derive(Clone, Debug)]
pub struct Residual {
    gradient: Vector,
    /// Λ⁻¹ times the gradient: about how far the mean would move.
    movement: Vector,
    /// The relative change in the diagonal of Λ.
    stiffening: Vector,
}

/// The length of a step is spread over at most this many coefficients, so that the many levels of
/// a random effect cannot hide a few terms that still move.
const MOST_SHARERS: usize = 100;

impl Residual {
    /// `expansion` was taken at `mean`, which came from `sums`, as did `centre`.
    pub fn new(
        sums: &FactorSums,
        centre: &Conditional,
        mean: &Vector,
        expansion: &Expansion,
    ) -> Self {
        let gradient = &expansion.gradient - sums.gradient(mean);
        let diagonal = sums.precision.diagonal();
        let stiffening = (expansion.precision.diagonal() - &diagonal)
            .component_div(&(diagonal + &centre.penalty));
        Self {
            movement: centre.factor.solve(&gradient),
            gradient,
            stiffening,
        }
    }

    /// The Fisher inner product, with only the diagonal of the precision's part.
    pub fn dot(&self, other: &Self) -> f64 {
        let means = self.gradient.dot(&other.movement) + other.gradient.dot(&self.movement);
        0.5 * (means + self.stiffening.dot(&other.stiffening))
    }

    /// About what moving the mean would add to the ELBO.
    pub fn gain(&self) -> f64 {
        0.5 * self.gradient.dot(&self.movement)
    }

    /// The typical change in a coefficient, in its posterior sds.
    pub fn size(&self) -> f64 {
        typical(self.dot(self), self.gradient.len())
    }
}

/// The typical size of `count` changes whose squares sum to `squares`.
pub fn typical(squares: f64, count: usize) -> f64 {
    (squares / count.min(MOST_SHARERS) as f64).sqrt()
}
