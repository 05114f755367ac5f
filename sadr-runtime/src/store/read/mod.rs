//! From a record to a fit.
//!
//! A checksum stops accidents but not intent, so every shape is held to the declaration before it is
//! used, and nothing is allocated that the bytes do not hold. `None` stands for any disagreement.

mod notes;
mod terms;

use super::{Fault, record};
use crate::declaration::Declaration;
use crate::design::{Design, Layout};
use crate::infer::Inference;
use crate::math::{Arrow, Matrix, Spread, Vector};
use crate::posterior::{
    Conditionals, FactorSums, Gaussian, Joint, Marginal, Mixture, Moments, Penalties, Posterior,
    Sample,
};

pub fn inference(declaration: &Declaration, body: &[u8]) -> Result<Inference, Fault> {
    const MOST_SHOWN: usize = 2000;
    let malformed = || {
        "its contents do not suit the declaration, though its checksum holds; if a family or a basis of \
         your own has changed, fit the model again"
            .to_owned()
    };
    let (text, rest) = postcard::take_from_bytes::<&str>(body).map_err(|_| malformed())?;
    if text != declaration.text {
        let text: String =
            text.chars().filter(|letter| !letter.is_control()).take(MOST_SHOWN).collect();
        return Err(format!(
            "it was made by another declaration, `{text}`, and this one is `{}`; load it as that model, \
             or fit this one",
            declaration.text
        ));
    }
    let (posterior, notes) = postcard::from_bytes(rest).map_err(|_| malformed())?;
    assemble(declaration, posterior, notes).ok_or_else(malformed)
}

fn assemble(
    declaration: &Declaration,
    saved: record::Posterior,
    notes: record::Notes,
) -> Option<Inference> {
    let count = declaration.predictors.len();
    let layout = terms::layout(declaration, saved.terms, saved.tail_column.as_deref())?;
    let moments = Moments {
        mean: vector(saved.mean, layout.coefficients())?,
        covariance: arrow(saved.covariance, &layout)?,
    };
    let taus = Penalties::new(&layout).terms.last().map_or(0, |last| last.taus.end);
    let marginal = |[mean, sd, prior_variance]: [f64; 3]| {
        (mean.is_finite() && sd.is_finite() && sd >= 0.0 && prior_variance >= 0.0)
            .then_some(Marginal { mean, sd, prior_variance })
    };
    let marginals: Vec<_> = saved.smoothing.into_iter().map(marginal).collect::<Option<_>>()?;
    let [total_weight, mean, variance] = notes.spread;
    let is_sound = marginals.len() == taus
        && saved.freedom.len() == layout.terms.len()
        && saved.ranges.len() == declaration.covariates.len()
        && saved.ranges.iter().all(|(low, high)| low.is_finite() && high.is_finite())
        && saved.units.iter().all(|&unit| unit > 0.0)
        && (notes.converged || !notes.warnings.is_empty());
    let [offsets, units] = [saved.offsets, saved.units].map(|own| finite(own, count));
    is_sound.then_some(())?;
    Some(Inference {
        joint: joint(saved.joint, (notes.laws, notes.widening), taus, &layout)?,
        own_factors: saved
            .factors
            .map(|own| sums(own, &layout))
            .map_or(Some(None), |own| own.map(Some))?,
        design: Design::of_layout(layout, offsets?, units?).ok()?,
        posterior: Posterior { moments, marginals },
        freedom: saved.freedom,
        ranges: saved.ranges,
        method: notes::method(notes.method),
        rows: notes::count(notes.rows),
        spread: Spread { total_weight, mean, variance },
        elbo: notes.elbo,
        converged: notes.converged,
        trace: notes.trace.into_iter().map(notes::step).collect(),
        remarks: notes::remarks(notes.skipped_steps, notes.sampling),
        warnings: notes.warnings.into_iter().map(notes::warning).collect(),
    })
}

fn joint(
    saved: record::Joint,
    (laws, widening): (Vec<record::Law>, Option<record::Numbers>),
    taus: usize,
    layout: &Layout,
) -> Option<Joint> {
    let size = layout.coefficients();
    // Only the factors themselves can have a tail.
    let square = |entries| matrix(entries, size, size).filter(|_| layout.tail.len() == 0);
    let conditionals = match (saved, widening) {
        (record::Joint::Factors(own), None) => Conditionals::Factors(sums(own, layout)?),
        (record::Joint::Factors(own), Some(response)) => {
            Conditionals::Widened(sums(own, layout)?, square(response)?)
        }
        (record::Joint::Corrected(own, correction), _) => {
            Conditionals::Corrected(sums(own, layout)?, square(correction)?)
        }
        (record::Joint::Gaussian(mean, lower), _) => {
            Conditionals::Fixed(Gaussian { mean: vector(mean, size)?, lower: square(lower)? })
        }
        (record::Joint::Sample { chains, smoothing, coefficients }, _) => {
            let (draws, chains) = (coefficients.len() / size, notes::count(chains));
            let (smoothing, coefficients) =
                (matrix(smoothing, taus, draws)?, matrix(coefficients, size, draws)?);
            let sample = Sample { chains, smoothing, coefficients };
            return (draws > 1 && draws.is_multiple_of(chains)).then_some(Joint::Sample(sample));
        }
    };
    let laws: Vec<_> = laws.into_iter().map(notes::law).collect::<Option<_>>()?;
    (laws.len() == taus).then(|| Joint::Mixture(Box::new(Mixture { laws, conditionals })))
}

fn sums(saved: record::Sums, layout: &Layout) -> Option<FactorSums> {
    Some(FactorSums {
        precision: arrow(saved.precision, layout)?,
        shift: vector(saved.shift, layout.coefficients())?,
    })
}

fn arrow([head, border, blocks]: record::Arrow, layout: &Layout) -> Option<Arrow> {
    let (size, tail) = (layout.head_coefficients, layout.tail);
    Some(Arrow {
        head: matrix(head, size, size)?,
        border: matrix(border, size, tail.len())?,
        blocks: matrix(blocks, tail.levels, tail.terms * tail.terms)?,
        tail,
    })
}

fn matrix(entries: record::Numbers, rows: usize, columns: usize) -> Option<Matrix> {
    Some(Matrix::from_vec(rows, columns, finite(entries, rows.checked_mul(columns)?)?))
}

fn vector(entries: record::Numbers, length: usize) -> Option<Vector> {
    finite(entries, length).map(Vector::from_vec)
}

fn finite(entries: record::Numbers, length: usize) -> Option<record::Numbers> {
    (entries.len() == length && entries.iter().all(|entry| entry.is_finite())).then_some(entries)
}
