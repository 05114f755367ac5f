//! The coordinates in which the samplers move.
//!
//! A vector z stands for β = m(τ) + L(τ)⁻ᵀz, where L Lᵀ = A + K(τ). That straightens the funnel
//! between a term and its τ, and leaves something close to a standard normal.

use std::borrow::Cow;

use super::{
    Conditional, Conditionals, Curvature, FactorSums, Joint, Penalties, Posterior, Problem,
    RowFactors,
};
use crate::error::Result;
use crate::math::Vector;

/// The map from z to β at one τ.
pub struct NonCentred<'a> {
    pub tau: Vec<f64>,
    pub conditional: Conditional,
    sums: Cow<'a, FactorSums>,
    /// The part of the log-density that depends on τ alone.
    ln_scale: f64,
}

impl<'a> NonCentred<'a> {
    /// `None` where the factors give no proper Gaussian.
    pub fn new(penalties: &Penalties<'_>, factors: &'a RowFactors, tau: Vec<f64>) -> Option<Self> {
        let sums = factors.given(&tau);
        let conditional = Conditional::new(&sums, penalties.precision(&tau))?;
        let ln_scale = penalties.ln_density(&tau) - 0.5 * conditional.factor.ln_determinant;
        Some(Self { tau, conditional, sums, ln_scale })
    }

    /// β; and the log-density of τ and z, but for the likelihood and a constant.
    pub fn place(&self, z: &Vector) -> (Vector, f64) {
        let Conditional { penalty, factor, mean } = &self.conditional;
        let (offset, length) = factor.colour(z);
        let coefficients = offset + mean;
        // Under constraints, some directions of z do not move β. They keep a standard normal density.
        let squares = penalty.quadratic_form(&coefficients) + z.norm_squared() - length;
        (coefficients, self.ln_scale - 0.5 * squares)
    }

    /// The gradient in z of the log-density, less that of a standard normal. `score` is the
    /// likelihood's gradient in β.
    pub fn residual(&self, coefficients: &Vector, score: &Vector) -> Vector {
        self.conditional.factor.whiten_gradient(&(score - self.sums.gradient(coefficients)))
    }
}

impl Joint {
    /// Its factors, if they follow the dispersion.
    pub fn scaled_factors(&self) -> Option<RowFactors> {
        let Self::Mixture(mixture) = self else { return None };
        let Conditionals::Factors(own @ RowFactors::Scaled(_)) = &mixture.conditionals else {
            return None;
        };
        Some(own.clone())
    }
}

/// Factors for a sampler that starts from this approximation.
///
/// The exact curvature whitens best, but where it is indefinite, A + K(τ) has no factor for a small
/// enough τ. So as much of the scoring curvature is mixed in as keeps every plausible τ in reach.
pub fn safe_factors(
    problem: &Problem<'_>,
    Posterior { moments, marginals }: &Posterior,
    joint: &Joint,
) -> Result<RowFactors> {
    /// In sds. The hyperparameters of sparse terms have far lighter tails towards roughness.
    const REACH: [f64; 2] = [10.0, 3.0];
    let expand =
        |point: &Vector, covariance, curvature| problem.expand(point, covariance, curvature);
    let (mut factors, point, covariance) = match joint.scaled_factors() {
        Some(RowFactors::Scaled(own)) => (RowFactors::Scaled(own.clone()), own.point, None),
        _ => {
            let exact = expand(&moments.mean, Some(&moments.covariance), Curvature::Exact)?;
            (
                RowFactors::Plain(exact.into_sums(&moments.mean)),
                moments.mean.clone(),
                Some(&moments.covariance),
            )
        }
    };
    let roughest =
        problem.penalties.rougher(marginals, |free| REACH[usize::from(free.owner.is_joint())]);
    let penalty = problem.penalties.precision(&roughest);
    let mut change = expand(&point, covariance, Curvature::Scoring)?.precision;
    change.blend(1.0, -1.0, &factors.sums().precision);
    // The dispersion's own entries say how the factors follow it.
    penalty.held().inspect(|&(at, _)| change.scale_each(|i, j| f64::from(i != at && j != at)));
    let mut change = FactorSums { shift: change.times(&point), precision: change };
    for share in [0.3; 7].into_iter().chain([1.0]) {
        if factors.given(&roughest).precision.factorise(&penalty).is_some() {
            break;
        }
        factors.sums_mut().blend(1.0, share, &change);
        change.scale(1.0 - share);
    }
    Ok(factors)
}
