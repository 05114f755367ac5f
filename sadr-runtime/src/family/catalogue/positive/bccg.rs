use super::box_cox::{self, BoxCox, Symmetric, Transformed, box_cox_functions};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch};
use crate::math::{HALF_LN_TAU, Jet, ln};

family! {
    /// Cole and Green's LMS distribution of growth charts: `((y / mu)^nu − 1) / (nu sigma)` is
    /// standard normal, cut off where y would not be positive. It is `BCCGo` in gamlss.
    pub Bccg with BccgParameters {
        /// The median, but for the cut. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// About the coefficient of variation. Its link is log by default, or softplus.
        /// Its predictor's prior is flat while |`sigma` · `nu`| is under 1, and falls off beyond.
        sigma: Positive { steepness: 2.0 },
        /// The power that makes y symmetric: below 1 for a longer right tail. Its link is identity
        /// by default, or log or softplus. Its predictor has a Normal prior with sd 2 around 0.
        nu: Real { steepness: 0.25, prior_sd: 2.0 },
    }
}

impl Density<3> for Bccg {
    box_cox_functions!(3, member);

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_sigma, nu]: [Jet<3>; 3]) -> Jet<3> {
        let Transformed { z, ln_slope, cut } = Transformed::new(ln_y, ln_mu, ln_sigma, nu);
        ln_slope - 0.5 * z.square() - cut.ln_normal_cdf()
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y) - HALF_LN_TAU
    }

    #[inline(always)]
    fn ln_survival(y: f64, [ln_mu, ln_sigma, nu]: [Jet<3>; 3]) -> Option<Jet<3>> {
        let Transformed { z, cut, .. } = Transformed::new(ln(y), ln_mu, ln_sigma, nu);
        let beyond = (-z).ln_normal_cdf();
        let short_of_cut = beyond + ((-cut).ln_normal_cdf() - beyond).ln_1m_exp();
        Some(Jet::select(nu.value() < 0.0, short_of_cut, beyond) - cut.ln_normal_cdf())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        let [mu, sigma] = box_cox::start(responses);
        [mu, sigma, 0.0]
    }
}

fn member([ln_mu, ln_sigma, nu]: [f64; 3]) -> BoxCox {
    BoxCox::new(ln_mu, ln_sigma, nu, Symmetric::Normal)
}
