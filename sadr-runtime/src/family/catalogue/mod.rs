//! The families, one to a file, by the kind of response.

mod counts;
mod positive;
mod real;

pub use counts::*;
pub use positive::*;
pub use real::*;
