//! `Method::Amortized`: q(β | τ) = N(Λ⁻¹b, Λ⁻¹), with A and b from one network's factors.

use std::ops::Range;

use super::amortizer::Amortizer;
use super::approximation::{Adjoint, Approximation, BlockGaussian, Gradients, VariationalState};
use super::root::{Triangle, as_column};
use super::start::{AllRows, Start, StartKind};
use crate::algebra::PriorPrecision;
use crate::design::Design;
use crate::error::Result;
use crate::math::Vector;
use crate::network::{Packed, Shape};
use crate::posterior::{Conditionals, FactorSums, Problem, RowFactors};
use crate::term::Margin;

/// The sds that a parameter of 1 in a skip stands for.
const SKIP_SCALE: f64 = 10.0;

/// The amortized Gaussian of all coefficients, or of one term's.
///
/// Its parameters are the network's, and then those of any `skip`.
pub struct Amortized<'a> {
    problem: &'a Problem<'a>,
    start: &'a Start,
    amortizer: Amortizer<'a>,
    pub coefficients: Range<usize>,
    taus: Range<usize>,
    /// A term's network sees only a summary of a row's level, and no residual to tell the levels apart by. So
    /// without a pilot, a term of levels gets a linear path from its basis to the factors' means, whitened by this.
    pub skip: Option<Triangle>,
    last: Option<Forward>,
}

/// What the backward pass needs of the forward one.
struct Forward {
    weights: Packed,
    penalty: PriorPrecision,
    /// The root of Λ.
    triangle: Triangle,
    mean: Vector,
}

impl<'a> Amortized<'a> {
    pub fn joint(all: &'a AllRows<'a>, shape: Shape) -> Result<Self> {
        let AllRows { problem, start, .. } = *all;
        Ok(Self {
            problem,
            start,
            amortizer: Amortizer::new(all, problem.design, None, shape)?,
            coefficients: 0..start.mean.len(),
            taus: 0..start.marginals.len(),
            skip: None,
            last: None,
        })
    }

    pub fn of_term(
        all: &'a AllRows<'a>,
        index: usize,
        (own_design, shape): &'a (Design, Shape),
    ) -> Result<Self> {
        let AllRows { problem, start, .. } = *all;
        let owner = problem.penalties.terms.iter().find(|owner| owner.index == index);
        let coefficients = problem.design.layout.terms[index].coefficients.clone();
        let has_levels =
            problem.design.layout.terms[index].basis.margins.iter().any(Margin::is_indicator);
        let unit = || Triangle::Diagonal(Vector::repeat(coefficients.len(), 1.0));
        Ok(Self {
            problem,
            start,
            amortizer: Amortizer::new(all, own_design, Some(index), *shape)?,
            skip: (start.kind == StartKind::Intercepts && has_levels).then(unit),
            coefficients,
            taus: owner.map_or(0..0, |owner| owner.taus.clone()),
            last: None,
        })
    }

    pub fn parameters(&self) -> usize {
        self.weights() + self.skip.as_ref().map_or(0, Triangle::size)
    }

    /// A and b.
    pub fn sums(&self, point: VariationalState<'_>) -> Result<FactorSums> {
        let mut sums = self.amortizer.sums(&self.pack(point.parameters, point.tau), point.batch)?;
        sums.shift +=
            self.own(&self.start.gradient) + sums.precision.times(&self.origin(point.parameters));
        Ok(sums)
    }

    /// The mean, and the root of the precision; `None` if q is not proper.
    pub fn gaussian(&mut self, point: VariationalState<'_>) -> Result<Option<(Vector, Triangle)>> {
        let (weights, origin) =
            (self.pack(point.parameters, point.tau), self.origin(point.parameters));
        let sums = self.amortizer.sums(&weights, point.batch)?;
        let penalty =
            self.problem.penalties.precision(point.tau).restricted(self.coefficients.clone());
        let Some(triangle) = Triangle::factorise(sums.precision, &penalty) else { return Ok(None) };
        let pull = sums.shift + self.own(&self.start.gradient) - penalty.times(&origin);
        let mean = origin + triangle.solve(&pull);
        self.last =
            Some(Forward { weights, penalty, triangle: triangle.clone(), mean: mean.clone() });
        Ok(Some((mean, triangle)))
    }

