use super::extremes::{EULER, LN_VARIANCE, ln_below};
use super::location_scale::{rate, scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::Jet;

family! {
    /// Maxima, with CDF `exp(−exp(−(y − mu) / sigma))`. It is `RG` in gamlss, whose `GU` is for
    /// minima.
    pub Gumbel with GumbelParameters {
        /// The mode; the mean is `mu + 0.5772 sigma`. Its link is identity by default, or log or
        /// softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The scale; the variance is `π² sigma² / 6`. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 3.0 },
    }
}

impl Density<2> for Gumbel {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Jet<2> {
        let w = -standardise(y, mu, ln_sigma);
        w - w.tempered_exp() - ln_sigma
    }

    fn exact_ln_density(y: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        let w = -standard(y, mu, ln_sigma);
        w - w.exp() - ln_sigma
    }

    #[inline(always)]
    fn information([_, ln_sigma]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let rate = rate(Jet::<1>::constant(ln_sigma)).value();
        let across = (EULER - 1.0) * rate;
        Some([[rate * rate, across], [across, LN_VARIANCE + (1.0 - EULER) * (1.0 - EULER)]])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma]: [Jet<2>; 2]) -> Option<Jet<2>> {
        Some(ln_below(-standardise(y, mu, ln_sigma)))
    }

    /// `ln_survival` is tempered far out, so that it can be fitted.
    #[inline(always)]
    fn ln_tail(_y: f64, _tail: Tail, _working: [f64; 2]) -> Option<f64> {
        None
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let sigma = (responses.variance() / LN_VARIANCE).sqrt();
        [responses.mean() - EULER * sigma, sigma]
    }

    fn mean([mu, ln_sigma]: [f64; 2]) -> f64 {
        mu + EULER * scale(ln_sigma)
    }

    fn variance([_, ln_sigma]: [f64; 2]) -> f64 {
        LN_VARIANCE * scale(ln_sigma).powi(2)
    }

    fn cdf(y: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        (-(-standard(y, mu, ln_sigma)).exp()).exp()
    }

    fn quantile(p: f64, [mu, ln_sigma]: [f64; 2]) -> f64 {
        mu - scale(ln_sigma) * (-p.ln()).ln()
    }
}
