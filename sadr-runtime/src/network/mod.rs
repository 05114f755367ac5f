//! The amortizing networks: one hidden ReLU layer, with shapes fixed at compile time.

mod shape;

pub use shape::{Networks, Shape};
