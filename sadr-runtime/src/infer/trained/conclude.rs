//! The posterior that training returns, built from all rows, and how near the optimum it is.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use spec_math::cephes64::ndtri;

use super::approximation::{Batch, Point};
use super::objective::Objective;
use crate::infer::natural::typical;
use crate::infer::{Outcome, Warning};
use crate::math::{Arrow, Cholesky, Matrix, Vector, columns};
use crate::posterior::{Curvature, Moments, Posterior, Problem};

/// A fit is at its optimum if the gradient calls for no more than this change: in the mean, in
/// posterior sds; and in the scale of the covariance, as a share.
const MOST_MOVEMENT: f64 = 0.25;
const MOST_RESCALING: f64 = 0.25;

/// The outcome says [`Warning::Stalled`] if q is not at the optimum. `None` if q is not proper, or
/// gives the data no finite likelihood.
pub fn conclude(
    problem: &Problem<'_>,
    objective: &mut Objective<'_>,
    parameters: &[f64],
) -> Option<Outcome> {
    let Objective { smoothing, approximation, .. } = objective;
    let (size, batch) = (problem.design.layout.coefficients(), Batch::whole(problem.rows()));
    let nodes = nodes(smoothing.dimension());
    let weight = 1.0 / nodes.len() as f64;
    let (mut means, mut within, mut complexity) = (Vec::new(), Matrix::zeros(size, size), 0.0);
    let (mut shrinkage, mut prior_shares) = (Vector::zeros(size), Vector::zeros(size));
    for noise in &nodes {
        let tau = smoothing.tau(parameters, noise);
        let gaussian = approximation.forward(Point {
            parameters: &parameters[smoothing.parameters()..],
            tau: &tau,
            batch,
        })?;
        let penalty = problem.penalties.precision(&tau);
        let pull = penalty.component_mul(&gaussian.mean);
        complexity += weight
            * (smoothing.ln_constants(parameters, &tau, &gaussian)
                - 0.5 * pull.dot(&gaussian.mean));
        let own = Cholesky::from_lower(gaussian.lower)?.inverse();
        prior_shares.cmpy(weight, &penalty, &own.diagonal(), 1.0);
        shrinkage += pull * weight;
        within += own * weight;
        means.push(gaussian.mean);
    }
    let mean = means.iter().sum::<Vector>() * weight;
    let mut covariance = Arrow::dense(within.clone());
    means.iter().for_each(|own| covariance.add_outer(weight, &(own - &mean)));

    let expansion = problem.expand(problem.rows(), &mean, Some(&covariance), Curvature::Exact);
    let elbo = expansion.value + problem.constant + complexity - 0.5 * prior_shares.sum();
    let gradient = expansion.gradient - shrinkage;
    let movement = typical(gradient.dot(&(&within * &gradient)), size);
    let rescaling =
        (expansion.precision.head.dot(&within) + prior_shares.sum()) / size as f64 - 1.0;
    let at_optimum = movement < MOST_MOVEMENT && rescaling.abs() < MOST_RESCALING;
    let posterior = Posterior {
        moments: Moments { mean, covariance },
        marginals: smoothing.marginals(parameters),
    };
    let shortfall = (!at_optimum).then_some(Warning::Stalled);
    elbo.is_finite().then_some(Outcome {
        posterior,
        prior_shares,
        elbo,
        shortfall,
        skipped_steps: 0,
    })
}

/// Equally weighted points that stand for a standard normal: a Latin hypercube and its mirror
/// image, whitened so that the first three moments are exact.
fn nodes(dimension: usize) -> Vec<Vec<f64>> {
    if dimension == 0 {
        return vec![Vec::new()];
    }
    let half = (2 * dimension).max(12);
    let mut rng = StdRng::seed_from_u64(0);
    let mut strata: Vec<f64> = (0..half).map(|at| ndtri((at as f64 + 0.5) / half as f64)).collect();
    let mut points = Matrix::zeros(dimension, half);
    for mut row in points.row_iter_mut() {
        strata.shuffle(&mut rng);
        row.copy_from_slice(&strata);
    }
    if let Some(factor) = Cholesky::new(&points * points.transpose() / half as f64) {
        points = factor.lower_inverse * points;
    }
    columns(&points)
        .flat_map(|point| [point.to_vec(), point.iter().map(|z| -z).collect()])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nodes_have_a_standard_normals_mean_and_covariance() {
        for dimension in [1, 3, 20] {
            let points =
                Matrix::from_vec(dimension, nodes(dimension).len(), nodes(dimension).concat());
            assert!(points.column_mean().amax() < 1e-12);
            assert!((&points * points.transpose() / points.ncols() as f64).is_identity(1e-10));
        }
    }
}
