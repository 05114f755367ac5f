use super::Gumbel;
use super::extremes::{barrier, ln_below, power_cumulants, reduce, reduced, restored};
use super::location_scale::{floored, scale, standard, standardise};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::Jet;

family! {
    /// The generalised extreme-value distribution of maxima, with CDF `exp(−t^(−1 / xi))` where
    /// `t = 1 + xi (y − mu) / sigma` is positive. It is `gevlss` in mgcv; gamlss has only its mirror
    /// image for minima, `RGE`.
    ///
    /// Since the support moves with the parameters, fitting continues the log-density smoothly below
    /// `t` = 0.05, where it falls steeply instead of to −∞. That touches one response in 160,000 at
    /// `xi` = −0.25, one in 400 at −0.5, and next to none from 0 to 1. The distributions that a fit
    /// predicts are exact.
    pub Gev with GevParameters {
        /// The location, which is the 36.8 % quantile. Its link is identity by default, or log or
        /// softplus.
        mu: Real { unit_power: 1, steepness: 2.0 },
        /// The scale. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 3.0 },
        /// The shape: positive for a heavy upper tail, 0 for Gumbel, negative for an upper limit.
        /// Its link is identity by default, or log or softplus. Its predictor has a Normal prior
        /// with sd 0.5 around 0.
        xi: Real { steepness: 4.0, prior_sd: 0.5 },
    }
}

impl Density<3> for Gev {
    const SUPPORT: Support = Support::Real;

    #[inline(always)]
    fn ln_density(y: f64, [mu, ln_sigma, xi]: [Jet<3>; 3]) -> Jet<3> {
        let z = standardise(y, mu, ln_sigma);
        let w = -reduce(z, xi);
        (1.0 + xi) * w - w.tempered_exp() - ln_sigma - barrier(z, xi)
    }

    fn exact_ln_density(y: f64, [mu, ln_sigma, xi]: [f64; 3]) -> f64 {
        let ln_sigma = floored(y, mu, ln_sigma);
        let w = -reduced(standard(y, mu, ln_sigma), xi);
        if w.is_infinite() { f64::NEG_INFINITY } else { (1.0 + xi) * w - w.exp() - ln_sigma }
    }

    fn range([mu, ln_sigma, xi]: [f64; 3]) -> (f64, f64) {
        let end = mu - scale(ln_sigma) / xi;
        (if xi > 0.0 { end } else { f64::NEG_INFINITY }, if xi < 0.0 { end } else { f64::INFINITY })
    }

    #[inline(always)]
    fn ln_survival(y: f64, [mu, ln_sigma, xi]: [Jet<3>; 3]) -> Option<Jet<3>> {
        Some(ln_below(-reduce(standardise(y, mu, ln_sigma), xi)))
    }

    /// At a shape of 0 no response is outside the support.
    /// `ln_survival` runs on past the end of the range, so that it can be fitted.
    #[inline(always)]
    fn ln_tail(_y: f64, _tail: Tail, _working: [f64; 3]) -> Option<f64> {
        None
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        let [mu, sigma] = Gumbel::start(responses);
        [mu, sigma, 0.0]
    }

    fn mean([mu, ln_sigma, xi]: [f64; 3]) -> f64 {
        if xi >= 1.0 {
            return f64::INFINITY;
        }
        mu + scale(ln_sigma) * restored(-power_cumulants(-xi)[0], xi)
    }

    fn variance([_, ln_sigma, xi]: [f64; 3]) -> f64 {
        if xi >= 0.5 {
            return f64::INFINITY;
        }
        let [first, second] = power_cumulants(-xi);
        (scale(ln_sigma) * (-xi * first).exp()).powi(2) * restored(second, xi * xi)
    }

    fn bulk([mu, ln_sigma, _]: [f64; 3]) -> (f64, f64) {
        (mu, scale(ln_sigma))
    }

    fn cdf(y: f64, working: [f64; 3]) -> f64 {
        (-exponential(y, working)).exp()
    }

    fn survival(y: f64, working: [f64; 3]) -> f64 {
        -(-exponential(y, working)).exp_m1()
    }

    fn quantile(p: f64, [mu, ln_sigma, xi]: [f64; 3]) -> f64 {
        mu + scale(ln_sigma) * restored(-(-p.ln()).ln(), xi)
    }
}

/// −ln P(Y ≤ y)
fn exponential(y: f64, [mu, ln_sigma, xi]: [f64; 3]) -> f64 {
    (-reduced(standard(y, mu, ln_sigma), xi)).exp()
}
