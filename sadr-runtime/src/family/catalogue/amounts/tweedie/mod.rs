//! A Poisson number of gamma amounts, added up.
//!
//! The count has mean λ = μ²⁻ᵖ / (φ (2 − p)) and each amount has shape α = (2 − p) / (p − 1), so the
//! working value of p is −ln α. Given a total y, the count is near m = y²⁻ᵖ / (φ (2 − p)).

mod compound;
mod series;

use rand::Rng;

use self::compound::Compound;
use crate::family::catalogue::common::share_where;
use crate::family::definition::density::family;
use crate::family::definition::sketch::RivalStart;
use crate::family::{Density, Sketch, Support, Tail};
use crate::math::{Jet, exp, ln, shares};

/// The largest |ln α| that is told apart from larger ones: p is then within 10⁻⁸ of its bound.
const LN_SHAPE_BOUND: f64 = 20.0;

/// The same for |ln λ| and |ln m|.
const LN_COUNT_BOUND: f64 = 600.0;

/// On a grid, as counts are, the likelihood grows without bound as p falls to 1. So below this
/// working value, where p is 1.018, each row of a fit loses the cube of the distance.
const WALL: f64 = -4.0;

family! {
    /// An amount that can be exactly 0, with variance `phi mu^p`: the sum of a Poisson number of
    /// gamma amounts. gamlss has none; it is `tw` and `twlss` in mgcv.
    pub Tweedie with TweedieParameters {
        /// The mean, zeros included. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
        /// The dispersion, in the response's units to the power `2 - p`. Its link is log by
        /// default, or softplus.
        phi: Positive { steepness: 1.5 },
        /// The power, from 1 (a scaled Poisson) to 2 (a gamma). Its link is the logit of `p - 1`.
        /// It has a weak prior, and a fit holds it above about 1.01.
        p: OneToTwo { steepness: 2.0, prior_sd: 1.5 },
    }
}

impl Density<3> for Tweedie {
    const COST: usize = 1000;
    const SUPPORT: Support = Support::NonNegative;
    const RIVAL_START: Option<RivalStart> = Some(peaked_start);

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, working @ [_, _, logit]: [Jet<3>; 3]) -> Jet<3> {
        let depth = (WALL - logit.value()).max(0.0);
        let wall = logit.chain([depth * depth * depth, -3.0 * depth * depth, 6.0 * depth]);
        ln_density(ln_y, working) - wall
    }

    fn exact_ln_density(y: f64, working: [f64; 3]) -> f64 {
        ln_density(ln(y), working.map(Jet::constant)).value() + Self::constant(y)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        let positive = -ln(y);
        if y > 0.0 { positive } else { 0.0 }
    }

    /// λ and α have no units, so they are matched first, and φ follows.
    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        /// The powers to start from, which centre the prior too.
        const POWERS: (f64, f64) = (1.2, 1.8);
        let Some(mean) = Some(responses.mean()).filter(|&mean| mean > 0.0) else {
            return [0.0, 1.0, 1.5];
        };
        // The squared coefficient of variation is 1 / (λ (2 − p)), and e^−λ of the rows are 0.
        let spread = responses.average(|y| (y / mean - 1.0).powi(2)).max(f64::EPSILON);
        let (power, dispersion) = if responses.average(|y| f64::from(y == 0.0)) > 0.0 {
            let count = -ln(share_where(responses, |y| y == 0.0));
            let power = (2.0 - (count * spread).recip()).clamp(POWERS.0, POWERS.1);
            (power, (count * (2.0 - power)).recip())
        } else {
            (POWERS.1, spread)
        };
        [mean, dispersion * mean.powf(2.0 - power), power]
    }

    fn mean([ln_mu, ..]: [f64; 3]) -> f64 {
        exp(ln_mu)
    }

    fn variance([ln_mu, ln_phi, logit]: [f64; 3]) -> f64 {
        exp(ln_phi + (1.0 + shares(logit)[0]) * ln_mu)
    }

    fn cdf(y: f64, working @ [ln_mu, ..]: [f64; 3]) -> f64 {
        Compound::new(working).tail(ln(y) - ln_mu, Tail::AtMost)
    }

    fn survival(y: f64, working @ [ln_mu, ..]: [f64; 3]) -> f64 {
        Compound::new(working).tail(ln(y) - ln_mu, Tail::Above)
    }

    fn quantile(p: f64, working @ [ln_mu, ..]: [f64; 3]) -> f64 {
        exp(ln_mu + Compound::new(working).ln_quantile(p))
    }

    fn sample(working @ [ln_mu, ..]: [f64; 3], rng: &mut dyn Rng) -> f64 {
        // An amount that underflows must not pass for a zero.
        let ln_ratio = Compound::new(working).ln_sample(rng);
        ln_ratio
            .map_or(0.0, |ln_ratio| exp(ln_mu + ln_ratio).clamp(f64::MIN_POSITIVE, f64::INFINITY))
    }
}

