//! What a record says of how the fit went.

use std::time::Duration;

use crate::infer::{Method, Progress, Remarks, Sampling, Warning};
use crate::posterior::Law;
use crate::store::record;

/// It stops growing where a narrower machine could not hold it.
pub fn count(saved: u64) -> usize {
    saved.try_into().unwrap_or(usize::MAX)
}

pub fn method(saved: record::Method) -> Method {
    match saved {
        record::Method::Natural => Method::Natural,
        record::Method::Amortized => Method::Amortized,
        record::Method::AmortizedBlock => Method::AmortizedBlock,
        record::Method::Dense => Method::Dense,
        record::Method::Laplace => Method::Laplace,
        record::Method::Nuts => Method::Nuts,
    }
}

pub fn law(saved: record::Law) -> Option<Law> {
    match saved {
        record::Law::Fixed(tau) => tau.is_finite().then_some(Law::Fixed(tau)),
        record::Law::Gaussian { mean, sd } => {
            (mean + sd).is_finite().then_some(Law::Gaussian { mean, sd })
        }
        record::Law::Tabulated(nodes) => {
            let is_sound =
                nodes.len() > 1 && nodes.iter().all(|(tau, height)| (tau + height).is_finite());
            is_sound.then(|| Law::tabulated(nodes))
        }
    }
}

pub fn step((step, elbo, nanoseconds): (u64, f64, u64)) -> Progress {
    Progress { step: count(step), elbo, elapsed: Duration::from_nanos(nanoseconds), resumed: false }
}

pub fn remarks(skipped_steps: u64, sampling: Option<record::Sampling>) -> Remarks {
    let sampling = sampling.map(|own| Sampling {
        chains: count(own.chains),
        draws: count(own.draws),
        r_hat: own.r_hat,
        effective_draws: own.effective_draws,
        divergences: count(own.divergences),
    });
    Remarks { skipped_steps: count(skipped_steps), sampling }
}

pub fn warning(saved: record::Warning) -> Warning {
    match saved {
        record::Warning::StepLimit => Warning::StepLimit,
        record::Warning::Stalled => Warning::Stalled,
        record::Warning::Cancelled => Warning::Cancelled,
        record::Warning::Unbounded(term) => Warning::Unbounded { term },
        record::Warning::Unmixed => Warning::Unmixed,
        record::Warning::Divergences(draws) => Warning::Divergences { draws: count(draws) },
        record::Warning::SkippedSteps(steps) => Warning::SkippedSteps { steps: count(steps) },
        record::Warning::DroppedRows(rows) => Warning::DroppedRows { rows: count(rows) },
        record::Warning::Islands(column, regions) => Warning::Islands { column, regions },
        record::Warning::SmallBasis(term) => Warning::SmallBasis { term },
        record::Warning::Restrained(parameter) => Warning::Restrained { parameter },
        record::Warning::VagueShape(parameter) => Warning::VagueShape { parameter },
    }
}
