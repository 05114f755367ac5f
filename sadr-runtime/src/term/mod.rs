//! Terms: as declared, and as bases fitted to data.

mod prior;
mod spec;

pub use prior::Prior;
pub use spec::{Cyclic, Factor, Interaction, Kind, Linear, RandomEffect, Smooth, TermSpec};
