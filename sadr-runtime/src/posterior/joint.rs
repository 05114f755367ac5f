//! The joint distribution of τ and β that a fit keeps, from which it can draw.

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use spec_math::cephes64::ndtri;

use super::{
    Conditional, FactorSums, InterpolatedFactors, Penalties, Ridges, RowFactors, Sample,
    TauDistribution,
};
use crate::algebra::Symmetric;
use crate::math::{
    Cholesky, HALF_LN_TAU, Matrix, Transport, Vector, columns, invert_lower, solve_lower,
    symmetric_eigen,
};

#[derive(Clone, Debug)]
pub enum Joint {
    Mixture(Box<Mixture>),
    Sample(Sample),
}

/// q(τ), and a Gaussian for β given τ.
#[derive(Clone, Debug)]
pub struct Mixture {
    /// Each is that of a τ, or of a position along one of the `ridges`.
    pub tau_distributions: Vec<TauDistribution>,
    /// The Cholesky factor of the correlation of their normal scores, unless they are independent.
    pub copula: Option<Matrix>,
    pub ridges: Option<Ridges>,
    pub conditionals: Conditionals,
}

/// How q(β | τ) follows from τ.
#[derive(Clone, Debug)]
pub enum Conditionals {
    /// N(Λ⁻¹b, Λ⁻¹) with Λ = A + K(τ).
    Factors(RowFactors),
    /// The same, widened by the linear response to this curvature.
    Widened(FactorSums, Matrix),
    /// The same, with this added to the Cholesky factor of Λ.
    Corrected(FactorSums, Matrix),
    /// The same, with A and b that follow one τ.
    Interpolated(InterpolatedFactors),
    /// One Gaussian, whatever τ is.
    Fixed(Gaussian),
}

/// N(mean, (L Lᵀ)⁻¹)
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub mean: Vector,
    pub lower: Matrix,
}

/// One draw from a [`Mixture`].
#[derive(Debug)]
pub struct Draw {
    pub tau: Vec<f64>,
    pub coefficients: Vector,
    /// ln q(β, τ)
    pub ln_density: f64,
}

/// q(β | τ) at one τ.
#[derive(Debug)]
pub enum GaussianGivenTau {
    Structured(Conditional),
    /// A mean, and a triangular root of the covariance.
    Dense(Vector, Matrix),
}

impl Mixture {
    /// With independent τ.
    pub fn new(tau_distributions: Vec<TauDistribution>, conditionals: Conditionals) -> Self {
        Self { tau_distributions, copula: None, ridges: None, conditionals }
    }

    /// `None` where q(β | τ) is not proper.
    pub fn given(&self, penalties: &Penalties<'_>, tau: &[f64]) -> Option<GaussianGivenTau> {
        let conditional = |sums: &FactorSums| Conditional::new(sums, penalties.precision(tau));
        let dense = |mean: Vector, lower: &Matrix| {
            let is_regular = lower.diagonal().iter().all(|&pivot| pivot != 0.0);
            is_regular.then(|| GaussianGivenTau::Dense(mean, invert_lower(lower).transpose()))
        };
        match &self.conditionals {
            Conditionals::Factors(own) => {
                conditional(&own.given(tau)).map(GaussianGivenTau::Structured)
            }
            Conditionals::Interpolated(own) => {
                conditional(&own.given(tau)).map(GaussianGivenTau::Structured)
            }
            Conditionals::Widened(sums, response) => {
                let Conditional { mean, factor, .. } = conditional(sums)?;
                Some(GaussianGivenTau::Dense(
                    mean,
                    Cholesky::new(widen(&factor.dense_inverse(), response))?.lower,
                ))
            }
            Conditionals::Corrected(sums, correction) => {
                let Conditional { mean, factor, .. } = conditional(sums)?;
                dense(mean, &(&factor.dense().lower + correction))
            }
            Conditionals::Fixed(gaussian) => dense(gaussian.mean.clone(), &gaussian.lower),
        }
    }

    /// `None` if q(β | τ) is improper at one τ after another.
    pub fn draw(&self, penalties: &Penalties<'_>, rng: &mut impl Rng) -> Option<Draw> {
        const MOST_TRIES: usize = 100;
        let (tau, given) = (0..MOST_TRIES).find_map(|_| {
            let tau = self.draw_smoothing(rng);
            self.given(penalties, &tau).map(|given| (tau, given))
        })?;
        Some(self.complete(tau, &given, rng))
    }

