//! Importance ratios: how much more likely the posterior makes a draw than q does.

use super::{Mixture, Problem, score_rows};
use crate::error::Result;
use crate::math::{Vector, columns};

/// Draws held at a time.
const BATCH: usize = 128;

/// ln p(y, β, τ) − ln q(β, τ) at the first `count` draws of `seed`. `None` if q is mostly improper.
pub fn ln_ratios(
    problem: &Problem<'_>,
    mixture: &Mixture,
    count: usize,
    seed: u64,
) -> Result<Option<Vec<f64>>> {
    let (penalties, mut ratios) = (&problem.penalties, Vec::with_capacity(count));
    for places in Vec::from_iter(0..count).chunks(BATCH) {
        let Some((sample, ln_densities)) = mixture.simulate(penalties, seed, places) else {
            return Ok(None);
        };
        let mut likelihoods = vec![0.0; places.len()];
        problem.each_model_frame(&mut |model_frame| {
            let own =
                score_rows(problem, model_frame, model_frame.rows(), &sample.coefficients, None);
            likelihoods.iter_mut().zip(own).for_each(|(sum, part)| *sum += part);
        })?;
        problem.row_store.add_up(&[], &mut [&mut likelihoods])?;
        for (at, beta) in columns(&sample.coefficients).enumerate() {
            let tau: Vec<f64> = sample.smoothing.column(at).iter().copied().collect();
            let roughness =
                penalties.precision(&tau).quadratic_form(&Vector::from_column_slice(beta));
            let prior = penalties.ln_density(&tau) - 0.5 * roughness;
            ratios.push(likelihoods[at] + problem.constant + prior - ln_densities[at]);
        }
    }
    Ok(Some(ratios))
}
