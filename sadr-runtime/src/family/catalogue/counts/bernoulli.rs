use rand::Rng;
use rand_distr::Distribution;

use crate::family::definition::density::family;
use crate::family::{Density, Link, LinkFunction, Sketch, Support};
use crate::math::Jet;

family! {
    /// A response that is 0 or 1. It is `BI` with one trial in gamlss.
    pub Bernoulli with BernoulliParameters {
        /// The probability of a 1. Its link is logit by default, or probit.
        p: Probability { steepness: 1.0 },
    }
}

impl Density<1> for Bernoulli {
    const SUPPORT: Support = Support::Binary;

    #[inline(always)]
    fn ln_density(y: f64, [logit]: [Jet<1>; 1]) -> Jet<1> {
        -((1.0 - 2.0 * y) * logit).softplus()
    }

    fn start(responses: &Sketch<'_>) -> [f64; 1] {
        [responses.mean()]
    }

    fn mean([logit]: [f64; 1]) -> f64 {
        Link::Logit.inverse(logit)
    }

    fn variance([logit]: [f64; 1]) -> f64 {
        Link::Logit.inverse(logit) * Link::Logit.inverse(-logit)
    }

    fn cdf(_zero: f64, [logit]: [f64; 1]) -> f64 {
        Link::Logit.inverse(-logit)
    }

    fn survival(_zero: f64, working: [f64; 1]) -> f64 {
        Self::mean(working)
    }

    fn quantile(p: f64, working: [f64; 1]) -> f64 {
        f64::from(Self::cdf(0.0, working) < p)
    }

    fn sample(working: [f64; 1], rng: &mut dyn Rng) -> f64 {
        rand_distr::Bernoulli::new(Self::mean(working))
            .map_or(f64::NAN, |coin| f64::from(coin.sample(rng)))
    }
}
