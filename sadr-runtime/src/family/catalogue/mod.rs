//! The families, one to a file, by the kind of response.

mod amounts;
mod classes;
mod common;
mod counts;
mod positive;
mod proportions;
mod real;
#[cfg(test)]
mod tests;

pub use amounts::*;
pub use classes::*;
pub use counts::*;
pub use positive::*;
pub use proportions::*;
pub use real::*;
