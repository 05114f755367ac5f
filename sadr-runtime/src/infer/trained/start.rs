//! The fit that training sets out from.

use crate::Result;
use crate::infer::natural;
use crate::math::{Arrow, Cholesky, Matrix, Vector};
use crate::posterior::{Curvature, Marginal, Problem, RowExpansions};

/// Row factors, and the Gaussian that goes with them, for the variational parameters to correct.
#[derive(Debug)]
pub struct Start {
    /// The coefficients around which the factors are expanded.
    pub mean: Vector,
    /// The factors' gradient there, summed over all rows.
    pub gradient: Vector,
    /// For each predictor, the square root of every row's weight.
    pub roots: Vec<Vec<f64>>,
    /// For each predictor, the change that a network's output of 1 stands for.
    pub strides: Vec<f64>,
    pub marginals: Vec<Marginal>,
    /// The pilot's precision; a cold start has none.
    pub precision: Option<Cholesky>,
}

impl Start {
    /// The paper's: every row's factor is a unit Gaussian in the predictors' units.
    pub fn cold(problem: &Problem<'_>) -> Self {
        let units = &problem.design.units;
        let root = |row: usize| problem.weights.map_or(1.0, |weights| weights[row].sqrt());
        let zero = Vector::zeros(problem.design.layout.coefficients());
        Self {
            mean: zero.clone(),
            gradient: zero,
            roots: units
                .iter()
                .map(|unit| problem.rows().iter().map(|row| root(row) / unit).collect())
                .collect(),
            strides: units.clone(),
            marginals: problem.penalties.start(),
            precision: None,
        }
    }

    /// The factors of a few scoring steps. They leave out the curvature between predictors, but
    /// put every variational parameter on the scale of the posterior, whatever the data.
    pub fn pilot(problem: &Problem<'_>) -> Result<Self> {
        let (design, pilot) = (problem.design, natural::pilot(problem)?);
        let (mean, covariance) = (pilot.moments.mean, pilot.moments.covariance);
        let expansion = problem.expand(
            problem.rows(),
            &mean,
            Some(&covariance),
            Curvature::Positive,
        );
        let roots = weight_roots(problem, &mean, &covariance);
        let stride = |roots: &Vec<f64>| {
            let information: f64 = roots.iter().map(|root| root * root).sum();
            (mean.len().min(roots.len()) as f64 / information).sqrt()
        };
        let tau: Vec<f64> = pilot
            .marginals
            .iter()
            .map(|marginal| marginal.mean)
            .collect();
        let precision =
            expansion.precision.head + Matrix::from_diagonal(&problem.penalties.precision(&tau));
        Ok(Self {
            strides: roots
                .iter()
                .map(stride)
                .zip(&design.units)
                .map(|(stride, unit)| stride.min(*unit))
                .collect(),
            mean,
            gradient: expansion.gradient,
            roots,
            marginals: pilot.marginals,
            precision: Cholesky::new(precision),
        })
    }
}

fn weight_roots(problem: &Problem<'_>, mean: &Vector, covariance: &Arrow) -> Vec<Vec<f64>> {
    let (mean, covariance) = (
        problem.design.tile_vector(mean),
        problem.design.tile_matrix(covariance),
    );
    let mut each = RowExpansions::new(problem);
    let mut roots = vec![Vec::with_capacity(problem.rows().len()); problem.design.predictors()];
    for rows in problem.rows().chunks() {
        each.evaluate(rows, &mean, Some(&covariance), Curvature::Positive);
        for (p, roots) in roots.iter_mut().enumerate() {
            let weights = &each.derivatives.hessian[crate::math::pair_index(p, p)];
            roots.extend(weights[..rows.len()].iter().map(|weight| weight.sqrt()));
        }
    }
    roots
}
