//! Families for positive numbers.

pub(super) mod gamma;

pub use gamma::{Gamma, GammaParameters};
