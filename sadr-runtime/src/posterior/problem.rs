//! The rows to be fitted, and the pass that takes their expected log-likelihood under q.

use super::{FactorSums, Marginal, Penalties};
use crate::design::{Chunk, Design, MatrixTiles, Rows, Source, VectorTiles, Workers};
use crate::family::{Derivatives, Likelihood, Observations, Observed, Responses};
use crate::math::{Arrow, CHUNK, Lent, Spares, Strip, Vector, pair_count, sum_pairs};

/// A model and its data.
pub struct Problem<'a> {
    pub design: &'a Design,
    pub likelihood: &'a Likelihood,
    pub penalties: Penalties<'a>,
    pub sources: Vec<Source<'a>>,
    pub responses: Responses<'a>,
    pub workers: Workers,
    /// The part of the log-likelihood that depends on the response alone.
    pub constant: f64,
    /// The rows of an earlier fit, to which these are added.
    pub earlier: Option<Earlier>,
    /// All zero. They are large, and fresh memory costs a fault for each page.
    tallies: Spares<Tally>,
    pub(super) scores: Spares<Derivatives>,
}

/// Rows that are gone, and the fit that they gave.
pub struct Earlier {
    pub sums: FactorSums,
    /// What the log of their factors lacks of their log-likelihood.
    pub constant: f64,
    pub mean: Vector,
    pub marginals: Vec<Marginal>,
}

/// Which weights Wᵢ the rows' factors get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curvature {
    /// −E[∇² ln pᵢ], which holds at the optimum but can be indefinite far from it.
    Exact,
    /// The Fisher information or a stand-in for it, which always gives a step uphill.
    Scoring,
}

/// The expected log-likelihood to second order, around a Gaussian.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// Without [`Problem::constant`].
    pub value: f64,
    pub gradient: Vector,
    pub precision: Arrow,
}

impl Expansion {
    /// The factors that agree with it, given that it was taken at `mean`.
    pub fn into_sums(self, mean: &Vector) -> FactorSums {
        FactorSums { shift: self.gradient + self.precision.times(mean), precision: self.precision }
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        (design, sources): (&'a Design, Vec<Source<'a>>),
        likelihood: &'a Likelihood,
        responses: Responses<'a>,
        workers: Workers,
    ) -> Self {
        Self {
            design,
            likelihood,
            penalties: Penalties::new(&design.layout),
            sources,
            constant: responses.constant(),
            responses,
            workers,
            earlier: None,
            tallies: Spares::default(),
            scores: Spares::default(),
        }
    }

    /// With `earlier` rows in every pass.
    pub fn after(self, earlier: Earlier) -> Self {
        Self { constant: self.constant + earlier.constant, earlier: Some(earlier), ..self }
    }

    pub fn rows(&self) -> Rows<'static> {
        Rows::all(self.responses.y.len())
    }

    /// The responses of up to a chunk of rows.
    pub fn observe<'b>(&self, rows: Rows<'_>, buffer: &'b mut Observations) -> Observed<'b> {
        self.responses.observe(rows.len(), |column, strip| rows.copy(column, strip), buffer)
    }

    /// One pass over `rows`, under N(mean, covariance), or at `mean` if there is no covariance.
    pub fn expand(
        &self,
        rows: Rows<'_>,
        mean: &Vector,
        covariance: Option<&Arrow>,
        curvature: Curvature,
    ) -> Expansion {
        let mut expansion = self.expand_rows(rows, mean, covariance, curvature);
        if let Some(Earlier { sums, .. }) = &self.earlier {
            expansion.value += sums.expected(mean, covariance);
            expansion.gradient += sums.gradient(mean);
            expansion.precision.blend(1.0, 1.0, &sums.precision);
        }
        expansion
    }

    fn expand_rows(
        &self,
        rows: Rows<'_>,
        mean: &Vector,
        covariance: Option<&Arrow>,
        curvature: Curvature,
    ) -> Expansion {
        let design = self.design;
        let mean = design.tile_vector(mean);
        let covariance = covariance.map(|covariance| design.tile_matrix(covariance));
        let tally = || self.tallies.lend(|| Tally::new(design));
        let mut total = tally();
        let fill = |(each, tally): &mut (RowExpansions<'_>, Lent<'_, Tally>), part: Rows<'_>| {
            for rows in part.chunks() {
                tally.value += each.evaluate(rows, &mean, covariance.as_ref(), curvature);
                each.chunk.add_sums(&each.derivatives.gradient, &mut tally.gradient);
                each.chunk.add_outer_sums(&each.derivatives.hessian, &mut tally.precision);
            }
        };
        let new = || (RowExpansions::new(self), tally());
        self.workers
            .reduce(rows, design.tiling.least_rows(), new, fill, |(_, tally)| total.absorb(tally));
        let expansion = Expansion {
            value: total.value,
            gradient: design.vector(&total.gradient),
            precision: design.matrix(&total.precision),
        };
        total.clear();
        expansion
    }
}

struct Tally {
    value: f64,
    gradient: VectorTiles,
    precision: MatrixTiles,
}

impl Tally {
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
    pub derivatives: Derivatives,
}

impl<'a> RowExpansions<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let count = problem.design.predictors();
        Self {
            problem,
            chunk: problem.design.chunk(&problem.sources),
            predictors: vec![Strip::ZERO; count],
            covariances: vec![Strip::ZERO; pair_count(count)],
            observations: Observations::new(),
            derivatives: Derivatives::new(count),
        }
    }

    /// Fills the strips for `rows`, and returns the sum of their values.
    pub fn evaluate(
        &mut self,
        rows: Rows<'_>,
        mean: &VectorTiles,
        covariance: Option<&MatrixTiles>,
        curvature: Curvature,
    ) -> f64 {
        let (problem, out, spare) = (self.problem, &mut self.derivatives, &mut [0.0; CHUNK]);
        self.chunk.load(rows);
        self.chunk.predictors(&problem.design.offsets, mean, &mut self.predictors);
        let observed = problem.observe(rows, &mut self.observations);
        if let Some(covariance) = covariance {
            self.chunk.covariances(covariance, &mut self.covariances);
            problem.likelihood.expected(
                observed,
                &self.predictors,
                &self.covariances,
                &problem.design.units,
                out,
            );
        } else {
            problem.likelihood.derivatives(observed, &self.predictors, out);
        }
        if curvature == Curvature::Scoring {
            problem.likelihood.make_concave(observed, &self.predictors, out);
        }
        out.hessian
            .iter_mut()
            .for_each(|strip| strip.iter_mut().for_each(|entry| *entry = -*entry));
        if let Some(frequencies) = problem.responses.weights {
            out.weigh(rows.of(frequencies, spare));
        }
        sum_pairs(&out.value[..rows.len()], &*out.value, |value, _| value)
    }
}
