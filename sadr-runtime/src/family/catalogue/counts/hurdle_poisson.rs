use super::Poisson;
use super::zeros::with_zeros;
use crate::family::catalogue::common::WEAK_SD;
use crate::family::definition::density::family;
use crate::math::{exp, ln_at_least_one, shares};

family! {
    /// 0 with probability `zero`, and otherwise a [`Poisson`] count given that it is positive. It is
    /// `ZAP` in gamlss, whose σ is `zero`.
    pub HurdlePoisson with HurdlePoissonParameters {
        /// The mean of the Poisson count before its zeros are cut off. Its link is log by default,
        /// or softplus.
        mu: Positive { unit_power: 1, steepness: 1.5 },
        /// The probability of a zero. Its link is logit by default, or probit. It has a weak prior.
        zero: Probability { steepness: 1.0, prior_sd: WEAK_SD, separate: true },
    }
}

with_zeros! {
    impl Density<2> for HurdlePoisson as Hurdle(Poisson[ln_mu]) {
        #[inline(always)]
        fn information([ln_mu, logit]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
            let [zero, other] = shares(logit);
            let positive_variance = exp(ln_mu) + ln_at_least_one(ln_mu)[2];
            Some([[other * positive_variance, 0.0], [0.0, zero * other]])
        }
    }
}
