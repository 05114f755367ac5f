//! Anderson acceleration: the mix of the latest moves whose residual is least.

use super::residual::Residual;
use crate::math::{Cholesky, Matrix, Vector};

/// Regularises the least-squares problem, which is singular when residuals are nearly parallel.
const RIDGE: f64 = 1e-4;

/// The weights of the `earlier` moves. The `current` one takes what they leave of 1.
pub fn weights(current: &Residual, earlier: &[&Residual]) -> Option<Vector> {
    let (count, own) = (earlier.len(), current.dot(current));
    let across = Vector::from_fn(count, |i, _| earlier[i].dot(current));
    let normal = Matrix::from_fn(count, count, |i, j| {
        let product = earlier[i].dot(earlier[j]) - across[i] - across[j] + own;
        if i == j { product * (1.0 + RIDGE) } else { product }
    });
    Some(Cholesky::new(normal)?.solve(across.map(|across| own - across)))
}
