use rand::Rng;
use rand_distr::Distribution;

use super::zeros::Parent;
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{Jet, exp, ln_factorial, lower_gamma, upper_gamma};

family! {
    /// Counts whose variance is their mean. It is `PO` in gamlss.
    pub Poisson with PoissonParameters {
        /// The mean. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
    }
}

impl Density<1> for Poisson {
    const SUPPORT: Support = Support::Count;

    #[inline(always)]
    fn ln_density(y: f64, working: [Jet<1>; 1]) -> Jet<1> {
        Self::ln_mass(y, working)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln_factorial(y)
    }

    #[inline(always)]
    fn expected_ln_density(
        y: f64,
        [ln_mu]: [Jet<1>; 1],
        [[variance]]: [[f64; 1]; 1],
    ) -> Option<Jet<1>> {
        Some(y * ln_mu - (ln_mu + 0.5 * variance).exp())
    }

    fn start(responses: &Sketch<'_>) -> [f64; 1] {
        [responses.mean()]
    }

    fn mean([ln_mu]: [f64; 1]) -> f64 {
        exp(ln_mu)
    }

    fn variance([ln_mu]: [f64; 1]) -> f64 {
        exp(ln_mu)
    }

    fn cdf(y: f64, [ln_mu]: [f64; 1]) -> f64 {
        upper_gamma(y + 1.0, exp(ln_mu))
    }

    fn survival(y: f64, [ln_mu]: [f64; 1]) -> f64 {
        lower_gamma(y + 1.0, exp(ln_mu))
    }

    fn sample([ln_mu]: [f64; 1], rng: &mut dyn Rng) -> f64 {
        draw(exp(ln_mu), rng)
    }
}

impl Parent<1> for Poisson {
    #[inline(always)]
    fn ln_mass<const P: usize>(y: f64, [ln_mu]: [Jet<P>; 1]) -> Jet<P> {
        /// Far above any count. Up to it μ² is finite, as a mixture's curvature needs.
        const MOST_LN_MU: f64 = 300.0;
        y * ln_mu - ln_mu.saturate_between(f64::MIN, MOST_LN_MU).exp()
    }

    #[inline(always)]
    fn ln_rate<const P: usize>([ln_mu]: [Jet<P>; 1]) -> Jet<P> {
        ln_mu
    }

    fn matching(mean: f64, _overdispersion: f64) -> [f64; 1] {
        [mean]
    }
}

/// A Poisson count. The sampler refuses a mean of 0 or above 10¹⁹, where the count is the mean to
/// nine digits.
pub(super) fn draw(mean: f64, rng: &mut dyn Rng) -> f64 {
    rand_distr::Poisson::new(mean).map_or(mean, |poisson| poisson.sample(rng))
}
