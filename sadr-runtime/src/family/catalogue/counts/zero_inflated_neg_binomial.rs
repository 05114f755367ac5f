use super::NegBinomial;
use super::zeros::with_zeros;
use crate::family::catalogue::common::WEAK_SD;
use crate::family::definition::density::family;

family! {
    /// A [`NegBinomial`] count that is replaced by 0 with probability `zero`, so that the mean is
    /// `(1 - zero) mu`. It is `ZINBI` in gamlss, whose σ is `1 / delta` and whose ν is `zero`.
    pub ZeroInflatedNegBinomial with ZeroInflatedNegBinomialParameters {
        /// The mean of the negative binomial count. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// Its size: the larger, the nearer to Poisson. Its link is log by default, or softplus. It
        /// has a weak prior.
        delta: Positive { steepness: 1.5, prior_sd: WEAK_SD },
        /// The probability of an extra zero. Its link is logit by default, or probit. It has a weak
        /// prior.
        zero: Probability { steepness: 1.0, prior_sd: WEAK_SD },
    }
}

with_zeros! {
    impl Density<3> for ZeroInflatedNegBinomial as Inflated(NegBinomial[ln_mu, ln_delta]) {}
}
