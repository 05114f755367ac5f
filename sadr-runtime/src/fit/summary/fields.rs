//! The summary for programs.

use serde::{Serialize, Serializer};

use super::Summary;
use crate::fit::{Coefficient, Component, Smoothing};
use crate::infer::{Correction, Method, Sampling, Warning};

#[derive(Serialize)]
#[serde(rename = "Summary")]
struct Fields<'a> {
    formula: &'a str,
    method: Method,
    converged: bool,
    rows: usize,
    elbo: f64,
    corrections: &'a [Correction],
    sampling: Option<&'a Sampling>,
    parameters: Vec<Parameter>,
    coefficients: Vec<Coefficient>,
    penalised_terms: Vec<PenalisedTerm>,
    smoothing: Vec<Smoothing>,
    components: Vec<Component>,
    warnings: &'a [Warning],
}

#[derive(Serialize)]
struct Parameter {
    name: &'static str,
    link: &'static str,
}

#[derive(Serialize)]
struct PenalisedTerm {
    parameter: &'static str,
    term: &'static str,
    edf: f64,
}

/// With the fields `formula`, `method`, `converged`, `rows`, `elbo`, `corrections`, `sampling`, `parameters`, `coefficients`,
/// `penalised_terms`, `smoothing`, `components` and `warnings`. Later releases may add more.
impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (fitted, inference) = (&self.fitted, &self.fitted.inference);
        let predictors = fitted.declared_predictors();
        let penalised = predictors.iter().flat_map(|&(index, _)| fitted.penalised_terms(index));
        let fields = Fields {
            formula: fitted.declaration.text,
            method: inference.method,
            converged: inference.converged,
            rows: inference.rows,
            elbo: inference.elbo,
            corrections: &inference.remarks.corrections,
            sampling: inference.remarks.sampling.as_ref(),
            parameters: predictors
                .iter()
                .map(|(_, own)| Parameter { name: own.parameter, link: own.link.name() })
                .collect(),
            coefficients: fitted.coefficients(),
            penalised_terms: penalised
                .map(|own| PenalisedTerm {
                    parameter: own.term.parameter,
                    term: own.term.spec.label,
                    edf: own.edf,
                })
                .collect(),
            smoothing: fitted.smoothing(),
            components: fitted.components(),
            warnings: &inference.warnings,
        };
        fields.serialize(serializer)
    }
}
