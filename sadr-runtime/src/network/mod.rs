//! The amortizing networks: dfdx modules of ReLU layers, with shapes fixed at compile time.
//!
//! dfdx runs their forward pass and takes their gradients. One hidden layer has a faster pass of its
//! own, which exploits the inputs' sparsity; the tests hold it to dfdx's.

#[cfg(not(feature = "amortized"))]
mod absent;
#[cfg(feature = "amortized")]
mod fused;
#[cfg(feature = "amortized")]
mod kernels;
#[cfg(feature = "amortized")]
mod module;
#[cfg(feature = "amortized")]
mod pass;
#[cfg(feature = "amortized")]
mod shape;
#[cfg(feature = "amortized")]
mod taped;
#[cfg(test)]
pub(crate) mod tests;

#[cfg(not(feature = "amortized"))]
pub use absent::{Linear, ReLU, Shape};
#[cfg(feature = "amortized")]
pub(crate) use {kernels::InputGroup, pass::Network, pass::Packed, taped::Taped};
#[cfg(feature = "amortized")]
pub use {module::Linear, module::ReLU, shape::Shape};

/// The networks that the macro lays out for a model.
#[derive(Debug)]
pub struct Networks {
    /// `Amortized`'s network, at each hidden width on offer; the first is the default.
    pub joint: &'static [Shape],
    /// `AmortizedBlock`'s network for an intercept.
    pub intercept: Shape,
    /// And those for the other terms, by their predictor's `position`.
    pub per_term: &'static [&'static [Shape]],
}

impl Shape {
    /// The outputs that give a Gaussian factor in this many predictors.
    pub const fn outputs(predictors: usize) -> usize {
        predictors + crate::math::pair_count(predictors)
    }
}