/// Near p = 1 the density has a peak at each multiple of the mean amount. Responses that bunch around
/// one value then give the likelihood a second mode. This starts with the peaks that suit the
/// responses best, if they do so better than the usual start.
fn peaked_start(responses: &Sketch<'_>) -> Option<Vec<f64>> {
    const POWERS: [f64; 2] = [1.1, 1.04];
    /// The lower responses may be sums of up to three amounts. A peak is a fifth as wide as its amount.
    const FACTORS: [f64; 10] = [1.15, 1.0, 0.87, 0.76, 0.66, 0.57, 0.5, 0.44, 0.38, 0.33];
    let zeros = responses.average(|y| f64::from(y == 0.0));
    let (mean, [lower]) = (responses.mean(), responses.quantiles([zeros + (1.0 - zeros) / 3.0]));
    // The mean amount is φ (2 − p) μᵖ⁻¹.
    let peaked = |p: f64, amount: f64| [mean, amount / ((2.0 - p) * mean.powf(p - 1.0)), p];
    let height = |[mu, phi, p]: [f64; 3]| {
        let working = [ln(mu), ln(phi), ln((p - 1.0) / (2.0 - p))];
        responses.average(|y| Tweedie::exact_ln_density(y, working))
    };
    let (mut best, mut highest) = (None, height(Tweedie::start(responses)));
    let starts = POWERS.map(|p| FACTORS.map(|factor| peaked(p, factor * lower)));
    for &start in starts.as_flattened().iter().filter(|_| lower > 0.0) {
        let own = height(start);
        if own > highest {
            (best, highest) = (Some(start.to_vec()), own);
        }
    }
    best
}

/// It branches: the series is far dearer than a zero, and vectorises over its own terms.
#[inline(always)]
fn ln_density(ln_y: f64, [ln_mu, ln_phi, logit]: [Jet<3>; 3]) -> Jet<3> {
    let logit = logit.saturate(LN_SHAPE_BOUND);
    let odds = logit.exp();
    // 2 − p
    let power = (1.0 + odds).recip();
    if ln_y == f64::NEG_INFINITY {
        return -(1.0 + odds) * (power * ln_mu - ln_phi).exp();
    }
    let ln_count = (power * ln_y - ln_phi + odds.ln_1p()).saturate(LN_COUNT_BOUND);
    let scaled = power * (ln_mu - ln_y);
    let deviance = scaled.exp_excess() + (-odds * scaled).exp_excess() / odds;
    series::ln_sum(ln_count, -logit) - ln_count.exp() * deviance
}

/// The distance between the counts that a series needs around `count`, where its terms are a bell
/// of variance m / (1 + α). Once that is wide and clear of 0, every few terms stand for all to
/// rounding, as the trapezoid rule's do.
#[inline(always)]
fn stride(count: f64, shape: f64) -> f64 {
    let is_clear = count * (1.0 + shape) > 50.0;
    if is_clear { ((count / (1.0 + shape)).sqrt() / 1.5).floor().max(1.0) } else { 1.0 }
}
