//! Recognises weights that are shares, where counts of rows are meant.

use crate::design::Design;
use crate::error::{Error, Result};
use crate::infer::{Inference, Setup, Warning};

/// The warning for weights that shrink the data to a few rows for each unpenalised coefficient.
pub fn small_weights(setup: &Setup<'_>, design: &Design) -> Option<Warning> {
    const FEW_ROWS: usize = 5;
    let column = setup.task.declaration.response.weights?.to_owned();
    let total = setup.responses.spread.total_weight;
    let unpenalised = design.layout.terms.iter().flat_map(|term| term.flat_coefficients()).count();
    let is_small =
        total <= 0.5 * setup.row_store.rows() as f64 && total < (FEW_ROWS + 2 * unpenalised) as f64;
    is_small.then_some(Warning::SmallWeights { column, total })
}

/// Adds that warning to a fit. If the fit has failed, the weights are given as the reason.
pub fn blame(warning: Warning, result: Result<Inference>) -> Result<Inference> {
    let mut fit = result.map_err(|error| match error {
        Error::Model { .. } => Error::Model { problem: warning.to_string() },
        other => other,
    })?;
    match fit.warnings.first_mut() {
        Some(reason) if !fit.converged && *reason != Warning::Cancelled => *reason = warning,
        _ => fit.warnings.push(warning),
    }
    Ok(fit)
}
