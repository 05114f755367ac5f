//! The amortizing networks: one hidden ReLU layer, with shapes fixed at compile time.
//!
//! dfdx defines and initialises each module. Training runs a fused pass over the same weights that
//! exploits the inputs' sparsity; the tests hold it to dfdx's own forward pass and tape.

mod fused;
mod kernels;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use fused::{Network, Packed};
pub(crate) use kernels::InputGroup;
pub use shape::{Networks, Shape};
