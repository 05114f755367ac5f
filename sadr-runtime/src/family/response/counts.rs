//! The tail of a count beyond a small bound, from the probabilities up to it.
//!
//! Those come from the family's vector loop with their derivatives, which is some twenty times as
//! fast as differences of its CDF.

use super::Observed;
use crate::family::Kernel;
use crate::family::kernel::Outputs;
use crate::math::{CHUNK, Strip, exp, pair_index, vectorised};

/// Beyond this bound, differences of the CDF cost less.
const MOST_COUNTS: f64 = 100.0;
/// A smaller tail has too few digits as 1 less a sum.
const LEAST_TAIL: f64 = 1e-7;

/// Writes ln P(Y > end) and its derivatives in the order of [`Outputs::strips`], and says for which
/// rows it has.
pub fn ln_survival(
    kernel: &dyn Kernel,
    ends: &[f64],
    known: &Strip,
    working: &[Strip],
    out: &mut [Strip],
) -> [bool; CHUNK] {
    let (rows, parameters) = (ends.len(), working.len());
    let is_small = |end: f64| (0.0..=MOST_COUNTS).contains(&end);
    let Some(last) = ends.iter().copied().filter(|&end| is_small(end)).reduce(f64::max) else {
        return [false; CHUNK];
    };
    let (mut terms, mut constants) = (vec![Strip::ZERO; out.len()], Strip::ZERO);
    let mut observed = [Strip::ZERO, known.clone()];
    out.fill(Strip::ZERO);
    for count in (0..=last as u32).map(f64::from) {
        observed[Observed::STATISTIC].fill(count);
        kernel.constants(&observed[Observed::STATISTIC][..rows], known, &mut constants);
        kernel.statistics(&mut observed[Observed::STATISTIC][..rows]);
        let mut term = Outputs::split(&mut terms, parameters);
        kernel.derivatives(Observed { rows, strips: &observed }, working, &mut term);
        add_probabilities(count, ends, &constants, &term, &mut Outputs::split(out, parameters));
    }

    // So far these are the CDF F and its derivatives. Those of ln(1 − F) follow.
    let Outputs { value, gradient, hessian } = Outputs::split(out, parameters);
    std::array::from_fn(|row| {
        let tail = 1.0 - value[row];
        value[row] = (-value[row]).ln_1p();
        for p in 0..parameters {
            gradient[p][row] /= -tail;
            for q in 0..=p {
                let entry = &mut hessian[pair_index(p, q)][row];
                *entry = -*entry / tail - gradient[p][row] * gradient[q][row];
            }
        }
        row < rows && is_small(ends[row]) && tail > LEAST_TAIL
    })
}

vectorised! {
    /// Adds the probability of `count` and its derivatives, from those of its logarithm, to the
    /// rows whose end it does not pass.
    fn add_probabilities(count: f64, ends: &[f64], constants: &Strip, term: &Outputs, sums: &mut Outputs) {
        let mut mass = Strip::ZERO;
        for (row, &end) in ends.iter().enumerate().take(CHUNK) {
            let own = exp(term.value[row] + constants[row]);
            mass[row] = if count <= end { own } else { 0.0 };
            sums.value[row] += mass[row];
        }
        // A derivative may be infinite where the probability has underflowed.
        let weigh = |row: usize, factor: f64| if mass[row] > 0.0 { mass[row] * factor } else { 0.0 };
        for (p, first) in term.gradient.iter().enumerate() {
            (0..CHUNK).for_each(|row| sums.gradient[p][row] += weigh(row, first[row]));
            for (q, second) in term.gradient[..=p].iter().enumerate() {
                let (own, sum) = (&term.hessian[pair_index(p, q)], &mut sums.hessian[pair_index(p, q)]);
                (0..CHUNK).for_each(|row| sum[row] += weigh(row, own[row] + first[row] * second[row]));
            }
        }
    }
}
