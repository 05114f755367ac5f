//! The rows to be fitted, and the pass that takes their expected log-likelihood under q.

use super::expansion::PassSums;
use super::{Curvature, Expansion, Marginal, Penalties, RowFactors};
use crate::algebra::Symmetric;
use crate::checkpoint::{Checkpoint, PassKey};
use crate::data::Frame;
use crate::design::{Design, Rows, Source, Workers};
use crate::error::Result;
use crate::family::{
    Derivatives, Distribution, Likelihood, Observations, Observed, ResponseStats, Responses,
};
use crate::math::{BufferPool, Vector};
use crate::row_store::{RowStore, mix};

/// A model and its data.
pub struct Problem<'a> {
    pub design: &'a Design,
    /// With the part of the prior that is a sum over the rows.
    pub likelihood: Likelihood,
    pub penalties: Penalties<'a>,
    pub row_store: &'a RowStore<'a>,
    /// All the rows, if they are in memory.
    pub held: Option<ModelFrame<'a>>,
    pub responses: ResponseStats,
    pub workers: Workers,
    /// The part of the log-likelihood that depends on the response alone.
    pub constant: f64,
    /// The rows of an earlier fit, to which these are added.
    pub earlier: Option<PreviousFit>,
    pub checkpoint: Option<&'a Checkpoint<'a>>,
    /// Zeroed buffers for a pass's sums. They are reused, since fresh memory costs a page fault for
    /// each page.
    pub(super) pass_buffers: BufferPool<PassSums>,
    pub(super) derivatives: BufferPool<Derivatives>,
}

/// Rows in memory, as the kernels read them.
pub struct ModelFrame<'a> {
    pub sources: Vec<Source<'a>>,
    pub responses: Responses<'a>,
}

/// The fit that `update` adds rows to. The Gaussian factors of its own rows take their place.
pub struct PreviousFit {
    pub rows: usize,
    /// How many rows those are worth, once some have been forgotten.
    pub weight: f64,
    pub factors: RowFactors,
    /// The means at which each batch's factors were taken, weighted by their curvature and summed.
    pub expansion_points: Vector,
    /// Each predictor's effective degrees of freedom.
    pub edf: Vec<f64>,
    /// The earlier rows' log-likelihood minus the log of their factors.
    pub constant: f64,
    pub mean: Vector,
    pub marginals: Vec<Marginal>,
}

impl PreviousFit {
    /// With each earlier row's weight multiplied by a `share`.
    pub fn discounted(mut self, share: f64) -> Self {
        self.factors.discount(share);
        self.expansion_points *= share;
        self.edf.iter_mut().for_each(|own| *own *= share);
        Self { weight: share * self.weight, constant: share * self.constant, ..self }
    }
}

