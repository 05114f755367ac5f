//! Newton's method on the ELBO, within the span of the latest moves.
//!
//! A full natural-gradient step in the factors' sums is the ELBO's gradient in q's moments. So the
//! moves give its slope and its curvature along each of them, with no further pass. Unlike the least
//! residual, the step that follows goes uphill, and also crosses a stretch that is nearly flat.

use super::tuning::{LEAST_CURVATURE, MOST_STIFF_STEP};
use crate::math::{Matrix, Vector, symmetric_eigen};
use crate::posterior::{FactorSums, Moments};

/// A mix of moves of length 1 whose squared length is less than this is mostly their noise.
const LEAST_SQUARED_LENGTH: f64 = 1e-3;

/// A point that the ascent has tried.
#[derive(Clone, Copy)]
pub struct TriedPoint<'a> {
    pub sums: &'a FactorSums,
    pub moments: &'a Moments,
    /// The sums after a full step.
    pub next: &'a FactorSums,
}

pub struct NewtonStep {
    /// Those of the earlier points. The current one takes what they leave of 1.
    pub weights: Vector,
    /// A longer natural-gradient step would overshoot along the stiffest direction that was found.
    pub most_step_size: f64,
}

/// It moves by at most `radius` posterior sds along each axis.
pub fn newton_step(
    current: TriedPoint<'_>,
    earlier: &[TriedPoint<'_>],
    radius: f64,
) -> Option<NewtonStep> {
    // The inner products of a − b with the way from the current point to each earlier one.
    let products = |a: &FactorSums, b: &FactorSums| {
        let mut change = a.clone();
        change.blend(1.0, -1.0, b);
        let at = |Moments { mean, covariance }: &Moments| change.expected(mean, Some(covariance));
        let here = at(current.moments);
        Vector::from_fn(earlier.len(), |i, _| at(earlier[i].moments) - here)
    };
    let symmetric = |column: &dyn Fn(&TriedPoint<'_>) -> Vector| {
        let matrix = Matrix::from_columns(&Vec::from_iter(earlier.iter().map(column)));
        (matrix.transpose() + matrix) * 0.5
    };
    let slopes = products(current.next, current.sums);
    let curvature = symmetric(&|own| &slopes - products(own.next, own.sums));
    let basis = orthonormal(symmetric(&|own| products(own.sums, current.sums)))?;

    let (curvatures, axes) = symmetric_eigen(basis.tr_mul(&curvature) * &basis)?;
    let axes = basis * axes;
    let distances = axes.tr_mul(&slopes).zip_map(&curvatures, |slope, curvature| {
        (slope / curvature.max(LEAST_CURVATURE)).clamp(-radius, radius)
    });
    let most_step_size = MOST_STIFF_STEP / curvatures.max().max(1.0);
    Some(NewtonStep { weights: axes * distances, most_step_size })
}

/// Mixes of the moves that are orthonormal in Fisher's metric, given their Gram matrix. Where the
/// moves do not span a direction, its column is 0.
fn orthonormal(gram: Matrix) -> Option<Matrix> {
    let inverse_roots = |values: Vector, least: f64| {
        Matrix::from_diagonal(&values.map(|own| if own > least { own.sqrt().recip() } else { 0.0 }))
    };
    let scale = inverse_roots(gram.diagonal(), 0.0);
    let (values, vectors) = symmetric_eigen(&scale * gram * &scale)?;
    // The metric changes along the moves. A negative eigenvalue shows the size of that error.
    let least = LEAST_SQUARED_LENGTH.max(-2.0 * values.min());
    Some(scale * vectors * inverse_roots(values, least))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Symmetric;

    const RADIUS: f64 = 0.5;

    /// The Newton step from the first mean, on an ELBO of −½ mᵀHm with q's covariance held at I.
    fn step_on_quadratic(hessian: [f64; 4], means: [[f64; 2]; 3]) -> (Vector, f64) {
        let hessian = Matrix::from_row_slice(2, 2, &hessian);
        let identity = || Symmetric::from_dense(Matrix::identity(2, 2));
        let parts = means.map(|mean| Vector::from_row_slice(&mean)).map(|mean| {
            let sums = |shift| FactorSums { precision: identity(), shift };
            let next = sums(&mean - &hessian * &mean);
            (sums(mean.clone()), Moments { mean, covariance: identity() }, next)
        });
        let points =
            parts.each_ref().map(|(sums, moments, next)| TriedPoint { sums, moments, next });
        let step = newton_step(points[0], &points[1..], RADIUS).unwrap();
        let mean = |at: usize| &points[at].moments.mean;
        let moved = (mean(1) - mean(0)) * step.weights[0] + (mean(2) - mean(0)) * step.weights[1];
        (mean(0) + moved, step.most_step_size)
    }

    #[test]
    fn it_reaches_the_top_of_a_quadratic_that_is_flat_one_way_and_stiff_the_other() {
        // The eigenvalues are 3 and 0.05.
        let hessian = [1.525, 1.475, 1.475, 1.525];
        let (end, step_size) = step_on_quadratic(hessian, [[0.3, -0.2], [0.4, 0.0], [0.1, 0.3]]);
        assert!(end.norm() < 1e-12, "{end}");
        assert!((step_size - MOST_STIFF_STEP / 3.0).abs() < 1e-12);
    }

    #[test]
    fn it_leaves_a_saddle() {
        let (end, _) =
            step_on_quadratic([1.0, 0.0, 0.0, -0.5], [[0.2, 0.1], [0.4, 0.0], [0.1, 0.3]]);
        assert!(end[0].abs() < 1e-12 && (end[1] - 0.1 - RADIUS).abs() < 1e-12, "{end}");
    }
}
