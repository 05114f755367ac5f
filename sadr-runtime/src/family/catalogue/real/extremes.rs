//! What the extreme-value families share. Each is a transform of a unit exponential variable E.
//!
//! With a shape ξ, the standardised response z must have 1 + ξz > 0. A Gaussian over the predictors
//! always puts some mass where a row has not, so the expected log-density would be −∞. What is
//! fitted is therefore continued below 1 + ξz = `FLOOR`, with two continuous derivatives.

use std::f64::consts::PI;

use spec_math::Gamma as _;

use crate::math::Jet;

/// Euler's constant, which is the mean of −ln E.
pub const EULER: f64 = 0.5772156649015329;
/// The variance of ln E.
pub const LN_VARIANCE: f64 = PI * PI / 6.0;

/// A share of FLOOR^(1 / |ξ|) of the responses lies below it, for a negative ξ.
const FLOOR: f64 = 0.05;

/// ln(1 + ξz) / ξ, with the logarithm continued as a parabola.
#[inline(always)]
pub fn reduce<const P: usize>(z: Jet<P>, xi: Jet<P>) -> Jet<P> {
    z * (xi * z).ln_ratio(FLOOR)
}

/// What to take off the log-density beyond the floor. The parabola alone holds a row back ever less
/// as ξ nears −1, and past that rewards it for leaving the support.
#[inline(always)]
pub fn barrier<const P: usize>(z: Jet<P>, xi: Jet<P>) -> Jet<P> {
    let depth = (FLOOR - 1.0 - xi * z) * (1.0 / FLOOR);
    let beyond = if depth.value() > 0.0 { depth.value() } else { 0.0 };
    depth.chain([beyond * beyond * beyond / 3.0, beyond * beyond, 2.0 * beyond])
}

/// ln P(E < eʷ)
#[inline(always)]
pub fn ln_below<const P: usize>(w: Jet<P>) -> Jet<P> {
    // Far to the left it is w to rounding, and then eʷ underflows.
    Jet::select(w.value() < -40.0, w, (-w.tempered_exp()).ln_1m_exp())
}

/// ln(1 + ξz) / ξ exactly. It is infinite at the end of the support and beyond.
pub fn reduced(z: f64, xi: f64) -> f64 {
    if (xi * z).abs() < f64::EPSILON { z } else { (xi * z).clamp(-1.0, f64::MAX).ln_1p() / xi }
}

/// The inverse of `reduced`.
pub fn restored(reduced: f64, xi: f64) -> f64 {
    if (xi * reduced).abs() < f64::EPSILON { reduced } else { (xi * reduced).exp_m1() / xi }
}

/// ln Γ(1 + x) / x and (ln Γ(1 + 2x) − 2 ln Γ(1 + x)) / x², from which follow the mean and the
/// variance of Eˣ. Both have limits at 0.
pub fn power_cumulants(x: f64) -> [f64; 2] {
    /// ζ(2) to ζ(5).
    const ZETA: [f64; 4] = [LN_VARIANCE, 1.2020569031595942, 1.0823232337111381, 1.03692775514337];
    if x.abs() > 2e-3 {
        let [once, twice] = [1.0 + x, 1.0 + 2.0 * x].map(|x| x.lgamma());
        return [once / x, (twice - 2.0 * once) / (x * x)];
    }
    let terms = || (2..).zip(ZETA).map(|(k, zeta)| (k, zeta * (-x).powi(k - 2) / f64::from(k)));
    [
        x * terms().map(|(_, term)| term).sum::<f64>() - EULER,
        terms().map(|(k, term)| (2.0_f64.powi(k) - 2.0) * term).sum(),
    ]
}
