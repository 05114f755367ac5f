use crate::family::catalogue::real::extremes::{barrier, reduce, reduced, restored};
use crate::family::catalogue::real::location_scale::{floored, rate, scale, standard};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::Jet;

family! {
    /// Excesses over a threshold, which pass y with probability `t^(−1 / xi)` where
    /// `t = 1 + xi y / sigma` is positive. For a positive `xi` it is `PARETO2` in gamlss, with
    /// μ = `sigma / xi` and σ = `xi`.
    ///
    /// Fitting continues the log-density below `t` = 0.05 as it does for [`Gev`](crate::families::Gev),
    /// which changes nothing unless `xi` is negative.
    pub GeneralizedPareto with GeneralizedParetoParameters {
        /// The scale; the mean is `sigma / (1 − xi)`. Its link is log by default, or softplus.
        sigma: Positive { unit_power: 1, steepness: 2.0 },
        /// The shape: positive for a heavy tail, 0 for exponential, negative for an upper limit. Its
        /// link is identity by default, or log or softplus. Its predictor has a Normal prior with sd
        /// 0.5 around 0.
        xi: Real { steepness: 4.0, prior_sd: 0.5 },
    }
}

impl Density<2> for GeneralizedPareto {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn ln_density(y: f64, [ln_sigma, xi]: [Jet<2>; 2]) -> Jet<2> {
        let z = y * rate(ln_sigma);
        -((1.0 + xi) * reduce(z, xi)) - ln_sigma - barrier(z, xi)
    }

    fn exact_ln_density(y: f64, [ln_sigma, xi]: [f64; 2]) -> f64 {
        let ln_sigma = floored(y, 0.0, ln_sigma);
        match cumulative_hazard(y, [ln_sigma, xi]) {
            f64::INFINITY => f64::NEG_INFINITY,
            hazard => -(1.0 + xi) * hazard - ln_sigma,
        }
    }

    fn range([ln_sigma, xi]: [f64; 2]) -> (f64, f64) {
        (0.0, if xi < 0.0 { -scale(ln_sigma) / xi } else { f64::INFINITY })
    }

    #[inline(always)]
    fn ln_survival(y: f64, [ln_sigma, xi]: [Jet<2>; 2]) -> Option<Jet<2>> {
        Some(-reduce(y * rate(ln_sigma), xi))
    }

    /// At a shape of 0 no response is outside the support.
    /// `ln_survival` runs on past the end of the range, so that it can be fitted.
    #[inline(always)]
    fn ln_tail(_y: f64, _tail: Tail, _working: [f64; 2]) -> Option<f64> {
        None
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        [responses.mean(), 0.0]
    }

    fn mean([ln_sigma, xi]: [f64; 2]) -> f64 {
        scale(ln_sigma) / (1.0 - xi).max(0.0)
    }

    fn variance(working: [f64; 2]) -> f64 {
        Self::mean(working).powi(2) / (1.0 - 2.0 * working[1]).max(0.0)
    }

    fn bulk(working: [f64; 2]) -> (f64, f64) {
        let median = Self::quantile(0.5, working);
        (median, median)
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        -(-cumulative_hazard(y, working)).exp_m1()
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        (-cumulative_hazard(y, working)).exp()
    }

    fn quantile(p: f64, [ln_sigma, xi]: [f64; 2]) -> f64 {
        scale(ln_sigma) * restored(-(-p).ln_1p(), xi)
    }
}

fn cumulative_hazard(y: f64, [ln_sigma, xi]: [f64; 2]) -> f64 {
    reduced(standard(y, 0.0, ln_sigma), xi)
}