    pub(super) fn draw_smoothing(&self, rng: &mut impl Rng) -> Vec<f64> {
        self.at_scores(std::iter::repeat_with(|| rng.sample(StandardNormal)))
    }

    /// The τ that independent standard normal `scores` stand for.
    pub(super) fn at_scores(&self, scores: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut scores = Vector::from_vec(scores.take(self.tau_distributions.len()).collect());
        if let Some(root) = &self.copula {
            scores = root * scores;
        }
        let distributions = self.tau_distributions.iter();
        let mut tau = Vec::from_iter(distributions.zip(&scores).map(|(own, &z)| own.at_normal(z)));
        self.ridges.iter().for_each(|ridges| ridges.follow(&mut tau));
        tau
    }

    /// Draws β from `given`, which is q(β | τ) at `tau`.
    pub(super) fn complete(
        &self,
        tau: Vec<f64>,
        given: &GaussianGivenTau,
        rng: &mut impl Rng,
    ) -> Draw {
        let mut noise = Vector::from_fn(given.mean().len(), |_, _| rng.sample(StandardNormal));
        let skewing = self.skew(noise.as_mut_slice());
        let (offset, length) = given.offset(&noise);
        let ln_density = self.ln_smoothing_density(&tau) + skewing
            - given.entropy()
            - 0.5 * (length - given.dimension() as f64);
        Draw { coefficients: given.mean() + offset, tau, ln_density }
    }

    /// Skews each level's own `noise`. Returns ln of its density over the standard normal's there.
    fn skew(&self, noise: &mut [f64]) -> f64 {
        let levels = noise.iter_mut().rev().zip(self.skewnesses().iter().rev());
        let skew = |(z, &skewness): (&mut f64, &f64)| {
            let (transport, before) = (Transport::skewed(skewness), *z);
            *z = transport.at(before);
            0.5 * (*z * *z - before * before) - transport.slope(before).ln()
        };
        levels.map(skew).sum()
    }

    /// See [`InterpolatedFactors::skewnesses`].
    pub fn skewnesses(&self) -> &[f64] {
        if let Conditionals::Interpolated(own) = &self.conditionals { &own.skewnesses } else { &[] }
    }

    /// ln q(τ)
    pub fn ln_smoothing_density(&self, tau: &[f64]) -> f64 {
        let mut positions = tau.to_vec();
        self.ridges.iter().for_each(|ridges| ridges.locate(&mut positions));
        let each = || self.tau_distributions.iter().zip(&positions);
        let of_copula = self.copula.as_ref().map_or(0.0, |root| {
            let scores =
                Matrix::from_iterator(positions.len(), 1, each().map(|(own, &at)| own.score(at)));
            0.5 * (scores.norm_squared() - solve_lower(root, &scores).norm_squared())
                - root.diagonal().map(f64::ln).sum()
        });
        of_copula + each().map(|(own, &at)| own.ln_density(at)).sum::<f64>()
    }

    /// Equally weighted values of τ that stand for q(τ): at least `count`, or one if all are fixed.
    pub fn nodes(&self, count: usize) -> Vec<Vec<f64>> {
        let varies = self
            .tau_distributions
            .iter()
            .any(|distribution| !matches!(distribution, TauDistribution::Fixed(_)));
        let normal = if varies {
            normal_nodes(self.tau_distributions.len(), count)
        } else {
            vec![vec![0.0; self.tau_distributions.len()]]
        };
        normal.into_iter().map(|scores| self.at_scores(scores.into_iter())).collect()
    }
}

impl Joint {
    /// Equally likely values of τ: about `count`, or fewer if that is all there are.
    pub fn taus(&self, count: usize) -> Vec<Vec<f64>> {
        match self {
            Self::Mixture(mixture) => mixture.nodes(count),
            Self::Sample(Sample { smoothing, .. }) => {
                let every = (smoothing.ncols() / count).max(1);
                smoothing
                    .column_iter()
                    .step_by(every)
                    .map(|own| own.iter().copied().collect())
                    .collect()
            }
        }
    }
}

impl GaussianGivenTau {
    pub fn mean(&self) -> &Vector {
        match self {
            Self::Structured(conditional) => &conditional.mean,
            Self::Dense(mean, _) => mean,
        }
    }

