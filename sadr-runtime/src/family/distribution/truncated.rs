//! The quantiles and moments of a truncated distribution.
//!
//! They are read off the family's own quantiles while those have the digits. A window that is far
//! in a tail, or very narrow, is worked from its denser end instead.

use std::f64::consts::PI;

use super::Distribution;
use super::mass::LEAST_TAIL;
use crate::family::{Interval, Tail};
use crate::math::{find_integer_root, find_root};

/// The error in a probability that is let pass, as a share of the nearer tail.
const QUANTILE_TOLERANCE: f64 = 1e-9;
/// Beyond underflow it grows with the window's log-probability, by this share, up to `COARSEST`.
const FAR_ROUNDING: f64 = 1e-12;
const COARSEST: f64 = 1e-4;
/// The error in a moment that is let pass, as a share of the whole.
const MOMENT_TOLERANCE: f64 = 1e-10;
/// Up to this many counts are added one by one.
const MOST_COUNTS: f64 = 1e4;
/// The tanh-sinh rule, whose outermost nodes leave 2 × 10⁻¹⁴ beyond them.
const NODES_PER_SIDE: i32 = 24;
const SPACING: f64 = 0.125;

pub struct Truncated<'a> {
    law: &'a Distribution,
    /// The family's probability below the window.
    before: f64,
    ln_kept: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct MeanAndVariance {
    pub mean: f64,
    pub variance: f64,
}

/// Places in a window by their odds: 0 at its denser end, and about 1 in the thick of its mass.
struct Ramp {
    end: f64,
    /// From that end into the window.
    direction: Tail,
    /// The distance at odds of 1, if the window were endless.
    scale: f64,
    length: f64,
}

impl Ramp {
    /// The response, and its derivative in the logarithm of the odds.
    fn at(&self, odds: f64) -> (f64, f64) {
        let distance = ((odds * self.scale).recip() + self.length.recip()).recip();
        (self.end + self.direction.sign() * distance, distance * (distance / (odds * self.scale)))
    }
}

impl Distribution {
    /// `None` if nothing is cut off.
    pub(super) fn truncated(&self) -> Option<Truncated<'_>> {
        self.is_truncated().then(|| Truncated {
            law: self,
            before: self.whole_tail(self.window.above, Tail::AtMost),
            ln_kept: self.ln_kept(),
        })
    }
}

