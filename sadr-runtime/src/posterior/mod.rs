//! The approximate posterior q(β | τ) q(τ), and its ELBO.
//!
//! Each row's likelihood is replaced by a Gaussian factor in its predictors. The factors' sums A
//! and b give q(β | τ) = N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ), and with β integrated out, the best q(τ).

mod assess;
mod conditional;
mod expansion;
mod grid;
mod integrate;
mod joint;
mod law;
mod line;
mod problem;
mod ratios;
mod response;
mod score;
mod simulate;
mod smoothing;
mod sums;
#[cfg(test)]
mod tests;

pub(crate) use assess::{Assessment, Step, assess, natural_step, typical};
pub(crate) use conditional::{Conditional, Moments};
pub(crate) use expansion::{Curvature, Expansion, RowExpansions};
pub(crate) use integrate::{Integrated, add_up, integrate, unrest};
pub(crate) use joint::{Conditionals, Gaussian, Joint, Mixture, Sample, unwiden, widen};
pub(crate) use law::Law;
pub(crate) use line::Line;
pub(crate) use problem::{Earlier, Problem, Sheet};
pub(crate) use ratios::ln_ratios;
pub(crate) use response::{could_be_widened, linear_response};
pub(crate) use score::score_rows;
pub(crate) use smoothing::{Marginal, Penalised, Penalties};
pub(crate) use sums::FactorSums;

/// The first two moments of q.
#[derive(Clone, Debug)]
pub(crate) struct Posterior {
    /// Of the coefficients, with τ integrated out.
    pub moments: Moments,
    /// One for each τ, in the order of the layout's terms.
    pub marginals: Vec<Marginal>,
}
