//! The approximate posterior q(β | τ) q(τ), and its ELBO.
//!
//! Each row's likelihood is replaced by a Gaussian factor in its predictors. The factors' sums A
//! and b give q(β | τ) = N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ), and with β integrated out, the best q(τ).

mod assess;
mod average;
mod competition;
mod conditional;
mod damping;
mod effects;
mod expansion;
mod extent;
mod grid;
mod integrate;
mod interpolated;
mod joint;
mod levels;
mod non_centred;
mod problem;
mod profile;
mod ratios;
mod response;
mod ridges;
mod sample;
mod scaled;
mod score;
mod simulate;
mod smoothing;
mod sums;
mod tau_distribution;
mod tau_slice;
#[cfg(test)]
mod tests;

pub(crate) use assess::{Assessment, NaturalStep, assess, natural_step, typical};
pub(crate) use average::Surroundings;
#[cfg(feature = "amortized")]
pub(crate) use competition::overlap;
pub(crate) use competition::{competing_terms, integrate_jointly};
pub(crate) use conditional::{Conditional, Moments};
pub(crate) use damping::Trust;
pub(crate) use effects::{RowEffect, RowEffects};
pub(crate) use expansion::{Curvature, Expansion, RowExpansions};
pub(crate) use extent::Extent;
pub(crate) use grid::{COARSE, Grid};
pub(crate) use integrate::{IntegratedPosterior, add_up, integrate, off_centre};
pub(crate) use interpolated::InterpolatedFactors;
pub(crate) use joint::{Conditionals, Gaussian, Joint, Mixture, unwiden, widen};
pub(crate) use levels::{Grouping, LevelRules, MarginalExpansion, Members};
pub(crate) use non_centred::{NonCentred, safe_factors};
pub(crate) use problem::{ModelFrame, PreviousFit, Problem};
pub(crate) use ratios::ln_ratios;
pub(crate) use response::{could_be_widened, linear_response};
pub(crate) use ridges::{Ridge, Ridges};
pub(crate) use sample::Sample;
pub(crate) use scaled::{RowFactors, ScaledFactors, weights_rate};
pub(crate) use score::score_rows;
pub(crate) use smoothing::{Dispersion, FreeTau, Marginal, Penalised, Penalties};
pub(crate) use sums::FactorSums;
pub(crate) use tau_distribution::TauDistribution;
pub(crate) use tau_slice::TauSlice;

/// The first two moments of q.
#[derive(Clone, Debug)]
pub(crate) struct Posterior {
    /// Of the coefficients, with τ integrated out.
    pub moments: Moments,
    /// One for each τ, in the order of the layout's terms.
    pub marginals: Vec<Marginal>,
}
