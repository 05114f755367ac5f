//! Families for amounts that can be exactly 0.

mod tweedie;
mod zero_adjusted_gamma;

pub use tweedie::{Tweedie, TweedieParameters};
pub use zero_adjusted_gamma::{ZeroAdjustedGamma, ZeroAdjustedGammaParameters};
