//! The Tweedie's tails, quantiles and draws, all of ln(Y / μ).

use rand::Rng;

use super::{LN_COUNT_BOUND, LN_SHAPE_BOUND, stride};
use crate::family::catalogue::common::invert;
use crate::family::catalogue::{Gamma, Poisson};
use crate::family::{Density, Tail};
use crate::math::{
    HALF_LN_TAU, exp, exp_excess, ln, lower_gamma, shares, softplus, stirling_remainder,
    upper_gamma,
};

/// From this μ² / variance on, a gamma with the same three moments is right to 10⁻⁷.
const NEARLY_NORMAL: f64 = 1e6;

/// No count that is further out has any probability, short of `NEARLY_NORMAL`.
const MOST_COUNT: f64 = 1e18;

pub struct Compound {
    /// λ
    count: f64,
    ln_count: f64,
    /// α
    shape: f64,
    /// 2 − p
    power: f64,
}

impl Compound {
    pub fn new([ln_mu, ln_phi, logit]: [f64; 3]) -> Self {
        let logit = logit.clamp(-LN_SHAPE_BOUND, LN_SHAPE_BOUND);
        let [_, power] = shares(logit);
        let ln_count =
            (power * ln_mu - ln_phi + softplus(logit)[0]).clamp(-LN_COUNT_BOUND, LN_COUNT_BOUND);
        Self { count: exp(ln_count), ln_count, shape: exp(-logit), power }
    }

    /// The gamma's tail at each count, averaged over the counts.
    pub fn tail(&self, ln_ratio: f64, side: Tail) -> f64 {
        if ln_ratio == f64::NEG_INFINITY {
            return if side == Tail::AtMost { exp(-self.count) } else { self.positive() };
        }
        if self.count * self.power > NEARLY_NORMAL {
            let (shape, offset) = self.matched_gamma();
            return gamma_tail(shape, shape * (1.0 + ln_ratio.exp_m1() / offset), side);
        }
        let amount = self.shape * exp(self.ln_count + ln_ratio);
        let term = |j: f64| self.mass(j) * gamma_tail(j * self.shape, amount, side);
        // The terms peak near the count that suits y if the tail is the far one, and else near λ.
        let likely = exp(self.ln_count + self.power * ln_ratio).min(MOST_COUNT);
        let peak =
            if side == Tail::Above { likely.max(self.count) } else { likely.min(self.count) };
        let (start, stride) = (peak.floor().max(1.0), stride(peak, self.shape));
        let mut sum = 0.0;
        for (mut j, step) in [(start, -stride), (start + stride, stride)] {
            while j >= 1.0 {
                let term = term(j);
                sum += term;
                if term <= 0.1 * f64::EPSILON * sum || term.is_nan() {
                    break;
                }
                j += step;
            }
        }
        let zero = if side == Tail::AtMost { exp(-self.count) } else { 0.0 };
        (zero + stride * sum).clamp(0.0, 1.0)
    }

    /// It is −∞ within the zeros.
    pub fn ln_quantile(&self, p: f64) -> f64 {
        let zero = exp(-self.count);
        if p <= zero {
            return f64::NEG_INFINITY;
        }
        // The positive amounts are inverted alone, since the zeros would flatten their scores.
        let positive = self.positive();
        let tail = |ln_ratio: f64, side: Tail| {
            let zero = if side == Tail::AtMost { zero } else { 0.0 };
            ((self.tail(ln_ratio, side) - zero) / positive).clamp(0.0, 1.0)
        };
        let sd = (self.power * self.count.max(1.0)).sqrt().recip();
        let share = ((p - zero) / positive).clamp(0.0, 1.0_f64.next_down());
        invert(share, -ln(positive), sd, &tail)
    }

    /// `None` for a zero.
    pub fn ln_sample(&self, rng: &mut dyn Rng) -> Option<f64> {
        let count = Poisson::sample([self.ln_count], rng);
        let with_unit_mean = [0.0, -ln(count * self.shape)];
        (count != 0.0).then(|| ln(count / self.count) + ln(Gamma::sample(with_unit_mean, rng)))
    }

    /// P(Y > 0)
    fn positive(&self) -> f64 {
        -(-self.count).exp_m1()
    }

    /// The probability of a count of at least 1, in a form that keeps its digits at any λ.
    fn mass(&self, count: f64) -> f64 {
        let ln_count = ln(count);
        let deviance = count * exp_excess(self.ln_count - ln_count)[0];
        exp(-deviance - stirling_remainder(count, ln_count)[0] - 0.5 * ln_count - HALF_LN_TAU)
    }

    /// The shape of a shifted gamma with the same three moments, and its mean before the shift.
    fn matched_gamma(&self) -> (f64, f64) {
        let offset = 2.0 / (2.0 - self.power);
        (self.count * self.power * offset * offset, offset)
    }
}

fn gamma_tail(shape: f64, amount: f64, side: Tail) -> f64 {
    match side {
        Tail::AtMost => lower_gamma(shape, amount),
        Tail::Above => upper_gamma(shape, amount),
    }
}
