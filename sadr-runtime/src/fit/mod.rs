//! What a user holds after fitting: predictions, diagnostics and the summary.

mod check;
mod coefficients;
mod draws;
mod estimate;
mod gaussians;
mod groups;
mod intervals;
mod predictive;
mod row;
mod sampling;
mod smoothing;
mod summary;

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

pub use check::{Check, Verdict};
pub use coefficients::Coefficient;
pub use draws::Draws;
pub use estimate::Estimate;
pub use predictive::Predictive;
pub use smoothing::Smoothing;
pub use summary::Summary;

use self::draws::Drawn;
use self::intervals::Component;
use crate::Result;
use crate::data::{Data, Frame, Missing};
use crate::declaration::{Declaration, PredictorSpec};
use crate::family::{Distribution, Family, Likelihood};
use crate::infer::{Inference, Method, Options, Progress, Warning, infer};
use crate::math::Vector;
use crate::model::{Model, Row, Source};
use crate::network::Networks;

/// One value of `T` for each parameter of the model `M`, as named fields.
type PerParameter<M, T> = <<M as Model>::Family as Family>::Parameters<T>;

/// A fitted model. It holds no training rows, and cloning it is cheap.
#[derive(Clone)]
pub struct Fit<M> {
    fitted: Arc<Fitted>,
    model: PhantomData<M>,
}

/// A fit without its model's type, so that its code is compiled once.
#[derive(Debug)]
struct Fitted {
    declaration: &'static Declaration,
    likelihood: Likelihood,
    inference: Inference,
    /// The posterior mean in the sparse basis.
    basis_mean: Vector,
    /// For intervals; see [`Self::components`].
    components: OnceLock<Vec<Component>>,
}

impl Fitted {
    fn new(
        (declaration, networks): (&'static Declaration, &Networks),
        kernel: &'static dyn crate::family::Kernel,
        data: &Data,
        options: &Options,
    ) -> Result<Arc<Self>> {
        let links = declaration.predictors.iter().map(|predictor| predictor.link).collect();
        let likelihood = Likelihood::new(kernel, links).truncated_as(&declaration.response);
        let inference = infer(declaration, &likelihood, networks, data, options)?;
        let basis_mean = inference.design.layout.place_vector(&inference.posterior.moments.mean);
        Ok(Arc::new(Self {
            declaration,
            likelihood,
            inference,
            basis_mean,
            components: OnceLock::new(),
        }))
    }

    /// The covariates of rows to predict.
    fn frame<'a>(&self, data: &'a Data) -> Result<Frame<'a>> {
        Frame::new(data, self.declaration.covariates, None, Missing::Refuse)?
            .with_transforms(self.declaration.transformed)
    }

    /// The predictors in the order in which they were written, each with its index in the family.
    fn declared_predictors(&self) -> Vec<(usize, &'static PredictorSpec)> {
        let mut predictors: Vec<_> = self.declaration.predictors.iter().enumerate().collect();
        predictors.sort_by_key(|(_, predictor)| predictor.position);
        predictors
    }
}

impl<M: Model> Fit<M> {
    #[doc(hidden)]
    pub fn new(data: &(impl Source<M> + ?Sized), options: &Options) -> Result<Self> {
        let fitted = Fitted::new(
            (M::DECLARATION, M::NETWORKS),
            M::Family::kernel(M::DECLARATION.predictors.len()),
            &data.table(),
            options,
        )?;
        Ok(Self { fitted, model: PhantomData })
    }

