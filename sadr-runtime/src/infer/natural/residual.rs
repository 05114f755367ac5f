//! The residual of the fixed-point iteration: the natural-gradient step that remains to be taken.

use crate::math::Vector;
use crate::posterior::{Expansion, FactorSums, IntegratedPosterior, typical};

/// A full natural-gradient step, measured by the posterior's own spread.
#[derive(Clone, Debug)]
pub struct Residual {
    gradient: Vector,
    /// Λ⁻¹ times the gradient: about how far the mean would move.
    movement: Vector,
    /// The relative change in the diagonal of Λ.
    stiffening: Vector,
    /// Each τ's mean less its centre, in sds, weighted.
    off_centre: Vector,
}

/// A slice integrates over its own τ wherever the centre is. An error in the centre affects only
/// the other slices, so it counts for less.
const OFF_CENTRE_WEIGHT: f64 = 0.25;

impl Residual {
    /// `expansion` was taken under `q`, which came from `sums`.
    pub fn new(sums: &FactorSums, q: &IntegratedPosterior, expansion: &Expansion) -> Self {
        let gradient = &expansion.gradient - sums.gradient(&q.posterior.moments.mean);
        let diagonal = sums.precision.diagonal();
        let change = expansion.precision.diagonal() - &diagonal;
        Self {
            movement: q.conditional.factor.solve(&gradient),
            gradient,
            stiffening: change.component_div(&(diagonal + q.conditional.penalty.diagonal())),
            off_centre: q.off_centre() * OFF_CENTRE_WEIGHT,
        }
    }

    /// The Fisher inner product, with only the diagonal of the precision's part.
    pub fn dot(&self, other: &Self) -> f64 {
        let means = self.gradient.dot(&other.movement) + other.gradient.dot(&self.movement);
        0.5 * (means + self.stiffening.dot(&other.stiffening))
            + self.off_centre.dot(&other.off_centre)
    }

    /// The typical change in a coefficient, in its posterior sds.
    pub fn size(&self) -> f64 {
        typical(self.dot(self), self.gradient.len())
    }
}
