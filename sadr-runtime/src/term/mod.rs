//! Terms: as declared, and as bases and penalties fitted to data.
//!
//! Every term is the row-wise product of its *margins*: `s(x)` has one, `ti(x, z)` two, and `by`
//! adds a number or a set of levels in front. Its [`Form`] says how the product is penalised.

mod basis;
mod coordinates;
mod deviations;
pub mod kinds;
mod margin;
mod penalty;
mod prior;
mod roughness;
mod spec;

pub(crate) use basis::Basis;
pub(crate) use coordinates::{Coordinates, PredictorContext, RowMoments};
pub use margin::{CustomBasis, CustomSpec};
pub(crate) use margin::{
    Dense, Functions, Indicators, Knots, Kriging, Line, MAX_DENSE, Margin, ORDER, Spline,
};
pub(crate) use penalty::Penalty;
pub(crate) use prior::Hyperprior;
pub use prior::Prior;
pub use spec::{Coding, Form, MarginSpec, Placement, SplineSpec, TermSpec};
