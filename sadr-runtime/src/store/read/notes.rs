//! What a file says of how the fit went.

use std::time::Duration;

use super::numbers::count;
use crate::infer::{Correction, Method, MethodReport, Progress, Sampling};
use crate::store::framing::{Record, Records};
use crate::store::refusal::{Refusal, Result, shown};
use crate::store::values;

pub fn method(name: &str) -> Result<Method> {
    Ok(match name {
        "Natural" => Method::Natural,
        "Amortized" => Method::Amortized,
        "AmortizedBlock" => Method::AmortizedBlock,
        "Dense" => Method::Dense,
        "Laplace" => Method::Laplace,
        "Nuts" => Method::Nuts,
        _ => return Err(Refusal::Newer(name.to_owned())),
    })
}

pub fn trace(file: &Records<'_>) -> Result<Vec<Progress>> {
    let progress = |own: values::Step| Progress {
        step: count(own.step),
        elbo: own.elbo,
        elapsed: Duration::from_nanos(own.nanoseconds),
        resumed: false,
    };
    Ok(file.optional::<Vec<_>>("trace")?.into_iter().flatten().map(progress).collect())
}

pub fn remarks(file: &Records<'_>) -> Result<MethodReport> {
    let tail_effective_draws = file.optional("tail effective draws")?.unwrap_or(0.0);
    let corrections = file.find("corrections").map(Record::kinds).transpose()?;
    let corrections =
        corrections.into_iter().flatten().filter_map(|own| correction(own).transpose());
    let sampling = file.optional("sampling")?.map(|own: values::Sampling| Sampling {
        chains: count(own.chains),
        draws: count(own.draws),
        r_hat: own.r_hat,
        effective_draws: own.effective_draws,
        tail_effective_draws,
        divergences: count(own.divergences),
    });
    Ok(MethodReport {
        skipped_steps: file.optional("skipped steps")?.map_or(0, count),
        sampling,
        corrections: corrections.collect::<Result<_>>()?,
        fingerprint: file.optional("fingerprint")?,
        ..MethodReport::default()
    })
}

/// `None` for a kind that a later release added.
fn correction(saved: Record<'_>) -> Result<Option<Correction>> {
    Ok(Some(match saved.name {
        "sampled" => {
            let (draws, effective_draws) = saved.value()?;
            Correction::Sampled { draws: count(draws), effective_draws }
        }
        "smoothing" => Correction::Smoothing { terms: shown(saved.value()?) },
        "groups" => Correction::Groups { term: shown(saved.value()?) },
        _ => return Ok(None),
    }))
}
