//! The coordinates in which the sampler moves.
//!
//! A position holds u, one for each τ that is estimated, and then z. They stand for τ = mean + R u and
//! β = m(τ) + L(τ)⁻ᵀz, where L Lᵀ = A + K(τ). That straightens the funnel between a term and its τ,
//! and leaves the sampler something close to a standard normal.

use std::borrow::Cow;

use crate::error::Result;
use crate::infer::Outcome;
use crate::math::{Cholesky, Matrix, Vector};
use crate::posterior::{
    Conditional, Conditionals, Curvature, FactorSums, Joint, Marginal, ModelFrame, Posterior,
    Problem, RowFactors,
};

/// The map from positions to τ and β.
pub struct Whitening<'a> {
    pub problem: &'a Problem<'a>,
    pub rows: &'a ModelFrame<'a>,
    /// With a positive semi-definite precision, or nearly so.
    factors: RowFactors,
    centre: Vec<f64>,
    /// R. It is diagonal but among the hyperparameters that are integrated together.
    pub spread: Matrix,
}

/// A position's τ and β, and the Gaussian through which it got there.
pub struct Position<'a> {
    pub tau: Vec<f64>,
    pub coefficients: Vector,
    pub sums: Cow<'a, FactorSums>,
    pub conditional: Conditional,
    /// The position's log-density, but for the likelihood and a constant.
    pub ln_prior: f64,
}

impl<'a> Whitening<'a> {
    /// From a `Natural` fit.
    pub fn new(problem: &'a Problem<'a>, natural: &Outcome) -> Result<Self> {
        let marginals = &natural.posterior.marginals;
        let free = Vec::from_iter(problem.penalties.free());
        let (centre, sd) = (Marginal::means(marginals), |at: usize| marginals[free[at].index].sd);
        let mut spread = Matrix::from_diagonal(&Vector::from_fn(free.len(), |at, _| sd(at)));
        let joint = Vec::from_iter((0..free.len()).filter(|&at| free[at].owner.is_joint()));
        if !joint.is_empty() {
            let nodes = natural.joint.taus(512);
            let offset = |at: usize, node: usize| {
                nodes[node][free[joint[at]].index] - centre[free[joint[at]].index]
            };
            let offsets = Matrix::from_fn(joint.len(), nodes.len(), offset);
            if let Some(root) = Cholesky::new(&offsets * offsets.transpose() / nodes.len() as f64) {
                for (column, &j) in root.lower.column_iter().zip(&joint) {
                    joint.iter().zip(&column).for_each(|(&i, &entry)| spread[(i, j)] = entry);
                }
            }
        }
        let rows = problem.held.as_ref().expect("a sampler refuses a scan");
        Ok(Self { problem, rows, factors: safe_factors(problem, natural)?, centre, spread })
    }

    pub fn dimension(&self) -> usize {
        self.spread.nrows() + self.factors.sums().shift.len()
    }

    pub fn point(&self, position: &[f64]) -> Option<Position<'_>> {
        let (penalties, (u, z)) = (&self.problem.penalties, position.split_at(self.spread.nrows()));
        let (mut tau, offsets) = (self.centre.clone(), &self.spread * Vector::from_column_slice(u));
        penalties.free().zip(&offsets).for_each(|(free, offset)| tau[free.index] += offset);
        let (sums, z) = (self.factors.given(&tau), Vector::from_column_slice(z));
        let conditional = Conditional::new(&sums, penalties.precision(&tau))?;
        let (offset, length) = conditional.factor.colour(&z);
        let coefficients = offset + &conditional.mean;
        // Under constraints, some directions of z do not move β. They keep a standard normal density.
        let squares = conditional.penalty.quadratic_form(&coefficients) + z.norm_squared() - length;
        let ln_prior =
            penalties.ln_density(&tau) - 0.5 * (squares + conditional.factor.ln_determinant);
        Some(Position { tau, coefficients, sums, conditional, ln_prior })
    }
}

/// The factors of a `Natural` fit, if they follow the dispersion.
pub fn scaled_factors(natural: &Outcome) -> Option<RowFactors> {
    let Joint::Mixture(mixture) = &natural.joint else { return None };
    let Conditionals::Factors(own @ RowFactors::Scaled(_)) = &mixture.conditionals else {
        return None;
    };
    Some(own.clone())
}

/// The exact curvature whitens best, but where it is indefinite, A + K(τ) has no factor for a small
/// enough τ. So as much of the scoring curvature is mixed in as keeps every plausible τ in reach.
fn safe_factors(problem: &Problem<'_>, natural: &Outcome) -> Result<RowFactors> {
    /// In sds. The hyperparameters of sparse terms have far lighter tails towards roughness.
    const REACH: [f64; 2] = [10.0, 3.0];
    let Posterior { moments, marginals } = &natural.posterior;
    let expand =
        |point: &Vector, covariance, curvature| problem.expand(point, covariance, curvature);
    let (mut factors, point, covariance) = match scaled_factors(natural) {
        Some(RowFactors::Scaled(own)) => (RowFactors::Scaled(own.clone()), own.point, None),
        _ => {
            let exact = expand(&moments.mean, Some(&moments.covariance), Curvature::Exact)?;
            (
                RowFactors::Plain(exact.into_sums(&moments.mean)),
                moments.mean.clone(),
                Some(&moments.covariance),
            )
        }
    };
    let mut roughest = Marginal::means(marginals);
    for free in problem.penalties.free().filter(|own| own.is_smoothing()) {
        roughest[free.index] -=
            REACH[usize::from(free.owner.is_joint())] * marginals[free.index].sd;
    }
    let penalty = problem.penalties.precision(&roughest);
    let mut change = expand(&point, covariance, Curvature::Scoring)?.precision;
    change.blend(1.0, -1.0, &factors.sums().precision);
    // The dispersion's own entries say how the factors follow it.
    penalty.held().inspect(|&(at, _)| change.scale_each(|i, j| f64::from(i != at && j != at)));
    let mut change = FactorSums { shift: change.times(&point), precision: change };
    for share in [0.3; 7].into_iter().chain([1.0]) {
        if factors.given(&roughest).precision.factorise(&penalty).is_some() {
            break;
        }
        factors.sums_mut().blend(1.0, share, &change);
        change.scale(1.0 - share);
    }
    Ok(factors)
}
