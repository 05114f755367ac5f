use rand::Rng;
use rand_distr::Distribution;

use crate::family::catalogue::common::{average_where, invert};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{
    HALF_LN_TAU, Jet, exp, incomplete_beta, ln, ln_shares, shares, stirling_remainder,
};

/// The largest |logit μ| and |ln φ| that are told apart from larger ones; the shapes and their
/// reciprocals then stay finite.
const BOUND: f64 = 300.0;

family! {
    /// A proportion strictly between 0 and 1, with shapes `mu phi` and `(1 - mu) phi` and variance
    /// `mu (1 - mu) / (1 + phi)`. It is `BE` in gamlss, whose σ² is `1 / (1 + phi)`.
    pub Beta with BetaParameters {
        /// The mean. Its link is logit by default, or probit.
        mu: Probability { steepness: 1.5 },
        /// The precision. Its link is log by default, or softplus.
        phi: Positive { steepness: 1.0 },
    }
}

impl Density<2> for Beta {
    const SUPPORT: Support = Support::Unit;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y / (1.0 - y))
    }

    #[inline(always)]
    fn ln_density(logit_y: f64, working: [Jet<2>; 2]) -> Jet<2> {
        ln_density(logit_y, working)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        -ln(y * (1.0 - y)) - HALF_LN_TAU
    }

    #[inline(always)]
    fn information([logit, ln_phi]: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let ([mu, rest], phi) = (shares(logit), exp(ln_phi));
        let (of_a, of_b) = (of_shape(mu * phi), of_shape(rest * phi));
        let of_mu = phi * mu * rest + rest * rest * of_a + mu * mu * of_b;
        let mixed = rest * of_a - mu * of_b;
        Some([[of_mu, mixed], [mixed, of_a + of_b - of_shape(phi)]])
    }

    /// From the responses strictly between 0 and 1.
    fn start(responses: &Sketch<'_>) -> [f64; 2] {
        let is_inside = |y| Support::Unit.contains(y);
        let mean = average_where(responses, is_inside, |y| y).unwrap_or(0.5);
        let variance = average_where(responses, is_inside, |y| (y - mean).powi(2));
        let spread = variance.filter(|&variance| variance > 0.0);
        [mean, spread.map_or(2.0, |variance| mean * (1.0 - mean) / variance - 1.0)]
    }

    fn mean([logit, _]: [f64; 2]) -> f64 {
        shares(logit)[0]
    }

    fn variance([logit, ln_phi]: [f64; 2]) -> f64 {
        let [mu, rest] = shares(logit);
        mu * rest * shares(-ln_phi)[0]
    }

    fn cdf(y: f64, working: [f64; 2]) -> f64 {
        tail([y, 1.0 - y], Tail::AtMost, shapes(working))
    }

    fn survival(y: f64, working: [f64; 2]) -> f64 {
        tail([y, 1.0 - y], Tail::Above, shapes(working))
    }

    fn quantile(p: f64, working: [f64; 2]) -> f64 {
        let [a, b] = shapes(working);
        let (mean, sd) = (ln(a) - ln(b), (a.recip() + b.recip()).sqrt());
        inside(shares(invert(p, mean, sd, &|logit, side| tail(shares(logit), side, [a, b])))[0])
    }

    fn sample(working: [f64; 2], rng: &mut dyn Rng) -> f64 {
        // Two gamma draws, in logarithms, since at a small shape both would underflow.
        let [first, second] = shapes(working).map(|shape| {
            let boosted = rand_distr::Gamma::new(shape + 1.0, 1.0);
            let shrinkage: f64 = rand_distr::Exp1.sample(rng);
            boosted.map_or(f64::NAN, |gamma| ln(gamma.sample(rng)) - shrinkage / shape)
        });
        inside(shares(first - second)[0])
    }
}

/// With Stirling's formula put in for each ln Γ, no term grows with φ but the deviance.
#[inline(always)]
pub(super) fn ln_density<const P: usize>(logit_y: f64, [logit, ln_phi]: [Jet<P>; 2]) -> Jet<P> {
    let ([ln_mu, ln_rest], ln_phi) = (ln_shares(logit.saturate(BOUND)), ln_phi.saturate(BOUND));
    let [ln_y, ln_y_rest] = ln_shares(Jet::constant(logit_y));
    let (ln_a, ln_b) = (ln_phi + ln_mu, ln_phi + ln_rest);
    let (a, b) = (ln_a.exp(), ln_b.exp());
    let deviance = a * (ln_y - ln_mu).exp_excess() + b * (ln_y_rest - ln_rest).exp_excess();
    let remainders = ln_phi.exp().stirling_remainder(ln_phi)
        - a.stirling_remainder(ln_a)
        - b.stirling_remainder(ln_b);
    0.5 * (ln_a + ln_rest) - deviance + remainders
}

/// k²ψ′(k) − k at shape k.
#[inline(always)]
fn of_shape(shape: f64) -> f64 {
    let shape = shape.max(f64::MIN_POSITIVE);
    let [_, slope, curvature] = stirling_remainder(shape, ln(shape));
    0.5 + curvature - slope
}

fn shapes([logit, ln_phi]: [f64; 2]) -> [f64; 2] {
    shares(logit.clamp(-BOUND, BOUND)).map(|share| share * exp(ln_phi.clamp(-BOUND, BOUND)))
}

fn tail([y, rest]: [f64; 2], side: Tail, [a, b]: [f64; 2]) -> f64 {
    match side {
        Tail::AtMost => incomplete_beta(a, b, y, rest),
        Tail::Above => incomplete_beta(b, a, rest, y),
    }
}

/// At a small shape much of the mass rounds to 0 or 1, which are outside the support.
fn inside(y: f64) -> f64 {
    y.clamp(f64::MIN_POSITIVE, 1.0_f64.next_down())
}
