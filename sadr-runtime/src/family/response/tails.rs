//! The log-likelihood of censored and truncated rows, with its derivatives in the working values.
//!
//! Everything follows from ln S, where S(y) = P(Y > y). It keeps its digits in both tails, so an
//! interval has ln P = ln S(a) + ln(1 − S(b) / S(a)) wherever it lies.

use super::{Observed, counts};
use crate::family::kernel::Outputs;
use crate::family::{Kernel, Working};
use crate::math::{CHUNK, Strip, pair_index};

/// The step of the finite differences, in a working value's own scale. It balances their rounding
/// error against their bias.
const STEP: f64 = 1e-3;

/// ln S at the two ends of each row's interval, in the order of [`Outputs::strips`].
pub struct TailScratch([Vec<Strip>; 2]);

impl TailScratch {
    pub fn new() -> Self {
        Self([Vec::new(), Vec::new()])
    }
}

/// Turns the log-densities in `out` into the log-likelihoods of the rows as they were observed.
///
/// A probability can underflow at a far node of the quadrature. The row then keeps its log-density,
/// which falls at the same rate.
pub fn allow_for_observation(
    kernel: &dyn Kernel,
    observed: Observed<'_>,
    working: &[Strip],
    TailScratch(tails): &mut TailScratch,
    out: &mut Outputs,
) {
    for first in [Observed::CENSORING, Observed::TRUNCATION] {
        let Some([above, at_most]) = observed.strips.get(first..first + 2) else { continue };
        for (end, tail) in [above, at_most].into_iter().zip(&mut *tails) {
            tail.resize(Outputs::count(working.len()), Strip::ZERO);
            ln_survival(kernel, &end[..observed.rows], observed.known(), working, tail);
        }
        let [interval, beyond] = &mut *tails;
        for row in (0..observed.rows).filter(|&row| !above[row].is_nan()) {
            if at_most[row].is_finite() {
                remove_tail(interval, beyond, working.len(), row);
            }
            if interval.iter().all(|strip| strip[row].is_finite()) {
                for (out, own) in out.strips().zip(&*interval) {
                    out[row] =
                        if first == Observed::CENSORING { own[row] } else { out[row] - own[row] };
                }
            }
        }
    }
}

/// Fills the rows whose end is finite or −∞.
fn ln_survival(
    kernel: &dyn Kernel,
    ends: &[f64],
    known: &Strip,
    working: &[Strip],
    out: &mut [Strip],
) {
    let is_needed = ends.iter().any(|end| end.is_finite());
    let is_done = is_needed
        && kernel.ln_survival(ends, known, working, &mut Outputs::split(out, working.len()));
    let is_summed = match is_needed && !is_done && kernel.support().is_discrete() {
        true => counts::ln_survival(kernel, ends, known, working, out),
        false => [false; CHUNK],
    };
    for (row, &end) in ends.iter().enumerate() {
        if end == f64::NEG_INFINITY {
            out.iter_mut().for_each(|strip| strip[row] = 0.0);
        } else if end.is_finite() && !is_done && !is_summed[row] {
            let mut at = Working::default();
            at.iter_mut().zip(working).for_each(|(value, strip)| *value = strip[row]);
            at[working.len()] = known[row];
            differentiate(kernel, end, at, row, &mut Outputs::split(out, working.len()));
        }
    }
}

/// ln S by central differences.
fn differentiate(kernel: &dyn Kernel, y: f64, at: Working, row: usize, out: &mut Outputs) {
    let (parameters, is_low) = (kernel.parameters(), kernel.cdf(y, &at) < 0.5);
    let width = parameters.iter().any(|own| own.is_in_units()).then(|| kernel.bulk(&at).1);
    let step = |p: usize| STEP * width.filter(|_| parameters[p].is_in_units()).unwrap_or(1.0);
    let moved = |axes: &[usize], sign: f64| {
        let mut at = at;
        axes.iter().for_each(|&p| at[p] += sign * step(p));
        if is_low { (-kernel.cdf(y, &at)).ln_1p() } else { kernel.survival(y, &at).ln() }
    };
    let centre = moved(&[], 0.0);
    out.value[row] = centre;
    let mut bends = Working::default();
    for p in 0..parameters.len() {
        let (up, down) = (moved(&[p], 1.0), moved(&[p], -1.0));
        bends[p] = up + down - 2.0 * centre;
        out.gradient[p][row] = (up - down) / (2.0 * step(p));
        out.hessian[pair_index(p, p)][row] = bends[p] / (step(p) * step(p));
        for q in 0..p {
            let diagonal = moved(&[p, q], 1.0) + moved(&[p, q], -1.0) - 2.0 * centre;
            out.hessian[pair_index(p, q)][row] =
                (diagonal - bends[p] - bends[q]) / (2.0 * step(p) * step(q));
        }
    }
}

/// Adds ln(1 − eᵈ) to `whole`, where d = `tail` − `whole`.
fn remove_tail(whole: &mut [Strip], tail: &[Strip], parameters: usize, row: usize) {
    let difference = |whole: &[Strip], at: usize| tail[at][row] - whole[at][row];
    let ln_share = difference(whole, 0);
    let (share, rest) = (ln_share.exp(), -ln_share.exp_m1());
    if share == 0.0 {
        return;
    }
    // Dividing first keeps the products finite where `rest` is tiny.
    let mut slopes = Working::default();
    (0..parameters).for_each(|p| slopes[p] = difference(whole, 1 + p) / rest);
    whole[0][row] += rest.ln();
    for p in 0..parameters {
        whole[1 + p][row] -= share * slopes[p];
        for q in 0..=p {
            let at = 1 + parameters + pair_index(p, q);
            whole[at][row] -= share * (difference(whole, at) / rest + slopes[p] * slopes[q]);
        }
    }
}
