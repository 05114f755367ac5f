//! Format 1, which sadr 0.1 wrote. It is frozen, and only read: as the records of format 2 that
//! say the same.
//!
//! Its knots are always even, and a factor's reference is its first level unless the formula names
//! one. What else the formula leaves out, it leaves to the defaults of 0.1: `k`, `degree`, `order`,
//! the priors, the links and the quantile. Those are taken from the loading declaration, and a test
//! in `tests/after/fixtures.rs` fails if one of them changes.

mod notes;
mod record;
mod terms;

use super::framing::Writer;
use super::read::require_formula;
use super::refusal::{Refusal, Result, require};
use crate::declaration::Declaration;
use crate::family::Given;

/// With the bytes that follow it.
pub fn formula(body: &[u8]) -> Result<(&str, &[u8])> {
    postcard::take_from_bytes(body).map_err(|_| Refusal::Malformed)
}

/// The body of format 2 that means the same as `body`.
pub fn upgrade(declaration: &Declaration, body: &[u8]) -> Result<Vec<u8>> {
    let (text, rest) = formula(body)?;
    require_formula(declaration, text)?;
    let (posterior, notes): (record::Posterior, record::Notes) =
        postcard::from_bytes(rest).map_err(|_| Refusal::Malformed)?;
    require(posterior.ranges.len() == declaration.covariates.len())?;

    let mut out = Writer::default();
    out.required("formula", &text);
    if let Some(Given::Fixed(known)) = declaration.response.known {
        out.required("known", &known);
    }
    terms::upgrade(&mut out, declaration, &posterior)?;
    if let Some(column) = &posterior.tail_column {
        out.required("tail", column);
    }
    let columns = declaration.covariates.iter().map(|(column, _)| column);
    out.required("ranges", &Vec::from_iter(columns.zip(&posterior.ranges)));
    // Both formats encode these alike.
    out.required("mean", &posterior.mean);
    out.required("covariance", &posterior.covariance);
    out.required("smoothing", &posterior.smoothing);
    out.group("joint", |out| joint(out, &posterior.joint));
    if let Some(factors) = &posterior.factors {
        out.required("factors", factors);
    }
    notes::upgrade(&mut out, &notes);
    Ok(out.into_bytes())
}

fn joint(out: &mut Writer, joint: &record::Joint) {
    match joint {
        record::Joint::Factors(sums) => out.required("factors", sums),
        record::Joint::Corrected(sums, correction) => {
            out.required("corrected factors", &(sums, correction))
        }
        record::Joint::Gaussian(mean, lower) => out.required("gaussian", &(mean, lower)),
        record::Joint::Sample { chains, smoothing, coefficients } => {
            out.required("sample", &(chains, smoothing, coefficients))
        }
    }
}
