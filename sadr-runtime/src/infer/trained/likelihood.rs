//! The log-likelihood of all rows and its gradient at draws of β, estimated from a batch.

use super::approximation::MiniBatch;
use crate::error::Result;
use crate::math::{Matrix, Vector};
use crate::posterior::{Curvature, Expansion, Problem, score_rows};

pub struct Scorer<'a> {
    problem: &'a Problem<'a>,
    /// A point, and the expansion of all rows around it.
    anchor: Option<(&'a Vector, Expansion)>,
}

impl<'a> Scorer<'a> {
    /// With an `anchor`, a batch estimates only what the quadratic around it leaves out.
    pub fn new(problem: &'a Problem<'a>, anchor: Option<&'a Vector>) -> Result<Self> {
        let expansion = anchor.map(|point| problem.expand(point, None, Curvature::Exact));
        Ok(Self { problem, anchor: anchor.zip(expansion.transpose()?) })
    }

    /// The mean log-likelihood of the columns of `draws`, and each one's gradient.
    pub fn score(&self, batch: MiniBatch<'_>, draws: &Matrix) -> (f64, Matrix) {
        let mut gradients = Matrix::default();
        let model_frame = batch.pool.model_frame;
        let values = score_rows(self.problem, model_frame, batch.rows, draws, Some(&mut gradients));
        let value = values.iter().sum::<f64>() / draws.ncols() as f64;
        let (mut value, mut gradients) = (batch.scale * value, gradients * batch.scale);
        if let Some((point, whole)) = &self.anchor {
            let part = self
                .problem
                .expand_over(point, None, Curvature::Exact, |add| add(model_frame, batch.rows));
            let slope = &whole.gradient - part.gradient * batch.scale;
            let mut offsets = draws.clone();
            offsets.column_iter_mut().for_each(|mut draw| draw -= *point);
            let bends = (whole.precision.dense() - part.precision.dense() * batch.scale) * &offsets;
            value += whole.value - batch.scale * part.value + slope.dot(&offsets.column_mean());
            value -= 0.5 * bends.dot(&offsets) / draws.ncols() as f64;
            gradients -= bends;
            gradients.column_iter_mut().for_each(|mut gradient| gradient += &slope);
        }
        (value + self.problem.constant, gradients)
    }
}
