use super::box_cox::{self, BoxCox, Symmetric, Transformed, box_cox_functions};
use crate::family::catalogue::real::student::{Student, StudentTerms};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Tail};
use crate::math::{HALF_LN_TAU, Jet, ln};

family! {
    /// The Box-Cox t distribution, skewed and with heavy tails: `((y / mu)^nu − 1) / (nu sigma)` is
    /// Student's t, cut off where y would not be positive. It is `BCTo` in gamlss.
    pub Bct with BctParameters {
        /// The median, but for the cut. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// The scale, relative to `mu`. Its link is log by default, or softplus.
        /// Its predictor's prior is flat while |`sigma` · `nu`| is under 1, and falls off beyond.
        sigma: Positive { steepness: 2.0 },
        /// The power that makes y symmetric: below 1 for a longer right tail. Its link is identity
        /// by default, or log or softplus. Its predictor has a Normal prior with sd 2 around 0.
        nu: Real { steepness: 0.25, prior_sd: 2.0 },
        /// The degrees of freedom: the more, the nearer to [`Bccg`](super::Bccg). Its link is log by
        /// default, or softplus. Its predictor has a Normal prior with sd 1 around `tau` = 10.
        tau: Positive { steepness: 0.5, prior_sd: 1.0 },
    }
}

impl Density<4> for Bct {
    box_cox_functions!(4, member);

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_sigma, nu, ln_tau]: [Jet<4>; 4]) -> Jet<4> {
        let Transformed { z, ln_slope, cut } = Transformed::new(ln_y, ln_mu, ln_sigma, nu);
        let law = StudentTerms::new(ln_tau);
        ln_slope + law.ln_density(z) - law.ln_cdf(cut)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y) - HALF_LN_TAU
    }

    #[inline(always)]
    fn ln_tail(y: f64, tail: Tail, working: [f64; 4]) -> Option<f64> {
        let law = StudentTerms::<0>::new(Jet::constant(working[3]));
        Some(box_cox::ln_tail(y, tail, [working[0], working[1], working[2]], &law))
    }

    fn start(responses: &Sketch<'_>) -> [f64; 4] {
        let [mu, sigma] = box_cox::start(responses);
        [mu, sigma, 0.0, 10.0]
    }
}

fn member([ln_mu, ln_sigma, nu, ln_tau]: [f64; 4]) -> BoxCox {
    BoxCox::new(ln_mu, ln_sigma, nu, Symmetric::Student(Student::new(ln_tau)))
}