impl Truncated<'_> {
    /// For 0 < p < 1.
    pub fn quantile(&self, p: f64) -> f64 {
        self.quantile_within(p, QUANTILE_TOLERANCE * p.min(1.0 - p))
    }

    pub fn moments(&self) -> MeanAndVariance {
        let Some(ln_kept) = self.ln_kept else {
            return MeanAndVariance { mean: self.law.nearer_end(), variance: 0.0 };
        };
        let probability = |y| (self.law.ln_whole_density(y) - ln_kept).exp();
        if self.law.is_discrete() {
            let [first, last] = [1e-13, 1.0 - 1e-13].map(|p| self.quantile_within(p, 1e-14));
            if last - first < MOST_COUNTS {
                let counts = (0..=(last - first) as u32).map(|step| first + f64::from(step));
                return MeanAndVariance::of(counts.map(|y| (y, probability(y))));
            }
        }
        let steps = (-NODES_PER_SIDE..=NODES_PER_SIDE).map(|step| f64::from(step) * SPACING);
        let nodes = steps.map(|t| ((PI * t.sinh()).exp(), t.cosh()));
        if self.law.is_discrete() || self.resolves(1.0, MOMENT_TOLERANCE) {
            return MeanAndVariance::of(nodes.map(|(odds, weight)| {
                let p = odds / (1.0 + odds);
                (self.quantile_within(p, MOMENT_TOLERANCE), weight * p / (1.0 + odds))
            }));
        }
        let ramp = self.ramp(ln_kept);
        MeanAndVariance::of(nodes.map(|(odds, weight)| {
            let (y, slope) = ramp.at(odds);
            (y, weight * slope * probability(y))
        }))
    }

    /// Whether the family's own CDF tells probabilities `tolerance` apart at the `p` quantile.
    fn resolves(&self, p: f64, tolerance: f64) -> bool {
        let kept = self.ln_kept.map_or(0.0, f64::exp);
        f64::EPSILON * (self.before + p * kept).max(1e-250) <= tolerance * kept
    }

    fn quantile_within(&self, p: f64, tolerance: f64) -> f64 {
        let (law, (lowest, highest)) = (self.law, self.law.range());
        let Some(ln_kept) = self.ln_kept else { return law.nearer_end() };
        let y = if self.resolves(p, tolerance) {
            let whole = self.before + p * ln_kept.exp();
            law.kernel.quantile(whole.clamp(f64::MIN_POSITIVE, 1.0_f64.next_down()), &law.working)
        } else {
            self.search(p, ln_kept).unwrap_or(f64::NAN)
        };
        if y.is_nan() { y } else { y.max(lowest).min(highest) }
    }

    /// On the logarithm of the nearer tail, which is close to a straight line in that of the odds.
    fn search(&self, p: f64, ln_kept: f64) -> Option<f64> {
        let (tail, share) = if p < 0.5 { (Tail::AtMost, p) } else { (Tail::Above, 1.0 - p) };
        let ln_mass = |y| self.law.ln_mass(tail.of(y).within(self.law.window));
        let excess = |y| tail.sign() * (share.ln() - (ln_mass(y) - ln_kept));
        let ramp = self.ramp(ln_kept);
        let sign = ramp.direction.sign();
        // The ramp's scale makes this exact for an exponential tail.
        let odds = -(if sign > 0.0 { (-p).ln_1p() } else { p.ln() });
        if self.law.is_discrete() {
            return find_integer_root(&excess, ramp.at(odds).0.round(), 1.0);
        }
        let response = |x: f64| ramp.at((sign * x).exp()).0;
        // The logarithm of a far tail has few digits after the point, and a share of that tail fewer.
        let rounding =
            if ln_kept < LEAST_TAIL.ln() { FAR_ROUNDING * -ln_kept / share } else { 0.0 };
        let tolerance = QUANTILE_TOLERANCE.max(rounding.min(COARSEST));
        find_root(&|x| excess(response(x)), sign * odds.ln(), 1.0, tolerance).map(response)
    }

    fn ramp(&self, ln_kept: f64) -> Ramp {
        let (lowest, highest) = self.law.range();
        let Interval { above, at_most } = self.law.window;
        // Only an end that truncation made is sure to have a density.
        let at_cut = |cut: f64, y| {
            if cut.is_finite() { self.law.ln_whole_density(y) } else { f64::NEG_INFINITY }
        };
        let (at_lowest, at_highest) = (at_cut(above, lowest), at_cut(at_most, highest));
        let (end, direction, ln_density) = if at_lowest >= at_highest && above.is_finite() {
            (lowest, Tail::Above, at_lowest)
        } else {
            (highest, Tail::AtMost, at_highest)
        };
        let length = highest - lowest;
        let scale = (ln_kept - ln_density).exp().min(length).min(self.widest_scale(end));
        Ramp { end, direction, scale, length }
    }

    /// Bounds the scale where the end lies in a tail and the mass does not.
    fn widest_scale(&self, end: f64) -> f64 {
        let (centre, width) = self.law.bulk();
        width + (centre - end).abs()
    }
}

impl MeanAndVariance {
    /// Of values with their weights, by West's running update.
    fn of(nodes: impl Iterator<Item = (f64, f64)>) -> Self {
        let (mut mean, mut squares, mut total) = (0.0, 0.0, 0.0);
        for (y, weight) in nodes.filter(|&(_, weight)| weight != 0.0) {
            let gap = y - mean;
            let share = weight / (total + weight);
            squares += total * share * gap * gap;
            mean += share * gap;
            total += weight;
        }
        if total > 0.0 {
            Self { mean, variance: squares / total }
        } else {
            Self { mean: f64::NAN, variance: f64::NAN }
        }
    }
}
