//! The Gaussian prior of a term's coefficients, and the priors of its hyperparameters.
//!
//! Most hyperparameters are a τ = ln λ, and the code calls them all `tau`.

use std::sync::Arc;

use super::{Gmrf, Hyperprior, Prior, Spectra};
use crate::algebra::{Constraints, PriorPrecision};
use crate::math::Vector;

#[derive(Clone, Debug)]
pub struct Penalty {
    pub structure: Structure,
    /// The prior of each τ, as declared.
    pub prior: Prior,
    pub hyperparameters: Vec<Hyperparameter>,
    /// The τ at which the term's typical size is one unit of its predictor.
    pub unit_tau: f64,
    /// The root mean square over the rows of its largest unpenalised column.
    pub flat_size: f64,
}

#[derive(Clone, Debug)]
pub enum Structure {
    Diagonal(Spectra),
    Gmrf(Arc<Gmrf>),
    /// The intercept of the family's dispersion, where that competes with sparse terms. It is then a
    /// hyperparameter like their sds: `slope` × τ, where the noise's sd goes as exp(−τ).
    Dispersion {
        slope: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Hyperparameter {
    /// In the term's own scale.
    pub prior: Hyperprior,
    /// Where a fit starts: rough enough for any effect to show, since a term that starts too smooth
    /// can stay so.
    pub start: f64,
}

impl Hyperparameter {
    fn scale(prior: Prior, unit_tau: f64) -> Self {
        let prior = Hyperprior::new(prior, unit_tau);
        Self { prior, start: prior.fixed().unwrap_or(unit_tau) }
    }
}

impl Penalty {
    /// `variance` is the mean over the rows of the term's prior variance at λ = 1.
    pub fn new(spectra: Vec<Vector>, variance: f64, prior: Prior, unit: f64) -> Self {
        let fixed = Vector::zeros(spectra[0].len());
        Self::diagonal(Spectra::new(spectra, fixed), prior, 0.5 * variance.ln() - unit.ln())
    }

    /// Independent Normal priors with these precisions.
    pub fn fixed(precisions: Vector) -> Self {
        Self::diagonal(Spectra::new(Vec::new(), precisions), Prior::Fixed(1.0), 0.0)
    }

    pub fn diagonal(spectra: Spectra, prior: Prior, unit_tau: f64) -> Self {
        let hyperparameters = vec![Hyperparameter::scale(prior, unit_tau); spectra.scaled.len()];
        let structure = Structure::Diagonal(spectra);
        Self { structure, prior, hyperparameters, unit_tau, flat_size: 1.0 }
    }

    /// `unit` is a large change in the term's predictor.
    pub fn sparse(gmrf: Gmrf, prior: Prior, unit: f64) -> Self {
        let unit_taus = Vec::from_iter(gmrf.typical_sizes().iter().map(|size| (size / unit).ln()));
        let scales = unit_taus.iter().map(|&unit_tau| Hyperparameter::scale(prior, unit_tau));
        let shapes = gmrf.shape_priors().into_iter();
        let shapes = shapes.map(|prior| Hyperparameter { prior, start: prior.mode() });
        let (hyperparameters, structure) =
            (scales.chain(shapes).collect(), Structure::Gmrf(gmrf.into()));
        Self { structure, prior, hyperparameters, unit_tau: unit_taus[0], flat_size: 1.0 }
    }

    pub fn dispersion(slope: f64, prior: Prior) -> Self {
        let structure = Structure::Dispersion { slope };
        let hyperparameters = vec![Hyperparameter::scale(prior, 0.0)];
        Self { structure, prior, hyperparameters, unit_tau: 0.0, flat_size: 1.0 }
    }

    pub fn gmrf(&self) -> Option<&Gmrf> {
        if let Structure::Gmrf(gmrf) = &self.structure { Some(gmrf) } else { None }
    }

    pub fn spectra(&self) -> Option<&Spectra> {
        if let Structure::Diagonal(spectra) = &self.structure { Some(spectra) } else { None }
    }

    /// The penalty of the same random effect with this many groups.
    pub fn repeated(&self, groups: usize) -> Self {
        let each = self.precision(&[0.0]).diagonal()[0];
        let spectra = Spectra::new(vec![Vector::repeat(groups, each)], Vector::zeros(groups));
        Self::diagonal(spectra, self.prior, self.unit_tau)
    }

    /// Gives each flat coefficient a Normal prior under which its effect has about this sd.
    pub fn restrain(&mut self, sd: f64) {
        if let Structure::Diagonal(spectra) = &mut self.structure {
            spectra.restrain((self.flat_size / sd).powi(2));
        }
    }

    /// The number of its hyperparameters.
    pub fn taus(&self) -> usize {
        self.hyperparameters.len()
    }

    /// The number of those, at the start, that are smoothing parameters.
    pub fn smoothing_parameters(&self) -> usize {
        match &self.structure {
            Structure::Diagonal(_) => self.taus(),
            Structure::Gmrf(gmrf) => gmrf.typical_sizes().len(),
            Structure::Dispersion { .. } => 0,
        }
    }

    /// K(τ)
    pub fn precision(&self, tau: &[f64]) -> PriorPrecision {
        match &self.structure {
            Structure::Diagonal(spectra) => PriorPrecision::from_diagonal(spectra.diagonal(tau)),
            Structure::Gmrf(gmrf) => gmrf.precision(tau),
            Structure::Dispersion { slope } => PriorPrecision::point_mass(slope * tau[0]),
        }
    }

    pub fn constraints(&self) -> Constraints {
        self.gmrf().map(Gmrf::constraints).unwrap_or_default()
    }

    /// Whether a coefficient has a Normal prior that no smoothing parameter scales.
    pub fn is_fixed(&self, coefficient: usize) -> bool {
        self.spectra().is_some_and(|own| own.fixed[coefficient] > 0.0)
    }

    /// Whether the prior leaves a coefficient flat; or in a sparse term, a direction that it stands for.
    pub fn is_flat(&self, coefficient: usize) -> bool {
        self.spectra().is_some_and(|own| own.is_flat(coefficient))
            || self.gmrf().is_some_and(|own| own.is_flat(coefficient))
    }

    /// ln p(τ) plus the log normalising constant of p(β | τ).
    pub fn ln_density(&self, tau: &[f64]) -> f64 {
        self.ln_hyperprior(tau)
            + match &self.structure {
                Structure::Diagonal(spectra) => spectra.ln_normaliser(tau),
                Structure::Gmrf(gmrf) => gmrf.ln_normaliser(tau),
                Structure::Dispersion { .. } => 0.0,
            }
    }

    fn ln_hyperprior(&self, tau: &[f64]) -> f64 {
        self.hyperparameters.iter().zip(tau).map(|(own, &tau)| own.prior.ln_density(tau)).sum()
    }

    /// For a dense term: the part of K(τ) that one λ² multiplies, at this value of its τ. It is half
    /// of ∂K / ∂τ.
    pub fn part(&self, which: usize, tau: f64) -> PriorPrecision {
        PriorPrecision::from_diagonal(&self.of_dense_term().scaled[which] * (2.0 * tau).exp())
    }

    /// For a dense term: the derivative of [`Self::ln_density`] in one τ.
    pub fn slope(&self, tau: &[f64], which: usize) -> f64 {
        self.hyperparameters[which].prior.slope(tau[which]) + self.of_dense_term().slope(tau, which)
    }

    fn of_dense_term(&self) -> &Spectra {
        self.spectra().expect("a dense term's penalty is diagonal")
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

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
            (restrained.precision(&tau).diagonal() - flat.precision(&tau).diagonal()).as_slice(),
            [0.25, 0.0, 0.0, 0.0]
        );
        let at_zero = -(2.0 * TAU.sqrt()).ln();
        assert!((restrained.ln_density(&tau) - flat.ln_density(&tau) - at_zero).abs() < 1e-14);
        assert!((Penalty::fixed(Vector::repeat(1, 0.25)).ln_density(&[]) - at_zero).abs() < 1e-14);
    }
}
