//! An approximation to minus the Hessian of ln q(θ), which needs no further factorisation.
//!
//! It is the average of the observed and the expected information, in which the traces cancel
//! (Gilmour, Thompson and Cullis 1995). With pⱼ = (∂K/∂θⱼ) m, it is ½ pᵢᵀ(K⁻¹ − Λ⁻¹)pⱼ.

use super::solver::{Point, STEP};
use crate::algebra::Symmetric;
use crate::math::{Matrix, Vector, symmetric_eigen};
use crate::posterior::{FreeTau, Penalised, Penalties, RowFactors};

/// Along a plateau, the curvature is taken to be this. The walk finds the true width.
const LEAST_CURVATURE: f64 = 0.25;

pub struct Information<'a> {
    penalties: &'a Penalties<'a>,
    /// For each penalised term with a sparse prior of several hyperparameters, zeros on its own pattern.
    blanks: Vec<Option<Symmetric>>,
}

impl<'a> Information<'a> {
    pub fn new(penalties: &'a Penalties<'a>) -> Self {
        let blank = |&Penalised { penalty, term, .. }: &Penalised<'_>| {
            let precision = || penalty.precision(&vec![0.0; penalty.taus()]);
            (term.is_sparse && penalty.taus() > 1)
                .then(|| Symmetric::zeros(&precision().pattern(penalty.constraints())))
        };
        Self { penalties, blanks: penalties.terms.iter().map(blank).collect() }
    }

    /// It is positive definite.
    pub fn at(&self, point: &Point) -> Option<Matrix> {
        let (tau, mean) = (point.q.centre.as_slice(), &point.q.posterior.moments.mean);
        let joint = Vec::from_iter(self.penalties.joint());
        let (mut pulls, mut total) =
            (Vec::<Vector>::new(), Matrix::zeros(joint.len(), joint.len()));
        for (owner, blank) in self.penalties.terms.iter().zip(&self.blanks) {
            let own = joint.iter().filter(|free| owner.taus.contains(&free.index));
            let (first, range) = (pulls.len(), owner.term.coefficients.clone());
            if let RowFactors::Scaled(factors) = &point.factors
                && self.penalties.dispersion().is_some_and(|own| owner.taus.contains(&own.tau))
            {
                let (across, curvature) = factors.curvatures();
                pulls.push(across);
                total[(first, first)] = curvature;
                continue;
            }
            let effects = mean.rows_range(range.clone()).into_owned();
            let own = Vec::from_iter(own.map(|&free| pull(free, tau, &effects)));
            let precision = || owner.penalty.precision(&tau[owner.taus.clone()]);
            let prior = blank
                .as_ref()
                .map(|blank| blank.factorise(&precision()).ok_or(()))
                .transpose()
                .ok()?;
            for (j, pull) in own.iter().enumerate() {
                // A lone τ scales all of K.
                let solved =
                    prior.as_ref().map_or_else(|| &effects * 2.0, |prior| prior.solve(pull));
                (0..own.len())
                    .for_each(|i| total[(first + i, first + j)] = 0.5 * own[i].dot(&solved));
                pulls.push(Vector::zeros(mean.len()));
                pulls[first + j].rows_range_mut(range.clone()).copy_from(pull);
            }
        }
        for (j, (pull, free)) in pulls.iter().zip(&joint).enumerate() {
            let solved = point.q.conditional.factor.solve(pull);
            (0..pulls.len()).for_each(|i| total[(i, j)] -= 0.5 * pulls[i].dot(&solved));
            let [below, above] =
                [-STEP, STEP].map(|step| free.hyperprior().slope(tau[free.index] + step));
            total[(j, j)] += (below - above) / (2.0 * STEP);
        }
        definite(total)
    }
}

/// (∂K/∂θ) m, within the term.
fn pull(free: FreeTau<'_>, tau: &[f64], effects: &Vector) -> Vector {
    let [below, above] = [-STEP, STEP]
        .map(|step| free.owner.penalty.precision(&free.moved(tau, step)).times(effects));
    (above - below) / (2.0 * STEP)
}

/// The nearest matrix whose eigenvalues are all clearly positive.
pub fn definite(matrix: Matrix) -> Option<Matrix> {
    let (values, vectors) = symmetric_eigen((matrix.transpose() + matrix) * 0.5)?;
    let values = values.map(|own| own.abs().max(LEAST_CURVATURE));
    Some(&vectors * Matrix::from_diagonal(&values) * vectors.transpose())
}
