//! How lopsided the posterior is in a sum of coefficients, by the third derivative of the log-likelihood.

use crate::design::Rows;
use crate::error::Result;
use crate::family::Link;
use crate::infer::Inference;
use crate::math::{Matrix, Strip, Vector};
use crate::posterior::{Conditional, ModelFrame, Problem, score_rows};

/// In sds, and the weights that give the third derivative from the log-likelihood there.
const STENCIL: [(f64, f64); 4] =
    [(-3.0, -1.0 / 6.75), (-1.5, 2.0 / 6.75), (1.5, -2.0 / 6.75), (3.0, 1.0 / 6.75)];

/// The sds from a mean to the end of its interval.
const END: f64 = 2.0;

/// The skewness of each of some weighted `sums`, to first order. All the coefficients follow their regression
/// on the sum. It is raised where a rough τ moves the sum towards its long tail, since an interval then
/// ends further out in that tail. Takes a pass. It is empty if the fit's factors give no Gaussian.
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
    let Some(rough) = [2.0, 1.0, 0.0].into_iter().find_map(given) else {
        return Ok(Vec::new());
    };
    let steps = Vec::from_iter(sums.iter().map(|sum| {
        let column = rough.factor.solve(sum);
        &column / column.dot(sum).sqrt()
    }));
    let points = steps.iter().flat_map(|step| STENCIL.map(|(sds, _)| mean + step * sds));
    let points = Matrix::from_columns(&Vec::from_iter(points));
    let mut values = vec![0.0; points.ncols()];
    problem.each_model_frame(&mut |rows| {
        let moved = moved_rows(problem, rows, &steps);
        let found = score_rows(
            problem,
            rows,
            moved.as_deref().map_or(rows.rows(), Rows::Picked),
            &points,
            None,
        );
        values.iter_mut().zip(found).for_each(|(sum, own)| *sum += own);
    })?;
    problem.row_store.add_up(&[], &mut [&mut values])?;
    let moved = &rough.mean - mean;
    let skew = |(values, (sum, step)): (&[f64], (&Vector, &Vector))| {
        let skew: f64 = values.iter().zip(STENCIL).map(|(value, (_, weight))| weight * value).sum();
        let outwards = skew.signum() * moved.dot(sum) / step.dot(sum);
        skew * (1.0 + outwards.max(0.0) / END)
    };
    Ok(values.chunks(STENCIL.len()).zip(sums.iter().zip(&steps)).map(skew).collect())
}

/// The rows that some of the `steps` move enough to count. `None` for all, if that cannot be told.
fn moved_rows(
    problem: &Problem<'_>,
    rows: &ModelFrame<'_>,
    steps: &[Vector],
) -> Option<Vec<usize>> {
    /// The rows' curvatures along a step add up to 1 at most, so those that move less add about this much skew at most.
    const LEAST_MOVE: f64 = 0.02;
    let (design, parameters) = (problem.design, problem.likelihood.kernel().parameters());
    // How far a predictor in the response's units may move depends on each row's scale.
    let is_known = |at: usize| {
        problem.likelihood.has_no_units(at) || problem.likelihood.links()[at] == Link::Softplus
    };
    if !(0..parameters.len()).all(is_known) {
        return None;
    }
    let steps = Vec::from_iter(steps.iter().map(|step| design.tile_direction(step)));
    let (offsets, mut moves) = (vec![0.0; parameters.len()], vec![Strip::ZERO; parameters.len()]);
    let (mut chunk, mut moved) = (design.chunk(), Vec::new());
    for part in rows.rows().chunks() {
        chunk.load(&rows.sources, part);
        let mut most = Strip::ZERO;
        for step in &steps {
            chunk.predictors(&offsets, step, &mut moves);
            for (moves, parameter) in moves.iter().zip(parameters) {
                for (most, own) in most.iter_mut().zip(moves.iter()) {
                    *most = most.max(own.abs() * parameter.steepness);
                }
            }
        }
        moved.extend(
            part.iter().zip(most.iter()).filter(|own| *own.1 > LEAST_MOVE).map(|own| own.0),
        );
    }
    Some(moved)
}
