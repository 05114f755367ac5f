//! What several of the families with atoms have in common.

use spec_math::NormDist;

use crate::family::{Sketch, Tail};
use crate::math::find_root;

/// The prior sd of a logit or a logarithm whose likelihood can level off. Two of them span a factor
/// of 150.
pub const WEAK_SD: f64 = 2.5;

/// The share of the responses that are of some kind, with half a row added to either side so that
/// its logit is moderate even if none are.
pub fn share_where(responses: &Sketch<'_>, is_of_kind: impl Fn(f64) -> bool) -> f64 {
    let rows = responses.spread.total_weight;
    (rows * responses.average(|y| f64::from(is_of_kind(y))) + 0.5) / (rows + 1.0)
}

/// The mean of a function over the responses that are of some kind, if there are any.
pub fn average_where(
    responses: &Sketch<'_>,
    is_of_kind: impl Fn(f64) -> bool,
    function: impl Fn(f64) -> f64,
) -> Option<f64> {
    let share = responses.average(|y| f64::from(is_of_kind(y)));
    let sum = responses.average(|y| if is_of_kind(y) { function(y) } else { 0.0 });
    (share > 0.0).then_some(sum / share)
}

/// The `p` quantile of a variable that is roughly normal with this mean and sd, from the tail that
/// keeps its digits. NaN only if a probability is.
pub fn invert(p: f64, mean: f64, sd: f64, tail: &dyn Fn(f64, Tail) -> f64) -> f64 {
    /// In normal scores; about the rounding error of the probabilities.
    const TOLERANCE: f64 = 1e-13;
    /// The variables are logarithms and logits, which mean nothing further out.
    const REACH: f64 = 700.0;
    let (side, sign) = if p < 0.5 { (Tail::AtMost, 1.0) } else { (Tail::Above, -1.0) };
    let (score, sd) = (p.norm_cdf_inv(), sd.clamp(f64::EPSILON, REACH));
    let excess = |x: f64| sign * tail(x, side).norm_cdf_inv() - score;
    let guess = (mean + sd * score).clamp(-REACH, REACH);
    find_root(&excess, guess, sd, TOLERANCE).unwrap_or(f64::NAN)
}
