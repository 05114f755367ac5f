//! The positions of the No-U-Turn sampler.
//!
//! A position holds u, one for each τ that is estimated, and then the z of [`NonCentred`]. The first
//! stand for τ = mean + R u.

use crate::error::Result;
use crate::infer::Outcome;
use crate::math::{Cholesky, Matrix, Vector};
use crate::posterior::{Marginal, ModelFrame, NonCentred, Problem, RowFactors, safe_factors};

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
    pub given: NonCentred<'a>,
    pub coefficients: Vector,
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
        let factors = safe_factors(problem, &natural.posterior, &natural.joint)?;
        Ok(Self { problem, rows, factors, centre, spread })
    }

    pub fn dimension(&self) -> usize {
        self.spread.nrows() + self.factors.sums().shift.len()
    }

    pub fn point(&self, position: &[f64]) -> Option<Position<'_>> {
        let (penalties, (u, z)) = (&self.problem.penalties, position.split_at(self.spread.nrows()));
        let (mut tau, offsets) = (self.centre.clone(), &self.spread * Vector::from_column_slice(u));
        penalties.free().zip(&offsets).for_each(|(free, offset)| tau[free.index] += offset);
        let given = NonCentred::new(penalties, &self.factors, tau)?;
        let (coefficients, ln_prior) = given.place(&Vector::from_column_slice(z));
        Some(Position { given, coefficients, ln_prior })
    }
}
