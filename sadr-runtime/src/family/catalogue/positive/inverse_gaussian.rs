use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use spec_math::NormDist;

use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet, exp, find_root, ln, ln_mills_ratio};

/// Of the logarithms of y / μ and of 1 / (σ√y). Their products and squares then stay finite.
const LN_BOUND: f64 = 170.0;

family! {
    /// A positive response with variance `sigma² mu³`, more skewed than a gamma. It is `IG` in
    /// gamlss.
    pub InverseGaussian with InverseGaussianParameters {
        /// The mean. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// The dispersion; the usual shape λ is `1 / sigma²`. Its link is log by default, or softplus.
        sigma: Positive { steepness: 2.0 },
    }
}

impl Density<2> for InverseGaussian {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, working: [Jet<2>; 2]) -> Jet<2> {
        -working[1] - 0.5 * scores(ln_y, working)[0].square()
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -1.5 * ln(y) - HALF_LN_TAU
    }

    #[inline(always)]
    fn expected_ln_density(
        ln_y: f64,
        [ln_mu, ln_sigma]: [Jet<2>; 2],
        covariance: [[f64; 2]; 2],
    ) -> Option<Jet<2>> {
        // Weighting a Gaussian by the precision exp(−2 ln σ) only moves its mean. Then y / μ is
        // log-normal, and this is the logarithm of its mean.
        let ln_ratio = ln_y - ln_mu + (2.0 * covariance[1][0] + 0.5 * covariance[0][0]);
        let excess = ln_ratio.saturate(LN_BOUND).exp_m1();
        let variance = (1.0 + excess).square() * Jet::constant(covariance[0][0]).exp_m1();
        let precision = (2.0 * (covariance[1][1] - ln_sigma) - ln_y).saturate(2.0 * LN_BOUND).exp();
        Some(-ln_sigma - 0.5 * (excess.square() + variance) * precision)
    }

    #[inline(always)]
    fn information([ln_mu, ln_sigma]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        Some([[exp(-2.0 * ln_sigma - ln_mu), 0.0], [0.0, 2.0]])
    }

    /// The survival is φ(a) (M(a) − M(b)), where M is Mills's ratio.
    #[inline(always)]
    fn ln_survival(y: f64, working: [Jet<2>; 2]) -> Option<Jet<2>> {
        let [a, b] = scores(ln(y), working);
        let ln_share = (b.ln_mills_ratio() - a.ln_mills_ratio()).saturate_between(f64::MIN, 0.0);
        Some((-a).ln_normal_cdf() + ln_share.ln_1m_exp())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let mean = responses.mean();
        [mean, responses.average(|y| (y / mean - 1.0).powi(2) / y).sqrt()]
    }

    fn mean([ln_mu, _]: [f64; 2]) -> f64 {
        ln_mu.exp()
    }

    fn variance([ln_mu, ln_sigma]: [f64; 2]) -> f64 {
        (3.0 * ln_mu + 2.0 * ln_sigma).exp()
    }

    fn bulk([ln_mu, ln_sigma]: [f64; 2]) -> (f64, f64) {
        (ln_mu.exp(), (1.5 * ln_mu + ln_sigma).exp())
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        let [a, b] = scores(y.ln(), working.map(Jet::constant)).map(|score| score.value());
        (a.norm_cdf() + a.norm_pdf() * ln_mills_ratio(b)[0].exp()).clamp(0.0, 1.0)
    }

    fn quantile(p: f64, working @ [ln_mu, ln_sigma]: [f64; 2]) -> f64 {
        // A first guess is the log-normal with the same coefficient of variation.
        let variance = (ln_mu + 2.0 * ln_sigma).min(LN_BOUND).exp().ln_1p();
        let guess = variance.sqrt() * p.norm_cdf_inv() - 0.5 * variance;
        let at = |ln_ratio: f64| (ln_mu + ln_ratio).exp();
        let excess = |ln_ratio: f64| match at(ln_ratio) {
            0.0 => f64::NEG_INFINITY,
            f64::INFINITY => f64::INFINITY,
            y if p < 0.5 => (Self::cdf(y, working) / p).ln(),
            y => ((1.0 - p) / Self::survival(y, working)).ln(),
        };
        find_root(&excess, guess, variance.sqrt() + f64::EPSILON, 1e-14).map_or(f64::NAN, at)
    }

    /// A normal score is met by two responses, whose product is μ² (Michael, Schucany and Haas 1976).
    fn sample([ln_mu, ln_sigma]: [f64; 2], rng: &mut dyn Rng) -> f64 {
        let cv = (0.5 * ln_mu + ln_sigma).min(LN_BOUND).exp();
        let ln_ratio = 2.0 * (0.5 * cv * rng.sample::<f64, _>(StandardNormal)).abs().asinh();
        let is_larger = rng.random::<f64>() * (1.0 + ln_ratio.exp()) < 1.0;
        let ln_y = ln_mu + if is_larger { ln_ratio } else { -ln_ratio };
        ln_y.exp().clamp(f64::MIN_POSITIVE, f64::INFINITY)
    }
}

/// a and b, which are (y / μ ∓ 1) / (σ√y).
#[inline(always)]
fn scores(ln_y: f64, [ln_mu, ln_sigma]: [Jet<2>; 2]) -> [Jet<2>; 2] {
    let rate = (-ln_sigma - 0.5 * ln_y).saturate(LN_BOUND).exp();
    let excess = (ln_y - ln_mu).saturate(LN_BOUND).exp_m1();
    [excess * rate, (excess + 2.0) * rate]
}
