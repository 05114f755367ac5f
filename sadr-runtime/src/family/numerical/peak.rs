//! Finding a density's mass, at whatever place and scale.

use super::line::RealLine;
use crate::sorting::sort_numbers;

/// A log-density has left its peak when it has fallen by this much.
const DROP: f64 = 0.5;
/// Enough to cross the range of the floats.
const MOST_STEPS: usize = 2200;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub at: f64,
    pub width: f64,
    /// Roughly the logarithm of the total mass. Integrals are in units of that.
    pub ln_mass: f64,
}

impl Peak {
    /// All NaN if the density is nowhere finite.
    pub fn find(line: &RealLine<'_>, hints: &[f64]) -> Self {
        let Some(mut points) = bracket(line, hints) else {
            return Self { at: f64::NAN, width: f64::NAN, ln_mass: f64::NAN };
        };
        for _ in 0..MOST_STEPS {
            let Some(narrower) = narrow(line, points) else { break };
            points = narrower;
        }
        let [(low, _), (at, height), (high, _)] = points;
        let has_dropped =
            |width: f64| line.height(at - width).max(line.height(at + width)) < height - DROP;
        let least = if line.is_discrete() { 1.0 } else { f64::MIN_POSITIVE };
        let mut width = (0.25 * high - 0.25 * low).max(least);
        while width < f64::MAX && !has_dropped(width) {
            width *= 2.0;
        }
        let ln_mass = line.atoms().fold(height + width.ln(), |most, (_, own)| most.max(own));
        Self { at, width, ln_mass }
    }
}

/// The highest of the hints and of points of every magnitude, between its neighbours; each with its
/// height.
fn bracket(line: &RealLine<'_>, hints: &[f64]) -> Option<[(f64, f64); 3]> {
    let magnitudes = (-3..=31_i32).map(|k| 2.0_f64.powi(k * k.abs()));
    let hints = hints.iter().flat_map(|&hint| [hint, hint.exp()]);
    let mut places: Vec<f64> = (magnitudes.flat_map(|x| [-x, x]).chain(hints).chain([0.0]))
        .map(|x| if line.is_discrete() { x.round() } else { x })
        .filter(|x| (line.bounds.0..=line.bounds.1).contains(x))
        .collect();
    sort_numbers(&mut places);
    places.dedup();
    let points: Vec<_> = places.into_iter().map(|x| (x, line.height(x))).collect();
    // Of equally high points the last is taken, so that a rise after a flat stretch is not lost.
    let best = (0..points.len()).max_by(|&a, &b| points[a].1.total_cmp(&points[b].1))?;
    let around = [best.saturating_sub(1), best, (best + 1).min(points.len() - 1)];
    points[best].1.is_finite().then(|| around.map(|at| points[at]))
}

/// Halves the wider side, unless both ends are near the top or nothing lies between.
fn narrow(line: &RealLine<'_>, [low, best, high]: [(f64, f64); 3]) -> Option<[(f64, f64); 3]> {
    let is_left = best.0 - low.0 > high.0 - best.0;
    let end = if is_left { low.0 } else { high.0 };
    let x = if line.is_discrete() { best.0.midpoint(end).floor() } else { best.0.midpoint(end) };
    if low.1.min(high.1) > best.1 - DROP || x == best.0 || x == end {
        return None;
    }
    let new = (x, line.height(x));
    Some(match (is_left, new.1 > best.1) {
        (true, true) => [low, new, best],
        (true, false) => [new, best, high],
        (false, true) => [best, new, high],
        (false, false) => [low, best, new],
    })
}