impl ModelFrame<'_> {
    pub fn rows(&self) -> Rows<'static> {
        Rows::all(self.responses.y.len())
    }

    /// The responses of up to a chunk of rows.
    pub fn observe<'b>(&self, rows: Rows<'_>, buffer: &'b mut Observations) -> Observed<'b> {
        self.responses.observe(rows.len(), |column, strip| rows.copy(column, strip), buffer)
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        design: &'a Design,
        likelihood: &Likelihood,
        responses: ResponseStats,
        row_store: &'a RowStore<'a>,
        workers: Workers,
    ) -> Result<Self> {
        let problem = Self {
            design,
            likelihood: likelihood.with_prior(responses.spread.total_weight, &design.fences),
            penalties: Penalties::new(&design.layout),
            row_store,
            held: None,
            responses,
            workers,
            constant: responses.constant,
            earlier: None,
            checkpoint: None,
            pass_buffers: BufferPool::default(),
            derivatives: BufferPool::default(),
        };
        Ok(Self {
            held: row_store.held().map(|frame| problem.model_frame(frame, 0)).transpose()?,
            ..problem
        })
    }

    /// The same problem, with the `earlier` rows' factors added to every pass.
    pub fn after(self, earlier: PreviousFit) -> Self {
        let rows = earlier.weight + self.responses.spread.total_weight;
        let likelihood = self.likelihood.with_prior(rows, &self.design.fences);
        Self {
            likelihood,
            constant: self.constant + earlier.constant,
            earlier: Some(earlier),
            ..self
        }
    }

    pub fn keeping(self, checkpoint: Option<&'a Checkpoint<'a>>) -> Self {
        Self { checkpoint, ..self }
    }

    /// `first` is the place of the frame's first row among all. A sample of the rows can give 0, and then has
    /// an `nn` at other members than those that left each row out.
    pub fn model_frame<'f>(&self, frame: &'f Frame<'_>, first: usize) -> Result<ModelFrame<'f>> {
        Ok(ModelFrame {
            sources: self.design.fitted_sources(frame, first)?,
            responses: self.responses.read(frame)?,
        })
    }

    /// The distribution at the intercepts among these coefficients. The other terms are centred.
    pub fn typical_distribution(&self, coefficients: &Vector) -> Distribution {
        let Design { layout, offsets, .. } = self.design;
        let intercepts = layout.terms.iter().filter(|term| term.basis.is_intercept());
        let predictors =
            intercepts.map(|term| offsets[term.predictor] + coefficients[term.coefficients.start]);
        self.likelihood.distribution(&Vec::from_iter(predictors), self.responses.known())
    }

    /// Whether a row's log-likelihood is one, as a Normal's is: its third differences are zero.
    pub fn is_parabola_in_location(&self) -> bool {
        let (Design { offsets, units, .. }, responses) = (self.design, &self.responses);
        // A shape may start at the Normal, and not stay there.
        if !responses.spec().is_all_seen() || offsets.len() > 2 {
            return false;
        }
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|step| {
            let mut eta = offsets.clone();
            eta[0] += step * units[0];
            self.likelihood.distribution(&eta, responses.known()).ln_density(responses.greatest())
        });
        (a - d + 3.0 * (c - b)).abs() < 1e-6 * (a + c - 2.0 * b).abs()
    }

    /// Visits this rank's rows. [`RowStore::add_up`] then completes what was summed over them.
    pub fn each_model_frame(&self, visit: &mut dyn FnMut(&ModelFrame<'_>)) -> Result<()> {
        let Some(model_frame) = &self.held else {
            let mut next = self.row_store.first_row();
            return self.row_store.each(&mut |frame| {
                let first = next;
                next += frame.rows();
                self.model_frame(frame, first).map(|own| visit(&own))
            });
        };
        visit(model_frame);
        Ok(())
    }

    /// A digest of the responses at some places, which tells one order of the rows from another.
    pub fn order_of_rows(&self) -> Result<u64> {
        const PLACES: usize = 1024;
        let frame = self.row_store.pick(&self.row_store.spread(PLACES))?;
        Ok(self
            .responses
            .read(&frame)?
            .y
            .iter()
            .fold(0, |digest, y| mix(digest ^ y.to_bits()).wrapping_add(1)))
    }

    /// Brings a scan's rows into memory, on every rank, for the `work`.
    pub fn with_all_rows<T>(&self, work: impl FnOnce(&ModelFrame<'_>) -> Result<T>) -> Result<T> {
        if let Some(rows) = &self.held {
            return work(rows);
        }
        let frame = self.row_store.pick(&Vec::from_iter(0..self.row_store.rows()))?;
        work(&self.model_frame(&frame, 0)?)
    }

    /// One pass over all rows, under N(mean, covariance), or at `mean` if there is no covariance.
    pub fn expand(
        &self,
        mean: &Vector,
        covariance: Option<&Symmetric>,
        curvature: Curvature,
    ) -> Result<Expansion> {
        let mut expansion = match self.checkpoint {
            Some(checkpoint) => self.recall_or_pass(checkpoint, mean, covariance, curvature),
            None => self.pass(mean, covariance, curvature),
        }?;
        if let Some(earlier) = &self.earlier {
            let earlier = earlier.factors.expansion(mean, covariance);
            expansion.value += earlier.value;
            expansion.gradient += earlier.gradient;
            expansion.precision.blend(1.0, 1.0, &earlier.precision);
        }
        Ok(expansion)
    }

    /// Without [`Self::constant`]. Takes one pass.
    pub fn ln_likelihood(&self, coefficients: &Vector) -> Result<f64> {
        Ok(self.pass(coefficients, None, Curvature::Exact)?.value)
    }

    fn recall_or_pass(
        &self,
        checkpoint: &Checkpoint<'_>,
        mean: &Vector,
        covariance: Option<&Symmetric>,
        curvature: Curvature,
    ) -> Result<Expansion> {
        let key = PassKey {
            mean: mean.as_slice().into(),
            variances: covariance.map_or_else(Vec::new, |own| own.diagonal().as_slice().into()),
            is_exact: curvature != Curvature::Scoring,
        };
        let mut expansion = Expansion::zero(&self.design.layout);
        if !checkpoint.recall(&key, &mut expansion.entries_mut()) {
            expansion = self.pass(mean, covariance, curvature)?;
            checkpoint.record(key, expansion.entries_mut().concat())?;
        }
        Ok(expansion)
    }

    /// [`Self::expand`] without the earlier rows, and past any checkpoint.
    pub fn pass(
        &self,
        mean: &Vector,
        covariance: Option<&Symmetric>,
        curvature: Curvature,
    ) -> Result<Expansion> {
        let mut visited = Ok(());
        let mut expansion = self.expand_over(mean, covariance, curvature, |add| {
            visited =
                self.each_model_frame(&mut |model_frame| add(model_frame, model_frame.rows()));
        });
        visited?;
        self.row_store.add_up(mean.as_slice(), &mut expansion.entries_mut())?;
        Ok(expansion)
    }
}