    fn weights(&self) -> usize {
        self.amortizer.network.parameters()
    }

    fn pack(&self, parameters: &[f64], tau: &[f64]) -> Packed {
        self.amortizer.network.pack(&parameters[..self.weights()], &self.shared_inputs(tau))
    }

    /// The network's last inputs: its τ, measured from their start.
    fn shared_inputs(&self, tau: &[f64]) -> Vec<f64> {
        self.taus.clone().map(|index| tau[index] - self.start.marginals[index].mean).collect()
    }

    /// The coefficients from whose predictors the factors' means are measured.
    fn origin(&self, parameters: &[f64]) -> Vector {
        let (origin, of_skip) =
            (self.own(&self.start.mean), as_column(&parameters[self.weights()..]));
        match &self.skip {
            Some(skip) => origin + skip.solve_upper(&of_skip) * SKIP_SCALE,
            None => origin,
        }
    }

    fn own(&self, vector: &Vector) -> Vector {
        vector.rows_range(self.coefficients.clone()).into()
    }
}

impl Approximation for Amortized<'_> {
    fn initial(&self, seed: u64) -> Vec<f64> {
        let mut parameters =
            self.amortizer.network.initial(seed, self.start.kind != StartKind::Unit);
        parameters.resize(self.parameters(), 0.0);
        parameters
    }

    fn snapshot(&mut self, parameters: &[f64], tau: &[f64]) -> Result<()> {
        self.amortizer.snapshot(self.pack(parameters, tau))
    }

    fn forward(&mut self, point: VariationalState<'_>) -> Result<Option<BlockGaussian>> {
        Ok(self
            .gaussian(point)?
            .map(|(mean, triangle)| BlockGaussian { mean, root: triangle.into() }))
    }

    fn conditionals(&mut self, point: VariationalState<'_>) -> Result<Option<Conditionals>> {
        Ok(Some(Conditionals::Factors(RowFactors::Plain(self.sums(point)?))))
    }

    fn backward(&self, point: VariationalState<'_>, adjoint: &Adjoint, gradients: Gradients<'_>) {
        let (Some(Forward { weights, penalty, triangle, mean }), Some(batch)) =
            (&self.last, point.batch)
        else {
            return;
        };
        let mut of_precision =
            triangle.of_precision(&adjoint.lower, &self.amortizer.design.layout.pattern);
        let of_shift = triangle.solve(&adjoint.mean);

        let of_penalty = |i, j| of_precision.get(i, j) - of_shift[i] * mean[j];
        for free in self.problem.penalties.free().filter(|free| self.taus.contains(&free.index)) {
            let first = free.owner.term.coefficients.start - self.coefficients.start;
            let own = free.precision(point.tau);
            gradients.tau[free.index] +=
                2.0 * own.inner_product(|i, j| of_penalty(first + i, first + j));
        }

        // The skip moves b by A times the origin, and A Λ⁻¹ = I − K Λ⁻¹.
        let (of_weights, of_skip) = gradients.parameters.split_at_mut(self.weights());
        if let Some(skip) = &self.skip {
            let slopes =
                skip.solve_lower(&as_column((&adjoint.mean - penalty.times(&of_shift)).as_slice()));
            of_skip.iter_mut().zip(&slopes).for_each(|(total, slope)| *total += SKIP_SCALE * slope);
        }

        of_precision.add_product(-1.0, &of_shift, &(mean - self.origin(point.parameters)));
        let (shared, of_shared) =
            (self.shared_inputs(point.tau), &mut gradients.tau[self.taus.clone()]);
        let of_sums = FactorSums { precision: of_precision, shift: of_shift };
        self.amortizer.backward(weights, batch, of_sums, |packed| {
            self.amortizer.network.unpack(
                packed,
                point.parameters,
                &shared,
                (of_weights, of_shared),
            );
        });
    }
}
