//! The numerics behind `sadr`. Depend on that crate, which re-exports what is public here.
//!
//! Each module imports only from those below it in this list: `fit`; `model`, `infer`; `network`,
//! `posterior`; `design`; `declaration`; `family`, `term`; `data`, `math`; `error`.

mod data;
mod declaration;
mod design;
mod error;
mod family;
mod fit;
mod infer;
mod math;
mod model;
mod network;
mod posterior;
mod term;

pub use data::{Cell, Data, Number, Value};
pub use error::{Error, Result};
pub use family::{Density, Distribution, Family, Sketch, Support};
pub use fit::{Check, Coefficient, Draws, Estimate, Fit, Predictive, Smoothing, Summary, Verdict};
pub use infer::{Method, Options, Preset, Progress, Sampling, Warning};
pub use math::Jet;
pub use model::{Model, Row, Source, Term};
pub use nalgebra::{self, DMatrix};
pub use rand;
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
    pub use crate::model::{LevelField, NumberField};
    pub use crate::network::{Networks, Shape};
    pub use crate::term::{Coding, CustomSpec, Form, MarginSpec, Prior, SplineSpec, TermSpec};
}
