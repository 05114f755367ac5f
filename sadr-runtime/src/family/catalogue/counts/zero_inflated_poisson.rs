use super::Poisson;
use super::zeros::with_zeros;
use crate::family::catalogue::common::WEAK_SD;
use crate::family::definition::density::family;
use crate::math::{exp, exp_excess, shares};

family! {
    /// A [`Poisson`] count that is replaced by 0 with probability `zero`, so that the mean is
    /// `(1 - zero) mu`. It is `ZIP` in gamlss, whose σ is `zero`.
    pub ZeroInflatedPoisson with ZeroInflatedPoissonParameters {
        /// The mean of the Poisson count. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.5 },
        /// The probability of an extra zero. Its link is logit by default, or probit. It has a weak
        /// prior.
        zero: Probability { steepness: 1.0, prior_sd: WEAK_SD },
    }
}

with_zeros! {
    impl Density<2> for ZeroInflatedPoisson as Inflated(Poisson[ln_mu]) {
        #[inline(always)]
        fn information([ln_mu, logit]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
            let (mu, [zero, other]) = (exp(ln_mu), shares(logit));
            let [_, minus_positive, none] = exp_excess(-mu);
            // The share of the zeros that are extra.
            let [extra, _] = shares(logit + mu);
            let mixed = -other * extra * none * mu;
            let of_zero = -zero * other * extra * minus_positive;
            Some([[(other + mixed) * mu, mixed], [mixed, of_zero]])
        }
    }
}
