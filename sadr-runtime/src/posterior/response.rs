//! The linear response of a Gaussian q (Giordano, Broderick and Jordan 2015).
//!
//! Where few rows inform a scale parameter, the posterior has heavier tails than any Gaussian, and
//! the best Gaussian is too narrow. The true covariance is how far the mean moves when the density
//! is tilted. q's own Λ⁻¹ gives that with its covariance held still; letting the covariance follow
//! gives (Λ − C)⁻¹, where C_ab = ½ tr(Σ D_a Σ D_b) and D_a is the derivative of A in coefficient a.

use super::{Curvature, Moments, Problem};
use crate::design::Design;
use crate::error::Result;
use crate::math::{Cholesky, Matrix, solve_upper};

/// C shrinks like Q/N and takes a pass for each coefficient, so beyond these it is left out.
const MOST_ROWS_PER_COEFFICIENT: f64 = 20.0;
const MOST_COEFFICIENTS: usize = 100;
/// The step of the finite differences, in posterior sds.
const STEP: f64 = 1e-4;

/// Whether a fit of this design to few rows gets the linear response. A family with one parameter
/// has no uncertain scale, and does not.
pub fn could_be_widened(design: &Design) -> bool {
    design.predictors() > 1
        && design.layout.coefficients() <= MOST_COEFFICIENTS
        && design.layout.pattern.is_dense()
}

/// C, where it is worth computing.
pub fn linear_response(problem: &Problem<'_>, moments: &Moments) -> Result<Option<Matrix>> {
    let (Moments { mean, covariance }, size) = (moments, moments.mean.len());
    let few_rows = problem.responses.spread.total_weight <= MOST_ROWS_PER_COEFFICIENT * size as f64;
    if !(few_rows && could_be_widened(problem.design)) || problem.earlier.is_some() {
        return Ok(None);
    }
    // In coordinates where Σ is the identity, C is half the Gram matrix of the derivatives.
    let Some(Cholesky { lower: root }) = Cholesky::new(covariance.dense().clone()) else {
        return Ok(None);
    };
    let curvature = |mean| {
        problem
            .expand(&mean, Some(covariance), Curvature::Smooth)
            .map(|own| own.precision.into_dense())
    };
    let (at_mean, transposed) = (curvature(mean.clone())?, root.transpose());
    let mut derivatives = Matrix::zeros(size * size, size);
    for (mut derivative, direction) in derivatives.column_iter_mut().zip(root.column_iter()) {
        let change = (curvature(mean + direction * STEP)? - &at_mean) / STEP;
        derivative.copy_from_slice((&transposed * change * &root).as_slice());
    }
    let whitened = derivatives.transpose() * &derivatives * 0.5;
    // The expansion is in powers of this, and says nothing once that is far above 1.
    let is_small = whitened.diagonal().iter().all(|&share| share < 2.0);
    Ok(is_small.then(|| solve_upper(&root, &solve_upper(&root, &whitened).transpose())))
}
