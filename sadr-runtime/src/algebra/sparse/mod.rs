//! Sparse symmetric matrices, restricted to the vectors that meet some linear constraints.
//!
//! A constraint Cx = 0 adds a row for its Lagrange multiplier, and [Λ Cᵀ; C 0] is factorised as
//! L D Lᵀ. Its inverse then holds the covariance of the constrained Gaussian, and a constraint on one
//! group's coefficients fills in nothing outside that group. Λ itself may be singular, as an
//! intrinsic prior makes it: one *anchor* for each flat direction is eliminated after the multipliers.

mod factor;
mod inverse;
mod iteration;
mod ordering;
mod pattern;
mod solve;
mod supernodes;
#[cfg(test)]
pub mod tests;

pub use factor::SparseFactor;
pub use iteration::Iteration;
pub use pattern::{Constraints, SparsePattern};
