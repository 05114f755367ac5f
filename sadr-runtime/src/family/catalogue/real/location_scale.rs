//! Between a response y = μ + σz and its standard form z.
//!
//! σ and z are kept within bounds at which their squares are finite, so that no formula meets
//! 0 × ∞.

use crate::family::Sketch;
use crate::math::{Jet, ln};

const LN_SCALE_BOUND: f64 = 350.0;
pub const Z_BOUND: f64 = 1e100;

/// 1 / σ
#[inline(always)]
pub fn rate<const P: usize>(ln_sigma: Jet<P>) -> Jet<P> {
    (-ln_sigma).saturate(LN_SCALE_BOUND).exp()
}

#[inline(always)]
pub fn standardise<const P: usize>(y: f64, mu: Jet<P>, ln_sigma: Jet<P>) -> Jet<P> {
    ((y - mu) * rate(ln_sigma)).saturate(Z_BOUND)
}

/// σ
pub fn scale(ln_sigma: f64) -> f64 {
    ln_sigma.clamp(-LN_SCALE_BOUND, LN_SCALE_BOUND).exp()
}

/// `standardise` without derivatives.
pub fn standard(y: f64, mu: f64, ln_sigma: f64) -> f64 {
    ((y - mu) / scale(ln_sigma)).clamp(-Z_BOUND, Z_BOUND)
}

/// ln σ, raised to where z is at its bound. With a smaller one, a density of the bounded z over σ
/// would grow without end where the true one dies away.
#[inline(always)]
pub fn floored(y: f64, mu: f64, ln_sigma: f64) -> f64 {
    ln_sigma.max(ln((y - mu).abs() / Z_BOUND)).max(-LN_SCALE_BOUND)
}

/// The median, and a scale that is the standard deviation of normal responses but ignores the tails.
pub fn median_and_scale(responses: &Sketch<'_>) -> [f64; 2] {
    // A share may fall between two responses. Their midpoint gives mirrored data the mirrored start,
    // and so the same one of several optima.
    const NUDGE: f64 = 1e-9;
    let shares: [f64; 6] =
        std::array::from_fn(|at| [0.16, 0.5, 0.84][at / 2] + [-NUDGE, NUDGE][at % 2]);
    let ends = responses.quantiles(shares);
    let [low, median, high] = [0, 2, 4].map(|at| ends[at].midpoint(ends[at + 1]));
    [median, if high > low { 0.5 * (high - low) } else { responses.variance().sqrt() }]
}
