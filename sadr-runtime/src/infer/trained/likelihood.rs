//! The log-likelihood of all rows and its gradient at draws of β, estimated from a batch.

use super::amortizer::LEAST_ROWS;
use super::approximation::MiniBatch;
use crate::design::{Rows, VectorTiles};
use crate::error::Result;
use crate::math::{CHUNK, Matrix, Strip, Vector, columns, dot, pair_index};
use crate::posterior::{Curvature, Expansion, Problem, RowExpansions, score_rows};

pub struct Scorer<'a> {
    problem: &'a Problem<'a>,
    /// A point, and the expansion of all rows around it.
    anchor: Option<(Vector, Expansion)>,
}

/// Over some rows: the mean of their quadratic at some draws, and its gradient at each.
struct QuadraticSums {
    value: f64,
    gradients: Vec<VectorTiles>,
}

impl<'a> Scorer<'a> {
    /// With an `anchor`, a batch estimates only what the quadratic around it leaves out.
    pub fn new(problem: &'a Problem<'a>, anchor: Option<&Vector>) -> Result<Self> {
        let expansion = anchor.map(|point| problem.expand(point, None, Curvature::Exact));
        Ok(Self { problem, anchor: anchor.cloned().zip(expansion.transpose()?) })
    }

    /// Moves the anchor. A checkpoint has no need of that pass, since a resumed run begins with it.
    pub fn follow(&mut self, point: Option<Vector>) -> Result<()> {
        let expansion =
            point.as_ref().map(|point| self.problem.pass(point, None, Curvature::Exact));
        self.anchor = point.zip(expansion.transpose()?).filter(|(_, own)| own.value.is_finite());
        Ok(())
    }

    /// The mean log-likelihood of the columns of `draws`, and each one's gradient.
    pub fn score(&self, batch: MiniBatch<'_>, draws: &Matrix) -> (f64, Matrix) {
        let (mut gradients, count) = (Matrix::default(), draws.ncols() as f64);
        let model_frame = batch.pool.model_frame;
        let values = score_rows(self.problem, model_frame, batch.rows, draws, Some(&mut gradients));
        let (mut value, mut gradients) =
            (batch.scale * values.iter().sum::<f64>() / count, gradients * batch.scale);
        if let Some((point, whole)) = &self.anchor {
            let mut offsets = draws.clone();
            offsets.column_iter_mut().for_each(|mut draw| draw -= point);
            let (part, bends) =
                (self.quadratic(batch, point, &offsets), whole.precision.dense() * &offsets);
            value += whole.value + whole.gradient.dot(&offsets.column_mean())
                - 0.5 * bends.dot(&offsets) / count;
            value -= batch.scale * part.value;
            gradients -= bends;
            for (mut gradient, part) in gradients.column_iter_mut().zip(&part.gradients) {
                gradient += &whole.gradient - self.problem.design.vector(part) * batch.scale;
            }
        }
        (value + self.problem.constant, gradients)
    }

    /// The batch's quadratic around a `point`, at some `offsets` from it. It goes row by row, since the matrix
    /// would cross every term with every other.
    fn quadratic(&self, batch: MiniBatch<'_>, point: &Vector, offsets: &Matrix) -> QuadraticSums {
        let (design, count) = (self.problem.design, self.problem.design.predictors());
        let (point, none) = (design.tile_vector(point), vec![0.0; count]);
        let offsets =
            Vec::from_iter(columns(offsets).map(|own| design.tile_direction(&own.to_vec().into())));
        let zeros = || QuadraticSums {
            value: 0.0,
            gradients: offsets.iter().map(|_| design.tiling.zero_vector()).collect(),
        };
        let fill = |(each, sums): &mut (RowExpansions<'_>, QuadraticSums), part: Rows<'_>| {
            let [mut moves, mut slopes] = [(); 2].map(|()| vec![Strip::ZERO; count]);
            for rows in part.chunks() {
                sums.value +=
                    each.evaluate(batch.pool.model_frame, rows, &point, None, Curvature::Exact);
                let (at_point, weights, len) =
                    (&each.derivatives.gradient, &each.derivatives.hessian, rows.len());
                for (offset, gradient) in offsets.iter().zip(&mut sums.gradients) {
                    each.chunk.predictors(&none, offset, &mut moves);
                    for (p, slope) in slopes.iter_mut().enumerate() {
                        *slope = at_point[p].clone();
                        for (q, moved) in moves.iter().enumerate() {
                            let weight = &weights[pair_index(p, q)];
                            (0..CHUNK).for_each(|row| slope[row] -= weight[row] * moved[row]);
                        }
                        // A quadratic rises by the mean of its slopes at both ends, times the way.
                        let rise = dot(&at_point[p][..len], &moves[p][..len])
                            + dot(&slope[..len], &moves[p][..len]);
                        sums.value += 0.5 * rise / offsets.len() as f64;
                    }
                    each.chunk.add_sums(&slopes, gradient);
                }
            }
        };
        let (mut total, new) = (zeros(), || (RowExpansions::new(self.problem), zeros()));
        self.problem.workers.reduce(batch.rows, LEAST_ROWS, new, fill, |(_, part)| {
            total.value += std::mem::take(&mut part.value);
            total
                .gradients
                .iter_mut()
                .zip(&mut part.gradients)
                .for_each(|(total, own)| total.0.absorb(&mut own.0));
        });
        total
    }
}
