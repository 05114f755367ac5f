//! A monotone map that carries a standard normal z to a skewed or heavy-tailed variable.
//!
//! It is Fleishman's (1978) cubic, set from four quantiles rather than from moments, which a heavy
//! tail may lack. The cubic levels off at [`REACH`], about where the furthest of 10,000 draws lies,
//! and the normal's own tail goes on from there. So an exponential of the result has moments.

use std::sync::LazyLock;

use crate::math::find_root;

const REACH: f64 = 4.0;

const INNER: f64 = 0.7;
const OUTER: f64 = 2.1;

/// The limits on the quadratic and the cubic coefficient, over the linear one. A Cauchy distribution
/// has about this cubic one.
const MOST_SKEW: f64 = 0.3;
const MOST_WEIGHT: f64 = 3.0;
/// A smaller narrowing is dropped, so that the transport keeps the variance exactly.
const LEAST_NARROWING: f64 = 0.02;

/// z ↦ `constant` + `linear` u + `quadratic` u² + `cubic` u³ + (z − u), where u is z levelled off. The
/// result has mean 0, and variance 1 unless it is narrowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transport {
    constant: f64,
    linear: f64,
    quadratic: f64,
    cubic: f64,
}

/// How a variable of variance 1 departs from a Gaussian.
#[derive(Clone, Copy, Debug)]
pub struct Departure {
    /// The quadratic coefficient of its quantiles in their normal scores, over the linear one.
    pub skew: f64,
    /// The same for the cubic one. Tails that are lighter than a Gaussian's count as a Gaussian's.
    pub tail_weight: f64,
    /// −ln of a factor on the cubic. Tails beyond its reach hold the variance that this takes away.
    pub narrowing: f64,
}

impl Departure {
    pub const NONE: Self = Self { skew: 0.0, tail_weight: 0.0, narrowing: 0.0 };
    /// The normal scores of the quantiles that measure one. The outer two are about the ends of a
    /// 95 % interval, and the cubic continues the trend to them from the inner two.
    pub const SCORES: [f64; 4] = [-OUTER, -INNER, INNER, OUTER];

    /// From the quantiles at [`Self::SCORES`], from any origin.
    pub fn of([lowest, low, high, highest]: [f64; 4]) -> Self {
        let span = OUTER * OUTER - INNER * INNER;
        let [inner, outer] = [(high - low) / (2.0 * INNER), (highest - lowest) / (2.0 * OUTER)];
        let cubic = ((outer - inner) / span).max(0.0);
        let linear = (inner - cubic * INNER * INNER).max(cubic / MOST_WEIGHT);
        let quadratic = (lowest.midpoint(highest) - low.midpoint(high)) / span;
        if !linear.is_normal() {
            return Self::NONE;
        }
        Self::of_cubic(linear, (quadratic / linear).clamp(-MOST_SKEW, MOST_SKEW), cubic)
    }

    /// The same, but if it is too skewed for a cubic, the shorter tail is kept and the longer one gives way.
    pub fn of_shorter_tail(quantiles: [f64; 4]) -> Self {
        let (both, [lowest, low, high, highest]) = (Self::of(quantiles), quantiles);
        if both.skew.abs() < MOST_SKEW {
            return both;
        }
        let inner = (high - low) / (2.0 * INNER);
        let outer = (highest - high).min(low - lowest) / (OUTER - INNER);
        // What the linear coefficient, with its skew, and the cubic one each add to that outer slope.
        let of_linear = 1.0 - MOST_SKEW * (OUTER + INNER);
        let of_cubic = OUTER * OUTER + OUTER * INNER + INNER * INNER * (1.0 - of_linear);
        let cubic = ((outer - of_linear * inner) / of_cubic).max(0.0);
        let linear = (inner - cubic * INNER * INNER).max(cubic / MOST_WEIGHT);
        if linear.is_normal() { Self::of_cubic(linear, both.skew, cubic) } else { both }
    }

