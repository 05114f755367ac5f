use super::box_cox::{self, BoxCox, Symmetric, Transformed, box_cox_functions};
use super::power_exponential::{Power, PowerExponential};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch};
use crate::math::{Jet, ln};

family! {
    /// The Box-Cox power exponential distribution, skewed and with heavy or light tails:
    /// `z = ((y / mu)^nu − 1) / (nu sigma)` has variance 1 and a density like `exp(−|z / k|^tau)`,
    /// cut off where y would not be positive. It is `BCPEo` in gamlss.
    ///
    /// For `tau` < 2 the log-density has no curvature at z = 0, so fitting rounds it off within
    /// |z| < 0.15. The distributions that a fit predicts are exact.
    pub Bcpe with BcpeParameters {
        /// The median, but for the cut. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// About the coefficient of variation. Its link is log by default, or softplus.
        /// Its predictor's prior is flat while |`sigma` · `nu`| is under 1, and falls off beyond.
        sigma: Positive { steepness: 2.0 },
        /// The power that makes y symmetric: below 1 for a longer right tail. Its link is identity
        /// by default, or log or softplus. Its predictor has a Normal prior with sd 2 around 0.
        nu: Real { steepness: 0.25, prior_sd: 2.0 },
        /// The power: 1 for Laplace tails, 2 for [`Bccg`](super::Bccg), more for lighter ones. Its link
        /// is log by default, or softplus. Its predictor has a Normal prior with sd 1 around
        /// `tau` = 2.
        tau: Positive { steepness: 1.0, prior_sd: 1.0 },
    }
}

impl Density<4> for Bcpe {
    box_cox_functions!(4, member);

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_sigma, nu, ln_tau]: [Jet<4>; 4]) -> Jet<4> {
        let Transformed { z, ln_slope, cut } = Transformed::new(ln_y, ln_mu, ln_sigma, nu);
        let law = Power::new(ln_tau);
        ln_slope + law.rounded_ln_density(z) - law.ln_cdf(cut)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y)
    }

    fn start(responses: &Sketch<'_>) -> [f64; 4] {
        let [mu, sigma] = box_cox::start(responses);
        [mu, sigma, 0.0, 2.0]
    }
}

fn member([ln_mu, ln_sigma, nu, ln_tau]: [f64; 4]) -> BoxCox {
    BoxCox::new(ln_mu, ln_sigma, nu, Symmetric::Power(PowerExponential::new(ln_tau)))
}
