//! The fit that training sets out from.

use crate::math::{Cholesky, Matrix, Strip, Vector, dot, pair_count, pair_index, row_cholesky};
use crate::posterior::{Curvature, Marginal, Moments, Posterior, Problem, RowExpansions};

/// Row factors, and the Gaussian that goes with them, for the variational parameters to correct.
#[derive(Debug)]
pub struct Start {
    /// The coefficients around which the factors are expanded.
    pub mean: Vector,
    /// The factors' gradient there, summed over all rows.
    pub gradient: Vector,
    /// Every row's Cholesky factor of Wᵢ: a column for each entry, packed.
    pub lower: Vec<Vec<f64>>,
    /// Every row's square roots of the diagonal of Wᵢ: a column for each predictor.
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
        let (units, rows) = (&problem.design.units, problem.rows());
        let root =
            |row: usize| problem.responses.weights.map_or(1.0, |weights| weights[row].sqrt());
        let roots: Vec<Vec<f64>> =
            units.iter().map(|unit| rows.iter().map(|row| root(row) / unit).collect()).collect();
        let mut lower = vec![vec![0.0; rows.len()]; pair_count(units.len())];
        roots.iter().enumerate().for_each(|(p, roots)| lower[pair_index(p, p)].clone_from(roots));
        let zero = Vector::zeros(problem.design.layout.coefficients());
        let marginals = problem.penalties.start();
        Self {
            mean: zero.clone(),
            gradient: zero,
            lower,
            roots,
            strides: units.clone(),
            marginals,
            precision: None,
        }
    }

    /// The factors of a few steps of Fisher scoring. They put every variational parameter on the
    /// scale of the posterior, whatever the data, so that one learning rate serves.
    pub fn from_pilot(problem: &Problem<'_>, Posterior { moments, marginals }: Posterior) -> Self {
        let expansion = problem.expand(
            problem.rows(),
            &moments.mean,
            Some(&moments.covariance),
            Curvature::Scoring,
        );
        let [lower, roots] = row_factors(problem, &moments);
        // About a predictor's posterior sd.
        let stride = |(roots, unit): (&Vec<f64>, &f64)| {
            (moments.mean.len().min(roots.len()) as f64 / dot(roots, roots)).sqrt().min(*unit)
        };
        let strides = roots.iter().zip(&problem.design.units).map(stride).collect();
        let penalty = problem.penalties.precision(&Marginal::means(&marginals));
        let precision = Cholesky::new(expansion.precision.head + Matrix::from_diagonal(&penalty));
        Self {
            mean: moments.mean,
            gradient: expansion.gradient,
            lower,
            roots,
            strides,
            marginals,
            precision,
        }
    }
}

/// [`Start::lower`] and [`Start::roots`].
fn row_factors(problem: &Problem<'_>, moments: &Moments) -> [Vec<Vec<f64>>; 2] {
    let (design, mut each) = (problem.design, RowExpansions::new(problem));
    let (mean, covariance) =
        (design.tile_vector(&moments.mean), design.tile_matrix(&moments.covariance));
    let counts = [pair_count(design.predictors()), design.predictors()];
    let [mut lower, mut roots] = counts.map(|count| vec![Strip::ZERO; count]);
    let mut columns = counts.map(|count| vec![Vec::new(); count]);
    for rows in problem.rows().chunks() {
        each.evaluate(rows, &mean, Some(&covariance), Curvature::Scoring);
        row_cholesky(rows.len(), &each.derivatives.hessian, &mut roots, &mut lower);
        for (column, strip) in columns.iter_mut().flatten().zip(lower.iter().chain(&roots)) {
            column.extend_from_slice(&strip[..rows.len()]);
        }
    }
    columns
}
