//! Terms: as declared, and as bases and penalties fitted to data.
//!
//! Every term is the row-wise product of its *margins*: `s(x)` has one, `ti(x, z)` two, and `by`
//! adds a number or a set of levels in front. Its [`Form`] says how the product is penalised.

mod basis;
mod coordinates;
mod deviations;
mod functions;
mod gmrf;
pub mod kinds;
mod margin;
pub(crate) mod neural;
mod penalty;
mod prior;
mod roughness;
mod spec;
mod spectra;
mod value;

pub(crate) use basis::Basis;
pub(crate) use coordinates::{Coordinates, PredictorContext, RowMoments};
pub(crate) use functions::Function;
pub(crate) use gmrf::{
    Autoregression, Bridge, Curves, Dynamics, Gmrf, Intrinsic, Matern, Readings, Slopes,
};
pub(crate) use margin::{
    COARSENESSES, CORNERS, Combinations, Dense, Functions, Geometry, Indicators, Knots, Kriging,
    Line, MAX_DENSE, MAX_FACTORS, Margin, Mesh, Neighbours, ORDER, Spline, Step, Steps,
};
pub use margin::{CustomBasis, CustomSpec};
pub(crate) use neural::{MEMBERS, Network};
pub(crate) use penalty::{Penalty, Structure};
pub(crate) use prior::Hyperprior;
pub use prior::Prior;
pub use spec::{Coding, Form, GmrfKind, MarginSpec, NetworkSpec, Placement, SplineSpec, TermSpec};
pub(crate) use spectra::Spectra;
pub(crate) use value::{Fields, cell_of};