    pub fn covariance(&self) -> Symmetric {
        match self {
            Self::Structured(conditional) => conditional.covariance(),
            Self::Dense(_, root) => Symmetric::from_dense(root * root.transpose()),
        }
    }

    pub fn entropy(&self) -> f64 {
        let ln_volume = match self {
            Self::Structured(conditional) => -0.5 * conditional.factor.ln_determinant,
            Self::Dense(_, root) => root.diagonal().iter().map(|pivot| pivot.ln()).sum(),
        };
        ln_volume + self.dimension() as f64 * (HALF_LN_TAU + 0.5)
    }

    fn dimension(&self) -> usize {
        match self {
            Self::Structured(conditional) => conditional.factor.dimension,
            Self::Dense(mean, _) => mean.len(),
        }
    }

    /// Turns standard normal noise into a departure from the mean, and gives its squared length in sds.
    fn offset(&self, noise: &Vector) -> (Vector, f64) {
        match self {
            Self::Structured(conditional) => conditional.factor.colour(noise),
            Self::Dense(_, root) => (root * noise, noise.norm_squared()),
        }
    }
}

/// S Σ Sᵀ with S = I + ½ΣC: to first order (Σ⁻¹ − C)⁻¹, and positive definite at any order.
pub fn widen(covariance: &Matrix, response: &Matrix) -> Matrix {
    let stretch =
        Matrix::identity(covariance.nrows(), covariance.nrows()) + covariance * response * 0.5;
    &stretch * covariance * stretch.transpose()
}

/// The covariance that [`widen`] turns into `widened`. Each eigenvalue x of ΣC became x (1 + x/2)².
pub fn unwiden(widened: &Matrix, response: &Matrix) -> Option<Matrix> {
    const NEWTON_STEPS: usize = 20;
    let root = Cholesky::new(widened.clone())?.lower;
    let (values, vectors) = symmetric_eigen(root.transpose() * response * &root)?;
    let mut directions = root * vectors;
    for (mut direction, &value) in directions.column_iter_mut().zip(&values) {
        let mut x = value.min((4.0 * value.abs()).cbrt());
        for _ in 0..NEWTON_STEPS {
            x -= (x * (1.0 + 0.5 * x).powi(2) - value) / ((1.0 + 0.5 * x) * (1.0 + 1.5 * x));
        }
        direction /= 1.0 + 0.5 * x;
    }
    Some(&directions * directions.transpose())
}

/// Equally weighted points that stand for a standard normal: a Latin hypercube and its mirror
/// image, whitened so that the first three moments are exact.
pub(super) fn normal_nodes(dimension: usize, count: usize) -> Vec<Vec<f64>> {
    let half = count.div_ceil(2).max(dimension + 2);
    let mut rng = StdRng::seed_from_u64(0);
    let mut strata: Vec<f64> =
        (0..half).map(|at| ndtri(0.5 * (at as f64 + 0.5) / half as f64)).collect();
    let mut points = Matrix::zeros(dimension, half);
    for mut row in points.row_iter_mut() {
        strata.shuffle(&mut rng);
        row.iter_mut()
            .zip(&strata)
            .for_each(|(point, z)| *point = if rng.random() { *z } else { -z });
    }
    if let Some(factor) = Cholesky::new(&points * points.transpose() / half as f64) {
        points = solve_lower(&factor.lower, &points);
    }
    columns(&points)
        .flat_map(|point| [point.to_vec(), point.iter().map(|z| -z).collect()])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_widening_can_be_undone() {
        let covariance = Matrix::from_row_slice(2, 2, &[2.0, -0.7, -0.7, 0.5]);
        for size in [0.0, 0.1, 30.0] {
            let response = Matrix::from_row_slice(2, 2, &[1.0, 0.4, 0.4, 3.0]) * size;
            let found = unwiden(&widen(&covariance, &response), &response).unwrap();
            assert!((found - &covariance).amax() < 1e-10);
        }
    }

    #[test]
    fn the_nodes_have_a_standard_normals_mean_and_covariance() {
        for dimension in [1, 3, 20] {
            let nodes = normal_nodes(dimension, 24);
            let points = Matrix::from_vec(dimension, nodes.len(), nodes.concat());
            assert!(points.column_mean().amax() < 1e-12);
            assert!((&points * points.transpose() / points.ncols() as f64).is_identity(1e-10));
        }
    }
}
