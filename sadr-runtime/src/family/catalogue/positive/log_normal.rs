use crate::family::catalogue::Normal;
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{HALF_LN_TAU, Jet, ln};

family! {
    /// A positive response whose logarithm is Normal. It is `LOGNO` in gamlss.
    pub LogNormal with LogNormalParameters {
        /// The mean of ln y; the median of y is `exp(mu)`. Its link is identity by default, or log or
        /// softplus.
        mu: Real { steepness: 2.0 },
        /// The standard deviation of ln y. Its link is log by default, or softplus.
        sigma: Positive { steepness: 2.0 },
    }
}

impl Density<2> for LogNormal {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, working: [Jet<2>; 2]) -> Jet<2> {
        Normal::ln_density(ln_y, working)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y) - HALF_LN_TAU
    }

    #[inline(always)]
    fn expected_ln_density(
        ln_y: f64,
        mean: [Jet<2>; 2],
        covariance: [[f64; 2]; 2],
    ) -> Option<Jet<2>> {
        Normal::expected_ln_density(ln_y, mean, covariance)
    }

    #[inline(always)]
    fn information(working: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        Normal::information(working)
    }

    #[inline(always)]
    fn ln_survival(y: f64, working: [Jet<2>; 2]) -> Option<Jet<2>> {
        Normal::ln_survival(ln(y), working)
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let mu = responses.average(f64::ln);
        [mu, responses.average(|y| (y.ln() - mu).powi(2)).sqrt()]
    }

    fn mean(working: [f64; 2]) -> f64 {
        (working[0] + 0.5 * Normal::variance(working)).exp()
    }

    fn variance(working: [f64; 2]) -> f64 {
        Self::mean(working).powi(2) * Normal::variance(working).exp_m1()
    }

    fn bulk([mu, ln_sigma]: [f64; 2]) -> (f64, f64) {
        (mu.exp(), (mu + ln_sigma).exp())
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        Normal::cdf(y.ln(), working)
    }

    fn quantile(p: f64, working: [f64; 2]) -> f64 {
        Normal::quantile(p, working).exp()
    }
}
