//! Families for proportions.

mod beta;
mod inflated_beta;

pub use beta::{Beta, BetaParameters};
pub use inflated_beta::{InflatedBeta, InflatedBetaParameters};
