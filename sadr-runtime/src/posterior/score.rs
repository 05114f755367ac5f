//! The log-likelihood and its gradient at draws of β.

use super::{ModelFrame, Problem};
use crate::design::{Chunk, DRAW_BATCH, DRAW_BATCH_ROWS, DrawBatchTiles, Rows};
use crate::family::{Derivatives, Observations};
use crate::math::{Matrix, Strip};

/// Fewer pairs of a row and a draw than this are not worth handing to another thread.
const LEAST_WORK: usize = 32_768;

struct ScoreSums {
    values: Vec<[f64; DRAW_BATCH]>,
    gradients: Vec<DrawBatchTiles>,
}

/// The log-likelihood of `rows` at each column of `draws`, without [`Problem::constant`]. If there
/// are `gradients`, they are replaced by each draw's, in columns.
pub fn score_rows(
    problem: &Problem<'_>,
    model_frame: &ModelFrame<'_>,
    rows: Rows<'_>,
    draws: &Matrix,
    gradients: Option<&mut Matrix>,
) -> Vec<f64> {
    let (design, count) = (problem.design, draws.ncols());
    let draw_batches = design.tile_draw_batches(draws);
    let differentiated = if gradients.is_some() { count } else { 0 };
    let zeros = || ScoreSums {
        values: vec![[0.0; DRAW_BATCH]; draw_batches.len()],
        gradients: design.zero_draw_batches(differentiated),
    };
    let fill = |(chunk, tally): &mut (Chunk<'_>, ScoreSums), part: Rows<'_>| {
        let mut predictors = vec![Strip::ZERO; design.predictors()];
        let out = &mut *problem.derivatives.lend(|| Derivatives::new(design.predictors()));
        let (mut observations, mut frequencies) = (Observations::new(), Strip::ZERO);
        for rows in part.chunks() {
            chunk.load(&model_frame.sources, rows);
            for first in (0..rows.len()).step_by(DRAW_BATCH_ROWS) {
                let within = first..rows.len().min(first + DRAW_BATCH_ROWS);
                let (rows, len) = (rows.slice(within.clone()), within.len() * DRAW_BATCH);
                let gather = |column: &[f64], strip: &mut Strip| repeat(column, rows, strip);
                let observed = model_frame.responses.observe(len, gather, &mut observations);
                let weights = model_frame.responses.weights;
                weights.inspect(|weights| gather(weights, &mut frequencies));
                for (at, (draw_batch, values)) in
                    draw_batches.iter().zip(&mut tally.values).enumerate()
                {
                    chunk.draw_predictors(
                        within.clone(),
                        &design.offsets,
                        draw_batch,
                        &mut predictors,
                    );
                    problem.likelihood.scores(observed, &predictors, out);
                    if weights.is_some() {
                        out.weigh(&*frequencies);
                    }
                    for row in out.value[..len].as_chunks::<DRAW_BATCH>().0 {
                        *values = std::array::from_fn(|draw| values[draw] + row[draw]);
                    }
                    if let Some(sums) = tally.gradients.get_mut(at) {
                        chunk.add_draw_sums(within.clone(), &out.gradient, sums);
                    }
                }
            }
        }
    };
    let (mut values, mut total) = (vec![0.0; count], design.zero_draw_batches(differentiated));
    let new = || (design.chunk(), zeros());
    problem.workers.reduce(rows, LEAST_WORK / count, new, fill, |(_, tally)| {
        values.iter_mut().zip(tally.values.as_flattened()).for_each(|(sum, part)| *sum += part);
        tally.values.fill([0.0; DRAW_BATCH]);
        total
            .iter_mut()
            .zip(&mut tally.gradients)
            .for_each(|(total, part)| total.0.absorb(&mut part.0));
    });
    if let Some(gradients) = gradients {
        *gradients = design.draw_sums(&total, count);
    }
    values
}

/// Copies each row's value once for every draw of a batch.
fn repeat(column: &[f64], rows: Rows<'_>, strip: &mut Strip) {
    let draw_batches = strip.as_chunks_mut::<DRAW_BATCH>().0.iter_mut();
    draw_batches.zip(rows.iter()).for_each(|(slots, row)| slots.fill(column[row]));
}
