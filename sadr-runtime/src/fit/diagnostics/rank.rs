//! Where an observation lies in a distribution.

use spec_math::cephes64::ndtri;

use crate::family::{Distribution, Interval};
use crate::fit::predictive::RowPredictive;

/// The probabilities on either side of a value. The smaller one has all its digits.
#[derive(Clone, Copy, Debug)]
pub struct CdfAndSurvival {
    pub cdf: f64,
    pub survival: f64,
}

impl CdfAndSurvival {
    pub fn of(law: &Distribution, y: f64) -> Self {
        match law.cdf(y) {
            cdf @ ..0.5 => Self { cdf, survival: 1.0 - cdf },
            cdf => Self { cdf, survival: law.survival(y) },
        }
    }

    pub fn of_mixture(mixture: &RowPredictive<'_>, y: f64) -> Self {
        let [cdf, survival] = mixture.cdf_and_survival(y);
        Self { cdf, survival }
    }

    /// The probability from here to a greater value.
    fn up_to(self, other: Self) -> f64 {
        let mass =
            if self.cdf < 0.5 { other.cdf - self.cdf } else { self.survival - other.survival };
        // Rounding may leave it below 0. A NaN is passed on.
        if mass < 0.0 { 0.0 } else { mass }
    }
}

/// The probabilities below, inside and beyond the event that was observed.
#[derive(Clone, Copy, Debug)]
pub struct Rank {
    below: f64,
    inside: f64,
    beyond: f64,
}

impl Rank {
    pub fn new(event: Interval, tails: impl Fn(f64) -> CdfAndSurvival) -> Self {
        let start = tails(event.above);
        // An exact response of a continuous family is both ends of its event.
        let end = if event.at_most > event.above { tails(event.at_most) } else { start };
        Self { below: start.cdf, inside: start.up_to(end), beyond: end.survival }
    }

    /// At a `share` of the way through the event's probability, from the tail that keeps its digits.
    pub fn normal_score(self, share: f64) -> f64 {
        let below = self.below + share * self.inside;
        let beyond = self.beyond + (1.0 - share) * self.inside;
        let score = ndtri((below.min(beyond) / (below + beyond)).max(f64::MIN_POSITIVE));
        if below < beyond { score } else { -score }
    }
}
