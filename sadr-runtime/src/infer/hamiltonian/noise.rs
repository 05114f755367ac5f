//! How well some draws place the ends of the predictors' intervals.
//!
//! In a long tail, draws that are worth many for a mean can still be few for a quantile.

use super::chains::Target;
use crate::design::Rows;
use crate::infer::health::interval_noise;
use crate::math::{Strip, columns, pair_count, pair_index};
use crate::posterior::{Moments, Sample};

const ROWS: usize = 8;

/// A few rows from all over the data, and each predictor's least certain, where its tails are longest.
pub fn judged_rows(Target { problem, rows, .. }: Target<'_>, moments: &Moments) -> Vec<usize> {
    let (design, count) = (problem.design, problem.design.predictors());
    let (mut chunk, covariance) = (design.chunk(), design.tile_matrix(&moments.covariance));
    let (mut covariances, mut widest) =
        (vec![Strip::ZERO; pair_count(count)], vec![(0.0, 0); count]);
    for part in rows.rows().chunks() {
        chunk.load(&rows.sources, part);
        chunk.covariances(&covariance, &mut covariances);
        for (at, widest) in widest.iter_mut().enumerate() {
            let each = covariances[pair_index(at, at)].iter().copied().zip(part.iter());
            *widest = each.fold(*widest, |a, b| if b.0 > a.0 { b } else { a });
        }
    }
    problem.row_store.spread(ROWS).into_iter().chain(widest.into_iter().map(|own| own.1)).collect()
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