    fn of_cubic(linear: f64, skew: f64, cubic: f64) -> Self {
        let shape = Self { skew, tail_weight: cubic / linear, narrowing: 0.0 };
        let narrowing = (Transport::new(shape).linear / linear).ln();
        Self { narrowing: narrowing * fade_in(narrowing / LEAST_NARROWING), ..shape }
    }

    /// Without what could be the noise in the quantiles of so many `draws`.
    pub fn beyond_noise(self, draws: usize) -> Self {
        // The limits are three standard errors of each, for a Gaussian.
        let kept = |own: f64, limit: f64| own * fade_in(own.abs() * (draws as f64).sqrt() / limit);
        Self {
            skew: kept(self.skew, 1.6),
            tail_weight: kept(self.tail_weight, 1.0),
            narrowing: kept(self.narrowing, 3.5),
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        let [skew, tail_weight, narrowing] =
            [self.skew, self.tail_weight, self.narrowing].map(|own| factor * own);
        Self { skew, tail_weight, narrowing }
    }
}

/// 0 for a `ratio` of up to 1, rising to 1 at 1.5. A limit that is applied so makes no jump.
pub fn fade_in(ratio: f64) -> f64 {
    if ratio > 1.0 { (2.0 * (ratio - 1.0)).min(1.0) } else { 0.0 }
}

impl Transport {
    pub const IDENTITY: Self = Self { constant: 0.0, linear: 1.0, quadratic: 0.0, cubic: 0.0 };

    pub fn new(Departure { skew, tail_weight, narrowing }: Departure) -> Self {
        // This much keeps the slope above a third of that at 0.
        let cubic = tail_weight.max(0.5 * skew * skew);
        if cubic == 0.0 && narrowing == 0.0 {
            return Self::IDENTITY;
        }
        // The variance is a quadratic in the factor on the cubic.
        let Means { powers: [second, fourth, sixth], with_rest: [first, third], rest } = *MEANS;
        let of_cubic = second
            + cubic * (2.0 * fourth + cubic * sixth)
            + skew * skew * (fourth - second * second);
        let mixed = first + cubic * third;
        let factor = ((mixed * mixed + of_cubic * (1.0 - rest)).sqrt() - mixed) / of_cubic;
        let linear = factor * (-narrowing).exp();
        Self {
            constant: -linear * skew * second,
            linear,
            quadratic: linear * skew,
            cubic: linear * cubic,
        }
    }

    /// With about this third moment.
    pub fn skewed(skewness: f64) -> Self {
        Self::new(Departure {
            skew: (skewness / 6.0).clamp(-MOST_SKEW, MOST_SKEW),
            ..Departure::NONE
        })
    }

    pub fn is_identity(&self) -> bool {
        self.cubic == 0.0 && self.linear == 1.0
    }

    #[inline(always)]
    pub fn at(&self, z: f64) -> f64 {
        if self.is_identity() {
            return z;
        }
        let u = z * levelling(z);
        self.constant + u * (self.linear + u * (self.quadratic + u * self.cubic)) + (z - u)
    }

    pub fn slope(&self, z: f64) -> f64 {
        if self.is_identity() {
            return 1.0;
        }
        let (u, rate) = (z * levelling(z), levelling(z).powi(9));
        rate * (self.linear + u * (2.0 * self.quadratic + 3.0 * u * self.cubic)) + (1.0 - rate)
    }

