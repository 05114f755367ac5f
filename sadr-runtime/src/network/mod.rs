//! The amortizing networks: one hidden ReLU layer, with shapes fixed at compile time.
//!
//! dfdx defines and initialises each module. Training runs a fused pass over the same weights that
//! exploits the inputs' sparsity; the tests hold it to dfdx's own forward pass and tape.

#[cfg(feature = "amortized")]
mod fused;
#[cfg(feature = "amortized")]
mod kernels;
#[cfg(feature = "amortized")]
mod module;
mod shape;
#[cfg(test)]
mod tests;

pub use shape::{Networks, Shape};
#[cfg(feature = "amortized")]
pub(crate) use {fused::Network, fused::Packed, kernels::InputGroup};