    /// The posterior of each predictor at each row of `data`, on the link scale.
    ///
    /// A level that an `re` term has not seen gets the population's value, and the variance between
    /// groups is added to its uncertainty.
    ///
    /// Nearly all of the time goes into the intervals; [`Self::predict`] does without them.
    ///
    /// # Errors
    ///
    /// If a covariate is absent or has a missing value, or a `factor` meets a new level.
    pub fn predictors(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<PerParameter<M, Vec<Estimate>>> {
        Ok(Self::named(self.fitted.predictors(&data.table())?))
    }

    /// As [`Self::predictors`], but on each parameter's own scale.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`], and if a parameter is too large to represent.
    pub fn parameters(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<PerParameter<M, Vec<Estimate>>> {
        Ok(Self::named(self.fitted.parameters(&data.table())?))
    }

    /// The posterior predictive distribution of the response at each row of `data`.
    ///
    /// For a level that an `re` term has not seen, it includes the variation between groups.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`].
    pub fn predict(&self, data: &(impl Source<M> + ?Sized)) -> Result<Predictive> {
        Predictive::new(Arc::clone(&self.fitted), &data.table())
    }

    /// The response's distribution for one row, at the posterior mean of the predictors.
    ///
    /// It is much faster than [`Self::predict`], but leaves out the uncertainty of the fit.
    ///
    /// # Errors
    ///
    /// As [`Self::parameters`].
    pub fn predict_row(&self, row: &impl Row<M>) -> Result<Distribution> {
        self.fitted.predict_row(&|column| row.cell(column))
    }

    /// `count` draws from the joint posterior of the coefficients and τ.
    ///
    /// They are made in parallel on rayon's current pool, and the same seed gives the same draws on
    /// any number of threads. A sampler's own draws are thinned evenly instead; they keep their
    /// chains if `count` is a multiple of the number of chains, and are otherwise joined into one.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`](crate::Error::Argument) if `count` is 0, is more than a sampler kept, or
    /// would take more than 2 GiB.
    pub fn draws(&self, count: usize, seed: u64) -> Result<Draws<M>> {
        Drawn::new(&self.fitted, count, seed).map(Draws::new)
    }

    /// Compares the fit with the exact posterior, on the `data` that were fitted.
    ///
    /// It takes the likelihood of all rows at 4,000 seeded draws, or as few as 1,000 for a large
    /// problem, in parallel on rayon's current pool. A sampler is judged by its convergence.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`](crate::Error::Argument) if `data` are seen not to be those that were
    /// fitted, and as fitting if they could not be. The order of the rows does not matter.
    pub fn check(&self, data: &(impl Source<M> + ?Sized)) -> Result<Check<M>> {
        Check::new(&self.fitted, &data.table())
    }

    /// A report to print: convergence, coefficients, penalised terms and warnings.
    pub fn summary(&self) -> Summary {
        Summary::new(Arc::clone(&self.fitted))
    }

    /// The intercepts, linear effects and `factor` levels, in the order of the declaration.
    pub fn coefficients(&self) -> Vec<Coefficient> {
        self.fitted.coefficients()
    }

    /// The posterior of each τ = ln λ, in the order of the declaration.
    pub fn smoothing(&self) -> Vec<Smoothing> {
        self.fitted.smoothing()
    }

    /// The evidence lower bound on all rows, with every constant of the likelihood and of the
    /// proper priors.
    pub fn elbo(&self) -> f64 {
        self.fitted.inference.elbo
    }

    /// Whether the method reached its optimum. If not, the first of [`Self::warnings`] says why.
    pub fn converged(&self) -> bool {
        self.fitted.inference.converged
    }

    /// What there is to know before trusting the fit.
    pub fn warnings(&self) -> &[Warning] {
        &self.fitted.inference.warnings
    }

    /// The ELBO after each step.
    pub fn trace(&self) -> &[Progress] {
        &self.fitted.inference.trace
    }

    /// How many of Adam's steps were skipped because their gradient was not finite.
    pub fn skipped_steps(&self) -> usize {
        self.fitted.inference.remarks.skipped_steps
    }

    /// The method that made the fit.
    pub fn method(&self) -> Method {
        self.fitted.inference.method
    }

    /// The number of rows fitted, without those dropped or of weight 0.
    pub fn rows(&self) -> usize {
        self.fitted.inference.rows
    }

    fn named<T: Default>(mut values: Vec<T>) -> PerParameter<M, T> {
        M::Family::parameters(values.len(), |parameter| std::mem::take(&mut values[parameter]))
    }
}

impl<M: Model> fmt::Debug for Fit<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("model", &M::DECLARATION.text)
            .field("method", &self.method())
            .field("elbo", &self.elbo())
            .field("converged", &self.converged())
            .finish_non_exhaustive()
    }
}
