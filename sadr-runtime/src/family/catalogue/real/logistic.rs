use std::f64::consts::PI;

use super::location_scale::{rate, scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Link, LinkFunction, Sketch, Support};
use crate::math::Jet;

/// At a scale of 1.
const VARIANCE: f64 = PI * PI / 3.0;

family! {
    /// A symmetric response with exponential tails. It is `LO` in gamlss.
    pub Logistic with LogisticParameters {
        /// The mean. Its link is identity by default, or log or softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The scale; the variance is `π² sigma² / 3`. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
    }
}

impl Density<2> for Logistic {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Jet<2> {
        let z = standardise(y, mu, ln_sigma);
        z - 2.0 * z.softplus() - ln_sigma
    }

    #[inline(always)]
    fn information([_, ln_sigma]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let rate = rate(Jet::<1>::constant(ln_sigma)).value();
        Some([[rate * rate / 3.0, 0.0], [0.0, (VARIANCE + 1.0) / 3.0]])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Option<Jet<2>> {
        Some(-standardise(y, mu, ln_sigma).softplus())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        [responses.mean(), (responses.variance() / VARIANCE).sqrt()]
    }

    fn mean([mu, _]: [f64; 2]) -> f64 {
        mu
    }

    fn variance([_, ln_sigma]: [f64; 2]) -> f64 {
        VARIANCE * scale(ln_sigma).powi(2)
    }

    fn cdf(y: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        Link::Logit.inverse(standard(y, mu, ln_sigma))
    }

    fn quantile(p: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        mu + scale(ln_sigma) * Link::Logit.apply(p)
    }
}
