//! A weighted sum of squared differences, which constraints make proper, unless it is left flat one way.

use crate::algebra::{Constraints, Coupling, PriorPrecision, Symmetric};
use crate::math::Vector;

/// A precision at λ = 1.
#[derive(Clone, Debug)]
pub struct Intrinsic {
    pub diagonal: Vector,
    pub couplings: Vec<Coupling>,
    pub constraints: Constraints,
    /// In ascending order, a coefficient that moves much along each direction that stays flat.
    pub flat: Vec<u32>,
    /// As a factor under the constraints gives it.
    pub ln_determinant: f64,
    /// The root of the mean over the rows of its variance.
    pub typical_size: f64,
}

/// Σ weight · (a − b)² over the `links`, plus the `diagonal`.
pub(super) struct Differences {
    pub diagonal: Vector,
    pub links: Vec<(u32, u32, f64)>,
    pub constraints: Constraints,
}

impl Differences {
    /// With each coefficient's variance. `shares` are their parts of the rows' weight.
    pub fn conclude(self, shares: &[f64]) -> Option<(Intrinsic, Vector)> {
        let Self { mut diagonal, links, constraints } = self;
        let couple = |(a, b, weight): (u32, u32, f64)| {
            diagonal[a as usize] += weight;
            diagonal[b as usize] += weight;
            Coupling { between: (a, b), value: -weight }
        };
        let couplings = Vec::from_iter(links.into_iter().map(couple));
        let precision = PriorPrecision::sparse(diagonal.clone(), couplings.clone());
        let factor =
            Symmetric::zeros(&precision.pattern(constraints.clone())).factorise(&precision)?;
        let (variances, ln_determinant) = (factor.inverse().diagonal(), factor.ln_determinant);
        let variance: f64 = shares.iter().zip(&variances).map(|(share, own)| share * own).sum();
        // It sets the prior's scale, so it must be positive even if the term is zero at every row.
        let typical_size = variance.max(f64::EPSILON).sqrt();
        Some((
            Intrinsic {
                diagonal,
                couplings,
                constraints,
                flat: Vec::new(),
                ln_determinant,
                typical_size,
            },
            variances,
        ))
    }
}

impl Intrinsic {
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    pub fn rank(&self) -> usize {
        self.size() - self.constraints.equations.len() - self.flat.len()
    }

    /// The prior of the coefficients times `scale`.
    pub(super) fn rescaled(mut self, scale: f64) -> Self {
        self.diagonal /= scale * scale;
        self.couplings.iter_mut().for_each(|own| own.value /= scale * scale);
        self.ln_determinant -= 2.0 * self.rank() as f64 * scale.ln();
        self.typical_size *= scale;
        self
    }

    pub fn precision(&self, factor: f64) -> PriorPrecision {
        PriorPrecision::sparse(self.diagonal.clone(), self.couplings.clone()).scaled(factor)
    }
}

/// Σ share · coefficient = 0 over the `members`.
pub(super) fn mean_of(members: impl Iterator<Item = u32>, shares: &[f64]) -> Vec<(u32, f64)> {
    members.map(|at| (at, shares[at as usize])).filter(|own| own.1 > 0.0).collect()
}

/// The member that a constraint on the rows' mean can best do without.
pub(super) fn lightest(members: impl Iterator<Item = u32>, shares: &[f64]) -> Option<u32> {
    members.min_by(|&a, &b| shares[a as usize].total_cmp(&shares[b as usize]))
}
