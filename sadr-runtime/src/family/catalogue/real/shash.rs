use std::f64::consts::LN_2;

use spec_math::NormDist;

use super::location_scale::{floored, median_and_scale, scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{HALF_LN_TAU, Jet, softplus};

/// Below the first the tails are beyond the floats; above the second τ no longer matters.
const LN_TAU_BOUNDS: (f64, f64) = (-5.0, 20.0);

family! {
    /// The sinh-arcsinh distribution (Jones and Pewsey 2009), skewed either way and with tails
    /// heavier or lighter than Normal: `sinh(tau asinh((y − mu) / (sigma tau)) − nu)` is standard
    /// normal. It is `SHASHo2` in gamlss and `shash` in mgcv.
    pub Shash with ShashParameters {
        /// The location; the median if `nu` is 0. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The scale. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
        /// Positive for a longer right tail. Its link is identity by default, or log or softplus.
        /// Its predictor has a Normal prior with sd 1 around 0.
        nu: Real { steepness: 1.0, prior_sd: 1.0 },
        /// Below 1 for tails heavier than Normal, above for lighter ones. Its link is log by
        /// default, or softplus. Its predictor has a Normal prior with sd 1 around `tau` = 1.
        tau: Positive { steepness: 1.0, prior_sd: 1.0 },
    }
}

impl Density<4> for Shash {
    const SUPPORT: Support = Support::Real;

    /// With v the angle, the terms in it are ln cosh v − ½ sinh² v.
    #[inline(always)]
    fn ln_density(y: f64, working: [Jet<4>; 4]) -> Jet<4> {
        let (x, angle) = transform(y, working);
        let twice = 2.0 * angle;
        let of_angle =
            twice.softplus() - angle - 0.125 * (twice.tempered_exp() + (-twice).tempered_exp());
        of_angle - 0.5 * x.square().ln_1p() - working[1]
    }

    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        0.25 - LN_2 - HALF_LN_TAU
    }

    fn exact_ln_density(y: f64, mut working: [f64; 4]) -> f64 {
        working[1] = floored(y, working[0], working[1]);
        let (x, angle) = transformed(y, working);
        let ln_cosh = softplus(2.0 * angle)[0] - angle - LN_2;
        ln_cosh - 0.5 * (angle.sinh().powi(2) + (x * x).ln_1p()) - working[1] - HALF_LN_TAU
    }

    #[inline(always)]
    fn ln_survival(y: f64, working: [Jet<4>; 4]) -> Option<Jet<4>> {
        let (_, angle) = transform(y, working);
        Some((0.5 * ((-angle).tempered_exp() - angle.tempered_exp())).ln_normal_cdf())
    }

    /// `ln_survival` is tempered far out, so that it can be fitted.
    #[inline(always)]
    fn ln_tail(_y: f64, _tail: Tail, _working: [f64; 4]) -> Option<f64> {
        None
    }

    fn start(responses: &Sketch<'_>) -> [f64; 4] {
        let [median, scale] = median_and_scale(responses);
        [median, scale, 0.0, 1.0]
    }

    fn mean(working: [f64; 4]) -> f64 {
        working[0] + scale(working[1]) * average(working, |z| z)
    }

    fn variance(working: [f64; 4]) -> f64 {
        let mean = average(working, |z| z);
        scale(working[1]).powi(2) * average(working, |z| (z - mean).powi(2))
    }

    fn bulk(working @ [mu, ln_sigma, ..]: [f64; 4]) -> (f64, f64) {
        let [low, median, high] = [-1.0, 0.0, 1.0].map(|score| at_score(score, working));
        (mu + scale(ln_sigma) * median, scale(ln_sigma) * 0.5 * (high - low))
    }

    fn cdf(y: f64, working: [f64; 4]) -> f64 {
        transformed(y, working).1.sinh().norm_cdf()
    }

    fn survival(y: f64, working: [f64; 4]) -> f64 {
        (-transformed(y, working).1.sinh()).norm_cdf()
    }

    fn quantile(p: f64, working: [f64; 4]) -> f64 {
        working[0] + scale(working[1]) * at_score(p.norm_cdf_inv(), working)
    }
}

/// x = z / τ, and the angle τ asinh x − ν, whose sinh is standard normal.
#[inline(always)]
fn transform(y: f64, [mu, ln_sigma, nu, ln_tau]: [Jet<4>; 4]) -> (Jet<4>, Jet<4>) {
    let ln_tau = ln_tau.saturate_between(LN_TAU_BOUNDS.0, LN_TAU_BOUNDS.1);
    let x = standardise(y, mu, ln_sigma + ln_tau);
    (x, ln_tau.exp() * x.asinh() - nu)
}

fn transformed(y: f64, [mu, ln_sigma, nu, ln_tau]: [f64; 4]) -> (f64, f64) {
    let x = standard(y, mu, ln_sigma) / tau(ln_tau);
    (x, tau(ln_tau) * x.asinh() - nu)
}

fn tau(ln_tau: f64) -> f64 {
    ln_tau.clamp(LN_TAU_BOUNDS.0, LN_TAU_BOUNDS.1).exp()
}

/// The standardised response that has this normal score.
fn at_score(score: f64, [.., nu, ln_tau]: [f64; 4]) -> f64 {
    let tau = tau(ln_tau);
    tau * ((score.asinh() + nu) / tau).sinh()
}

/// The mean of a function of the standardised response that grows no faster than its square. On an
/// integrand this smooth the trapezoid rule gives ten digits.
fn average(working: [f64; 4], function: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.25;
    let steps = ((7.0 + (2.0 / tau(working[3])).sqrt()) / STEP) as i32;
    let term = |score: f64| function(at_score(score, working)) * score.norm_pdf();
    STEP * (-steps..=steps).map(|step| term(STEP * f64::from(step))).sum::<f64>()
}
