use rand::{Rng, RngExt};

use super::beta::{self, Beta};
use crate::family::catalogue::common::{WEAK_SD, share_where};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{Jet, ln_shares, shares};

family! {
    /// A proportion that is 0 or 1 with probability `edge`, and otherwise a [`Beta`]. It is `BEINF`
    /// in gamlss, whose σ² is `1 / (1 + phi)`, whose ν is `(1 - one) edge / (1 - edge)` and whose τ
    /// is `one edge / (1 - edge)`.
    pub InflatedBeta with InflatedBetaParameters {
        /// The mean of the responses between 0 and 1. Its link is logit by default, or probit.
        mu: Probability { steepness: 1.5 },
        /// Their precision. Its link is log by default, or softplus.
        phi: Positive { steepness: 1.0 },
        /// The probability of a 0 or a 1. Its link is logit by default, or probit. It has a weak
        /// prior.
        edge: Probability { steepness: 1.0, prior_sd: WEAK_SD, separate: true },
        /// The probability of a 1, given a 0 or a 1. Its link is logit by default, or probit. It
        /// has a weak prior.
        one: Probability { steepness: 1.0, prior_sd: WEAK_SD, separate: true },
    }
}

impl Density<4> for InflatedBeta {
    const SUPPORT: Support = Support::ClosedUnit;

    /// It is infinite at the edges.
    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        Beta::statistic(y)
    }

    #[inline(always)]
    fn ln_density(logit_y: f64, [mu, ln_phi, edge, one]: [Jet<4>; 4]) -> Jet<4> {
        let ([ln_edge, ln_inside], [ln_one, ln_zero]) = (ln_shares(edge), ln_shares(one));
        Jet::select(
            logit_y.abs() == f64::INFINITY,
            ln_edge + Jet::select(logit_y > 0.0, ln_one, ln_zero),
            ln_inside + beta::ln_density(logit_y, [mu, ln_phi]),
        )
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        let inside = Beta::constant(y);
        if Support::Unit.contains(y) { inside } else { 0.0 }
    }

    #[inline(always)]
    fn information([mu, ln_phi, edge, one]: [f64; 4]) -> Option<[[f64; 4]; 4]> {
        let [[of_mu, mixed], [_, of_phi]] = Beta::information([mu, ln_phi])?;
        let ([edge, inside], [one, zero]) = (shares(edge), shares(one));
        Some([
            [inside * of_mu, inside * mixed, 0.0, 0.0],
            [inside * mixed, inside * of_phi, 0.0, 0.0],
            [0.0, 0.0, edge * inside, 0.0],
            [0.0, 0.0, 0.0, edge * one * zero],
        ])
    }

    fn start(responses: &Sketch<'_>) -> [f64; 4] {
        let [mu, phi] = Beta::start(responses);
        let [zeros, ones] = [0.0, 1.0].map(|edge| share_where(responses, |y| y == edge));
        [mu, phi, share_where(responses, |y| y == 0.0 || y == 1.0), ones / (zeros + ones)]
    }

    fn mean(working: [f64; 4]) -> f64 {
        let Parts { inside, one, beta, .. } = Parts::new(working);
        one + inside * Beta::mean(beta)
    }

    fn variance(working: [f64; 4]) -> f64 {
        let (Parts { zero, inside, one, beta }, mean) = (Parts::new(working), Self::mean(working));
        let within = Beta::variance(beta) + (Beta::mean(beta) - mean).powi(2);
        zero * mean.powi(2) + inside * within + one * (1.0 - mean).powi(2)
    }

    /// The edges would hide how narrow the rest is.
    fn bulk([mu, ln_phi, ..]: [f64; 4]) -> (f64, f64) {
        Beta::bulk([mu, ln_phi])
    }

    fn cdf(y: f64, working: [f64; 4]) -> f64 {
        let Parts { zero, inside, beta, .. } = Parts::new(working);
        zero + inside * if y == 0.0 { 0.0 } else { Beta::cdf(y, beta) }
    }

    fn survival(y: f64, working: [f64; 4]) -> f64 {
        let Parts { inside, one, beta, .. } = Parts::new(working);
        one + inside * if y == 0.0 { 1.0 } else { Beta::survival(y, beta) }
    }

    fn quantile(p: f64, working: [f64; 4]) -> f64 {
        let parts = Parts::new(working);
        parts.pick(p, &mut |share| Beta::quantile(share, parts.beta))
    }

    fn sample(working: [f64; 4], rng: &mut dyn Rng) -> f64 {
        let parts = Parts::new(working);
        parts.pick(1.0 - rng.random::<f64>(), &mut |_| Beta::sample(parts.beta, rng))
    }
}

/// The probabilities of the three parts, and the working values of the middle one.
struct Parts {
    zero: f64,
    inside: f64,
    one: f64,
    beta: [f64; 2],
}

impl Parts {
    fn new([mu, ln_phi, edge, one]: [f64; 4]) -> Self {
        let ([edge, inside], [one, zero]) = (shares(edge), shares(one));
        Self { zero: edge * zero, inside, one: edge * one, beta: [mu, ln_phi] }
    }

    /// The edge at which the CDF reaches `p`, or else `within` at the share of the middle part.
    fn pick(&self, p: f64, within: &mut dyn FnMut(f64) -> f64) -> f64 {
        if p <= self.zero {
            0.0
        } else if p > self.zero + self.inside {
            1.0
        } else {
            within(((p - self.zero) / self.inside).clamp(0.0, 1.0_f64.next_down()))
        }
    }
}
