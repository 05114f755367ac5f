//! The reparameterised ELBO and its gradient, for given noise.

use std::f64::consts::{E, TAU};

use super::approximation::{
    Adjoint, Approximation, BlockGaussian, Gradients, MiniBatch, VariationalState,
};
use super::likelihood::Scorer;
use super::root::LowerGradient;
use crate::error::Result;
use crate::math::Matrix;
use crate::posterior::{Marginal, Penalties};

/// The Gaussian q(τ), which makes each λ log-normal. Its parameters are the mean and log sd of
/// each τ that is estimated, and come before the approximation's.
pub struct GaussianTau<'a> {
    pub penalties: &'a Penalties<'a>,
    pub start: &'a [Marginal],
}

impl GaussianTau<'_> {
    pub fn dimension(&self) -> usize {
        self.penalties.free().count()
    }

    pub fn parameters(&self) -> usize {
        2 * self.dimension()
    }

    pub fn initial(&self) -> Vec<f64> {
        self.penalties
            .free()
            .flat_map(|free| [self.start[free.index].mean, self.start[free.index].sd.ln()])
            .collect()
    }

    pub fn marginals(&self, parameters: &[f64]) -> Vec<Marginal> {
        let mut marginals = self.start.to_vec();
        for (free, own) in self.penalties.free().zip(parameters.as_chunks::<2>().0) {
            marginals[free.index] = Marginal::gaussian(own[0], own[1].exp());
        }
        marginals
    }

    /// Every τ, for standard normal noise on those that are estimated; missing noise is zero.
    pub fn tau(&self, parameters: &[f64], noise: &[f64]) -> Vec<f64> {
        let marginals = self.marginals(parameters);
        let mut tau = Marginal::means(&marginals);
        self.penalties
            .free()
            .zip(noise)
            .for_each(|(free, z)| tau[free.index] += marginals[free.index].sd * z);
        tau
    }

    /// The entropies of q(τ) and of q(β | τ), ln p(τ), and the constant of p(β | τ).
    pub fn ln_constants(&self, parameters: &[f64], tau: &[f64], gaussian: &BlockGaussian) -> f64 {
        let ln_sds: f64 = parameters[..self.parameters()].iter().skip(1).step_by(2).sum();
        let ln_pivots = gaussian.root.ln_determinant();
        let dimension = (self.dimension() + gaussian.mean.len()) as f64;
        self.penalties.ln_density(tau) + ln_sds - ln_pivots + 0.5 * dimension * (TAU * E).ln()
    }
}

/// Standard normal draws: one for each τ that is estimated, and a column for each β.
pub struct Noise {
    pub smoothing: Vec<f64>,
    pub coefficients: Matrix,
}

pub struct Objective<'a> {
    pub smoothing: GaussianTau<'a>,
    pub approximation: Box<dyn Approximation + 'a>,
    pub scorer: Scorer<'a>,
    /// Whether to take ln q at the draws and differentiate only through them, in place of the exact
    /// entropy. The noise then vanishes as q nears the posterior (Roeder, Wu and Duvenaud 2017).
    pub path_only: bool,
    /// Whether q goes so far that the scorer's anchor has to follow it.
    pub is_far_from_start: bool,
}

impl Objective<'_> {
    /// Takes sums over all rows at these `parameters`, against which later batches need only give a difference.
    pub fn snapshot(&mut self, parameters: &[f64]) -> Result<()> {
        let (own, tau) =
            (&parameters[self.smoothing.parameters()..], self.smoothing.tau(parameters, &[]));
        self.approximation.snapshot(own, &tau)?;
        let point = VariationalState { parameters: own, tau: &tau, batch: None };
        if self.is_far_from_start {
            self.scorer.follow(self.approximation.forward(point)?.map(|now| now.mean))?;
        }
        Ok(())
    }

    /// Estimates the ELBO at one draw of τ, and adds its gradient to `gradient`. `None` if q is
    /// not proper there.
    pub fn estimate(
        &mut self,
        parameters: &[f64],
        batch: MiniBatch<'_>,
        noise: &Noise,
        gradient: &mut [f64],
    ) -> Result<Option<f64>> {
        let (penalties, split) = (self.smoothing.penalties, self.smoothing.parameters());
        let tau = self.smoothing.tau(parameters, &noise.smoothing);
        let point =
            VariationalState { parameters: &parameters[split..], tau: &tau, batch: Some(batch) };
        let Some(gaussian) = self.approximation.forward(point)? else { return Ok(None) };

        let count = noise.coefficients.ncols() as f64;
        let offsets = gaussian.root.solve_upper(noise.coefficients.clone());
        let mut draws = offsets.clone();
        draws.column_iter_mut().for_each(|mut draw| draw += &gaussian.mean);
        let (log_likelihood, mut slopes) = self.scorer.score(batch, &draws);
        let pulls = penalties.precision(&tau).times_columns(&draws);
        slopes -= &pulls;
        let mut elbo = log_likelihood - 0.5 * pulls.dot(&draws) / count
            + self.smoothing.ln_constants(parameters, &tau, &gaussian);

        let mut adjoint = Adjoint {
            mean: slopes.column_mean(),
            lower: LowerGradient {
                left: offsets,
                right: gaussian.root.solve_lower(slopes),
                entropy: 1.0,
            },
        };
        if self.path_only {
            adjoint.mean += gaussian.root.times(&noise.coefficients).column_mean();
            adjoint.lower.right += &noise.coefficients;
            adjoint.lower.entropy = 0.0;
            elbo += 0.5 * (noise.coefficients.norm_squared() / count - draws.nrows() as f64);
            elbo += noise.smoothing.iter().map(|z| 0.5 * (z * z - 1.0)).sum::<f64>();
        }
        adjoint.lower.right /= -count;

        let (of_smoothing, of_approximation) = gradient.split_at_mut(split);
        let mut of_tau = vec![0.0; tau.len()];
        self.approximation.backward(
            point,
            &adjoint,
            Gradients { parameters: of_approximation, tau: &mut of_tau },
        );
        for (at, free) in penalties.free().enumerate() {
            let owner = free.owner;
            let own = Matrix::from(draws.rows_range(owner.term.coefficients.clone()));
            let roughness = free.precision(&tau).times_columns(&own).dot(&own) / count;
            let direct =
                owner.penalty.slope(&tau[owner.taus.clone()], free.own_index()) - roughness;
            let (z, sd) = (noise.smoothing[at], parameters[2 * at + 1].exp());
            let slope = of_tau[free.index] + direct + if self.path_only { z / sd } else { 0.0 };
            of_smoothing[2 * at] += slope;
            of_smoothing[2 * at + 1] += slope * sd * z + adjoint.lower.entropy;
        }
        Ok(Some(elbo))
    }
}
