use spec_math::NormDist;

use super::location_scale::{Z_BOUND, floored, scale, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet};

/// Below the first the variance of the sinh would overflow; above the second it is Normal.
const LN_TAU_BOUNDS: (f64, f64) = (-2.5, 20.0);
/// Of ν / τ. Out here it is log-normal to rounding.
const TILT_BOUND: f64 = 30.0;

family! {
    /// Johnson's SU, skewed either way and with tails heavier than Normal: a shifted and scaled
    /// `sinh((Z + nu) / tau)` for a standard normal Z. It is `JSU` in gamlss.
    pub JohnsonSu with JohnsonSuParameters {
        /// The mean. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The standard deviation. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
        /// Positive for a longer right tail. Its link is identity by default, or log or softplus.
        /// Its predictor has a Normal prior with sd 2 around 0.
        nu: Real { steepness: 0.4, prior_sd: 2.0 },
        /// The larger, the nearer to Normal. Its link is log by default, or softplus. Its predictor
        /// has a Normal prior with sd 1 around `tau` = 2.
        tau: Positive { steepness: 1.0, prior_sd: 1.0 },
    }
}

impl Density<4> for JohnsonSu {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma, nu, ln_tau]: [Jet<4>; 4]) -> Jet<4> {
        let sinh = Sinh::new(nu, ln_tau);
        let x = sinh.value_at(standardise(y, mu, ln_sigma));
        (sinh.sd * sinh.tau).ln() - ln_sigma - 0.5 * (x.square().ln_1p() + sinh.score(x).square())
    }

    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        -HALF_LN_TAU
    }

    #[inline(always)]
    fn exact_ln_density(y: f64, [mu, ln_sigma, nu, ln_tau]: [f64; 4]) -> f64 {
        let working = Jet::constants([mu, floored(y, mu, ln_sigma), nu, ln_tau]);
        Self::ln_density(y, working).value() + Self::constant(y)
    }

    #[inline(always)]
    fn ln_survival(y: f64, working: [Jet<4>; 4]) -> Option<Jet<4>> {
        Some((-score(y, working)).ln_normal_cdf())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 4] {
        [responses.mean(), responses.variance().sqrt(), 0.0, 2.0]
    }

    fn mean([mu, ..]: [f64; 4]) -> f64 {
        mu
    }

    fn variance([_, ln_sigma, ..]: [f64; 4]) -> f64 {
        scale(ln_sigma).powi(2)
    }

    /// With a small τ, the standard deviation is far wider than most of the mass.
    fn bulk(working: [f64; 4]) -> (f64, f64) {
        let [low, median, high] = at_scores([-1.0, 0.0, 1.0], working);
        (working[0] + median, 0.5 * (high - low))
    }

    fn cdf(y: f64, working: [f64; 4]) -> f64 {
        score(y, working.map(Jet::<1>::constant)).value().norm_cdf()
    }

    fn quantile(p: f64, working: [f64; 4]) -> f64 {
        working[0] + at_scores([p.norm_cdf_inv()], working)[0]
    }
}

/// sinh(Z / τ + `tilt`), with its moments.
struct Sinh<const P: usize> {
    tau: Jet<P>,
    tilt: Jet<P>,
    mean: Jet<P>,
    sd: Jet<P>,
}

impl<const P: usize> Sinh<P> {
    #[inline(always)]
    fn new(nu: Jet<P>, ln_tau: Jet<P>) -> Self {
        let ln_tau = ln_tau.saturate_between(LN_TAU_BOUNDS.0, LN_TAU_BOUNDS.1);
        let spread = (-ln_tau).exp();
        let (tilt, growth) = ((nu * spread).saturate(TILT_BOUND), spread.square().exp_m1());
        let mean = 0.5 * (tilt.exp_m1() - (-tilt).exp_m1()) * (1.0 + growth).sqrt();
        let variance = growth * (1.0 + 0.5 * growth + mean.square());
        Self { tau: ln_tau.exp(), tilt, mean, sd: variance.sqrt() }
    }

    /// What a standardised response corresponds to.
    #[inline(always)]
    fn value_at(&self, z: Jet<P>) -> Jet<P> {
        (self.mean + self.sd * z).saturate(Z_BOUND)
    }

    /// The Z that gives `x`.
    #[inline(always)]
    fn score(&self, x: Jet<P>) -> Jet<P> {
        self.tau * (x.asinh() - self.tilt)
    }
}

#[inline(always)]
fn score<const P: usize>(y: f64, [mu, ln_sigma, nu, ln_tau]: [Jet<P>; 4]) -> Jet<P> {
    let sinh = Sinh::new(nu, ln_tau);
    sinh.score(sinh.value_at(standardise(y, mu, ln_sigma)))
}

/// The responses with these normal scores, less the mean.
fn at_scores<const N: usize>(scores: [f64; N], [_, ln_sigma, nu, ln_tau]: [f64; 4]) -> [f64; N] {
    let Sinh { tau, tilt, mean, sd } = Sinh::<1>::new(Jet::constant(nu), Jet::constant(ln_tau));
    let [tau, tilt, mean, sd] = [tau, tilt, mean, sd].map(|jet| jet.value());
    scores.map(|score| scale(ln_sigma) * (((score / tau + tilt).sinh() - mean) / sd))
}
