//! From a fit to its record.

use super::{ENVELOPE, record};
use crate::design::PlacedTerm;
use crate::disk::encode;
use crate::fit::Fitted;
use crate::infer::{Inference, Method, Progress, Warning};
use crate::math::{Arrow, Matrix};
use crate::posterior::{Conditionals, FactorSums, Joint, Law, could_be_widened};
use crate::term::{Functions, Line, Margin};

/// A longer trace is thinned evenly to this many steps.
const MOST_STEPS: usize = 200;
/// The bytes that are set aside for the notes, and for each τ's law among them.
const ROOM_FOR_NOTES: usize = 6 << 10;
const ROOM_FOR_LAW: usize = 1 << 10;

pub fn to_bytes(fitted: &Fitted) -> Vec<u8> {
    let inference = &fitted.inference;
    let mut body = encode(&(fitted.declaration.text, posterior(inference)));
    // Zeros fill what the notes leave of their room, so that the size does not depend on the data.
    let (design, mut notes) = (&inference.design, encode(&notes(inference)));
    let widening = if could_be_widened(design) {
        design.layout.coefficients().pow(2) * size_of::<f64>()
    } else {
        0
    };
    let room = ROOM_FOR_NOTES + ROOM_FOR_LAW * inference.posterior.marginals.len() + widening;
    notes.resize(room.max(notes.len()), 0);
    body.append(&mut notes);
    ENVELOPE.seal(&body)
}

fn posterior(inference: &Inference) -> record::Posterior {
    let (design, moments) = (&inference.design, &inference.posterior.moments);
    record::Posterior {
        terms: design.layout.terms.iter().map(term).collect(),
        tail_column: design.layout.tail_column().map(str::to_owned),
        offsets: design.offsets.clone(),
        units: design.units.clone(),
        ranges: inference.ranges.clone(),
        mean: moments.mean.as_slice().to_vec(),
        covariance: arrow(&moments.covariance),
        smoothing: inference
            .posterior
            .marginals
            .iter()
            .map(|own| [own.mean, own.sd, own.prior_variance])
            .collect(),
        freedom: inference.freedom.clone(),
        joint: joint(&inference.joint),
        factors: inference.own_factors.as_ref().map(sums),
    }
}

fn term(term: &PlacedTerm) -> record::Term {
    let penalty = term.penalty.as_ref().map(|penalty| record::Penalty {
        spectra: penalty.spectra.iter().map(|spectrum| spectrum.as_slice().to_vec()).collect(),
        fixed: penalty.fixed.as_slice().to_vec(),
        unit_tau: penalty.unit_tau,
        flat_size: penalty.flat_size,
    });
    let margins = term.basis.margins.iter().map(margin).collect();
    record::Term {
        margins,
        rotation: term.rotation.as_ref().map(entries),
        origin: term.origin,
        penalty,
    }
}

fn margin(margin: &Margin) -> record::Margin {
    let line = |line: &Line| [line.centre, line.scale, line.range.0, line.range.1];
    match margin {
        Margin::Line(own) => record::Margin::Line(line(own)),
        Margin::Levels(levels) => record::Margin::Levels(levels.names.clone()),
        Margin::Spline(spline) => {
            record::Margin::Spline(spline.knots.ends().0, spline.knots.ends().1)
        }
        Margin::Dense(dense) => match &*dense.functions {
            Functions::Lines(lines) => record::Margin::Ridge(lines.iter().map(line).collect()),
            Functions::Kriging(kriging) => {
                record::Margin::Kriging(kriging.knots.clone(), kriging.range)
            }
            Functions::Custom(_, ranges) => record::Margin::Custom(ranges.clone()),
        },
    }
}

