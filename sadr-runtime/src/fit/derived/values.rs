//! The estimate of a quantity from its values at draws, or at weighted points.

use super::Quantity;
use crate::error::{Error, ErrorKind, Result};
use crate::fit::Estimate;
use crate::math::{empirical_quantiles, extent, sum_pairs, weighted_quantiles};

/// In the mean and the sd, no draw counts as more than this many widths beyond the interval.
const FENCE: f64 = 3.0;
/// The share of the draws at which a quantity may be NaN. They are left out.
const MOST_MISSING: f64 = 0.01;

pub fn summarise(
    row: usize,
    draws: Vec<f64>,
    weights: Option<&[f64]>,
    quantity: Quantity<'_>,
) -> Result<Estimate> {
    fenced_estimate(draws, weights, quantity.may_be_share).ok_or_else(|| Error::Prediction {
        row: row + 1,
        problem: "the quantity is not finite at parameters that the fit finds plausible; check that it \
                  exists for this family, and that no covariate is far outside the range that was fitted"
            .to_owned(), kind: ErrorKind::Other })
}

/// A draw of a tail's weight can make a centile astronomical, so that the true posterior mean says
/// nothing of the rest. Such draws are pulled in. Shares cannot overflow, and a rare large one
/// belongs in the mean.
fn fenced_estimate(
    mut draws: Vec<f64>,
    weights: Option<&[f64]>,
    may_be_share: bool,
) -> Option<Estimate> {
    let count = draws.len();
    let weights = weights.map(|weights| {
        let known = weights.iter().zip(&draws).filter(|(_, draw)| !draw.is_nan());
        Vec::from_iter(known.map(|(weight, _)| *weight))
    });
    draws.retain(|draw| !draw.is_nan());
    let kept = weights.as_ref().map_or(draws.len() as f64 / count as f64, |own| own.iter().sum());
    if kept < 1.0 - MOST_MISSING {
        return None;
    }
    let quantiles = match &weights {
        Some(weights) => weighted_quantiles(&draws, weights),
        None => empirical_quantiles(&mut draws),
    };
    let are_whole = draws.iter().all(|draw| draw.fract() == 0.0 || draw.is_infinite());
    let [lower, median, upper] = if are_whole { quantiles.map(f64::round) } else { quantiles };
    let (least, greatest) = extent(&draws);
    // An interval of no width is that of a whole number, whose neighbours count in full.
    let reach = FENCE * if upper > lower { upper - lower } else { median.abs().max(1.0) };
    if !(reach + upper - lower).is_finite() {
        return None;
    }
    let are_shares = may_be_share && least >= -1.0 && greatest <= 1.0;
    let is_fenced = !are_shares && (least < lower - reach || greatest > upper + reach);
    if is_fenced {
        draws.iter_mut().for_each(|draw| *draw = draw.clamp(lower - reach, upper + reach));
    }
    // In units of the reach, the squares cannot overflow.
    let unit = if are_shares { 1.0 } else { reach };
    draws.iter_mut().for_each(|draw| *draw = (*draw - median) / unit);
    let average = |of: &dyn Fn(f64) -> f64| match &weights {
        Some(weights) => sum_pairs(&draws, weights, |draw, weight| weight * of(draw)) / kept,
        None => draws.iter().map(|&draw| of(draw)).sum::<f64>() / draws.len() as f64,
    };
    let shift = average(&|draw| draw);
    let (mean, sd) = (median + unit * shift, unit * average(&|draw| (draw - shift).powi(2)).sqrt());
    let mean = if is_fenced { mean.clamp(lower, upper) } else { mean };
    Some(Estimate { mean, sd, lower, median, upper })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn even(count: u32) -> Vec<f64> {
        (0..count).map(|at| 10.0 + f64::from(at) / f64::from(count - 1)).collect()
    }

    #[test]
    fn a_few_wild_draws_leave_the_mean_inside_the_interval() {
        let mut draws = even(1000);
        draws.extend([1e300, f64::INFINITY, 1e62, f64::NAN]);
        let found = fenced_estimate(draws, None, true).unwrap();
        assert!((found.mean - 10.5).abs() < 0.02 && (found.median - 10.5).abs() < 0.002);
        assert!(found.sd < 0.5 && found.upper < 11.0);
    }

    #[test]
    fn a_rare_event_keeps_its_probability() {
        let draws = Vec::from_iter((0..1000).map(|at| f64::from(at < 10)));
        let found = fenced_estimate(draws, None, true).unwrap();
        assert!((found.mean - 0.01).abs() < 1e-15 && found.upper == 0.0);
    }

    #[test]
    fn weights_count_in_the_moments_and_in_what_is_missing() {
        let (values, weights) = (vec![3.0, f64::NAN, 1.0, 2.0], [0.199, 0.005, 0.398, 0.398]);
        let found = fenced_estimate(values.clone(), Some(&weights), false).unwrap();
        assert!((found.mean - 1.8).abs() < 1e-12 && (found.sd.powi(2) - 0.56).abs() < 1e-12);
        assert_eq!([found.lower, found.median, found.upper], [1.0, 2.0, 3.0]);
        assert!(fenced_estimate(values, Some(&[0.25; 4]), false).is_none());
    }

    #[test]
    fn many_wild_draws_give_no_estimate() {
        for wild in [f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
            assert!(fenced_estimate([even(100), vec![wild; 5]].concat(), None, true).is_none());
        }
    }
}
