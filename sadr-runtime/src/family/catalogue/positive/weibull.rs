use crate::family::catalogue::real::extremes::{EULER, LN_VARIANCE, power_cumulants};
use crate::family::catalogue::real::location_scale::{scale, standard, standardise};
use crate::family::catalogue::{Gumbel, LogNormal};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{Jet, ln};

family! {
    /// Lifetimes that outlast y with probability `exp(−(y / scale)^shape)`. It is `WEI` in gamlss,
    /// whose μ and σ these are; `survreg` calls `1 / shape` its scale.
    pub Weibull with WeibullParameters {
        /// The 63.2 % quantile. Its link is log by default, or softplus.
        scale: Positive { unit_power: 1, steepness: 2.0 },
        /// Above 1 the hazard rises with y, and below 1 it falls. Its link is log by default, or
        /// softplus.
        shape: Positive { steepness: 3.0 },
    }
}

/// −ln y is Gumbel, with both working values negated.
impl Density<2> for Weibull {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_scale, ln_shape]: [Jet<2>; 2]) -> Jet<2> {
        Gumbel::ln_density(-ln_y, [-ln_scale, -ln_shape])
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y)
    }

    fn exact_ln_density(y: f64, [ln_scale, ln_shape]: [f64; 2]) -> f64 {
        Gumbel::exact_ln_density(-y.ln(), [-ln_scale, -ln_shape]) - y.ln()
    }

    #[inline(always)]
    fn information([ln_scale, ln_shape]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        Gumbel::information([-ln_scale, -ln_shape])
    }

    #[inline(always)]
    fn ln_survival(y: f64, [ln_scale, ln_shape]: [Jet<2>; 2]) -> Option<Jet<2>> {
        Some(-standardise(ln(y), ln_scale, -ln_shape).tempered_exp())
    }

    /// `ln_survival` is tempered far out, so that it can be fitted.
    #[inline(always)]
    fn ln_tail(_y: f64, _tail: Tail, _working: [f64; 2]) -> Option<f64> {
        None
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let [mean, sd] = LogNormal::start(responses);
        let spread = sd / LN_VARIANCE.sqrt();
        [(mean + EULER * spread).exp(), spread.recip()]
    }

    fn mean([ln_scale, ln_shape]: [f64; 2]) -> f64 {
        let power = scale(-ln_shape);
        (ln_scale + power * power_cumulants(power)[0]).exp()
    }

    fn variance(working: [f64; 2]) -> f64 {
        let power = scale(-working[1]);
        Self::mean(working).powi(2) * (power * power * power_cumulants(power)[1]).exp_m1()
    }

    fn bulk([ln_scale, ln_shape]: [f64; 2]) -> (f64, f64) {
        (ln_scale.exp(), (ln_scale - ln_shape).exp())
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        -(-cumulative_hazard(y, working)).exp_m1()
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        (-cumulative_hazard(y, working)).exp()
    }

    fn quantile(p: f64, [ln_scale, ln_shape]: [f64; 2]) -> f64 {
        (ln_scale + scale(-ln_shape) * (-(-p).ln_1p()).ln()).exp()
    }
}

fn cumulative_hazard(y: f64, [ln_scale, ln_shape]: [f64; 2]) -> f64 {
    standard(y.ln(), ln_scale, -ln_shape).exp()
}
