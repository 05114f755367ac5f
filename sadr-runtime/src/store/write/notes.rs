//! The records that say how the fit went.

use crate::infer::{Correction, Inference, Method, Progress};
use crate::store::framing::Writer;
use crate::store::{values, warnings};

/// A longer trace is thinned evenly to this many steps.
const MOST_STEPS: usize = 200;

pub fn write(out: &mut Writer, inference: &Inference) {
    let Inference { spread, remarks, .. } = inference;
    let outcome = values::Outcome {
        method: method_name(inference.method),
        rows: inference.rows as u64,
        spread: [spread.total_weight, spread.mean, spread.variance],
        elbo: inference.elbo,
        converged: inference.converged,
    };
    out.required("outcome", &outcome);
    out.group("warnings", |out| {
        inference.warnings.iter().for_each(|warning| warnings::write(out, warning))
    });
    out.skippable("trace", &thinned(&inference.trace));
    out.skippable("skipped steps", &remarks.skipped_steps);
    if let Some(own) = remarks.sampling {
        let sampling = values::Sampling {
            chains: own.chains as u64,
            draws: own.draws as u64,
            r_hat: own.r_hat,
            effective_draws: own.effective_draws,
            divergences: own.divergences as u64,
        };
        out.skippable("sampling", &sampling);
        out.skippable("tail effective draws", &own.tail_effective_draws);
    }
    if let Some(fingerprint) = remarks.fingerprint {
        out.skippable("fingerprint", &fingerprint);
    }
    if !remarks.corrections.is_empty() {
        out.skippable_group("corrections", |out| {
            remarks.corrections.iter().for_each(|own| correction(out, own))
        });
    }
}

fn correction(out: &mut Writer, correction: &Correction) {
    match correction {
        Correction::Sampled { draws, effective_draws } => {
            out.skippable("sampled", &(*draws as u64, effective_draws))
        }
        Correction::Smoothing { terms } => out.skippable("smoothing", terms),
        Correction::Groups { term } => out.skippable("groups", term),
    }
}

fn method_name(method: Method) -> &'static str {
    match method {
        Method::Natural => "Natural",
        Method::Amortized => "Amortized",
        Method::AmortizedBlock => "AmortizedBlock",
        Method::Dense => "Dense",
        Method::Laplace => "Laplace",
        Method::Nuts => "Nuts",
    }
}

fn thinned(trace: &[Progress]) -> Vec<values::Step> {
    let steps = trace.len();
    let kept = (0..steps.min(MOST_STEPS))
        .map(|at| if steps > MOST_STEPS { at * (steps - 1) / (MOST_STEPS - 1) } else { at });
    let step = |own: Progress| values::Step {
        step: own.step as u64,
        elbo: own.elbo,
        nanoseconds: own.elapsed.as_nanos() as u64,
    };
    kept.map(|at| step(trace[at])).collect()
}