fn joint(joint: &Joint) -> record::Joint {
    match joint {
        Joint::Sample(sample) => record::Joint::Sample {
            chains: sample.chains as u64,
            smoothing: entries(&sample.smoothing),
            coefficients: entries(&sample.coefficients),
        },
        Joint::Mixture(mixture) => match &mixture.conditionals {
            Conditionals::Factors(own) | Conditionals::Widened(own, _) => {
                record::Joint::Factors(sums(own))
            }
            Conditionals::Corrected(own, correction) => {
                record::Joint::Corrected(sums(own), entries(correction))
            }
            Conditionals::Fixed(own) => {
                record::Joint::Gaussian(own.mean.as_slice().to_vec(), entries(&own.lower))
            }
        },
    }
}

fn notes(inference: &Inference) -> record::Notes {
    let mixture = match &inference.joint {
        Joint::Mixture(mixture) => Some(mixture),
        Joint::Sample(_) => None,
    };
    let (spread, steps) = (inference.spread, inference.trace.len());
    let kept = (0..steps.min(MOST_STEPS))
        .map(|at| if steps > MOST_STEPS { at * (steps - 1) / (MOST_STEPS - 1) } else { at });
    let step = |own: Progress| (own.step as u64, own.elbo, own.elapsed.as_nanos() as u64);
    record::Notes {
        method: match inference.method {
            Method::Natural => record::Method::Natural,
            Method::Amortized => record::Method::Amortized,
            Method::AmortizedBlock => record::Method::AmortizedBlock,
            Method::Dense => record::Method::Dense,
            Method::Laplace => record::Method::Laplace,
            Method::Nuts => record::Method::Nuts,
        },
        rows: inference.rows as u64,
        spread: [spread.total_weight, spread.mean, spread.variance],
        elbo: inference.elbo,
        converged: inference.converged,
        laws: mixture.iter().flat_map(|mixture| &mixture.laws).map(law).collect(),
        widening: mixture.and_then(|mixture| match &mixture.conditionals {
            Conditionals::Widened(_, response) => Some(entries(response)),
            _ => None,
        }),
        trace: kept.map(|at| step(inference.trace[at])).collect(),
        skipped_steps: inference.remarks.skipped_steps as u64,
        sampling: inference.remarks.sampling.map(|own| record::Sampling {
            chains: own.chains as u64,
            draws: own.draws as u64,
            r_hat: own.r_hat,
            effective_draws: own.effective_draws,
            divergences: own.divergences as u64,
        }),
        warnings: inference.warnings.iter().cloned().map(warning).collect(),
    }
}

fn law(law: &Law) -> record::Law {
    match *law {
        Law::Fixed(tau) => record::Law::Fixed(tau),
        Law::Gaussian { mean, sd } => record::Law::Gaussian { mean, sd },
        Law::Tabulated(ref table) => record::Law::Tabulated(table.nodes().to_vec()),
    }
}

fn warning(warning: Warning) -> record::Warning {
    match warning {
        Warning::StepLimit => record::Warning::StepLimit,
        Warning::Stalled => record::Warning::Stalled,
        Warning::Cancelled => record::Warning::Cancelled,
        Warning::Unbounded { term } => record::Warning::Unbounded(term),
        Warning::Unmixed => record::Warning::Unmixed,
        Warning::Divergences { draws } => record::Warning::Divergences(draws as u64),
        Warning::SkippedSteps { steps } => record::Warning::SkippedSteps(steps as u64),
        Warning::DroppedRows { rows } => record::Warning::DroppedRows(rows as u64),
        Warning::Islands { column, regions } => record::Warning::Islands(column, regions),
        Warning::SmallBasis { term } => record::Warning::SmallBasis(term),
        Warning::Restrained { parameter } => record::Warning::Restrained(parameter),
        Warning::VagueShape { parameter } => record::Warning::VagueShape(parameter),
    }
}

fn sums(sums: &FactorSums) -> record::Sums {
    record::Sums { precision: arrow(&sums.precision), shift: sums.shift.as_slice().to_vec() }
}

fn arrow(arrow: &Arrow) -> record::Arrow {
    [&arrow.head, &arrow.border, &arrow.blocks].map(entries)
}

fn entries(matrix: &Matrix) -> record::Numbers {
    matrix.as_slice().to_vec()
}
