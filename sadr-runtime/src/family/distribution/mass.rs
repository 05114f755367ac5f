//! The probability of any event, as a logarithm that keeps its digits however far out or narrow
//! the event is.

use std::f64::consts::LN_2;

use super::Distribution;
use crate::family::{Interval, LinkFunction, Tail};
use crate::math::{GAUSS_LEGENDRE, ln_1m_exp, ln_sum_exp, normal_score};

/// A smaller tail is about to underflow, and is found from the density instead.
pub const LEAST_TAIL: f64 = 1e-290;
/// An interval with a smaller share of its tail would lose too many digits as a difference.
const NARROW: f64 = 1e-6;
/// The same as a share of a far tail's logarithm, which has fewer digits after the point.
const FAR_NARROW: f64 = 1e-9;
/// A tail of more than 0.999 has too few digits of its complement.
const LN_MOST_OF_IT: f64 = -1e-3;
/// Below this, the difference of two log-probabilities has no digits left.
const LEAST_LN_KEPT: f64 = -1e12;

impl Distribution {
    /// ln P(`event`)
    pub(crate) fn ln_probability(&self, event: Interval) -> f64 {
        let Some(ln_kept) = self.ln_kept() else {
            let end = self.nearer_end();
            return f64::from(event.above < end && end <= event.at_most).ln();
        };
        let ln_share = self.ln_mass(event.within(self.window)) - ln_kept;
        ln_share.clamp(f64::NEG_INFINITY, 0.0)
    }

    /// Φ⁻¹ of the CDF at `y`, which stays finite after a tail has underflowed.
    pub(crate) fn normal_score(&self, y: f64) -> f64 {
        match self.ln_probability(Tail::AtMost.of(y)) {
            ln_below if ln_below < LN_MOST_OF_IT => normal_score(ln_below),
            _ => -normal_score(self.ln_probability(Tail::Above.of(y))),
        }
    }

    /// ln of the share that truncation keeps. `None` if the window is so far out that all its
    /// probability is at [`Self::nearer_end`].
    pub(super) fn ln_kept(&self) -> Option<f64> {
        Some(self.ln_mass(self.window))
            .filter(|&ln_kept| ln_kept > LEAST_LN_KEPT || ln_kept.is_nan())
    }

    /// The end of the window towards which the family's mass lies.
    pub(super) fn nearer_end(&self) -> f64 {
        let (lowest, highest) = self.bounds();
        let is_low = self.whole_tail(self.window.above, Tail::AtMost) > 0.5;
        if is_low || highest == f64::INFINITY { lowest } else { highest }
    }

    /// The probability on one side of `y`, before truncation.
    pub(super) fn whole_tail(&self, y: f64, tail: Tail) -> f64 {
        let y = if self.is_discrete() { y.floor() } else { y };
        match tail {
            _ if y >= self.support().bounds(self.known()).1 => f64::from(tail == Tail::AtMost),
            _ if !self.support().contains(y) => f64::from(tail == Tail::Above),
            Tail::AtMost => self.kernel.cdf(y, &self.working),
            Tail::Above => self.kernel.survival(y, &self.working),
        }
    }

    /// ln P(`event`) before truncation.
    pub(super) fn ln_mass(&self, event: Interval) -> f64 {
        let Interval { above, at_most } = event;
        match event {
            Interval::ALL => return 0.0,
            _ if above >= at_most => return f64::NEG_INFINITY,
            _ if at_most == f64::INFINITY => return self.ln_whole_tail(above, Tail::Above),
            _ => {}
        }
        let before = self.ln_whole_tail(above, Tail::AtMost);
        let (outer, inner) = if before < -LN_2 {
            (self.ln_whole_tail(at_most, Tail::AtMost), before)
        } else {
            (self.ln_whole_tail(above, Tail::Above), self.ln_whole_tail(at_most, Tail::Above))
        };
        if outer == f64::NEG_INFINITY || inner == f64::NEG_INFINITY {
            return outer;
        }
        let is_narrow = outer - inner < (FAR_NARROW * -outer).clamp(NARROW, 1.0);
        let by_density = is_narrow.then(|| self.ln_narrow_mass(event)).flatten();
        by_density.unwrap_or_else(|| outer + ln_1m_exp((inner - outer).min(0.0))[0])
    }

    fn ln_whole_tail(&self, y: f64, tail: Tail) -> f64 {
        match self.whole_tail(y, tail) {
            ..LEAST_TAIL => self.ln_far_tail(y, tail).unwrap_or(f64::NEG_INFINITY),
            probability => probability.ln(),
        }
    }

    /// A far tail is its first density over the rate at which that falls. With a slope a and a
    /// curvature b of the log-density, the rate a − b / a is exact for exponential and power tails,
    /// and right to six digits for a normal one that underflows. `None` if there is no such tail.
    fn ln_far_tail(&self, y: f64, tail: Tail) -> Option<f64> {
        /// The step of the finite differences, as a share of the distance from the bulk.
        const STEP: f64 = 1e-4;
        if self.is_discrete() {
            let first = y.floor() + f64::from(tail == Tail::Above);
            let [ln_first, ln_next] =
                [first, first + tail.sign()].map(|y| self.ln_whole_density(y));
            return (ln_next < ln_first).then(|| ln_first - ln_1m_exp(ln_next - ln_first)[0]);
        }
        let link = self.support().link();
        let x = link.apply(y);
        let distance = (x - link.apply(self.bulk().0)).abs();
        let step = STEP * if distance.is_finite() { distance } else { 1.0 };
        let [here, inner, innermost] =
            [0.0, 1.0, 2.0].map(|steps| self.ln_line_density(x - tail.sign() * steps * step));
        let slope = (4.0 * inner - 3.0 * here - innermost) / (2.0 * step);
        let curvature = (here - 2.0 * inner + innermost) / step / step;
        let rate = if curvature < slope * slope { slope - curvature / slope } else { slope };
        (slope > 0.0).then(|| here - rate.ln()).filter(|ln_tail| ln_tail.is_finite())
    }

    /// From the density, which hardly changes across so narrow an event.
    fn ln_narrow_mass(&self, Interval { above, at_most }: Interval) -> Option<f64> {
        if self.is_discrete() {
            let only = at_most.floor();
            return (only - above.floor() == 1.0).then(|| self.ln_whole_density(only));
        }
        let [low, high] = [above, at_most].map(|y| self.support().link().apply(y));
        let terms = GAUSS_LEGENDRE
            .map(|(node, weight)| weight.ln() + self.ln_line_density(low + node * (high - low)));
        Some((high - low).ln() + ln_sum_exp(&terms)).filter(|ln_mass| ln_mass.is_finite())
    }

    /// The log-density before truncation.
    pub(super) fn ln_whole_density(&self, y: f64) -> f64 {
        Self { window: Interval::ALL, ..*self }.ln_density(y)
    }

    /// The log-density of x, which is the response on the scale of its support's link.
    fn ln_line_density(&self, x: f64) -> f64 {
        let link = self.support().link();
        let y = link.inverse(x);
        self.ln_whole_density(y) + link.slope_at(y).ln()
    }
}
