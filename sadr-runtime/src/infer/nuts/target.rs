//! The exact log posterior of β and τ, in the coordinates of a [`Whitening`].

use std::collections::HashMap;

use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError};

use super::whitening::{Position, Whitening};
use crate::design::Chunk;
use crate::family::{Derivatives, Observations};
use crate::math::{CHUNK, Strip, Vector, dot, invert_lower};

/// The gradient in a hyperparameter outside the dense part is a difference over this many sds. Its error
/// can only lower the acceptance rate: a leapfrog step under any force is reversible and keeps volume.
const STEP: f64 = 1e-6;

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
        let Whitening { problem, spread, .. } = self.whitening;
        let Position { given, coefficients, ln_prior } = self.whitening.point(position)?;
        let (tau, conditional) = (&given.tau, &given.conditional);
        let (log_likelihood, slope) = self.score(&coefficients);
        let ((of_u, of_z), z) =
            (gradient.split_at_mut(spread.nrows()), &position[spread.nrows()..]);
        let whitened = given.residual(&coefficients, &slope);
        of_z.iter_mut().zip(whitened.iter().zip(z)).for_each(|(own, (rest, z))| *own = rest - z);

        let inverse = invert_lower(&conditional.factor.dense().lower);
        let dense = inverse.nrows();
        let of_penalty = |i: usize, j: usize| {
            let top = i.min(j);
            let columns = [i, j].map(|at| &inverse.as_slice()[at * dense..][top..dense]);
            through_factor(columns, &z[top..], &of_z[top..], conditional.mean[j])
                - 0.5 * coefficients[i] * coefficients[j]
        };
        for (at, free) in problem.penalties.free().enumerate() {
            let (owner, first) = (free.owner, free.owner.term.coefficients.start);
            of_u[at] = if first < dense && !owner.is_joint() {
                let of_part =
                    free.precision(tau).inner_product(|i, j| of_penalty(first + i, first + j));
                let direct = owner.penalty.slope(&tau[owner.taus.clone()], free.own_index());
                spread[(at, at)] * (direct + 2.0 * of_part)
            } else {
                let mut moved = position.to_vec();
                moved[at] += STEP;
                let moved = self.whitening.point(&moved)?;
                (moved.ln_prior - ln_prior + slope.dot(&(moved.coefficients - &coefficients)))
                    / STEP
            };
        }
        let ln_density = log_likelihood + ln_prior;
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

    #[test]
    fn the_gradient_matches_finite_differences() {
        let data = data();
        let bound = Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Dense);
        let problem = bound.problem();
        let whitening = Whitening::new(&problem, &natural::pilot(&problem).unwrap()).unwrap();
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
