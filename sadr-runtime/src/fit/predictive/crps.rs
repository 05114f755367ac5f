//! A mixture's continuous ranked probability score, ∫ (F(x) − [y ≤ x])² dx.
//!
//! From a point m in the bulk, with T the tail that lies away from m, that is
//! |y − m| + ∫ T² dx − 2 |∫ₘʸ T dx|. Both integrands die away, however far out y is.

use super::average::Effort;
use super::mixture::RowPredictive;
use super::quantile::NEARLY_ONE;
use crate::family::Tail;
use crate::math::GAUSS_LEGENDRE;

/// The ends of the panels in u, where the distance from m is a width times sinh u.
const PANELS: [f64; 10] = [1., 2., 3., 5., 8., 12., 18., 26., 40., 70.];
/// From this width the panels span all of 0 to 1, where the score always exists.
const LEAST_SHARE_WIDTH: f64 = 1e-29;
/// An integral ends where its tail has fallen to this share of what it was at m.
const NEGLIGIBLE: f64 = 1e-3;
/// A panel of up to this many counts is added up one by one.
const MOST_COUNTS: f64 = 8.0;
/// In normal scores. The quartiles only place the panels.
const QUARTILE_TOLERANCE: f64 = 0.15;

/// The responses on one side of m.
struct Side<'a> {
    mixture: &'a RowPredictive<'a>,
    tail: Tail,
    middle: f64,
    width: f64,
    is_discrete: bool,
}

/// The integrals over one panel.
#[derive(Default)]
struct Integrals {
    tail: f64,
    square: f64,
    /// The tail at its first and at its last node.
    ends: [f64; 2],
}

impl RowPredictive<'_> {
    /// Not finite if the parameters overflow, or the tails are too heavy for it.
    pub fn crps(&self, y: f64) -> f64 {
        let Some([lower, middle, upper]) = self.quartiles() else { return f64::NAN };
        let (centre, (lowest, highest)) = (self.centre(), self.centre().bounds());
        let is_discrete = centre.is_discrete();
        let least = match centre.support().bounds(centre.known()) {
            _ if is_discrete => 1.0,
            (0.0, 1.0) => LEAST_SHARE_WIDTH,
            _ => f64::MIN_POSITIVE,
        };
        let least = least.max(f64::EPSILON * middle.abs());
        let of_side = |tail: Tail, quartile: f64, end: f64| {
            let width = 2.0 * (quartile - middle).abs().max(least);
            let side = Side { mixture: self, tail, middle, width, is_discrete };
            side.integral(tail.sign() * (y - middle), (end - middle).abs())
        };
        (y - middle).abs()
            + of_side(Tail::AtMost, lower, lowest)
            + of_side(Tail::Above, upper, highest)
    }

    /// The quartiles of the continuous part. A point mass at an end could otherwise hold all three.
    fn quartiles(&self) -> Option<[f64; 3]> {
        let cdf = |y| self.tails(y, Effort::Rough).get(Tail::AtMost);
        let first = cdf(self.centre().bounds().0);
        let last = if self.has_mass_at_one() { cdf(NEARLY_ONE) } else { 1.0 };
        let [lower, middle, upper] = [0.25, 0.5, 0.75].map(|share| {
            let p = (first + share * (last - first)).clamp(f64::MIN_POSITIVE, NEARLY_ONE);
            self.rough_quantile(p, QUARTILE_TOLERANCE * (last - first))
        });
        Some([lower?, middle?, upper?])
    }
}

impl Side<'_> {
    /// ∫ T² over distances up to `length`, less 2 ∫ T up to `observed`.
    fn integral(&self, observed: f64, length: f64) -> f64 {
        let (mut sum, mut from, mut first) = (0.0, 0.0, None);
        for u in PANELS {
            let end = self.width * u.sinh();
            let end = if self.is_discrete { end.ceil() } else { end }.min(length);
            for to in [observed.min(end), end] {
                if to <= from {
                    continue;
                }
                let Integrals { tail, square, ends } = self.panel(from, to);
                sum += square - if to <= observed { 2.0 * tail } else { 0.0 };
                from = to;
                if ends[1] <= NEGLIGIBLE * *first.get_or_insert(ends[0]) {
                    return sum;
                }
            }
            if from >= length {
                return sum;
            }
        }
        f64::INFINITY
    }

    fn panel(&self, from: f64, to: f64) -> Integrals {
        let mut integrals = Integrals::default();
        let mut add = |node: usize, weight: f64, tail: f64| {
            integrals.tail += weight * tail;
            integrals.square += weight * tail * tail;
            integrals.ends[usize::from(node > 0)..].fill(tail);
        };
        if self.is_discrete && to - from <= MOST_COUNTS {
            (0..(to - from) as usize).for_each(|at| add(at, 1.0, self.at(from + at as f64 + 0.5)));
        } else {
            let [low, high] = [from, to].map(|distance| (distance / self.width).asinh());
            for (at, (node, weight)) in GAUSS_LEGENDRE.into_iter().enumerate() {
                let u = low + node * (high - low);
                let weight = weight * (high - low) * self.width * u.cosh();
                add(at, weight, self.smoothed(self.width * u.sinh()));
            }
        }
        integrals
    }

    /// For counts, a straight line between the middles of the tail's steps.
    fn smoothed(&self, distance: f64) -> f64 {
        if !self.is_discrete {
            return self.at(distance);
        }
        let before = (distance - 0.5).floor() + 0.5;
        let tail = self.at(before);
        tail + (distance - before) * (self.at(before + 1.0) - tail)
    }

    fn at(&self, distance: f64) -> f64 {
        self.mixture.tails(self.middle + self.tail.sign() * distance, Effort::Rough).get(self.tail)
    }
}
