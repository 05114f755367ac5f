//! How far a state is from the one that it leads to.

use crate::math::Vector;
use crate::posterior::{Expansion, FactorSums, Integrated, typical};

/// A full natural-gradient step, measured by the posterior's own spread.
#[derive(Clone, Debug)]
pub struct Residual {
    gradient: Vector,
    /// Λ⁻¹ times the gradient: about how far the mean would move.
    movement: Vector,
    /// The relative change in the diagonal of Λ.
    stiffening: Vector,
    /// Each τ's mean less its centre, in sds, weighted.
    unrest: Vector,
}

/// A line makes up for its own τ being off centre; only the effect on the other lines remains.
const UNREST_WEIGHT: f64 = 0.25;

impl Residual {
    /// `expansion` was taken under `q`, which came from `sums`.
    pub fn new(sums: &FactorSums, q: &Integrated, expansion: &Expansion) -> Self {
        let gradient = &expansion.gradient - sums.gradient(&q.posterior.moments.mean);
        let diagonal = sums.precision.diagonal();
        let change = expansion.precision.diagonal() - &diagonal;
        Self {
            movement: q.conditional.factor.solve(&gradient),
            gradient,
            stiffening: change.component_div(&(diagonal + &q.conditional.penalty)),
            unrest: q.unrest() * UNREST_WEIGHT,
        }
    }

    /// The Fisher inner product, with only the diagonal of the precision's part.
    pub fn dot(&self, other: &Self) -> f64 {
        let means = self.gradient.dot(&other.movement) + other.gradient.dot(&self.movement);
        0.5 * (means + self.stiffening.dot(&other.stiffening)) + self.unrest.dot(&other.unrest)
    }

    /// The typical change in a coefficient, in its posterior sds.
    pub fn size(&self) -> f64 {
        typical(self.dot(self), self.gradient.len())
    }
}
