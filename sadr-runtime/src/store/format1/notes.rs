//! Format 1's notes as records of format 2.

use serde::Serialize;

use super::record::{Law, Method, Notes, Warning};
use crate::store::framing::Writer;
use crate::store::values;

pub fn upgrade(out: &mut Writer, notes: &Notes) {
    out.group("laws", |out| notes.laws.iter().for_each(|own| law(out, own)));
    if let Some(response) = &notes.widening {
        out.required("widening", response);
    }
    let method = match notes.method {
        Method::Natural => "Natural",
        Method::Amortized => "Amortized",
        Method::AmortizedBlock => "AmortizedBlock",
        Method::Dense => "Dense",
        Method::Laplace => "Laplace",
        Method::Nuts => "Nuts",
    };
    let Notes { rows, spread, elbo, converged, .. } = *notes;
    out.required("outcome", &values::Outcome { method, rows, spread, elbo, converged });
    out.group("warnings", |out| notes.warnings.iter().for_each(|own| warning(out, own)));
    out.skippable("trace", &notes.trace);
    out.skippable("skipped steps", &notes.skipped_steps);
    if let Some(sampling) = &notes.sampling {
        out.skippable("sampling", sampling);
    }
}

fn law(out: &mut Writer, law: &Law) {
    match law {
        Law::Fixed(tau) => out.required("fixed", tau),
        Law::Gaussian { mean, sd } => out.required("gaussian", &(mean, sd)),
        Law::Tabulated(nodes) => out.required("tabulated", nodes),
    }
}

fn warning(out: &mut Writer, warning: &Warning) {
    fn with_field(out: &mut Writer, kind: &str, field: &str, value: &impl Serialize) {
        out.skippable_group(kind, |out| out.skippable(field, value));
    }
    match warning {
        Warning::StepLimit => out.skippable_group("step limit", |_| {}),
        Warning::Stalled => out.skippable_group("stalled", |_| {}),
        Warning::Cancelled => out.skippable_group("cancelled", |_| {}),
        Warning::Unbounded(term) => with_field(out, "unbounded", "term", term),
        Warning::Unmixed => out.skippable_group("unmixed", |_| {}),
        Warning::Divergences(draws) => with_field(out, "divergences", "draws", draws),
        Warning::SkippedSteps(steps) => with_field(out, "skipped steps", "steps", steps),
        Warning::DroppedRows(rows) => with_field(out, "dropped rows", "rows", rows),
        Warning::Islands(column, regions) => out.skippable_group("islands", |out| {
            out.skippable("column", column);
            out.skippable("regions", regions);
        }),
        Warning::SmallBasis(term) => with_field(out, "small basis", "term", term),
        Warning::Restrained(name) => with_field(out, "restrained", "parameter", name),
        Warning::VagueShape(name) => with_field(out, "vague shape", "parameter", name),
    }
}
