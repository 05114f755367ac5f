//! Negative semi-definite stand-ins for a chunk's Hessians, which they overwrite.

use crate::math::{CHUNK, Strip, pair_index, vectorised};

vectorised! {
    /// For a scale parameter, the observed curvature overshoots from one side and the Fisher
    /// information from the other, while their average does neither. So the information is rescaled
    /// to that average on the diagonal.
    pub fn meet_halfway(parameters: usize, expected: &[Strip], observed: &mut [Strip]) {
        // The diagonal holds the scales until all else has had them.
        for p in 0..parameters {
            let (before, own) = observed.split_at_mut(pair_index(p, 0));
            let (beside, scales) = own.split_at_mut(p);
            for (scale, expected) in scales[0].iter_mut().zip(expected[pair_index(p, p)].iter()) {
                let ratio = if *expected < 0.0 { (*scale / expected).abs() } else { 1.0 };
                *scale = (0.5 + 0.5 * ratio).sqrt();
            }
            for (q, entries) in beside.iter_mut().enumerate() {
                let (expected, others) = (&expected[pair_index(p, q)], &before[pair_index(q, q)]);
                for row in 0..CHUNK {
                    entries[row] = expected[row] * scales[0][row] * others[row];
                }
            }
        }
        for at in (0..parameters).map(|p| pair_index(p, p)) {
            for (scale, expected) in observed[at].iter_mut().zip(expected[at].iter()) {
                *scale = expected * *scale * *scale;
            }
        }
    }

    /// The average of the absolute diagonal and the outer product of the scores. Near the optimum
    /// the latter estimates the information, and so knows how the parameters are correlated.
    pub fn blend_with_scores(scores: &[Strip], hessian: &mut [Strip]) {
        // Far in a steep tail, a score's square outgrows the curvature, and each step would gain about one nat.
        const MOST_RATIO: f64 = 8.0;
        let mut shares = Strip::ZERO;
        for (p, scores) in scores.iter().enumerate() {
            let curvatures = &hessian[pair_index(p, p)];
            for row in 0..CHUNK {
                let share = MOST_RATIO * curvatures[row].abs() / (scores[row] * scores[row]);
                shares[row] = if share < 1.0 { shares[row].max(share) } else { 1.0 };
            }
        }
        for (p, left) in scores.iter().enumerate() {
            for (q, right) in scores[..=p].iter().enumerate() {
                let entries = &mut hessian[pair_index(p, q)];
                for row in 0..CHUNK {
                    let own = if p == q { entries[row].abs() } else { 0.0 };
                    entries[row] = -0.5 * (own + shares[row] * left[row] * right[row]);
                }
            }
        }
    }
}

/// The absolute diagonal.
pub fn keep_diagonal(parameters: usize, hessian: &mut [Strip]) {
    for p in 0..parameters {
        hessian[pair_index(p, 0)..pair_index(p, p)].fill(Strip::ZERO);
        hessian[pair_index(p, p)].iter_mut().for_each(|entry| *entry = -entry.abs());
    }
}
