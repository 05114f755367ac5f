//! Probabilities from logits and rates, with the digits of their complements. All vectorise.

use super::elementary::{exp, exp_excess, ln};
use crate::math::{Jet, softplus};

/// p and 1 − p.
#[inline(always)]
pub fn shares(logit: f64) -> [f64; 2] {
    [softplus(logit)[1], softplus(-logit)[1]]
}

/// ln p and ln(1 − p).
#[inline(always)]
pub fn ln_shares<const P: usize>(logit: Jet<P>) -> [Jet<P>; 2] {
    [-(-logit).softplus(), -logit.softplus()]
}

/// ln(1 − e⁻ʳ), the log-probability of at least one event at rate r, with its two derivatives in
/// ln r.
#[inline(always)]
pub fn ln_at_least_one(ln_rate: f64) -> [f64; 3] {
    // To rounding it is ln r below these bounds, and 0 above them.
    let bounded = ln_rate.clamp(-40.0, 6.5);
    let rate = exp(bounded);
    let [_, minus_some, none] = exp_excess(-rate);
    let slope = rate * none / -minus_some;
    let beyond = if ln_rate < bounded { ln_rate - bounded } else { 0.0 };
    [ln(-minus_some) + beyond, slope, slope * (1.0 - slope - rate)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_least_one_is_right_at_every_rate() {
        for ln_rate in [-700.0, -41.0, -39.0, -3.0, 0.0, 2.0, 7.0, 800.0_f64] {
            let exact = (-(-ln_rate.exp()).exp_m1()).ln();
            assert!((ln_at_least_one(ln_rate)[0] - exact).abs() < 1e-15 * (1.0 - exact));
        }
        assert_eq!(ln_at_least_one(-900.0)[..2], [-900.0, 1.0]);
    }
}
