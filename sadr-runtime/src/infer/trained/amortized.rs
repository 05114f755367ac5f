//! `Method::Amortized`: q(β | τ) = N(Λ⁻¹b, Λ⁻¹), with A and b from one network's factors.

use std::ops::Range;

use super::amortizer::Amortizer;
use super::approximation::{Adjoint, Approximation, Gradients, VariationalState};
use super::start::{AllRows, Start};
use crate::design::Design;
use crate::error::Result;
use crate::math::{Cholesky, Vector, solve_upper};
use crate::network::{Packed, Shape};
use crate::posterior::{Conditionals, FactorSums, Gaussian, Problem, RowFactors};

/// The amortized Gaussian of all coefficients, or of one term's.
pub struct Amortized<'a> {
    problem: &'a Problem<'a>,
    start: &'a Start,
    amortizer: Amortizer<'a>,
    pub coefficients: Range<usize>,
    taus: Range<usize>,
    last: Option<Forward>,
}

/// What the backward pass needs of the forward one.
struct Forward {
    weights: Packed,
    precision: Cholesky,
    mean: Vector,
}

impl<'a> Amortized<'a> {
    pub fn joint(all: &'a AllRows<'a>, shape: Shape) -> Result<Self> {
        let AllRows { problem, start, .. } = *all;
        let amortizer = Amortizer::new(all, problem.design, None, shape)?;
        Ok(Self {
            problem,
            start,
            amortizer,
            coefficients: 0..start.mean.len(),
            taus: 0..start.marginals.len(),
            last: None,
        })
    }

    pub fn of_term(
        all: &'a AllRows<'a>,
        index: usize,
        (own_design, shape): &'a (Design, Shape),
    ) -> Result<Self> {
        let AllRows { problem, start, .. } = *all;
        let term = &problem.design.layout.terms[index];
        let amortizer = Amortizer::new(all, own_design, Some(index), *shape)?;
        let owner = problem.penalties.terms.iter().find(|owner| owner.index == index);
        let taus = owner.map_or(0..0, |owner| owner.taus.clone());
        Ok(Self {
            problem,
            start,
            amortizer,
            coefficients: term.coefficients.clone(),
            taus,
            last: None,
        })
    }

    pub fn parameters(&self) -> usize {
        self.amortizer.network.parameters()
    }

    /// A and b.
    pub fn sums(&self, point: VariationalState<'_>) -> Result<FactorSums> {
        let weights = self.amortizer.network.pack(point.parameters, &self.shared_inputs(point.tau));
        let mut sums = self.amortizer.sums(&weights, point.batch)?;
        sums.shift +=
            self.own(&self.start.gradient) + sums.precision.times(&self.own(&self.start.mean));
        Ok(sums)
    }

    /// The network's last inputs: its τ, measured from their start.
    fn shared_inputs(&self, tau: &[f64]) -> Vec<f64> {
        self.taus.clone().map(|index| tau[index] - self.start.marginals[index].mean).collect()
    }

    fn own(&self, vector: &Vector) -> Vector {
        vector.rows_range(self.coefficients.clone()).into()
    }
}

impl Approximation for Amortized<'_> {
    fn initial(&self, seed: u64) -> Vec<f64> {
        self.amortizer.network.initial(seed, self.start.precision.is_some())
    }

    fn snapshot(&mut self, parameters: &[f64], tau: &[f64]) -> Result<()> {
        let weights = self.amortizer.network.pack(parameters, &self.shared_inputs(tau));
        self.amortizer.snapshot(weights)
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<Gaussian>> {
        let weights = self.amortizer.network.pack(point.parameters, &self.shared_inputs(point.tau));
        let sums = self.amortizer.sums(&weights, point.batch)?;
        let origin = self.own(&self.start.mean);
        let penalty =
            self.problem.penalties.precision(point.tau).restricted(self.coefficients.clone());
        let Some(precision) = Cholesky::new(penalty.added_to(sums.precision.into_dense())) else {
            return Ok(None);
        };
        // The factors' means are measured from the start's predictors.
        let pull = sums.shift + self.own(&self.start.gradient) - penalty.times(&origin);
        let mean = origin + precision.solve(pull);
        let gaussian = Gaussian { mean: mean.clone(), lower: precision.lower.clone() };
        self.last = Some(Forward { weights, precision, mean });
        Ok(Some(gaussian))
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        Ok(Some(Conditionals::Factors(RowFactors::Plain(self.sums(point)?))))
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        let (Some(Forward { weights, precision, mean }), Some(batch)) = (&self.last, point.batch)
        else {
            return;
        };
        // Through L: the gradient in Λ is L⁻ᵀ Φ(LᵀL̄) L⁻¹, where Φ keeps the lower triangle and
        // halves the diagonal (Murray 2016).
        let mut inner = adjoint.whitened(&precision.lower);
        inner.set_diagonal(&inner.diagonal().map(|entry| 0.5 * (entry - adjoint.entropy)));
        inner.fill_upper_triangle(0.0, 1);
        let half = solve_upper(&precision.lower, &inner.transpose());
        let mut of_precision = solve_upper(&precision.lower, &half.transpose());
        let of_shift = precision.solve(adjoint.mean.clone());

        let of_penalty = |i, j| of_precision[(i, j)] - of_shift[i] * mean[j];
        for free in self.problem.penalties.free().filter(|free| self.taus.contains(&free.index)) {
            let first = free.owner.term.coefficients.start - self.coefficients.start;
            let own = free.precision(point.tau);
            gradients.tau[free.index] +=
                2.0 * own.inner_product(|i, j| of_penalty(first + i, first + j));
        }

        of_precision.ger(-1.0, &of_shift, &(mean - self.own(&self.start.mean)), 1.0);
        let symmetric = (of_precision.transpose() + of_precision) * 0.5;
        let (shared, of_shared) =
            (self.shared_inputs(point.tau), &mut gradients.tau[self.taus.clone()]);
        self.amortizer.backward(weights, batch, (symmetric, of_shift), |packed| {
            self.amortizer.network.unpack(
                packed,
                point.parameters,
                &shared,
                (gradients.parameters, of_shared),
            );
        });
    }
}
