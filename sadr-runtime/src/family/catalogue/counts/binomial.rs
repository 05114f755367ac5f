use rand::Rng;
use rand_distr::Distribution;

use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{Jet, incomplete_beta, ln, ln_factorial, ln_shares, shares};

family! {
    /// The successes in a known number of independent `trials`. It is `BI` in gamlss.
    pub Binomial with BinomialParameters {
        /// The probability of a success. Its link is logit by default, or probit.
        p: Probability { steepness: 1.0 },
    }
}

impl Density<2> for Binomial {
    const SUPPORT: Support = Support::Bounded;
    const LAST_IS_KNOWN: bool = true;

    #[inline(always)]
    fn ln_density(y: f64, [logit, trials]: [Jet<2>; 2]) -> Jet<2> {
        let [ln_success, ln_failure] = ln_shares(logit);
        y * ln_success + (trials - y) * ln_failure
    }

    /// The binomial coefficient, with no term that grows with the commoner outcome.
    #[inline(always)]
    fn constant_given(y: f64, trials: f64) -> f64 {
        let rarer = y.min(trials - y);
        let ln_first = ln(trials - rarer + 1.0);
        rarer * ln_first + ln_rise::<0>(rarer, Jet::constant(ln_first)).value()
            - ln_factorial(rarer)
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        [success_rate(responses), 0.0]
    }

    fn mean([logit, trials]: [f64; 2]) -> f64 {
        trials * shares(logit)[0]
    }

    fn variance([logit, trials]: [f64; 2]) -> f64 {
        let [success, failure] = shares(logit);
        trials * success * failure
    }

    fn cdf(y: f64, [logit, trials]: [f64; 2]) -> f64 {
        let [success, failure] = shares(logit);
        incomplete_beta(trials - y, y + 1.0, failure, success)
    }

    fn survival(y: f64, [logit, trials]: [f64; 2]) -> f64 {
        Self::cdf(trials - y - 1.0, [-logit, trials])
    }

    fn sample([logit, trials]: [f64; 2], rng: &mut dyn Rng) -> f64 {
        draw(trials, shares(logit)[0], rng)
    }
}

/// ln Γ(a + k) − ln Γ(a) − k ln a, by Stirling's formula, so that no term grows with the shape a.
#[inline(always)]
pub(super) fn ln_rise<const P: usize>(count: f64, ln_shape: Jet<P>) -> Jet<P> {
    let shape = ln_shape.exp();
    let (total, ln_growth) = (count + shape, (count * (-ln_shape).exp()).ln_1p());
    let remainders =
        total.stirling_remainder(ln_shape + ln_growth) - shape.stirling_remainder(ln_shape);
    (total - 0.5) * ln_growth - count + remainders
}

/// The share of all trials that succeeded, or ½ if there were none.
pub(super) fn success_rate(responses: &Sketch<'_>) -> f64 {
    let trials = responses.average_given(|_, trials| trials);
    if trials > 0.0 { responses.mean() / trials } else { 0.5 }
}

pub(super) fn draw(trials: f64, p: f64, rng: &mut dyn Rng) -> f64 {
    /// The sampler counts in integers. Beyond this a draw is its mean to seven digits of `trials`.
    const MOST_TRIALS: f64 = 1e15;
    if trials > MOST_TRIALS {
        return (trials * p).round();
    }
    rand_distr::Binomial::new(trials as u64, p).map_or(f64::NAN, |law| law.sample(rng) as f64)
}
