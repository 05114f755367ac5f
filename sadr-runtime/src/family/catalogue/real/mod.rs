//! Families for any real number.

mod normal;

pub use normal::{Normal, NormalParameters};
