use rand::Rng;
use rand_distr::Distribution;

use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{
    HALF_LN_TAU, Jet, exp, gamma_quantile, ln, ln_gamma_1p, ln_gamma_tails, lower_gamma,
    stirling_remainder, upper_gamma,
};

/// The largest |ln shape| that is told apart from larger ones; the shape then stays finite.
pub(super) const LN_SHAPE_BOUND: f64 = 690.0;

family! {
    /// A positive response, skewed to the right, with shape `mu² / sigma2`. It is `GA` in gamlss,
    /// whose σ is the coefficient of variation instead.
    pub Gamma with GammaParameters {
        /// The mean. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 2.0 },
        /// The variance. Its link is log by default, or softplus.
        sigma2: Positive { unit_power: 2, steepness: 1.0 },
    }
}

impl Density<2> for Gamma {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_sigma2]: [Jet<2>; 2]) -> Jet<2> {
        ln_density_by_shape(ln_y, ln_mu, 2.0 * ln_mu - ln_sigma2)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y) - HALF_LN_TAU
    }

    #[inline(always)]
    fn information([ln_mu, ln_sigma2]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let [shape, of_shape] = information_by_shape(2.0 * ln_mu - ln_sigma2);
        Some([[shape + 4.0 * of_shape, -2.0 * of_shape], [-2.0 * of_shape, of_shape]])
    }

    #[inline(always)]
    fn ln_tail(y: f64, tail: Tail, [ln_mu, ln_sigma2]: [f64; 2]) -> Option<f64> {
        let [at_most, above] = ln_gamma_tails(2.0 * ln_mu - ln_sigma2, ln(y) - ln_mu);
        Some(if tail == Tail::Above { above } else { at_most })
    }

    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let (mean, variance) = (responses.mean(), responses.variance());
        [mean, variance]
    }

    fn mean([ln_mu, _]: [f64; 2]) -> f64 {
        exp(ln_mu)
    }

    fn variance([_, ln_sigma2]: [f64; 2]) -> f64 {
        exp(ln_sigma2)
    }

    fn bulk([ln_mu, ln_sigma2]: [f64; 2]) -> (f64, f64) {
        (exp(ln_mu), exp(0.5 * ln_sigma2))
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        tail(y, Tail::AtMost, working)
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        tail(y, Tail::Above, working)
    }

    fn quantile(p: f64, working: [f64; 2]) -> f64 {
        let shape = shape(working);
        Self::mean(working) * (gamma_quantile(shape, p) / shape)
    }

    fn sample(working: [f64; 2], rng: &mut dyn Rng) -> f64 {
        // At a tiny shape most draws underflow, and 0 is outside the support.
        let y = Self::mean(working) * draw_with_unit_mean(shape(working), rng);
        y.clamp(f64::MIN_POSITIVE, f64::INFINITY)
    }
}

/// With Stirling's formula put in for ln Γ(shape), no term grows with the shape but the first,
/// which is the deviance.
#[inline(always)]
pub(super) fn ln_density_by_shape(ln_y: f64, ln_mu: Jet<2>, ln_shape: Jet<2>) -> Jet<2> {
    let shape = ln_shape.exp();
    -(shape * (ln_y - ln_mu).exp_excess()) + (0.5 * ln_shape - shape.stirling_remainder(ln_shape))
}

/// ln mu and ln shape are orthogonal, with information k and k²ψ′(k) − k at shape k.
#[inline(always)]
pub(super) fn information_by_shape(ln_shape: f64) -> [f64; 2] {
    let shape = exp(ln_shape);
    let [_, slope, curvature] = stirling_remainder(shape, ln_shape);
    [shape, 0.5 + curvature - slope]
}

fn shape([ln_mu, ln_sigma2]: [f64; 2]) -> f64 {
    exp((2.0 * ln_mu - ln_sigma2).clamp(-LN_SHAPE_BOUND, LN_SHAPE_BOUND))
}

fn tail(y: f64, side: Tail, working: [f64; 2]) -> f64 {
    let shape = shape(working);
    let amount = shape * (y / Gamma::mean(working));
    if amount < 1e-290 {
        // With a tiny shape a, much of the mass lies where x underflows. The CDF is xᵃ / Γ(1 + a).
        let ln_cdf = shape * (ln(shape) + ln(y) - working[0]) - ln_gamma_1p(shape);
        return if side == Tail::AtMost { exp(ln_cdf) } else { -ln_cdf.exp_m1() };
    }
    if side == Tail::AtMost { lower_gamma(shape, amount) } else { upper_gamma(shape, amount) }
}

pub fn draw_with_unit_mean(shape: f64, rng: &mut dyn Rng) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| gamma.sample(rng) / shape)
}
