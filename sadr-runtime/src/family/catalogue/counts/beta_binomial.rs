use rand::Rng;

use super::binomial::{self, Binomial, ln_rise};
use crate::family::catalogue::Beta;
use crate::family::catalogue::common::WEAK_SD;
use crate::family::definition::density::{family, ln_density_at};
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{Jet, beta_below_beta, exp, ln_shares, shares};

/// The largest |logit p| and |ln φ| that are told apart from larger ones; the square of a count over
/// a shape then stays finite.
const BOUND: f64 = 150.0;

/// The least extra variance to start from, as a share of the binomial's. Nearer that limit the
/// likelihood is too flat in φ to climb.
const LEAST_OVERDISPERSION: f64 = 0.1;

/// A tail of more terms than this is quicker to integrate than to sum.
const MOST_TERMS: f64 = 2000.0;

family! {
    /// The successes in a known number n of `trials` that share a probability drawn from a
    /// [`Beta`]. The variance is `n p (1 - p) (n + phi) / (1 + phi)`. It is `BB` in gamlss, whose σ
    /// is `1 / phi`.
    pub BetaBinomial with BetaBinomialParameters {
        /// The mean probability of a success. Its link is logit by default, or probit.
        p: Probability { steepness: 1.0 },
        /// The precision: the larger, the nearer to binomial. Its link is log by default, or
        /// softplus. It has a weak prior.
        phi: Positive { steepness: 1.0, prior_sd: WEAK_SD },
    }
}

impl Density<3> for BetaBinomial {
    const SUPPORT: Support = Support::Bounded;
    const LAST_IS_KNOWN: bool = true;

    /// The binomial's, and three terms that vanish as φ grows.
    #[inline(always)]
    fn ln_density(y: f64, [logit, ln_phi, trials]: [Jet<3>; 3]) -> Jet<3> {
        let [ln_success, ln_failure] = ln_shares(logit.saturate(BOUND));
        let (ln_phi, trials) = (ln_phi.saturate(BOUND), trials.value());
        let extra = ln_rise(y, ln_phi + ln_success) + ln_rise(trials - y, ln_phi + ln_failure)
            - ln_rise(trials, ln_phi);
        y * ln_success + (trials - y) * ln_failure + extra
    }

    #[inline(always)]
    fn constant_given(y: f64, trials: f64) -> f64 {
        Binomial::constant_given(y, trials)
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        /// The correlation between trials to start from, at most.
        const MOST_CORRELATION: f64 = 0.9;
        let p = binomial::success_rate(responses);
        let binomial = responses.average_given(|_, trials| trials * p * (1.0 - p));
        let found = responses.average_given(|y, trials| (y - trials * p).powi(2));
        let partners = responses.average_given(|_, trials| trials * (trials - 1.0))
            / responses.average_given(|_, trials| trials);
        // `max` also replaces the NaN of data without a success, a failure or a trial.
        let correlation = (found / binomial - 1.0).max(LEAST_OVERDISPERSION) / partners.max(1.0);
        [p, correlation.min(MOST_CORRELATION).recip() - 1.0, 0.0]
    }

    fn mean([logit, _, trials]: [f64; 3]) -> f64 {
        Binomial::mean([logit, trials])
    }

    fn variance([logit, ln_phi, trials]: [f64; 3]) -> f64 {
        Binomial::variance([logit, trials]) * (1.0 + (trials - 1.0) * shares(-ln_phi)[0])
    }

    fn cdf(y: f64, working: [f64; 3]) -> f64 {
        tail(y, Tail::AtMost, working)
    }

    fn survival(y: f64, working: [f64; 3]) -> f64 {
        tail(y, Tail::Above, working)
    }

    fn sample([logit, ln_phi, trials]: [f64; 3], rng: &mut dyn Rng) -> f64 {
        binomial::draw(trials, Beta::sample([logit, ln_phi], rng), rng)
    }
}

/// From the side of `y` that lies away from the mean, whose probability may be tiny.
fn tail(y: f64, wanted: Tail, working @ [logit, ln_phi, trials]: [f64; 3]) -> f64 {
    let (side, probability) = if y + 0.5 < BetaBinomial::mean(working) {
        (Tail::AtMost, at_most(y, working))
    } else {
        (Tail::Above, at_most(trials - y - 1.0, [-logit, ln_phi, trials]))
    };
    if side == wanted { probability } else { 1.0 - probability }
}

fn at_most(y: f64, working @ [logit, ln_phi, trials]: [f64; 3]) -> f64 {
    let phi = exp(ln_phi.clamp(-BOUND, BOUND));
    let [a, b] = shares(logit.clamp(-BOUND, BOUND)).map(|share| share * phi);
    if y > MOST_TERMS {
        // At most y trials succeed if the next smallest of as many uniforms is above the probability.
        return beta_below_beta([a, b], [y + 1.0, trials - y]);
    }
    let mut mass = exp(ln_density_at::<BetaBinomial, 3>(y, working));
    let mut sum = mass;
    for k in (1..=y as u32).rev().map(f64::from) {
        mass *= k * (trials - k + b) / ((trials - k + 1.0) * (k - 1.0 + a));
        sum += mass;
    }
    sum.clamp(0.0, 1.0)
}
