//! A Normal family of variance 1, under which a model with fixed λ has a Gaussian posterior.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use spec_math::NormDist;

use super::definition::density::family;
use super::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet};

family! {
    pub KnownVariance with KnownVarianceParameters {
        mu: Real { unit_power: 1, steepness: 1.0 },
    }
}

impl Density<1> for KnownVariance {
    const SUPPORT: Support = Support::Real;

    fn ln_density(y: f64, [mu]: [Jet<1>; 1]) -> Jet<1> {
        -0.5 * (y - mu).square()
    }

    fn constant(_y: f64) -> f64 {
        -HALF_LN_TAU
    }

    fn start(responses: &Sketch<'_>) -> [f64; 1] {
        [responses.mean()]
    }

    fn mean([mu]: [f64; 1]) -> f64 {
        mu
    }

    fn variance(_: [f64; 1]) -> f64 {
        1.0
    }

    fn cdf(y: f64, [mu]: [f64; 1]) -> f64 {
        (y - mu).norm_cdf()
    }

    fn quantile(p: f64, [mu]: [f64; 1]) -> f64 {
        mu + p.norm_cdf_inv()
    }

    fn sample([mu]: [f64; 1], rng: &mut dyn Rng) -> f64 {
        mu + rng.sample::<f64, _>(StandardNormal)
    }
}