    pub fn inverse(&self, value: f64) -> f64 {
        if self.is_identity() {
            return value;
        }
        let (guess, tolerance) = (value.clamp(-REACH, REACH), 1e-14 * value.abs().max(1.0));
        let guess = guess + (value - self.at(guess)) / self.slope(guess).max(1.0);
        find_root(&|z| self.at(z) - value, guess, self.slope(guess).recip(), tolerance)
            .unwrap_or(value)
    }
}

/// Under a standard normal z, with r = z − u.
struct Means {
    /// Of u², u⁴ and u⁶.
    powers: [f64; 3],
    /// Of ru and ru³.
    with_rest: [f64; 2],
    /// Of r².
    rest: f64,
}

static MEANS: LazyLock<Means> = LazyLock::new(|| {
    let total = |of_u: i32, of_rest: i32| -> f64 {
        let places = (-100..=100).map(|at| f64::from(at) / 10.0).map(|z| (z, z * levelling(z)));
        places.map(|(z, u)| u.powi(of_u) * (z - u).powi(of_rest) * (-0.5 * z * z).exp()).sum()
    };
    let mean = |of_u, of_rest| total(of_u, of_rest) / total(0, 0);
    Means {
        powers: [2, 4, 6].map(|power| mean(power, 0)),
        with_rest: [mean(1, 1), mean(3, 1)],
        rest: mean(0, 2),
    }
});

/// u / z, which is (1 + (z / `REACH`)⁸)^(−1/8).
#[inline(always)]
fn levelling(z: f64) -> f64 {
    (1.0 + (z / REACH).powi(8)).sqrt().sqrt().sqrt().recip()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transports() -> impl Iterator<Item = Transport> {
        let departures = [(0.0, 3.0), (0.3, 0.0), (-0.1, 0.06), (1e-9, 0.0), (0.0, 1e-14)];
        departures.into_iter().map(|(skew, tail_weight)| {
            Transport::new(Departure { skew, tail_weight, narrowing: 0.0 })
        })
    }

    #[test]
    fn a_transport_rises_and_can_be_undone() {
        for transport in transports() {
            for z in [-1e4, -30.0, -2.2, -0.4, 0.0, 1e-3, 1.0, 7.0, 1e6] {
                assert!(transport.slope(z) > 0.0, "{transport:?} at {z}");
                let step = 1e-5 * z.abs().max(1.0);
                let secant = (transport.at(z + step) - transport.at(z - step)) / (2.0 * step);
                assert!((transport.slope(z) / secant - 1.0).abs() < 1e-7, "{transport:?} at {z}");
                let error = (transport.inverse(transport.at(z)) - z).abs();
                assert!(error < 1e-13 * z.abs().max(1.0), "{transport:?} at {z}: {error}");
            }
        }
    }

    #[test]
    fn a_transport_keeps_the_mean_and_the_variance() {
        for transport in transports() {
            let places = || (-1200..=1200).map(|at| f64::from(at) / 100.0);
            let moment = |power| -> f64 {
                places().map(|z| transport.at(z).powi(power) * (-0.5 * z * z).exp()).sum()
            };
            assert!((moment(1) / moment(0)).abs() < 1e-12, "{transport:?}");
            assert!((moment(2) / moment(0) - 1.0).abs() < 1e-12, "{transport:?}");
        }
    }

    #[test]
    fn the_bulk_of_a_students_t_foretells_its_tail() {
        // SciPy's t(6) at Φ(0.7), Φ(2.1) and Φ(3). Its variance is 1.5.
        let (inner, outer, far) = (0.74588, 2.69678, 4.90406);
        let transport = Transport::new(Departure::of(
            [-outer, -inner, inner, outer].map(|own| own / 1.5_f64.sqrt()),
        ));
        let found = transport.at(3.0) * 1.5_f64.sqrt();
        assert!((found / far - 1.0).abs() < 0.07, "{found}");
    }

    #[test]
    fn a_variance_that_lies_in_far_tails_leaves_the_quantiles_as_they_are() {
        // A Cauchy distribution's, as if it were cut off where its sd is 50.
        let quantiles = [-17.8, -1.05, 1.05, 17.8].map(|own| own / 50.0);
        let transport = Transport::new(Departure::of(quantiles));
        for (score, quantile) in Departure::SCORES.into_iter().zip(quantiles) {
            assert!((transport.at(score) / quantile - 1.0).abs() < 0.005, "{score}");
        }
        assert!((transport.slope(10.0) - 1.0).abs() < 0.01);
    }

    #[test]
    fn a_gaussian_or_lighter_tails_need_none() {
        for quantiles in [Departure::SCORES.map(|z| 4.0 + z), [-1.7, -0.9, 0.9, 1.7], [2.0; 4]] {
            let transport = Transport::new(Departure::of(quantiles));
            assert!((transport.at(5.0) - 5.0).abs() < 1e-12);
        }
    }
}
