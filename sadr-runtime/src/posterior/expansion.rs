//! The expected log-likelihood of some rows, to second order.

use std::slice;

use super::{FactorSums, ModelFrame, Problem};
use crate::algebra::Symmetric;
use crate::design::{Chunk, Design, Layout, MatrixTiles, Rows, VectorTiles};
use crate::family::{Derivatives, Gaussians, Observations, Quadrature};
use crate::math::{CHUNK, PooledBuffer, Strip, Vector, pair_count, sum_pairs};

/// Which weights Wᵢ the rows' factors get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curvature {
    /// −E[∇² ln pᵢ], which holds at the optimum but can be indefinite far from it.
    Exact,
    /// The same without refining the quadrature, so that it is smooth in the mean and can be differenced.
    Smooth,
    /// The Fisher information or a stand-in for it, which always gives a step uphill.
    Scoring,
}

/// The expected log-likelihood to second order, around a Gaussian.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// Without [`Problem::constant`].
    pub value: f64,
    pub gradient: Vector,
    pub precision: Symmetric,
}

impl Expansion {
    pub(super) fn zero(layout: &Layout) -> Self {
        let precision = Symmetric::zeros(&layout.pattern);
        Self { value: 0.0, gradient: Vector::zeros(layout.coefficients()), precision }
    }

    /// Its entries as flat slices, to be summed over ranks or written to a checkpoint.
    pub(super) fn entries_mut(&mut self) -> Vec<&mut [f64]> {
        let mut entries = vec![slice::from_mut(&mut self.value), self.gradient.as_mut_slice()];
        entries.extend(self.precision.entries_mut());
        entries
    }

    /// The Gaussian factors with the same gradient and curvature at `mean`, where it was taken.
    pub fn into_sums(self, mean: &Vector) -> FactorSums {
        FactorSums { shift: self.gradient + self.precision.times(mean), precision: self.precision }
    }
}

impl Problem<'_> {
    /// The expansion of the rows that `supply` hands to its argument.
    pub fn expand_over(
        &self,
        mean: &Vector,
        covariance: Option<&Symmetric>,
        curvature: Curvature,
        supply: impl FnOnce(&mut dyn FnMut(&ModelFrame<'_>, Rows<'_>)),
    ) -> Expansion {
        let design = self.design;
        let mean = design.tile_vector(mean);
        let covariance = covariance.map(|covariance| design.tile_matrix(covariance));
        let mut total = self.pass_sums();
        supply(&mut |model_frame, rows| {
            self.add_rows(model_frame, rows, &mean, covariance.as_ref(), curvature, &mut total)
        });
        let expansion = Expansion {
            value: total.value,
            gradient: design.vector(&total.gradient),
            precision: design.matrix(&total.precision),
        };
        total.clear();
        expansion
    }

    fn add_rows(
        &self,
        model_frame: &ModelFrame<'_>,
        rows: Rows<'_>,
        mean: &VectorTiles,
        covariance: Option<&MatrixTiles>,
        curvature: Curvature,
        total: &mut PassSums,
    ) {
        let fill = |(each, pass_sums): &mut (RowExpansions<'_>, PooledBuffer<'_, PassSums>),
                    part: Rows<'_>| {
            for rows in part.chunks() {
                pass_sums.value += each.evaluate(model_frame, rows, mean, covariance, curvature);
                each.chunk.add_sums(&each.derivatives.gradient, &mut pass_sums.gradient);
                each.chunk.add_outer_sums(&each.derivatives.hessian, &mut pass_sums.precision);
            }
        };
        let (new, least) =
            (|| (RowExpansions::new(self), self.pass_sums()), self.design.tiling.least_rows());
        self.workers.reduce(rows, least, new, fill, |(_, pass_sums)| total.absorb(pass_sums));
    }

    fn pass_sums(&self) -> PooledBuffer<'_, PassSums> {
        self.pass_buffers.lend(|| PassSums::new(self.design))
    }
}

pub(super) struct PassSums {
    value: f64,
    gradient: VectorTiles,
    precision: MatrixTiles,
}

impl PassSums {
    fn new(design: &Design) -> Self {
        Self {
            value: 0.0,
            gradient: design.tiling.zero_vector(),
            precision: design.tiling.zero_matrix(),
        }
    }

    fn clear(&mut self) {
        self.value = 0.0;
        self.gradient.0.fill(0.0);
        self.precision.0.fill(0.0);
    }

    fn absorb(&mut self, other: &mut Self) {
        self.value += std::mem::take(&mut other.value);
        self.gradient.0.absorb(&mut other.gradient.0);
        self.precision.0.absorb(&mut other.precision.0);
    }
}

/// Each row's own expansion, a chunk at a time.
pub struct RowExpansions<'a> {
    problem: &'a Problem<'a>,
    pub chunk: Chunk<'a>,
    pub predictors: Vec<Strip>,
    covariances: Vec<Strip>,
    observations: Observations,
    /// Weighted by the rows' frequencies, and with Wᵢ in the place of the Hessian.
    pub derivatives: PooledBuffer<'a, Derivatives>,
}

impl<'a> RowExpansions<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let count = problem.design.predictors();
        Self {
            problem,
            chunk: problem.design.chunk(),
            predictors: vec![Strip::ZERO; count],
            covariances: vec![Strip::ZERO; pair_count(count)],
            observations: Observations::new(),
            derivatives: problem.derivatives.lend(|| Derivatives::new(count)),
        }
    }

    /// Fills the strips for `rows`, and returns the sum of their values.
    pub fn evaluate(
        &mut self,
        model_frame: &ModelFrame<'_>,
        rows: Rows<'_>,
        mean: &VectorTiles,
        covariance: Option<&MatrixTiles>,
        curvature: Curvature,
    ) -> f64 {
        let (problem, out, spare) = (self.problem, &mut *self.derivatives, &mut [0.0; CHUNK]);
        self.chunk.load(&model_frame.sources, rows);
        self.chunk.predictors(&problem.design.offsets, mean, &mut self.predictors);
        let observed = model_frame.observe(rows, &mut self.observations);
        if let Some(covariance) = covariance {
            self.chunk.covariances(covariance, &mut self.covariances);
            let chunk = Gaussians { observed, mean: &self.predictors, spread: &self.covariances };
            let quadrature = match curvature {
                Curvature::Exact => Quadrature::Refined,
                Curvature::Smooth | Curvature::Scoring => Quadrature::ByWidth,
            };
            problem.likelihood.expected(chunk, &problem.design.units, quadrature, out);
        } else {
            problem.likelihood.derivatives(observed, &self.predictors, out);
        }
        if curvature == Curvature::Scoring {
            problem.likelihood.make_concave(observed, &self.predictors, out);
        }
        out.hessian
            .iter_mut()
            .for_each(|strip| strip.iter_mut().for_each(|entry| *entry = -*entry));
        if let Some(frequencies) = model_frame.responses.weights {
            out.weigh(rows.of(frequencies, spare));
        }
        sum_pairs(&out.value[..rows.len()], &*out.value, |value, _| value)
    }
}
