//! The exact log posterior of β and τ, in coordinates that a `Natural` fit whitens.
//!
//! A position holds u, one for each τ that is estimated, and then z. They stand for τ = mean +
//! sd · u and β = m(τ) + L(τ)⁻ᵀz, where L Lᵀ = A + K(τ). That straightens the funnel between a term
//! and its τ, and leaves the sampler something close to a standard normal.

use std::collections::HashMap;

use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError};

use crate::algebra::PriorPrecision;
use crate::design::Chunk;
use crate::family::{Derivatives, Observations};
use crate::math::{CHUNK, Cholesky, Strip, Vector, dot, invert_lower};
use crate::posterior::{FactorSums, Marginal, ModelFrame, Problem};

/// The map from positions to τ and β.
pub struct Whitening<'a> {
    pub problem: &'a Problem<'a>,
    pub rows: &'a ModelFrame<'a>,
    /// With a positive semi-definite precision, or nearly so.
    pub sums: FactorSums,
    pub marginals: &'a [Marginal],
}

/// A position's τ and β, and the Gaussian through which it got there.
pub struct Position {
    pub tau: Vec<f64>,
    pub coefficients: Vector,
    penalty: PriorPrecision,
    precision: Cholesky,
    mean: Vector,
}

impl Whitening<'_> {
    pub fn dimension(&self) -> usize {
        self.problem.penalties.free().count() + self.sums.shift.len()
    }

    pub fn point(&self, position: &[f64]) -> Option<Position> {
        let (penalties, size) = (&self.problem.penalties, self.sums.shift.len());
        let (u, z) = position.split_at(position.len() - size);
        let mut tau = Marginal::means(self.marginals);
        penalties
            .free()
            .zip(u)
            .for_each(|(free, u)| tau[free.index] += self.marginals[free.index].sd * u);
        let penalty = penalties.precision(&tau);
        let precision = Cholesky::new(penalty.added_to(self.sums.precision.dense().clone()))?;
        let mean = precision.solve(self.sums.shift.clone());
        let coefficients = &mean + precision.solve_upper(Vector::from_column_slice(z));
        Some(Position { tau, coefficients, penalty, precision, mean })
    }
}

/// One chain's view of the posterior, with its buffers.
pub struct Target<'a> {
    whitening: &'a Whitening<'a>,
    chunk: Chunk<'a>,
    predictors: Vec<Strip>,
    observations: Observations,
    derivatives: Derivatives,
}

impl<'a> Target<'a> {
    pub fn new(whitening: &'a Whitening<'a>) -> Self {
        let design = whitening.problem.design;
        let count = design.predictors();
        Self {
            whitening,
            chunk: design.chunk(),
            predictors: vec![Strip::ZERO; count],
            observations: Observations::new(),
            derivatives: Derivatives::new(count),
        }
    }

    /// The log-likelihood, without its constant, and its gradient.
    fn score(&mut self, coefficients: &Vector) -> (f64, Vector) {
        let (problem, out) = (self.whitening.problem, &mut self.derivatives);
        let (design, ones) = (problem.design, [1.0; CHUNK]);
        let (tiles, mut sums, mut value) =
            (design.tile_vector(coefficients), design.tiling.zero_vector(), 0.0);
        let spare = &mut [0.0; CHUNK];
        let model_frame = self.whitening.rows;
        for rows in model_frame.rows().chunks() {
            self.chunk.load(&model_frame.sources, rows);
            self.chunk.predictors(&design.offsets, &tiles, &mut self.predictors);
            let observed = model_frame.observe(rows, &mut self.observations);
            problem.likelihood.scores(observed, &self.predictors, out);
            if let Some(weights) = model_frame.responses.weights {
                out.weigh(rows.of(weights, spare));
            }
            value += dot(&out.value[..rows.len()], &ones);
            self.chunk.add_sums(&out.gradient, &mut sums);
        }
        (value, design.vector(&sums))
    }

