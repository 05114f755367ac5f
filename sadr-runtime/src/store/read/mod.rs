//! From the records of format 2 to a fit.
//!
//! A checksum stops accidents but not intent, so every shape is checked before it is used, and
//! nothing is allocated out of proportion to the bytes.

mod gmrf;
mod joint;
mod margins;
mod network;
mod notes;
mod numbers;
mod terms;

use super::framing::Records;
use super::refusal::{Refusal, Result, require, require_same};
use super::{values, warnings};
use crate::declaration::Declaration;
use crate::design::Layout;
use crate::family::{Fence, Given, Link};
use crate::infer::Inference;
use crate::math::Spread;
use crate::posterior::{Marginal, Moments, Penalties, Posterior};

/// The required records that this release knows. One that may be skipped needs no entry.
const KNOWN: &[&str] = &[
    "formula",
    "known",
    "predictor",
    "tail",
    "crossings",
    "cuts",
    "ranges",
    "mean",
    "covariance",
    "smoothing",
    "joint",
    "factors",
    "scaled factors",
    "laws",
    "correlation of laws",
    "skewness of levels",
    "ridges",
    "widening",
    "fences",
    "reaches of fences",
    "outcome",
    "warnings",
];

pub fn inference(declaration: &Declaration, body: &[u8]) -> Result<Inference> {
    let file = Records::parse(body, KNOWN)?;
    require_formula(declaration, file.value("formula")?)?;
    require_known_value(declaration, &file)?;
    let (mut design, edf) = terms::design(declaration, &file, body.len())?;
    design.fences = fences(&file, design.predictors())?;
    let posterior = posterior(&file, &design.layout)?;
    let factors = file.find("factors").or(file.find("scaled factors"));
    let factors = factors.map(|own| joint::factors(own, &design.layout));
    let points = file.optional("expansion points")?;
    let points = points.map(|own| numbers::vector(own, design.layout.coefficients()));
    let outcome: values::Outcome<'_> = file.value("outcome")?;
    let [total_weight, mean, variance] = outcome.spread;
    let warnings = file.get("warnings")?.kinds()?.into_iter().map(warnings::read);
    let warnings: Vec<_> = warnings.collect::<Result<_>>()?;
    require(outcome.converged || !warnings.is_empty())?;
    Ok(Inference {
        joint: joint::read(&file, &design.layout, posterior.marginals.len())?,
        own_factors: factors.transpose()?,
        expansion_points: points.transpose()?,
        design,
        posterior,
        edf,
        ranges: ranges(declaration, &file)?,
        method: notes::method(outcome.method)?,
        rows: numbers::count(outcome.rows),
        spread: Spread { total_weight, mean, variance },
        elbo: outcome.elbo,
        converged: outcome.converged,
        trace: notes::trace(&file)?,
        remarks: notes::remarks(&file)?,
        warnings,
    })
}

pub fn formula(body: &[u8]) -> Result<&str> {
    Records::parse(body, KNOWN)?.value("formula")
}

/// Each one's name and link, in the family's order.
pub fn parameters(body: &[u8]) -> Result<Vec<(String, Link)>> {
    Records::parse(body, KNOWN)?.all("predictor").map(terms::name_and_link).collect()
}

pub fn require_formula(declaration: &Declaration, saved: &str) -> Result<()> {
    if saved == declaration.text {
        return Ok(());
    }
    Err(Refusal::OtherDeclaration { saved: saved.to_owned(), declared: declaration.text })
}

fn require_known_value(declaration: &Declaration, file: &Records<'_>) -> Result<()> {
    let Some(Given::Fixed(declared)) = declaration.response.known else {
        return require(file.find("known").is_none());
    };
    require_same(format_args!("the quantile or the trials"), file.value("known")?, declared)
}

fn posterior(file: &Records<'_>, layout: &Layout) -> Result<Posterior> {
    let moments = Moments {
        mean: numbers::vector(file.value("mean")?, layout.coefficients())?,
        covariance: numbers::arrow(file.value("covariance")?, layout)?,
    };
    let marginal = |values::Smoothing { mean, sd, prior_variance }| {
        require(mean.is_finite() && sd.is_finite() && sd >= 0.0 && prior_variance >= 0.0)?;
        Ok(Marginal { mean, sd, prior_variance })
    };
    let smoothing: Vec<values::Smoothing> = file.value("smoothing")?;
    let taus = Penalties::new(layout).terms.last().map_or(0, |last| last.taus.end);
    require(smoothing.len() == taus)?;
    Ok(Posterior {
        moments,
        marginals: smoothing.into_iter().map(marginal).collect::<Result<_>>()?,
    })
}

fn fences(file: &Records<'_>, predictors: usize) -> Result<Vec<Fence>> {
    /// The format's, for a file that gives none.
    const UNSAID_REACH: f64 = 8.0;
    let saved: Vec<(u64, f64)> = file.optional("fences")?.unwrap_or_default();
    let reaches: Option<Vec<f64>> = file.optional("reaches of fences")?;
    let reaches = reaches.unwrap_or_else(|| vec![UNSAID_REACH; saved.len()]);
    require(saved.len() <= predictors && reaches.len() == saved.len())?;
    let fence = |((predictor, centre), reach): ((u64, f64), f64)| {
        let predictor = numbers::count(predictor);
        require(predictor < predictors && centre.is_finite() && reach.is_finite() && reach > 0.0)
            .map(|()| Fence { predictor, centre, reach })
    };
    saved.into_iter().zip(reaches).map(fence).collect()
}

fn ranges(declaration: &Declaration, file: &Records<'_>) -> Result<Vec<(f64, f64)>> {
    let saved: Vec<(&str, (f64, f64))> = file.value("ranges")?;
    let range = |&(column, _): &(&str, _)| match saved.iter().find(|own| own.0 == column) {
        Some(&(_, (low, high))) if low.is_finite() && high.is_finite() => Ok((low, high)),
        _ => Err(Refusal::Malformed),
    };
    declaration.covariates.iter().map(range).collect()
}
