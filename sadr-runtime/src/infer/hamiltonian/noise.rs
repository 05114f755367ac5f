//! How well some draws place the ends of the predictors' intervals.
//!
//! In a long tail, draws that are worth many for a mean can still be few for a quantile.

use super::chains::Target;
use crate::design::Rows;
use crate::infer::health::interval_noise;
use crate::math::{Strip, columns};
use crate::posterior::{Moments, RowEffects, Sample};

const ROWS: usize = 8;

/// A few rows from all over the data, and each predictor's least certain.
pub fn judged_rows(Target { problem, rows, .. }: Target<'_>, moments: &Moments) -> Vec<usize> {
    let widest = RowEffects::new(problem.design, moments).least_certain(&rows.sources, rows.rows());
    [problem.row_store.spread(ROWS), widest].concat()
}

/// For each predictor, the [`interval_noise`] at the worst of the `picked` rows.
pub fn of_predictors(
    Target { problem, rows, .. }: Target<'_>,
    picked: &[usize],
    sample: &Sample,
) -> Vec<f64> {
    let design = problem.design;
    let (mut chunk, mut strips) = (design.chunk(), vec![Strip::ZERO; design.predictors()]);
    chunk.load(&rows.sources, Rows::Picked(picked));
    let mut draws = vec![vec![Vec::with_capacity(sample.count()); picked.len()]; strips.len()];
    for draw in columns(&sample.coefficients) {
        chunk.predictors(&design.offsets, &design.tile_vector(&draw.to_vec().into()), &mut strips);
        for (of_rows, strip) in draws.iter_mut().zip(&strips) {
            of_rows.iter_mut().zip(strip.iter()).for_each(|(own, &value)| own.push(value));
        }
    }
    let worst = |of_rows: &Vec<Vec<f64>>| {
        of_rows.iter().map(|own| interval_noise(own, sample.chains)).fold(0.0, f64::max)
    };
    draws.iter().map(worst).collect()
}