    /// The log-density of a position, up to a constant, and its gradient.
    pub fn evaluate(&mut self, position: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let Whitening { problem, marginals, .. } = self.whitening;
        let Position { tau, coefficients, penalty, precision, mean } =
            self.whitening.point(position)?;
        let (log_likelihood, slope) = self.score(&coefficients);
        let pull = penalty.times(&coefficients);
        let of_z = precision.solve_lower(slope - &pull);
        let (of_u, rest) = gradient.split_at_mut(position.len() - of_z.len());
        rest.copy_from_slice(of_z.as_slice());

        let z = &position[of_u.len()..];
        let inverse = invert_lower(&precision.lower);
        let of_penalty = |i: usize, j: usize| {
            let top = i.min(j);
            let columns = [i, j].map(|at| &inverse.as_slice()[at * z.len()..][top..z.len()]);
            through_factor(columns, &z[top..], &rest[top..], mean[j])
                - 0.5 * coefficients[i] * coefficients[j]
        };
        for (free, of_u) in problem.penalties.free().zip(of_u) {
            let (owner, first) = (free.owner, free.owner.term.coefficients.start);
            let of_part =
                free.precision(&tau).inner_product(|i, j| of_penalty(first + i, first + j));
            let direct = owner.penalty.slope(&tau[owner.taus.clone()], free.own_index());
            *of_u = marginals[free.index].sd * (direct + 2.0 * of_part);
        }
        let ln_prior = problem.penalties.ln_density(&tau) - 0.5 * pull.dot(&coefficients);
        let ln_density = log_likelihood + ln_prior - 0.5 * precision.ln_determinant();
        (ln_density.is_finite() && gradient.iter().all(|slope| slope.is_finite()))
            .then_some(ln_density)
    }
}

/// The gradient in one entry of L Lᵀ, through the mean, the offset L⁻ᵀz and the Jacobian, given the
/// two columns of L⁻¹ that go with it. The usual formula takes O(Q³) time for all entries. Only a few
/// are needed, and a running sum gives each in O(Q).
fn through_factor([first, second]: [&[f64]; 2], z: &[f64], of_z: &[f64], mean: f64) -> f64 {
    let (mut earlier, mut total) = (0.0, 0.0);
    for ((first, second), (z, of_z)) in first.iter().zip(second).zip(z.iter().zip(of_z)) {
        total += second * (z * (earlier + 0.5 * of_z * first) + 0.5 * first);
        earlier += of_z * first;
    }
    -total - earlier * mean
}

/// The density is not finite here; the sampler counts a divergence and goes on.
#[derive(Debug, thiserror::Error)]
#[error("the posterior density is not finite")]
pub struct NotFinite;

impl LogpError for NotFinite {
    fn is_recoverable(&self) -> bool {
        true
    }
}

impl HasDims for Target<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.dim() as u64)])
    }
}

impl CpuLogpFunc for Target<'_> {
    type LogpError = NotFinite;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.whitening.dimension()
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, NotFinite> {
        self.evaluate(position, gradient).ok_or(NotFinite)
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Algebra;
    use crate::design::tests::{Bound, EVERY_TERM, data};
    use crate::family::catalogue::Gamma;
    use crate::infer::natural;
    use crate::math::random_matrix;
    use crate::posterior::Curvature;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let data = data();
        let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
        let problem = bound.problem();
        let pilot = natural::pilot(&problem).unwrap().posterior;
        let mean = &pilot.moments.mean;
        let sums = problem.expand(mean, None, Curvature::Scoring).unwrap().into_sums(mean);
        let whitening = Whitening {
            problem: &problem,
            rows: problem.held.as_ref().unwrap(),
            sums,
            marginals: &pilot.marginals,
        };
        let (mut target, position) =
            (Target::new(&whitening), random_matrix(whitening.dimension(), 1, 1));
        let [mut gradient, mut unused] = [(); 2].map(|()| vec![0.0; position.len()]);
        target.evaluate(position.as_slice(), &mut gradient).unwrap();
        for (at, slope) in gradient.into_iter().enumerate() {
            let [above, below] = [1e-4, -1e-4].map(|step| {
                let mut moved = position.clone();
                moved[at] += step;
                target.evaluate(moved.as_slice(), &mut unused).unwrap()
            });
            assert!(((above - below) / 2e-4 - slope).abs() < 1e-5, "coordinate {at}");
        }
    }
}
