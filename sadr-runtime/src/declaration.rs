//! A model as the macro declares it, before it meets data.

use crate::data::Role;
use crate::family::{Link, ResponseSpec};
use crate::term::TermSpec;

/// Everything that a `sadr_model!` says, but for the family, which is a type.
#[derive(Debug)]
pub struct Declaration {
    /// The formula in a canonical spelling, without name, doc comment or layout.
    pub text: &'static str,
    /// The response, and how it was observed.
    pub response: ResponseSpec,
    /// Each column that a prediction needs, once, in order of first use.
    pub covariates: &'static [(&'static str, Role)],
    /// One predictor for each parameter, in the family's order.
    pub predictors: &'static [PredictorSpec],
}

/// The additive predictor of one parameter.
#[derive(Debug)]
pub struct PredictorSpec {
    /// The parameter's name.
    pub parameter: &'static str,
    /// Its place among the parameters as they were written; those left out come last.
    pub position: usize,
    /// The map from the parameter to the predictor.
    pub link: Link,
    /// The terms besides the intercept.
    pub terms: &'static [TermSpec],
}
