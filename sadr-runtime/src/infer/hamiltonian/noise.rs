//! How well some draws place the ends of the predictors' intervals, and the sds of the groups' τ.
//!
//! In a long tail, draws that are worth many for a mean can still be few for a quantile.

use super::chains::Target;
use crate::design::Rows;
use crate::infer::health::{interval_noise, sd_noise};
use crate::math::{Strip, columns};
use crate::posterior::Sample;

/// Judged, beside the least certain.
pub const ROWS: usize = 8;
/// A fit has few such sds beside its many ends, so the worst is not as far out in their noise.
const SD_WEIGHT: f64 = 0.8;

/// For each predictor, the [`interval_noise`] at the worst of the `picked` rows, or the
/// [`sd_noise`] of a τ of its groups if that is more.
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
    let mut noises = Vec::from_iter(draws.iter().map(worst));
    for free in problem.penalties.free().filter(|own| own.owner.term.basis.is_by_group()) {
        let (values, noise) =
            (sample.smoothing.row(free.index).transpose(), &mut noises[free.owner.term.predictor]);
        *noise = noise.max(SD_WEIGHT * sd_noise(values.as_slice(), sample.chains));
    }
    noises
}
