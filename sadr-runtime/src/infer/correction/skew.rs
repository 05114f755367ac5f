//! How lopsided the posterior is in a sum of coefficients, by the third derivative of the log-likelihood.

use crate::error::Result;
use crate::infer::Inference;
use crate::math::{Matrix, Vector};
use crate::posterior::{Conditional, Problem, score_rows};

/// In sds, and the weights that give the third derivative from the log-likelihood there.
const STENCIL: [(f64, f64); 4] =
    [(-3.0, -1.0 / 6.75), (-1.5, 2.0 / 6.75), (1.5, -2.0 / 6.75), (3.0, 1.0 / 6.75)];

/// The skewness of each of some weighted `sums`, to first order. All the coefficients follow their regression
/// on the sum. Takes a pass. It is empty if the fit's factors give no Gaussian.
pub fn skewness(problem: &Problem<'_>, fit: &Inference, sums: &[Vector]) -> Result<Vec<f64>> {
    let Some(factors) = fit.factors().filter(|_| !sums.is_empty()) else { return Ok(Vec::new()) };
    let (penalties, mean) = (&problem.penalties, &fit.posterior.moments.mean);
    // The end of an interval in a long tail comes from the rough end of τ.
    let given = |sds: f64| {
        Conditional::new(
            factors,
            penalties.precision(&penalties.rougher(&fit.posterior.marginals, |_| sds)),
        )
    };
    let Some(Conditional { factor, .. }) = [2.0, 1.0, 0.0].into_iter().find_map(given) else {
        return Ok(Vec::new());
    };
    let points = sums.iter().flat_map(|sum| {
        let column = factor.solve(sum);
        STENCIL.map(|(sds, _)| mean + &column * (sds / column.dot(sum).sqrt()))
    });
    let points = Matrix::from_columns(&Vec::from_iter(points));
    let mut values = vec![0.0; points.ncols()];
    problem.each_model_frame(&mut |rows| {
        let found = score_rows(problem, rows, rows.rows(), &points, None);
        values.iter_mut().zip(found).for_each(|(sum, own)| *sum += own);
    })?;
    problem.row_store.add_up(&[], &mut [&mut values])?;
    let derivative = |values: &[f64]| -> f64 {
        values.iter().zip(STENCIL).map(|(value, (_, weight))| weight * value).sum()
    };
    Ok(values.chunks(STENCIL.len()).map(derivative).collect())
}
