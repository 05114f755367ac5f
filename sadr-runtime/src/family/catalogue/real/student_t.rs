use rand::Rng;

use super::location_scale::{floored, median_and_scale, rate, scale, standard, standardise};
use super::student::{Student, StudentTerms};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet, exp, ln, stirling_remainder};

family! {
    /// A symmetric response with heavy tails: `(y − mu) / sigma` is Student's t. It is `TF` in
    /// gamlss.
    pub StudentT with StudentTParameters {
        /// The median, and the mean if `nu` > 1. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The scale; the variance is `sigma² nu / (nu − 2)`. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
        /// The degrees of freedom: the more, the nearer to Normal. Its link is log by default, or
        /// softplus. Its predictor has a Normal prior with sd 1 around `nu` = 10.
        nu: Positive { steepness: 0.5, prior_sd: 1.0 },
    }
}

impl Density<3> for StudentT {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma, ln_nu]: [Jet<3>; 3]) -> Jet<3> {
        StudentTerms::new(ln_nu).ln_density(standardise(y, mu, ln_sigma)) - ln_sigma
    }

    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        -HALF_LN_TAU
    }

    #[inline(always)]
    fn exact_ln_density(y: f64, [mu, ln_sigma, ln_nu]: [f64; 3]) -> f64 {
        let working = Jet::constants([mu, floored(y, mu, ln_sigma), ln_nu]);
        Self::ln_density(y, working).value() + Self::constant(y)
    }

    #[inline(always)]
    fn information([_, ln_sigma, ln_nu]: [f64; 3]) -> Option<[[f64; 3]; 3]> {
        // Beyond this bound the information on ν, about 3.5 / ν², would be lost to rounding.
        let nu = exp(ln_nu.clamp(-12.0, 12.0));
        let (share, rate) = (nu / (nu + 3.0), rate(Jet::<1>::constant(ln_sigma)).value());
        let across = -2.0 * share / (nu + 1.0);
        let trigammas = trigamma_remainder(0.5 * nu) - trigamma_remainder(0.5 * nu + 0.5);
        let of_nu =
            0.25 * nu * nu * trigammas + (2.5 * nu + 1.5) / ((nu + 1.0) * (nu + 1.0) * (nu + 3.0));
        Some([
            [(nu + 1.0) / (nu + 3.0) * rate * rate, 0.0, 0.0],
            [0.0, 2.0 * share, across],
            [0.0, across, of_nu],
        ])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma, ln_nu]: [Jet<3>; 3]) -> Option<Jet<3>> {
        Some(StudentTerms::new(ln_nu).ln_cdf(-standardise(y, mu, ln_sigma)))
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        let [median, scale] = median_and_scale(responses);
        [median, scale, 10.0]
    }

    fn mean([mu, _, ln_nu]: [f64; 3]) -> f64 {
        if ln_nu > 0.0 { mu } else { f64::NAN }
    }

    fn variance([_, ln_sigma, ln_nu]: [f64; 3]) -> f64 {
        scale(ln_sigma).powi(2) / (1.0 - 2.0 / ln_nu.exp()).max(0.0)
    }

    fn bulk([mu, ln_sigma, _]: [f64; 3]) -> (f64, f64) {
        (mu, scale(ln_sigma))
    }

    fn cdf(y: f64, [mu, ln_sigma, ln_nu]: [f64; 3]) -> f64 {
        Student::new(ln_nu).cdf(standard(y, mu, ln_sigma))
    }

    fn survival(y: f64, [mu, ln_sigma, ln_nu]: [f64; 3]) -> f64 {
        Student::new(ln_nu).cdf(-standard(y, mu, ln_sigma))
    }

    fn quantile(p: f64, [mu, ln_sigma, ln_nu]: [f64; 3]) -> f64 {
        mu + scale(ln_sigma) * Student::new(ln_nu).quantile(p)
    }

    fn sample([mu, ln_sigma, ln_nu]: [f64; 3], rng: &mut dyn Rng) -> f64 {
        mu + scale(ln_sigma) * Student::new(ln_nu).sample(rng)
    }
}

/// ψ′(x) − 1 / x − 1 / 2x²
#[inline(always)]
fn trigamma_remainder(x: f64) -> f64 {
    let [_, slope, curvature] = stirling_remainder(x, ln(x));
    (curvature - slope) / (x * x)
}
