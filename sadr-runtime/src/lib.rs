//! The numerics behind `sadr`. Depend on that crate, which re-exports what is public here.
//!
//! Each module imports only from those on lower floors, which `tests/floors.rs` lists.

// What only an absent feature would call is left for the linker to drop.
#![cfg_attr(
    not(all(
        feature = "amortized",
        feature = "formula",
        feature = "nuts",
        feature = "parallel",
        feature = "plot",
        feature = "progress"
    )),
    allow(dead_code, unused_imports, unused_variables)
)]

mod algebra;
mod checkpoint;
mod data;
mod declaration;
mod design;
mod disk;
mod error;
mod family;
mod fit;
#[cfg(feature = "formula")]
mod formula;
mod infer;
mod math;
mod model;
mod network;
#[cfg(feature = "plot")]
mod plot;
mod posterior;
mod row_store;
mod sorting;
mod store;
mod term;

pub use data::{Cell, Chunks, CsvOptions, Data, Number, Scan, Value};
pub use error::{Error, ErrorKind, Result};
pub use family::{Density, Distribution, Family, Sketch, Support};
#[cfg(feature = "formula")]
pub use fit::Formula;
pub use fit::{
    AnyModel, ByName, Check, Coefficient, Comparison, Component, Contribution, Criterion, Draws,
    DynFit, Dynamic, Effect, Estimate, Explanation, Fit, Folds, Model, Novelty, Population,
    Predictive, PredictiveRow, Residuals, Score, Serving, Smoothing, Standing, Summary, Term,
    Totals, Verdict,
};
pub use infer::{Correction, Method, Options, Preset, Progress, Sampling, Subject, Warning};
pub use math::Jet;
pub use model::{Record, Row, Source};
pub use nalgebra::{self, DMatrix};
#[cfg(feature = "plot")]
pub use plot::{Plot, Report};
pub use rand;
#[cfg(feature = "mpi")]
pub use row_store::Cluster;
pub use term::CustomBasis;

/// The response distributions, each with the struct that names its parameters.
pub mod families {
    pub use crate::family::catalogue::*;
}

pub use term::kinds as terms;

/// What the macro's expansion needs. It is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::data::{Role, Transform, Variable};
    pub use crate::declaration::{Declaration, PredictorSpec, complete, index_of, link_of};
    pub use crate::family::{Compiled, Domain, Given, Kernel, Link, Parameter, ResponseSpec};
    pub use serde;

    pub use crate::model::{LevelField, NumberField, Slot, fill_row};
    pub use crate::network::{Linear, Networks, ReLU, Shape};
    pub use crate::row_store::Input;
    pub use crate::term::{
        Coding, CustomSpec, Form, GmrfKind, MarginSpec, NetworkSpec, Placement, Prior, SplineSpec,
        TermSpec,
    };
}
