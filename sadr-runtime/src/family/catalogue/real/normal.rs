use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use spec_math::NormDist;

use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{HALF_LN_TAU, Jet, exp};

family! {
    /// Any real response, symmetric about its mean. It is `NO` in gamlss.
    pub Normal with NormalParameters {
        /// The mean. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The standard deviation. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
    }
}

impl Density<2> for Normal {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Jet<2> {
        -ln_sigma - 0.5 * (y - mu).square() * precision(ln_sigma)
    }

    #[inline(always)]
    fn constant(_y: f64) -> f64 {
        -HALF_LN_TAU
    }

    #[inline(always)]
    fn expected_ln_density(
        y: f64,
        [mu, ln_sigma]: [Jet<2>; 2],
        covariance: [[f64; 2]; 2],
    ) -> Option<Jet<2>> {
        // Weighting a Gaussian by the precision exp(−2 ln σ) only moves its mean.
        let residual = y - mu + 2.0 * covariance[1][0];
        let mean_square = residual.square() + covariance[0][0];
        Some(-ln_sigma - 0.5 * mean_square * precision(ln_sigma - covariance[1][1]))
    }

    #[inline(always)]
    fn information([_, ln_sigma]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        Some([[precision(Jet::constant(ln_sigma)).value(), 0.0], [0.0, 2.0]])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Option<Jet<2>> {
        Some(((mu - y) * (-ln_sigma).saturate(350.0).exp()).ln_normal_cdf())
    }

    #[inline(always)]
    fn ln_tail(y: f64, tail: Tail, [mu, ln_sigma]: [f64; 2]) -> Option<f64> {
        let mirrored = Jet::constants([tail.sign() * mu, ln_sigma]);
        Some(Self::ln_survival(tail.sign() * y, mirrored)?.value())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let (mean, variance) = (responses.mean(), responses.variance());
        [mean, variance.sqrt()]
    }

    fn mean([mu, _]: [f64; 2]) -> f64 {
        mu
    }

    fn variance([_, ln_sigma]: [f64; 2]) -> f64 {
        exp(2.0 * ln_sigma)
    }

    fn bulk([mu, ln_sigma]: [f64; 2]) -> (f64, f64) {
        (mu, exp(ln_sigma))
    }

    fn cdf(y: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        ((y - mu) / exp(ln_sigma).max(f64::MIN_POSITIVE)).norm_cdf()
    }

    fn quantile(p: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        mu + exp(ln_sigma) * p.norm_cdf_inv()
    }

    fn sample([mu, ln_sigma]: [f64; 2], rng: &mut dyn Rng) -> f64 {
        let z: f64 = StandardNormal.sample(rng);
        mu + exp(ln_sigma) * z
    }
}

/// 1 / σ², kept finite so that a residual of 0 cannot make a NaN.
#[inline(always)]
fn precision(ln_sigma: Jet<2>) -> Jet<2> {
    (-2.0 * ln_sigma).saturate(700.0).exp()
}
