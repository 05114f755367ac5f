//! Terms: as declared, and as bases and penalties fitted to data.

mod basis;
mod penalty;
mod prior;
mod spec;
mod spline;

pub(crate) use basis::{Basis, Indicators, Line, Spline};
pub(crate) use penalty::{Coordinates, Penalty};
pub(crate) use prior::Hyperprior;
pub use prior::Prior;
pub use spec::{Cyclic, Factor, Interaction, Kind, Linear, RandomEffect, Smooth, TermSpec};
pub(crate) use spline::{Knots, ORDER, PIECES};
