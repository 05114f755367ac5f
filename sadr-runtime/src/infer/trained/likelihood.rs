//! The log-likelihood of all rows and its gradient at draws of β, estimated from a batch.

use super::approximation::Batch;
use crate::design::{BUNDLE, BUNDLE_ROWS, BundleTiles, Chunk, Rows};
use crate::family::Derivatives;
use crate::math::{CHUNK, Matrix, Strip, Vector};
use crate::posterior::{Curvature, Expansion, Problem};

/// Fewer pairs of a row and a draw than this are not worth handing to another thread.
const LEAST_WORK: usize = 32_768;

pub struct Scorer<'a> {
    problem: &'a Problem<'a>,
    /// A point, and the expansion of all rows around it.
    anchor: Option<(&'a Vector, Expansion)>,
}

impl<'a> Scorer<'a> {
    /// With an `anchor`, a batch estimates only what the quadratic around it leaves out.
    pub fn new(problem: &'a Problem<'a>, anchor: Option<&'a Vector>) -> Self {
        let anchor = anchor
            .map(|point| (point, problem.expand(problem.rows(), point, None, Curvature::Exact)));
        Self { problem, anchor }
    }

    /// The mean log-likelihood of the columns of `draws`, and each one's gradient.
    pub fn score(&self, batch: Batch<'_>, draws: &Matrix) -> (f64, Matrix) {
        let (value, gradients) = score_rows(self.problem, batch.rows, draws);
        let (mut value, mut gradients) = (batch.scale * value, gradients * batch.scale);
        if let Some((point, whole)) = &self.anchor {
            let part = self.problem.expand(batch.rows, point, None, Curvature::Exact);
            let slope = &whole.gradient - part.gradient * batch.scale;
            let mut offsets = draws.clone();
            offsets.column_iter_mut().for_each(|mut draw| draw -= *point);
            let bends = (&whole.precision.head - part.precision.head * batch.scale) * &offsets;
            value += whole.value - batch.scale * part.value + slope.dot(&offsets.column_mean());
            value -= 0.5 * bends.dot(&offsets) / draws.ncols() as f64;
            gradients -= bends;
            gradients.column_iter_mut().for_each(|mut gradient| gradient += &slope);
        }
        (value + self.problem.constant, gradients)
    }
}

struct Tally {
    values: Vec<[f64; BUNDLE]>,
    gradients: Vec<BundleTiles>,
}

fn score_rows(problem: &Problem<'_>, rows: Rows<'_>, draws: &Matrix) -> (f64, Matrix) {
    let (design, count) = (problem.design, draws.ncols());
    let bundles = design.tile_bundles(draws);
    let zeros = || Tally {
        values: vec![[0.0; BUNDLE]; bundles.len()],
        gradients: design.zero_bundles(count),
    };
    let fill = |(chunk, tally): &mut (Chunk<'_>, Tally), part: Rows<'_>| {
        let mut predictors = vec![Strip::ZERO; design.predictors()];
        let mut out = Derivatives::new(design.predictors());
        for rows in part.chunks() {
            chunk.load(rows);
            for first in (0..rows.len()).step_by(BUNDLE_ROWS) {
                let within = first..rows.len().min(first + BUNDLE_ROWS);
                let (rows, len) = (rows.slice(within.clone()), within.len() * BUNDLE);
                let response = repeated(problem.response, rows);
                let frequencies = problem.weights.map(|weights| repeated(weights, rows));
                for (bundle, (values, sums)) in
                    bundles.iter().zip(tally.values.iter_mut().zip(&mut tally.gradients))
                {
                    chunk.bundle_predictors(
                        within.clone(),
                        &design.offsets,
                        bundle,
                        &mut predictors,
                    );
                    problem.likelihood.scores(&response[..len], &predictors, &mut out);
                    if let Some(frequencies) = &frequencies {
                        for strip in out.gradient.iter_mut().chain([&mut out.value]) {
                            strip
                                .iter_mut()
                                .zip(frequencies)
                                .for_each(|(entry, frequency)| *entry *= frequency);
                        }
                    }
                    for row in out.value[..len].as_chunks::<BUNDLE>().0 {
                        *values = std::array::from_fn(|draw| values[draw] + row[draw]);
                    }
                    chunk.add_bundle_sums(within.clone(), &out.gradient, sums);
                }
            }
        }
    };
    let (mut value, mut total) = (0.0, design.zero_bundles(count));
    let new = || (design.chunk(&problem.sources), zeros());
    problem.workers.reduce(rows, LEAST_WORK / count, new, fill, |(_, tally)| {
        value += tally.values.as_flattened()[..count].iter().sum::<f64>();
        tally.values.fill([0.0; BUNDLE]);
        total
            .iter_mut()
            .zip(&mut tally.gradients)
            .for_each(|(total, part)| total.0.absorb(&mut part.0));
    });
    (value / count as f64, design.bundle_sums(&total, count))
}

/// Each row's value once for every draw of a bundle.
fn repeated(column: &[f64], rows: Rows<'_>) -> [f64; CHUNK] {
    let mut out = [0.0; CHUNK];
    out.as_chunks_mut::<BUNDLE>()
        .0
        .iter_mut()
        .zip(rows.iter())
        .for_each(|(slots, row)| slots.fill(column[row]));
    out
}
