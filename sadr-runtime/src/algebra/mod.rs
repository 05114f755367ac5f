//! Matrices over a model's coefficients: precisions, covariances, and the prior's precision.
//!
//! Nothing outside knows how they are stored. A matrix has a *dense part*, which is all of it for a
//! method that works densely. `arrow` eliminates the rest, which is block-diagonal or `sparse`.

mod arrow;
mod pattern;
mod prior;
mod sparse;

#[cfg(test)]
pub(crate) use arrow::tests::random_arrow;
pub(crate) use arrow::{Arrow as Symmetric, ArrowFactor as SymmetricFactor};
pub(crate) use pattern::Pattern;
pub(crate) use prior::{Coupling, PriorPrecision};
pub(crate) use sparse::Constraints;
