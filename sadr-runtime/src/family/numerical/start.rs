//! Starting values for a family that gives none.

use crate::family::{Domain, LinkFunction, Parameter, Sketch, Working};
use crate::sorting::sort_by_number;

/// The number of rows that are picked to stand for all.
const STRATA: usize = 48;
const MOST_SWEEPS: usize = 25;
/// A move must gain this much log-likelihood for each row. That keeps a shape from drifting to
/// where the likelihood is flat.
const LEAST_GAIN: f64 = 2e-3;

/// The parameters on their natural scale: a guess, improved one parameter at a time. Derivatives
/// would be no guide this far out.
pub fn start(responses: &Sketch<'_>) -> Working {
    let (kernel, rows) = (responses.kernel, representatives(responses));
    let parameters = kernel.parameters();
    let height = |mut working: Working| {
        let term = |&[y, known, share]: &[f64; 3]| {
            working[parameters.len()] = known;
            share * kernel.ln_density(y, &working)
        };
        // `max` turns NaN into the lowest height.
        rows.iter().map(term).sum::<f64>().max(f64::NEG_INFINITY)
    };
    let [low, centre, high] = responses.quantiles([0.16, 0.5, 0.84]);
    let width = if high > low { 0.5 * (high - low) } else { responses.variance().sqrt() };

    let mut best = Working::default();
    let free = || parameters.iter().enumerate().filter(|(_, own)| own.prior_sd.is_none());
    free().for_each(|(p, own)| best[p] = guess(own, if p == 0 { centre } else { width }, width));
    let mut highest = height(best);
    for _ in 0..MOST_SWEEPS {
        let before = highest;
        for (p, own) in free() {
            for value in candidates(own, best[p], centre, width) {
                let mut moved = best;
                moved[p] = value;
                let reached = height(moved);
                if reached > highest + LEAST_GAIN {
                    (best, highest) = (moved, reached);
                }
            }
        }
        if highest == before {
            break;
        }
    }
    for (value, own) in best.iter_mut().zip(parameters) {
        *value = own.domain.default_link().inverse(*value);
    }
    best
}

/// A working value, for a parameter that is about `size` in the response's units.
fn guess(parameter: &Parameter, size: f64, width: f64) -> f64 {
    match parameter.domain {
        Domain::Real if parameter.unit_power == 1 => size,
        Domain::Positive => f64::from(parameter.unit_power) * size.abs().max(width).ln(),
        _ => 0.0,
    }
}

/// Steps of many sizes, the shortest first; then values in the response's units, in case the
/// parameter is so without saying.
fn candidates(parameter: &Parameter, from: f64, centre: f64, width: f64) -> Vec<f64> {
    let unit = if parameter.is_in_units() { width.powi(parameter.unit_power) } else { 1.0 };
    // A location on the log scale matters down to the responses' relative spread.
    let relative = (width / centre.abs()).clamp(f64::EPSILON, 1.0);
    let steps = (relative.log2() as i32 - 6..=3).map(|power| unit * 2.0_f64.powi(power));
    let logarithms = [centre, width, relative].map(f64::ln);
    let logarithms = logarithms.into_iter().flat_map(|ln| [ln, 2.0 * ln, -ln]);
    let leaps = logarithms.chain((parameter.domain == Domain::Real).then_some(centre));
    let candidates = steps.flat_map(|step| [from - step, from + step]).chain(leaps);
    candidates.filter(|value| value.is_finite()).collect()
}

/// Rows spread evenly through the sorted responses, and the two extremes, which may be all there is
/// of a rare kind. Each is a response, its known value and its share of the weight.
fn representatives(responses: &Sketch<'_>) -> Vec<[f64; 3]> {
    let total = responses.spread.total_weight;
    let row = |at: usize| [responses.y[at], responses.known.at(at), responses.weight(at) / total];
    let mut rows: Vec<_> = (0..responses.y.len()).map(row).collect();
    if rows.len() <= 2 * STRATA {
        return rows;
    }
    sort_by_number(&mut rows, |row| row[0]);
    let (mut chosen, mut due) = (vec![rows[0], rows[rows.len() - 1]], 0.5);
    for &[y, known, share] in &rows[1..rows.len() - 1] {
        due += share * STRATA as f64;
        if due >= 1.0 {
            chosen.push([y, known, due.floor() / STRATA as f64]);
            due = due.fract();
        }
    }
    chosen
}
