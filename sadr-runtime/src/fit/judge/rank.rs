//! Where an observation lies in a distribution.

use spec_math::cephes64::ndtri;

use crate::family::{Distribution, Interval};

/// The probabilities on either side of a value. The smaller one has all its digits.
#[derive(Clone, Copy, Debug)]
pub struct Tails {
    pub cdf: f64,
    pub survival: f64,
}

impl Tails {
    pub fn of(law: &Distribution, y: f64) -> Self {
        match law.cdf(y) {
            cdf @ ..0.5 => Self::of_cdf(cdf),
            cdf => Self { cdf, survival: law.survival(y) },
        }
    }

    pub fn of_cdf(cdf: f64) -> Self {
        Self { cdf, survival: 1.0 - cdf }
    }

    /// The probability from here to a greater value.
    fn up_to(self, other: Self) -> f64 {
        let mass =
            if self.cdf < 0.5 { other.cdf - self.cdf } else { self.survival - other.survival };
        // Rounding may leave it below 0. A NaN is passed on.
        if mass < 0.0 { 0.0 } else { mass }
    }
}

/// The ends of an observed event and of the window in which it could be seen, from the least.
pub fn ends([event, window]: [Interval; 2]) -> [f64; 4] {
    [window.above, event.above, event.at_most, window.at_most]
}

/// A window's probability, in three parts: below, inside and beyond the event that was observed.
#[derive(Clone, Copy, Debug)]
pub struct Rank {
    below: f64,
    inside: f64,
    beyond: f64,
}

impl Rank {
    /// From the tails at the four [`ends`].
    pub fn new([floor, start, end, ceiling]: [Tails; 4]) -> Self {
        Self { below: floor.up_to(start), inside: start.up_to(end), beyond: end.up_to(ceiling) }
    }

    /// At a `share` of the way through the event's probability, from the tail that keeps its digits.
    pub fn normal_score(self, share: f64) -> f64 {
        let below = self.below + share * self.inside;
        let beyond = self.beyond + (1.0 - share) * self.inside;
        let score = ndtri((below.min(beyond) / (below + beyond)).max(f64::MIN_POSITIVE));
        if below < beyond { score } else { -score }
    }
}
