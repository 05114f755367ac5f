//! The Cholesky factors of a chunk's covariances, a row in each lane.

use crate::math::{CHUNK, Strip, pair_index, vectorised};

/// A conditional variance below this share of the marginal one is rounding error.
pub const SINGULAR: f64 = 1e-14;

vectorised! {
    /// Each row's standard deviations and Cholesky factor. Rounding may have left a covariance
    /// slightly indefinite, so a pivot that is not clearly positive gives a column of zeros.
    pub fn row_cholesky(rows: usize, covariance: &[Strip], sd: &mut [Strip], factor: &mut [Strip]) {
        let rows = rows.min(CHUNK);
        for (p, sd) in sd.iter_mut().enumerate() {
            let variance = &covariance[pair_index(p, p)];
            for row in 0..rows {
                sd[row] = if variance[row] < 0.0 { 0.0 } else { variance[row].sqrt() };
            }
            for q in 0..=p {
                let mut rest = covariance[pair_index(p, q)].clone();
                for k in 0..q {
                    let (left, right) = (&factor[pair_index(p, k)], &factor[pair_index(q, k)]);
                    for row in 0..rows {
                        rest[row] -= left[row] * right[row];
                    }
                }
                if q == p {
                    for row in 0..rows {
                        let singular = rest[row] <= SINGULAR * variance[row].abs();
                        rest[row] = if singular { 0.0 } else { rest[row].sqrt() };
                    }
                } else {
                    let pivot = &factor[pair_index(q, q)];
                    for row in 0..rows {
                        // A pivot of pure noise must not add variance that is not there.
                        let entry = (rest[row] / pivot[row]).min(sd[row]).max(-sd[row]);
                        rest[row] = if pivot[row] == 0.0 { 0.0 } else { entry };
                    }
                }
                factor[pair_index(p, q)] = rest;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_factor_that_lacks_a_column() {
        let lower = [
            [2.0, 0.0, 0.0, 0.0],
            [-1.0, 0.0, 0.0, 0.0],
            [0.5, 0.0, 3.0, 0.0],
            [1.0, 0.0, -2.0, 0.25],
        ];
        let pairs = || (0..4).flat_map(|p| (0..=p).map(move |q| (p, q)));
        let mut covariance = vec![Strip::ZERO; 10];
        for (p, q) in pairs() {
            covariance[pair_index(p, q)][0] = (0..4).map(|k| lower[p][k] * lower[q][k]).sum();
        }
        let (mut sd, mut factor) = (vec![Strip::ZERO; 4], vec![Strip::ZERO; 10]);
        row_cholesky(1, &covariance, &mut sd, &mut factor);
        assert!(pairs().all(|(p, q)| factor[pair_index(p, q)][0] == lower[p][q]));
    }
}
