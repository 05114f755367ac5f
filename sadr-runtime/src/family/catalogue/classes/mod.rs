//! Families for a response that is one of a few classes.
//!
//! Their number of parameters is the model's, so they are kernels written by hand and no `Density`.

mod categorical;
mod kernel;
mod ordinal;
#[cfg(test)]
mod tests;

pub use categorical::{Categorical, CategoricalParameters};
pub use ordinal::{Ordinal, OrdinalParameters};
