use rand::Rng;

use super::poisson;
use super::zeros::Parent;
use crate::family::catalogue::positive::gamma;
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{Jet, exp, incomplete_beta, ln_factorial, ln_softplus, shares};

/// The largest |ln δ| that is told apart from larger ones; the square of y / δ then stays finite.
const LN_DELTA_BOUND: f64 = 300.0;

/// The least extra variance to start from, as a share of the mean. Nearer the Poisson limit the
/// likelihood is too flat in δ to climb.
const LEAST_OVERDISPERSION: f64 = 0.05;

family! {
    /// Counts with variance `mu + mu² / delta`. It is `NBI` in gamlss, whose σ is `1 / delta`.
    pub NegBinomial with NegBinomialParameters {
        /// The mean. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
        /// The size: the larger, the nearer to Poisson. Its link is log by default, or softplus. If the
        /// data set no bound on it, its predictor gets a Normal prior with sd 2, and the fit warns.
        delta: Positive { steepness: 1.0, fallback_sd: 2.0 },
    }
}

impl Density<2> for NegBinomial {
    const SUPPORT: Support = Support::Count;

    #[inline(always)]
    fn ln_density(y: f64, working: [Jet<2>; 2]) -> Jet<2> {
        Self::ln_mass(y, working)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln_factorial(y)
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let (mean, variance) = (responses.mean(), responses.variance());
        let overdispersion = (variance / mean - 1.0).max(LEAST_OVERDISPERSION);
        [mean, mean / overdispersion]
    }

    fn mean([ln_mu, _]: [f64; 2]) -> f64 {
        exp(ln_mu)
    }

    fn variance([ln_mu, ln_delta]: [f64; 2]) -> f64 {
        exp(ln_mu) + exp(2.0 * ln_mu - ln_delta)
    }

    fn bulk([ln_mu, ln_delta]: [f64; 2]) -> (f64, f64) {
        (exp(ln_mu), exp(0.5 * ln_mu).hypot(exp(ln_mu - 0.5 * ln_delta)))
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        let (delta, [success, failure]) = trials(working);
        incomplete_beta(delta, y + 1.0, success, failure)
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        let (delta, [success, failure]) = trials(working);
        incomplete_beta(y + 1.0, delta, failure, success)
    }

    fn sample([ln_mu, ln_delta]: [f64; 2], rng: &mut dyn Rng) -> f64 {
        let delta = exp(ln_delta.clamp(-LN_DELTA_BOUND, LN_DELTA_BOUND));
        poisson::draw(exp(ln_mu) * gamma::draw_with_unit_mean(delta, rng), rng)
    }
}

impl Parent<2> for NegBinomial {
    /// With Stirling's formula put in for ln Γ(y + δ) − ln Γ(δ), no term grows with δ.
    #[inline(always)]
    fn ln_mass<const P: usize>(y: f64, [ln_mu, ln_delta]: [Jet<P>; 2]) -> Jet<P> {
        let ln_delta = ln_delta.saturate(LN_DELTA_BOUND);
        let delta = ln_delta.exp();
        let total = y + delta;
        // ln(1 + y / δ) and ln(1 + μ / δ)
        let observed = (y * (-ln_delta).exp()).ln_1p();
        let predicted = (ln_mu - ln_delta).softplus();
        let remainders =
            total.stirling_remainder(ln_delta + observed) - delta.stirling_remainder(ln_delta);
        y * (ln_mu - 1.0) + total * (observed - predicted) - 0.5 * observed + remainders
    }

    #[inline(always)]
    fn ln_rate<const P: usize>([ln_mu, ln_delta]: [Jet<P>; 2]) -> Jet<P> {
        let ln_delta = ln_delta.saturate(LN_DELTA_BOUND);
        let ln_ratio = ln_mu - ln_delta;
        ln_delta + ln_ratio.chain(ln_softplus(ln_ratio.value()))
    }

    fn matching(mean: f64, overdispersion: f64) -> [f64; 2] {
        /// Positive counts alone can ask for ever smaller sizes and means, which are no start.
        const LEAST_SIZE: f64 = 0.25;
        [mean, (mean / overdispersion.max(LEAST_OVERDISPERSION)).max(LEAST_SIZE)]
    }
}

/// δ, and the probabilities of a success and of a failure.
fn trials([ln_mu, ln_delta]: [f64; 2]) -> (f64, [f64; 2]) {
    let ln_delta = ln_delta.clamp(-LN_DELTA_BOUND, LN_DELTA_BOUND);
    (exp(ln_delta), shares(ln_delta - ln_mu))
}
