use rand::Rng;

use super::gamma::{Gamma, LN_SHAPE_BOUND, information_by_shape, ln_density_by_shape};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::Jet;

family! {
    /// The gamma distribution of generalised linear models, whose spread grows with its mean. It is
    /// `GA` in gamlss.
    pub GammaCv with GammaCvParameters {
        /// The mean. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
        /// The coefficient of variation, sd / mean; the shape is `1 / cv²`. Its link is log by
        /// default, or softplus.
        cv: Positive { steepness: 2.0 },
    }
}

impl Density<2> for GammaCv {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        Gamma::statistic(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_cv]: [Jet<2>; 2]) -> Jet<2> {
        ln_density_by_shape(ln_y, ln_mu, (-2.0 * ln_cv).saturate(LN_SHAPE_BOUND))
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        Gamma::constant(y)
    }

    #[inline(always)]
    fn information([_, ln_cv]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let [shape, of_shape] = information_by_shape(-2.0 * ln_cv);
        Some([[shape, 0.0], [0.0, 4.0 * of_shape]])
    }

    #[inline(always)]
    fn ln_tail(y: f64, tail: Tail, working: [f64; 2]) -> Option<f64> {
        Gamma::ln_tail(y, tail, by_variance(working))
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        [responses.mean(), responses.variance().sqrt() / responses.mean()]
    }

    fn mean(working: [f64; 2]) -> f64 {
        Gamma::mean(by_variance(working))
    }

    fn variance(working: [f64; 2]) -> f64 {
        Gamma::variance(by_variance(working))
    }

    fn bulk(working: [f64; 2]) -> (f64, f64) {
        Gamma::bulk(by_variance(working))
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        Gamma::cdf(y, by_variance(working))
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        Gamma::survival(y, by_variance(working))
    }

    fn quantile(p: f64, working: [f64; 2]) -> f64 {
        Gamma::quantile(p, by_variance(working))
    }

    fn sample(working: [f64; 2], rng: &mut dyn Rng) -> f64 {
        Gamma::sample(by_variance(working), rng)
    }
}

#[inline(always)]
fn by_variance([ln_mu, ln_cv]: [f64; 2]) -> [f64; 2] {
    [ln_mu, 2.0 * (ln_mu + ln_cv)]
}
