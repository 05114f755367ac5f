//! The quantiles of a count, and the probability of a huge one, from its CDF.

use spec_math::NormDist;

use super::Distribution;
use crate::family::{Support, Tail};

/// No CDF tells counts apart that differ by less than this share.
const RESOLUTION: f64 = 1e-13;

impl Distribution {
    /// Whether `y` is a count at which terms like y ln μ cancel, leaving under four digits.
    pub(super) fn is_huge_count(&self, y: f64) -> bool {
        y > 1e10 && self.support() == Support::Count
    }

    /// ln of the mean probability of the counts around `y`, before truncation.
    pub(super) fn ln_mass_of_huge_count(&self, y: f64) -> f64 {
        /// As a share of the bulk's width.
        const REACH: f64 = 1e-3;
        let (centre, width) = self.bulk();
        let reach = (REACH * width.min(y)).max(RESOLUTION * y).ceil();
        let tail = if y < centre { Tail::AtMost } else { Tail::Above };
        let [low, high] = [y - reach, y + reach].map(|y| self.whole_tail(y, tail));
        match (high - low).abs() {
            mass if mass.is_normal() => (mass / (2.0 * reach)).ln(),
            // So far out, the logarithm is large beside its error.
            _ => self.kernel.ln_density(y, &self.working).min(f64::MIN_POSITIVE.ln()),
        }
    }
}

/// The smallest count whose `cdf` reaches `p`, given a centre and a width. It takes a handful of
/// values if the normal approximation is good, and under 70 however far off that is.
pub fn count_quantile(p: f64, centre: f64, width: f64, cdf: &dyn Fn(f64) -> f64) -> f64 {
    if !centre.is_finite() {
        return centre;
    }
    let reaches = |y: f64| y == f64::INFINITY || (y >= 0.0 && cdf(y) >= p);
    let guess = (centre + width.min(f64::MAX) * p.norm_cdf_inv()).clamp(0.0, f64::MAX).round();

    // Strides of 1, 2, 4, 16, 256 and so on cross the floats in a dozen steps.
    let unit = (RESOLUTION * guess).ceil().max(1.0);
    let mut strides = std::iter::successors(Some(1.0_f64), |own| Some(own * own.max(2.0)));
    let mut stride = || unit * strides.next().unwrap_or(f64::INFINITY);
    let (mut below, mut above) = (guess, guess);
    if reaches(guess) {
        loop {
            below = (above - stride()).max(-1.0);
            if !reaches(below) {
                break;
            }
            above = below;
        }
    } else {
        loop {
            above = below + stride();
            if reaches(above) {
                break;
            }
            below = above;
        }
    }
    loop {
        let (low, high) = (below + 2.0, above.min(f64::MAX));
        let middle = if high > 4.0 * low { low.sqrt() * high.sqrt() } else { below.midpoint(high) };
        let middle = middle.floor();
        if middle <= below || high - below <= RESOLUTION * high {
            return above;
        }
        *(if reaches(middle) { &mut above } else { &mut below }) = middle;
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::family::catalogue::{NegBinomial, Poisson};
    use crate::family::{Family, Likelihood, Link};
    use crate::math::HALF_LN_TAU;

    #[test]
    fn a_huge_count_has_the_probability_of_its_limit() {
        let poisson = Likelihood::new(Poisson::kernel(1), vec![Link::Log]);
        let geometric = Likelihood::new(NegBinomial::kernel(2), vec![Link::Log; 2]);
        for ln_mu in [25.0, 35.0, 45.0_f64] {
            let (mean, sd) = (ln_mu.exp(), (0.5 * ln_mu).exp());
            let found = poisson.distribution(&[ln_mu], 0.0).ln_density((mean + 2.0 * sd).round());
            assert!((found + 2.0 + sd.ln() + HALF_LN_TAU).abs() < 1e-3, "{ln_mu}: {found}");
            let found = geometric.distribution(&[ln_mu, 0.0], 0.0).ln_density((3.0 * mean).round());
            assert!((found + 3.0 + ln_mu).abs() < 1e-3, "{ln_mu}: {found}");
        }
    }

    #[test]
    fn any_count_is_found_from_any_guess_in_bounded_work() {
        let counts = [0.0, 1.0, 2.0, 77.0, 123_456_789_012.0, 3e40, 1e300, f64::INFINITY];
        for (count, guess) in counts.into_iter().flat_map(|own| counts.map(|other| (own, other))) {
            let calls = Cell::new(0);
            let cdf = |y: f64| {
                calls.set(calls.get() + 1);
                f64::from(y >= count)
            };
            let found = count_quantile(0.5, guess.min(1e305), 1.0, &cdf);
            let is_right = found == count || count > 1e13 && (found / count - 1.0).abs() < 1e-12;
            assert!(is_right && calls.get() < 70, "{count} from {guess}: {found} in {calls:?}");
        }
    }
}
