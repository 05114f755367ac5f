//! The approximate posterior q(β | τ) q(τ), and its ELBO.
//!
//! Each row's likelihood is replaced by a Gaussian factor in its predictors. The factors' sums A
//! and b give q(β | τ) = N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ), and with β integrated out, the best q(τ).

mod conditional;
mod integrate;
mod line;
mod problem;
mod smoothing;
mod sums;
#[cfg(test)]
mod tests;

pub(crate) use conditional::{Conditional, Moments};
pub(crate) use integrate::{Integrated, integrate};
pub(crate) use problem::{Curvature, Expansion, Problem, RowExpansions};
pub(crate) use smoothing::{Marginal, Penalties};
pub(crate) use sums::FactorSums;

/// What a fit keeps of q.
#[derive(Clone, Debug)]
pub(crate) struct Posterior {
    /// Of the coefficients, with τ integrated out.
    pub moments: Moments,
    /// One for each τ, in the order of the layout's terms.
    pub marginals: Vec<Marginal>,
}
