//! Inverting a mixture's CDF.

use spec_math::NormDist;

use super::mixture::Mixture;
use crate::family::{Link, Support};
use crate::math::{crossing, whole_crossing};

/// How near to `p` the CDF must come, in normal scores.
const TOLERANCE: f64 = 1e-8;

/// The largest number below 1.
const NEARLY_ONE: f64 = 1.0_f64.next_down();

impl Mixture<'_> {
    /// The smallest y with `cdf(y) >= p`, for 0 < p < 1. `None` if it cannot be represented.
    ///
    /// It searches on a scale that has no ends. Truncation, or an end that moves with the
    /// parameters, only flattens the CDF there.
    pub fn quantile(&self, p: f64) -> Option<f64> {
        let (centre, score) = (self.centre(), p.norm_cdf_inv());
        let support = centre.support();
        if matches!(support, Support::NonNegative | Support::ClosedUnit) && self.cdf(0.0) >= p {
            return Some(0.0);
        }
        if support == Support::ClosedUnit && self.cdf(NEARLY_ONE) < p {
            return Some(1.0);
        }
        let guess = centre.quantile(p).ok()?;
        let (middle, noise) = centre.bulk();
        let width = noise.hypot(self.shifted(1.0).bulk().0 - middle);
        // On the scale of normal scores a CDF is near to a straight line, which suits secants.
        let search = |to_response: &dyn Fn(f64) -> f64, guess: f64, width: f64| {
            let excess = |x: f64| self.cdf(to_response(x)).norm_cdf_inv() - score;
            crossing(&excess, guess, width, TOLERANCE).map(to_response)
        };
        match support {
            Support::Count | Support::Binary | Support::Bounded => {
                let stride = (width - noise).min(guess).ceil().max(1.0);
                whole_crossing(&|y| self.cdf(y) - p, guess, stride)
            }
            Support::Real => search(&|y| y, guess, width),
            Support::Positive | Support::NonNegative => {
                let start = if guess > 0.0 { guess } else { middle }.max(f64::MIN_POSITIVE);
                search(&|ln_ratio| start * ln_ratio.exp(), 0.0, (width / middle).min(1.0))
            }
            Support::Unit | Support::ClosedUnit => {
                let start = if Support::Unit.contains(guess) { guess } else { middle };
                let start = start.clamp(f64::MIN_POSITIVE, NEARLY_ONE);
                let width = (width / (middle * (1.0 - middle))).min(1.0);
                let found = search(&|x| Link::Logit.inverse(x), Link::Logit.apply(start), width)?;
                Some(found.clamp(f64::MIN_POSITIVE, NEARLY_ONE))
            }
        }
    }
}
