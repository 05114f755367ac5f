//! How far to trust an ensemble and how wide its bands are, both by the rows that its members left out.
//!
//! In a linear smoother, a row's residual times the one that it has when left out averages the noise's
//! variance. What the square of the second has beyond that is the variance of the smoother's error.
//! Here the log-likelihood stands for those squares, so that it works in any family.

use super::examples::{Examples, RowTerms};
use crate::term::MEMBERS;
use crate::term::neural::{Trust, left_out_by, seen_and_unseen};

/// The bands are at least this share of the members' spread. Many rows leave little optimism, but the networks
/// still differ by where they started.
const LEAST_SPREAD: f64 = 0.5;

/// `left_out` is all that a row gets from the members that have not seen it. `outputs` are the members' own
/// parts, and `of_others` the rest. `None` if the networks do best with no weight.
pub fn trust(
    examples: &Examples<'_>,
    left_out: &[f64],
    outputs: &[[f64; MEMBERS]],
    of_others: &[f64],
) -> Option<Trust> {
    let weight = best_weight(examples, left_out)?;
    let terms_at = |share: f64| {
        examples.all_terms(&|row| {
            let [seen, unseen] = seen_and_unseen(&outputs[row], examples.lots[row]);
            weight * (of_others[row] + seen + share * (unseen - seen))
        })
    };
    let total = |terms: &[RowTerms]| terms.iter().map(|own| own.value).sum::<f64>();
    let unseen = terms_at(1.0);
    let share = share_of_noise([total(&terms_at(0.0)), total(&terms_at(0.5)), total(&unseen)]);

    // The error and the disagreement are sums over the rows of a curvature times a variance.
    let (fitted, weights) = (terms_at(share), examples.rows.responses.weights);
    let optimism = (2.0 * (total(&fitted) - total(&unseen))).max(0.0);
    let error = typical_excess(&fitted, &unseen, weights).clamp(0.0, optimism);
    let (mut disagreement, mut curvature, mut squares) = (0.0, 0.0, 0.0);
    for (row, own) in fitted.iter().enumerate() {
        let [a, b] = left_out_by(examples.lots[row]).map(|member| outputs[row][member]);
        disagreement += own.curvature * 0.5 * (a - b).powi(2);
        curvature += own.curvature;
        squares += own.gradient.powi(2) / weights.map_or(1.0, |weights| weights[row]);
    }
    // The mean of two members has half of one's variance, which that of all has not.
    let variance = error / disagreement - 0.5 * weight * weight;
    let spread = variance.sqrt().max(LEAST_SPREAD * weight);
    // The scale was fitted without the networks, and the squares show how far off that leaves the curvatures.
    let optimism = optimism * curvature / squares;
    // A row with the leverage h adds h to the edf, and h / (1 − h) to the optimism.
    let edf = optimism / (1.0 + optimism / examples.total_weight);
    (spread.is_finite() && edf.is_finite()).then_some(Trust { weight, spread, share, edf })
}

/// How much larger the squares of the `unseen` residuals are than those of the `fitted` ones, judged by their
/// absolute sizes. By the squares themselves, a few rows unlike any other would widen the bands at all.
fn typical_excess(fitted: &[RowTerms], unseen: &[RowTerms], weights: Option<&[f64]>) -> f64 {
    let (mut growth, mut sizes, mut squares) = (0.0, 0.0, 0.0);
    for (row, (fitted, unseen)) in fitted.iter().zip(unseen).enumerate() {
        let weight = weights.map_or(1.0, |own| own[row]);
        let [near, far] =
            [fitted, unseen].map(|own| own.gradient.abs() / (weight * fitted.curvature).sqrt());
        if (near + far).is_normal() {
            growth += 2.0 * (fitted.value - unseen.value) / (near + far);
            sizes += weight * near;
            squares += weight * near * near;
        }
    }
    squares * ((1.0 + growth / sizes).powi(2) - 1.0)
}

/// Stacking (Breiman 1996), on a grid. Networks that were stopped early can do with a little more than 1.
fn best_weight(examples: &Examples<'_>, left_out: &[f64]) -> Option<f64> {
    let weights = (0..=24).map(|at| 0.05 * f64::from(at));
    let scored =
        weights.map(|weight| (weight, examples.ln_likelihood(&|row| weight * left_out[row])));
    let best = scored.filter(|own| own.1.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1));
    best.map(|own| own.0).filter(|&weight| weight > 0.0)
}

/// The share of the way from the seen to the unseen residuals at which their squares add up to the products
/// of the two, given the log-likelihood at none, half and all of that way.
fn share_of_noise([seen, halfway, unseen]: [f64; 3]) -> f64 {
    // It falls as slope × share + bend × share² / 2, and the products have half of the first slope.
    let (slope, bend) =
        (3.0 * seen - 4.0 * halfway + unseen, 4.0 * (2.0 * halfway - seen - unseen));
    if slope > 0.0 { (1.0 + (1.0 + bend.max(0.0) / slope).sqrt()).recip() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A row with the leverage h has the residual (1 − h) r if its left-out one is r, and the noise has the
    /// variance (1 − h) r².
    #[test]
    fn the_share_gives_a_linear_smoother_the_variance_of_its_noise() {
        for leverage in [0.01, 0.3, 0.9] {
            let square = |share: f64| (1.0 - leverage + share * leverage).powi(2);
            let share = share_of_noise([0.0, 0.5, 1.0].map(|own| -0.5 * square(own)));
            assert!((square(share) - (1.0 - leverage)).abs() < 1e-12, "{leverage}");
        }
    }
}
