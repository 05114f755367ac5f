use rand::{Rng, RngExt};

use crate::family::catalogue::Gamma;
use crate::family::catalogue::common::{WEAK_SD, average_where, share_where};
use crate::family::definition::density::family;
use crate::family::{Density, Sketch, Support};
use crate::math::{Jet, exp, ln, ln_shares, shares, stirling_remainder};

family! {
    /// 0 with probability `zero`, and otherwise a gamma amount, so that the mean is
    /// `(1 - zero) mu`. It is `ZAGA` in gamlss, whose σ is `cv` and whose ν is `zero`.
    pub ZeroAdjustedGamma with ZeroAdjustedGammaParameters {
        /// The mean of the positive amounts. Its link is log by default, or softplus.
        mu: Positive { unit_power: 1, steepness: 1.0 },
        /// Their sd over their mean. Its link is log by default, or softplus.
        cv: Positive { steepness: 2.0 },
        /// The probability of a zero. Its link is logit by default, or probit. It has a weak prior.
        zero: Probability { steepness: 1.0, prior_sd: WEAK_SD, separate: true },
    }
}

impl Density<3> for ZeroAdjustedGamma {
    const SUPPORT: Support = Support::NonNegative;

    #[inline(always)]
    fn statistic(y: f64) -> f64 {
        ln(y)
    }

    #[inline(always)]
    fn ln_density(ln_y: f64, [ln_mu, ln_cv, logit]: [Jet<3>; 3]) -> Jet<3> {
        let (ln_shape, [ln_zero, ln_positive]) = (-2.0 * ln_cv, ln_shares(logit));
        let shape = ln_shape.saturate(700.0).exp();
        let gamma = 0.5 * ln_shape
            - shape.stirling_remainder(ln_shape)
            - shape * (ln_y - ln_mu).exp_excess();
        Jet::select(ln_y == f64::NEG_INFINITY, ln_zero, ln_positive + gamma)
    }

    #[inline(always)]
    fn constant(y: f64) -> f64 {
        let positive = Gamma::constant(y);
        if y > 0.0 { positive } else { 0.0 }
    }

    #[inline(always)]
    fn information([_, ln_cv, logit]: [f64; 3]) -> Option<[[f64; 3]; 3]> {
        let (shape, [zero, positive]) = (exp(-2.0 * ln_cv), shares(logit));
        let [_, slope, curvature] = stirling_remainder(shape, -2.0 * ln_cv);
        Some([
            [positive * shape, 0.0, 0.0],
            [0.0, positive * 4.0 * (0.5 + curvature - slope), 0.0],
            [0.0, 0.0, positive * zero],
        ])
    }

    fn start(responses: &Sketch<'_>) -> [f64; 3] {
        let mean = average_where(responses, |y| y > 0.0, |y| y).unwrap_or(1.0);
        // Thom's estimate of the shape, which a few large amounts sway less than the variance.
        let gap = average_where(responses, |y| y > 0.0, |y| ln(mean) - ln(y));
        let cv = gap
            .filter(|&gap| gap > 0.0)
            .map_or(1.0, |gap| (4.0 * gap / (1.0 + (1.0 + 4.0 / 3.0 * gap).sqrt())).sqrt());
        [mean, cv, share_where(responses, |y| y == 0.0)]
    }

    fn mean([ln_mu, _, logit]: [f64; 3]) -> f64 {
        shares(logit)[1] * exp(ln_mu)
    }

    fn variance([ln_mu, ln_cv, logit]: [f64; 3]) -> f64 {
        let [zero, positive] = shares(logit);
        positive * exp(2.0 * ln_mu) * (exp(2.0 * ln_cv) + zero)
    }

    /// The zeros would hide how narrow the rest is.
    fn bulk([ln_mu, ln_cv, _]: [f64; 3]) -> (f64, f64) {
        (exp(ln_mu), exp(ln_mu + ln_cv))
    }

    fn cdf(y: f64, working: [f64; 3]) -> f64 {
        let (gamma, [zero, positive]) = parts(working);
        zero + positive * if y == 0.0 { 0.0 } else { Gamma::cdf(y, gamma) }
    }

    fn survival(y: f64, working: [f64; 3]) -> f64 {
        let (gamma, [_, positive]) = parts(working);
        positive * if y == 0.0 { 1.0 } else { Gamma::survival(y, gamma) }
    }

    fn quantile(p: f64, working: [f64; 3]) -> f64 {
        let (gamma, [zero, positive]) = parts(working);
        if p <= zero {
            return 0.0;
        }
        Gamma::quantile(((p - zero) / positive).clamp(0.0, 1.0_f64.next_down()), gamma)
    }

    fn sample(working: [f64; 3], rng: &mut dyn Rng) -> f64 {
        let (gamma, [zero, _]) = parts(working);
        if rng.random::<f64>() < zero { 0.0 } else { Gamma::sample(gamma, rng) }
    }
}

/// The working values of the positive part as a [`Gamma`], and the probabilities of both parts.
fn parts([ln_mu, ln_cv, logit]: [f64; 3]) -> ([f64; 2], [f64; 2]) {
    ([ln_mu, 2.0 * (ln_mu + ln_cv)], shares(logit))
}
