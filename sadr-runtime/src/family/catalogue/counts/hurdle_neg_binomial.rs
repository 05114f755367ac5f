use super::NegBinomial;
use super::zeros::with_zeros;
use crate::family::catalogue::common::WEAK_SD;
use crate::family::definition::density::family;

family! {
    /// 0 with probability `zero`, and otherwise a [`NegBinomial`] count given that it is positive.
    /// It is `ZANBI` in gamlss, whose σ is `1 / delta` and whose ν is `zero`.
    pub HurdleNegBinomial with HurdleNegBinomialParameters {
        /// The mean of the negative binomial count before its zeros are cut off. Its link is log by
        /// default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
        /// Its size: the larger, the nearer to Poisson. Its link is log by default, or softplus. It
        /// has a weak prior.
        delta: Positive { steepness: 1.0, prior_sd: WEAK_SD },
        /// The probability of a zero. Its link is logit by default, or probit. It has a weak prior.
        zero: Probability { steepness: 1.0, prior_sd: WEAK_SD, separate: true },
    }
}

with_zeros! {
    impl Density<3> for HurdleNegBinomial as Hurdle(NegBinomial[ln_mu, ln_delta]) {}
}
