//! What a user holds after fitting: predictions, diagnostics and the summary.

mod check;
mod derived;
mod diagnostics;
mod draws;
mod effect;
mod estimate;
mod fitted;
mod intervals;
mod link_moments;
mod model;
mod predictive;
mod rows;
mod serving;
mod summary;
mod tables;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

pub use check::{Check, Verdict};
pub use diagnostics::{Comparison, Criterion, Folds, Residuals, Score, Standing};
pub(crate) use diagnostics::{Correlation, Fan, HeldOut, Seen};
pub use draws::{Draws, Totals};
pub(crate) use effect::Axis;
pub use effect::{Contribution, Effect, Explanation};
pub use estimate::Estimate;
pub(crate) use fitted::Fitted;
#[cfg(feature = "formula")]
pub use model::Formula;
pub use model::{AnyModel, ByName, DynFit, Dynamic, Model, Term};
pub use predictive::Predictive;
pub use rows::view::Population;
pub use serving::{Novelty, PredictiveRow, Serving};
pub use summary::Summary;
pub(crate) use summary::{number, printable};
pub use tables::coefficients::Coefficient;
pub use tables::components::Component;
pub use tables::smoothing::Smoothing;

use self::draws::Drawn;
use crate::error::Result;
use crate::family::Distribution;
use crate::infer::{Correction, Method, Options, Progress, Warning, update};
use crate::model::{Declared, Row, Source};
use crate::row_store::Input;

/// A fitted model. It holds no training rows, and cloning it is cheap.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// sadr_model! {
///     Wave: y ~ Normal(mu = s(x));
/// }
///
/// let fit = Wave.fit(&data)?;
/// assert!(fit.converged());
///
/// let loaded = sadr::Fit::<Wave>::from_bytes(&fit.to_bytes())?;
/// let peak = loaded.parameters(&Data::new().with("x", [0.26]))?.mu[0];
/// assert!(peak.lower < 1.0 && 1.0 < peak.upper);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
pub struct Fit<M> {
    fitted: Arc<Fitted>,
    model: PhantomData<M>,
}

impl<M: Model> Fit<M> {
    #[doc(hidden)]
    pub fn new(data: &(impl Source<M> + ?Sized), options: &Options) -> Result<Self> {
        Self::of_declared(model::declared::<M>(), &data.input(), options)
    }
}

impl<M: AnyModel> Fit<M> {
    /// The fit with further rows folded in, from those rows alone. It keeps its bases, constraints
    /// and factor levels, and its random effects take in new groups.
    ///
    /// The old rows enter as the Gaussian that stood for their likelihood in this fit. That is
    /// accurate while the new rows move the predictors little on the scale over which the
    /// likelihood bends; if they move them far, fit all the rows anew. Whatever made this fit, the
    /// result is [`Method::Natural`]'s, without a [`Correction`].
    ///
    /// Once updates have moved the predictors too far in all, the fit has [`Warning::Drifted`] and
    /// counts as not converged.
    ///
    /// # Errors
    ///
    /// As fitting; if this fit did not converge for another reason; or if a `factor` meets a new level.
    pub fn update(&self, more_rows: &(impl Source<M> + ?Sized)) -> Result<Self> {
        self.update_with(more_rows, &Options::new())
    }

    /// [`Self::update`], as `options` say. With an [`Options::half_life`], it forgets the earlier rows in part.
    ///
    /// # Errors
    ///
    /// As [`Self::update`], and if the options choose a method other than [`Method::Natural`].
    pub fn update_with(
        &self,
        more_rows: &(impl Source<M> + ?Sized),
        options: &Options,
    ) -> Result<Self> {
        let Fitted { declaration, likelihood, inference, .. } = &*self.fitted;
        let inference = update(declaration, likelihood, inference, &more_rows.input(), options)?;
        Ok(Self::of(Fitted::new(declaration, likelihood.clone(), inference)))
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
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        Ok(self.fitted.named::<M, _>(self.fitted.by_chunk(&data.input(), Fitted::predictors)?))
    }

    /// As [`Self::predictors`], but on each parameter's own scale.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`], and if a parameter is too large to represent.
    pub fn parameters(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        Ok(self.fitted.named::<M, _>(self.fitted.by_chunk(&data.input(), Fitted::parameters)?))
    }

    /// The posterior predictive distribution of the response at each row of `data`.
    ///
    /// For a level that an `re` term has not seen, it includes the variation between groups.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`].
    pub fn predict(&self, data: &(impl Source<M> + ?Sized)) -> Result<Predictive> {
        Predictive::new(Arc::clone(&self.fitted), &*data.table(self.fitted.declaration)?)
    }

    /// The response's distribution for one row, at the posterior mean of the predictors.
    ///
    /// It is much faster than [`Self::predict`] and does not allocate, but leaves out the uncertainty of the
    /// fit and that of a new group. [`Self::predictive_row`] has both.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`], and if a parameter overflows, or a positive one underflows to 0.
    /// Every result of [`Self::predict`] refuses such a row too.
    pub fn predict_row(&self, row: &impl Row<M>) -> Result<Distribution> {
        self.fitted.predict_row(&|at| row.covariate(at, self.fitted.declaration))
    }

    /// `count` draws from the joint posterior of the coefficients and τ.
    ///
    /// They are made in parallel on rayon's current pool, and the same seed gives the same draws on
    /// any number of threads. [`Method::Nuts`]'s own draws are thinned evenly instead; they keep their
    /// chains if `count` is a multiple of the number of chains, and are otherwise joined into one.
    /// A fit that was [sampled](Correction::Sampled) gives its draws in an order that `seed` sets, and
    /// repeats them if more are asked for.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`](crate::Error::Argument) if `count` is 0, is more than `Nuts` kept, or
    /// would take more than 2 GiB.
    pub fn draws(&self, count: usize, seed: u64) -> Result<Draws<M>> {
        Drawn::new(&self.fitted, count, seed).map(Draws::new)
    }

    /// Compares the fit with the exact posterior, on the `data` that were fitted.
    ///
    /// It takes the likelihood of all rows at up to 4,000 seeded draws, and unless those show the fit
    /// to be all but exact, runs a sampler for up to about twenty seconds. A fit that is a sampler's
    /// is judged by its convergence.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`](crate::Error::Argument) if `data` are seen not to be those that were
    /// fitted, and as fitting if they could not be. The order of the rows does not matter.
    pub fn check(&self, data: &(impl Source<M> + ?Sized)) -> Result<Check<M>> {
        Check::new(&self.fitted, &*data.table(self.fitted.declaration)?)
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

    /// What [`Method::Natural`] did where its Gaussian was not good enough. Most fits need nothing.
    pub fn corrections(&self) -> &[Correction] {
        &self.fitted.inference.remarks.corrections
    }

    /// The ELBO after each step. A saved fit keeps 200 of them, evenly spaced.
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

    fn of_declared(declared: Declared, input: &Input<'_>, options: &Options) -> Result<Self> {
        Fitted::infer(declared, input, options).map(Self::of)
    }

    pub(crate) fn of(fitted: Fitted) -> Self {
        Self::shared(Arc::new(fitted))
    }

    fn shared(fitted: Arc<Fitted>) -> Self {
        Self { fitted, model: PhantomData }
    }

    pub(crate) fn fitted(&self) -> &Arc<Fitted> {
        &self.fitted
    }
}

impl<M: AnyModel> fmt::Debug for Fit<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("model", &self.formula())
            .field("method", &self.method())
            .field("elbo", &self.elbo())
            .field("converged", &self.converged())
            .finish_non_exhaustive()
    }
}
