//! The Gaussian prior of a term's coefficients.

use std::f64::consts::TAU;

use super::{Hyperprior, Prior};
use crate::algebra::PriorPrecision;
use crate::math::Vector;

/// A prior with precision Σ λⱼ² diag(spectrumⱼ) + diag(fixed).
#[derive(Clone, Debug)]
pub struct Penalty {
    /// One for each smoothing parameter, of which there may be none.
    pub spectra: Vec<Vector>,
    /// It is zero wherever a spectrum is not.
    pub fixed: Vector,
    /// The prior of each τ, as declared; `hyperprior` is the same in the term's own scale.
    pub prior: Prior,
    pub hyperprior: Hyperprior,
    /// The τ at which the term's typical size is one unit of its predictor.
    pub unit_tau: f64,
    /// The root mean square over the rows of its largest unpenalised column.
    pub flat_size: f64,
    rank: usize,
    /// The part of the normalising constant that is free of τ.
    ln_constant: f64,
}

impl Penalty {
    /// `variance` is the mean over the rows of the term's prior variance at λ = 1.
    pub fn new(spectra: Vec<Vector>, variance: f64, prior: Prior, unit: f64) -> Self {
        let fixed = Vector::zeros(spectra[0].len());
        Self::from_parts(spectra, fixed, prior, 0.5 * variance.ln() - unit.ln())
    }

    /// Independent Normal priors with these precisions.
    pub fn fixed(precisions: Vector) -> Self {
        Self::from_parts(Vec::new(), precisions, Prior::Fixed(1.0), 0.0)
    }

    pub fn from_parts(spectra: Vec<Vector>, fixed: Vector, prior: Prior, unit_tau: f64) -> Self {
        let total = spectra.iter().fold(Vector::zeros(fixed.len()), |total, own| total + own);
        let rank = total.iter().filter(|&&k| k > 0.0).count();
        let of_spectra = if spectra.len() == 1 { half_ln_determinant(&total) } else { 0.0 };
        let proper = rank + fixed.iter().filter(|&&k| k > 0.0).count();
        Self {
            ln_constant: of_spectra + half_ln_determinant(&fixed) - 0.5 * proper as f64 * TAU.ln(),
            hyperprior: Hyperprior::new(prior, unit_tau),
            prior,
            flat_size: 1.0,
            spectra,
            fixed,
            unit_tau,
            rank,
        }
    }

    /// The penalty of the same random effect with this many groups.
    pub fn repeated(&self, groups: usize) -> Self {
        let spectra = vec![Vector::repeat(groups, self.spectra[0][0])];
        Self::from_parts(spectra, Vector::zeros(groups), self.prior, self.unit_tau)
    }

    /// Gives each flat coefficient a Normal prior under which its effect has about this sd.
    pub fn restrain(&mut self, sd: f64) {
        let precision = (self.flat_size / sd).powi(2);
        for at in 0..self.fixed.len() {
            if self.is_flat(at) {
                self.fixed[at] = precision;
                self.ln_constant += 0.5 * (precision / TAU).ln();
            }
        }
    }

    /// The number of its smoothing parameters.
    pub fn taus(&self) -> usize {
        self.spectra.len()
    }

    /// K(τ)
    pub fn precision(&self, tau: &[f64]) -> PriorPrecision {
        PriorPrecision::from_diagonal(self.add_smoothing(self.fixed.clone(), tau))
    }

    /// The part of K(τ) that one λ² multiplies, at this value of its τ. It is half of ∂K / ∂τ.
    pub fn part(&self, which: usize, tau: f64) -> PriorPrecision {
        PriorPrecision::from_diagonal(&self.spectra[which] * (2.0 * tau).exp())
    }

    /// Whether a coefficient has a Normal prior that no smoothing parameter scales.
    pub fn is_fixed(&self, coefficient: usize) -> bool {
        self.fixed[coefficient] > 0.0
    }

    /// Whether the prior leaves a coefficient flat.
    pub fn is_flat(&self, coefficient: usize) -> bool {
        self.spectra.iter().chain([&self.fixed]).all(|spectrum| spectrum[coefficient] == 0.0)
    }

    /// ln p(τ) plus the log normalising constant of p(β | τ).
    pub fn ln_density(&self, tau: &[f64]) -> f64 {
        let of_tau = match tau {
            [tau] => self.rank as f64 * tau,
            _ => half_ln_determinant(&self.add_smoothing(Vector::zeros(self.fixed.len()), tau)),
        };
        let hyperprior: f64 = tau.iter().map(|&tau| self.hyperprior.ln_density(tau)).sum();
        hyperprior + of_tau + self.ln_constant
    }

    /// The derivative of [`Self::ln_density`] in one τ.
    pub fn slope(&self, tau: &[f64], which: usize) -> f64 {
        let share = |own: f64, total: f64| if total > 0.0 { own / total } else { 0.0 };
        let total = self.add_smoothing(self.fixed.clone(), tau);
        let shares = self.spectra[which].zip_map(&total, share).sum();
        self.hyperprior.slope(tau[which]) + (2.0 * tau[which]).exp() * shares
    }

    fn add_smoothing(&self, mut diagonal: Vector, tau: &[f64]) -> Vector {
        for (spectrum, tau) in self.spectra.iter().zip(tau) {
            diagonal.axpy((2.0 * tau).exp(), spectrum, 1.0);
        }
        diagonal
    }
}

/// Half the log of the product of the entries that are not zero.
fn half_ln_determinant(diagonal: &Vector) -> f64 {
    diagonal.iter().filter(|&&k| k > 0.0).map(|k| 0.5 * k.ln()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tensor() -> Penalty {
        let spectra = [[0.0, 0.0, 2.0, 2.0], [0.0, 0.5, 0.0, 0.5]];
        Penalty::new(
            spectra.map(|own| Vector::from_row_slice(&own)).to_vec(),
            1.0,
            Prior::HalfT(3.0, 2.5),
            1.0,
        )
    }

    #[test]
    fn a_tensor_penalty_has_the_slope_of_its_density() {
        let penalty = tensor();
        let difference =
            penalty.ln_density(&[0.3, -1.0 + 1e-6]) - penalty.ln_density(&[0.3, -1.0 - 1e-6]);
        assert!((difference / 2e-6 - penalty.slope(&[0.3, -1.0], 1)).abs() < 1e-6);
    }

    #[test]
    fn restraint_adds_a_normal_density_to_the_flat_direction_alone() {
        let (flat, mut restrained, tau) = (tensor(), tensor(), [0.3, -1.0]);
        restrained.restrain(2.0);
        assert_eq!(
            restrained.precision(&tau).minus(&flat.precision(&tau)).diagonal().as_slice(),
            [0.25, 0.0, 0.0, 0.0]
        );
        let at_zero = -(2.0 * TAU.sqrt()).ln();
        assert!((restrained.ln_density(&tau) - flat.ln_density(&tau) - at_zero).abs() < 1e-14);
        assert!((Penalty::fixed(Vector::repeat(1, 0.25)).ln_density(&[]) - at_zero).abs() < 1e-14);
    }
}
