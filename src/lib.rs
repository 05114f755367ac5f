//! Bayesian structured additive distributional regression.

/// Declares a model.
pub use sadr_macros::sadr_model;
pub use sadr_runtime::{
    __private, Cell, Data, Distribution, Error, Estimate, Family, Fit, Method, Model, Number,
    Options, Preset, Progress, Result, Row, Smoothing, Source, Term, Value, Warning,
    families as family, terms as term,
};
