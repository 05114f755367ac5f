//! The numerics behind `sadr`. Depend on that crate, which re-exports what is public here.

mod data;
mod declaration;
mod error;
mod family;
mod math;
mod network;
mod term;

pub use error::{Error, Result};
