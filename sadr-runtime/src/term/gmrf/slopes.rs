//! A random intercept and slopes with a full covariance.
//!
//! The hyperparameters are a τ for each, and then the partial correlations of a vine. Beta priors on
//! those give the correlation matrix the LKJ prior (Lewandowski, Kurowicka and Joe 2009).

use super::Readings;
use crate::math::{Cholesky, Matrix, invert_lower};
use crate::term::roughness::Defect;
use crate::term::{Dense, Functions, Hyperprior, Line};

/// It keeps a correlation off ±1, and is otherwise weak.
const LKJ_SHAPE: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Slopes(Vec<Line>);

/// Columns that nearly collide need correlations all but at ±1, which the prior keeps them from. `gram`
/// has each level's block of the functions' mean squares, the constant first, or is empty.
pub(super) fn require_distinct(gram: &Matrix) -> Result<(), Defect> {
    /// Of a column's variance. The correlation would have to pass 0.999.
    const LEAST_RESIDUAL: f64 = 2e-3;
    let size = gram.nrows();
    let firsts = (0..gram.ncols()).step_by(size.max(1));
    let pooled =
        firsts.fold(Matrix::zeros(size, size), |sum, first| sum + gram.columns(first, size));
    let is_distinct = Cholesky::new(pooled).is_some_and(|Cholesky { lower }| {
        let variance = |at: usize| lower.view((at, 1), (1, at)).norm_squared();
        (1..size).all(|at| lower[(at, at)].powi(2) > LEAST_RESIDUAL * variance(at))
    });
    is_distinct.then_some(()).ok_or(
        "has `slopes` whose columns nearly collide, as the powers of a calendar year do; subtract a \
         central value from the column before its powers are taken, or remove one of the slopes",
    )
}

impl Slopes {
    pub fn new(dense: &Dense) -> Self {
        let Functions::Slopes(lines) = &*dense.functions else { return Self(Vec::new()) };
        Self(lines.clone())
    }

    pub(super) fn size(&self) -> usize {
        1 + self.0.len()
    }

    /// What each column was divided by.
    pub(super) fn scales(&self) -> Vec<f64> {
        [1.0].into_iter().chain(self.0.iter().map(|line| line.scale)).collect()
    }

    /// The two effects of each correlation, the earlier one first.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size();
        (0..size).flat_map(move |j| (j + 1..size).map(move |i| (j, i)))
    }

    pub(super) fn correlation_priors(&self) -> Vec<Hyperprior> {
        let shape = |j: usize| LKJ_SHAPE + 0.5 * (self.size() - 2 - j) as f64;
        self.pairs().map(|(j, _)| Hyperprior::Beta { shape: shape(j) }).collect()
    }

    /// The Cholesky factor of a level's covariance.
    pub(super) fn root(&self, theta: &[f64]) -> Matrix {
        let (taus, angles) = theta.split_at(self.size());
        let mut root = Matrix::zeros(self.size(), self.size());
        // The diagonal holds the part of each sd that the columns so far have left.
        self.scales().iter().zip(taus).enumerate().for_each(|(i, (scale, tau))| {
            root[(i, i)] = scale * (-tau).exp();
        });
        for ((j, i), angle) in self.pairs().zip(angles) {
            root[(i, j)] = root[(i, i)] * (0.5 * angle).tanh();
            root[(i, i)] /= (0.5 * angle).cosh();
        }
        root
    }

    pub(super) fn precision(&self, theta: &[f64]) -> Matrix {
        let inverse = invert_lower(&self.root(theta));
        inverse.tr_mul(&inverse)
    }

    pub(super) fn half_ln_determinant(&self, theta: &[f64]) -> f64 {
        -self.root(theta).diagonal().map(f64::ln).sum()
    }

    /// From a level's coefficients to its intercept where the columns are 0, and its slopes per unit.
    pub fn to_users_units(&self) -> Matrix {
        let mut map = Matrix::identity(self.size(), self.size());
        for (line, at) in self.0.iter().zip(1..) {
            (map[(0, at)], map[(at, at)]) = (line.at(0.0), line.scale.recip());
        }
        map
    }

    pub(super) fn readings(&self, theta: &[f64]) -> Readings {
        let root = self.to_users_units() * self.root(theta);
        let name = |at: usize| at.checked_sub(1).map_or("intercept", |at| self.0[at].variable.name);
        let sd = |at: usize| root.row(at).norm();
        let sds = (1..self.size()).map(|at| (format!("sd({})", name(at)), sd(at)));
        let correlations = self.pairs().map(|(j, i)| {
            (
                format!("cor({}, {})", name(j), name(i)),
                root.row(j).dot(&root.row(i)) / sd(j) / sd(i),
            )
        });
        [("sd".to_owned(), sd(0))].into_iter().chain(sds).chain(correlations).collect()
    }
}
