//! Draws from the posterior, whichever method found it.

mod columns;
mod export;
mod predictors;
mod responses;
mod simulate;

use std::fmt;
use std::io::Write;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use nalgebra::DMatrix;

use self::columns::DrawColumns;
pub(super) use self::predictors::DrawnPredictors;
pub use self::responses::Totals;
use super::{Criterion, Fitted, Score};
use crate::error::{Error, Result};
use crate::fit::AnyModel;
use crate::infer::Method;
use crate::model::Source;
use crate::posterior::{Joint, Sample};

/// The most numbers in one result, which then takes 2 GiB.
const MOST_NUMBERS: usize = 1 << 28;

/// Draws from the joint posterior of a fit, from [`Fit::draws`](crate::Fit::draws). Cloning them is cheap.
///
/// Every matrix has a row for each draw, one chain after another, and the same row of each belongs
/// to the same draw. So any function of them has its posterior in its values over the rows.
///
/// # Names
///
/// | name | what it is |
/// |---|---|
/// | `mu.(intercept)`, `mu.area` | as in [`Fit::coefficients`](crate::Fit::coefficients), in the columns' own units |
/// | `mu.factor(location)[2]`, `mu.re(district)[north]` | the effect of a level |
/// | `mu.s(area)[1]` | a B-spline's coefficient, from 1; in `ti`, the second margin runs fastest |
/// | `tau.mu.s(area)`, `tau.mu.ti(x, z)[1]` | τ = ln λ |
/// | `component.mu.ar1(t).rho` | a [`Component`](crate::Component) of `fs`, `ar1`, `rw`, `bym`, `spde`, or `re` with slopes |
/// | `eta.mu[1]` | the predictor at a row, from 1, after [`Self::with_predictors`] |
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let mu = fit.draws(1000, 1)?.predictors(&Data::new().with("x", [0.25, 0.5]))?.mu;
/// assert!(mu.row_iter().all(|draw| draw[0] > draw[1]));
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
pub struct Draws<M> {
    drawn: Arc<Drawn>,
    /// Further columns for the CSV.
    predictors: Option<Arc<[DrawColumns]>>,
    model: PhantomData<M>,
}

/// Draws without their model's type.
pub(super) struct Drawn {
    fitted: Arc<Fitted>,
    /// In the coordinates of the fit.
    sample: Sample,
    /// For the effects of groups that the fit has not seen.
    seed: u64,
    coefficients: DrawColumns,
    smoothing: DrawColumns,
    components: DrawColumns,
}

impl Drawn {
    pub(super) fn new(fitted: &Arc<Fitted>, count: usize, seed: u64) -> Result<Self> {
        let refuse =
            |expected| Error::Argument { name: "count", value: count.to_string(), expected };
        match &fitted.inference.joint {
            Joint::Sample(sample) if fitted.inference.method == Method::Nuts => {
                match (1..=sample.count()).contains(&count) {
                    true => Ok(Self::of_sample(fitted, sample.thinned(count), seed)),
                    false => Err(refuse(format!(
                        "from 1 to {}, the number of draws that the sampler kept",
                        sample.count()
                    ))),
                }
            }
            _ if !(1..=fitted.most_draws()).contains(&count) => Err(refuse(format!(
                "from 1 to {}, to bound the memory taken; for more, draw again with another seed",
                fitted.most_draws()
            ))),
            Joint::Sample(sample) => {
                Ok(Self::of_sample(fitted, sample.shuffled(count, seed), seed))
            }
            Joint::Mixture(_) => {
                Self::at_places(fitted, seed, &Vec::from_iter(0..count)).ok_or_else(improper)
            }
        }
    }

    /// `None` unless the fit is a proper mixture.
    pub(super) fn at_places(fitted: &Arc<Fitted>, seed: u64, places: &[usize]) -> Option<Self> {
        let Joint::Mixture(mixture) = &fitted.inference.joint else { return None };
        let sample = simulate::in_batches(mixture, &fitted.inference.design.layout, seed, places)?;
        Some(Self::of_sample(fitted, sample, seed))
    }

    fn of_sample(fitted: &Arc<Fitted>, sample: Sample, seed: u64) -> Self {
        Self {
            coefficients: DrawColumns::of_coefficients(fitted, &sample.coefficients),
            smoothing: DrawColumns::of_smoothing(fitted, &sample.smoothing),
            components: DrawColumns::of_components(fitted, &sample.smoothing),
            fitted: Arc::clone(fitted),
            sample,
            seed,
        }
    }
}

impl Fitted {
    /// How many draws fit in [`MOST_NUMBERS`] beside their names, each being held in two sets of
    /// coordinates.
    pub(super) fn most_draws(&self) -> usize {
        /// What a draw takes beside its numbers while it is being made.
        const OVERHEAD: usize = 16;
        /// For the blocks in which draws change their coordinates.
        const SCRATCH: usize = 1 << 20;
        let inference = &self.inference;
        let names = columns::coefficient_names(self);
        let name_bytes: usize = names.iter().map(|name| size_of_val(name) + name.capacity()).sum();
        let numbers = inference.design.layout.functions() + inference.posterior.marginals.len();
        MOST_NUMBERS.saturating_sub(SCRATCH + name_bytes / size_of::<f64>())
            / (2 * numbers + OVERHEAD)
    }
}

pub(super) fn improper() -> Error {
    Error::Model {
        problem: "its posterior is improper at nearly every value of the smoothing parameters, so \
                  nothing can be drawn; see `Fit::warnings`"
            .to_owned(),
    }
}

impl<M: AnyModel> Draws<M> {
    pub(super) fn new(drawn: Drawn) -> Self {
        Self { drawn: Arc::new(drawn), predictors: None, model: PhantomData }
    }

    /// The number of draws, over all chains.
    #[expect(clippy::len_without_is_empty, reason = "there is always a draw")]
    pub fn len(&self) -> usize {
        self.drawn.sample.count()
    }

    /// The number of chains, which are of equal length. Independent draws are one chain.
    pub fn chains(&self) -> usize {
        self.drawn.sample.chains
    }

    /// Every term's coefficients in the order of the declaration, a column for each.
    pub fn coefficients(&self) -> &DMatrix<f64> {
        &self.drawn.coefficients.values
    }

    /// The [name](Self#names) of each column of [`Self::coefficients`].
    pub fn coefficient_names(&self) -> &[String] {
        &self.drawn.coefficients.names
    }

    /// Each τ = ln λ in the order of [`Fit::smoothing`](crate::Fit::smoothing), a column for each.
    pub fn smoothing(&self) -> &DMatrix<f64> {
        &self.drawn.smoothing.values
    }

    /// The [name](Self#names) of each column of [`Self::smoothing`].
    pub fn smoothing_names(&self) -> &[String] {
        &self.drawn.smoothing.names
    }

    /// The components of the terms that have more to them than their τ, a column for each.
    pub fn components(&self) -> &DMatrix<f64> {
        &self.drawn.components.values
    }

    /// The [name](Self#names) of each column of [`Self::components`].
    pub fn component_names(&self) -> &[String] {
        &self.drawn.components.names
    }

    /// Each predictor on the link scale, with a column for each row of `data`.
    ///
    /// A level that an `re` term has not seen gets a fresh effect in each draw. Rows of that level
    /// share it, in this call and in any other. So do the rows at new times of a series share a path.
    ///
    /// # Errors
    ///
    /// As [`Fit::predictors`](crate::Fit::predictors), and if the result would take more than 2 GiB.
    pub fn predictors(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<DMatrix<f64>>> {
        Ok(self
            .drawn
            .fitted
            .named::<M, _>(self.drawn.predictors(&*data.table(self.drawn.fitted.declaration)?)?))
    }

    /// Each row's log-likelihood, with a column for each row of `data` that the fit would use. It is
    /// what R's `loo` and ArviZ take.
    ///
    /// # Errors
    ///
    /// As [`Fit::log_score`](crate::Fit::log_score), and if the result would take more than 2 GiB.
    pub fn ln_likelihood(&self, data: &(impl Source<M> + ?Sized)) -> Result<DMatrix<f64>> {
        let data = data.table(self.drawn.fitted.declaration)?;
        self.drawn.require_room(data.rows(), 1)?;
        self.drawn.fitted.ln_likelihood_table(&data, &self.drawn.sample)
    }

    /// [`Fit::loo`](crate::Fit::loo) from these draws.
    ///
    /// # Errors
    ///
    /// As [`Fit::loo`](crate::Fit::loo), and if there are fewer than 25 draws.
    pub fn loo(&self, data: &(impl Source<M> + ?Sized)) -> Result<Score> {
        self.drawn.fitted.score(
            &*data.table(self.drawn.fitted.declaration)?,
            &self.drawn.sample,
            Criterion::Loo,
        )
    }

    /// The same draws, whose CSV also holds the predictors at the rows of `data`.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`].
    pub fn with_predictors(&self, data: &(impl Source<M> + ?Sized)) -> Result<Self> {
        let predictors = self.drawn.predictors(&*data.table(self.drawn.fitted.declaration)?)?;
        let predictors = Some(DrawColumns::of_predictors(&self.drawn.fitted, predictors).into());
        Ok(Self { drawn: Arc::clone(&self.drawn), predictors, model: PhantomData })
    }

    /// Writes a CSV file with a line for each draw: `.chain`, `.iteration` and `.draw`, counting
    /// from 1, then the coefficients, each τ and the components under their [names](Self#names).
    ///
    /// R's posterior package reads it with
    ///
    /// ```r
    /// draws <- posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
    /// posterior::summarise_draws(draws)
    /// ```
    ///
    /// and ArviZ with
    ///
    /// ```python
    /// table = pandas.read_csv("draws.csv", index_col=[".chain", ".iteration"])
    /// draws = table.drop(columns=".draw").rename_axis(["chain", "draw"]).to_xarray()
    /// arviz.summary(draws)
    /// ```
    ///
    /// Levels are written as they are, and R's `as_draws_rvars` takes a comma in one to separate
    /// two indices.
    ///
    /// # Errors
    ///
    /// [`Error::Write`] if the file cannot be written.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::disk::export(path.as_ref(), |file| {
            self.drawn.export(self.predictors.as_deref(), file)
        })
    }

    /// As [`Self::write_csv`], to any writer. It need not be buffered.
    ///
    /// # Errors
    ///
    /// [`Error::Write`] if the writer fails.
    pub fn write_csv_to(&self, mut writer: impl Write) -> Result<()> {
        self.drawn
            .export(self.predictors.as_deref(), &mut writer)
            .map_err(|source| Error::Write { destination: "the draws".to_owned(), source })
    }
}

impl<M: AnyModel> fmt::Debug for Draws<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draws")
            .field("model", &self.drawn.fitted.declaration.text)
            .field("len", &self.len())
            .field("chains", &self.chains())
            .finish_non_exhaustive()
    }
}
