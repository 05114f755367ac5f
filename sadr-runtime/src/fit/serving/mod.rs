//! What a service asks of a fit, one request at a time.

mod entries;
mod novelty;
mod predictive_row;
mod rules;
mod tables;

use std::borrow::Cow;
use std::fmt;

pub use self::novelty::Novelty;
pub use self::predictive_row::PredictiveRow;
use self::rules::Rules;
pub(super) use self::tables::RowTables;
use super::{AnyModel, Estimate, Explanation, Fit, Predictive};
use crate::data::Data;
use crate::error::Result;
use crate::family::Distribution;
use crate::model::{Row, Source};
use crate::term::Fields;

/// # Serving
impl<M: AnyModel> Fit<M> {
    /// The posterior predictive distribution of one row: what [`Self::predict`] gives for it, with the uncertainty of the fit
    /// and that of a new group.
    ///
    /// The first call makes tables, unless [`Self::prepare`] has. Later calls do not allocate, but for these rows, which
    /// take the slower way of `predict`: one at a new time of a series, one whose levels of two groupings have never met,
    /// an uncertain one of a fit that was sampled, and one with over 192 basis functions. An `nn` allocates too, and so can
    /// the probabilities of a row whose scale or shape is very uncertain.
    ///
    /// ```
    /// # use sadr::{Data, sadr_model};
    /// # let y = (0..200).map(|row| f64::from(row % 5) + (1e3 * f64::from(row * row)).sin());
    /// # let data = Data::new().with("y", y).with("g", (0..200).map(|row| row % 5));
    /// sadr_model! {
    ///     Shops: y ~ Normal(mu = re(g));
    /// }
    ///
    /// let (fit, new_shop) = (Shops.fit(&data)?, ShopsRow { g: "new" });
    /// assert!(fit.predict_row(&new_shop)?.survival(5.0) < 1e-4);
    /// assert!(fit.predictive_row(&new_shop)?.survival(5.0) > 0.01);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::predict_row`].
    pub fn predictive_row(&self, row: &impl Row<M>) -> Result<PredictiveRow<'_>> {
        PredictiveRow::new(&self.fitted, &|at| row.covariate(at, self.fitted.declaration))
    }

    /// Makes the tables of [`Self::predictive_row`] now, so that no request waits for them. That can take as long as a small fit.
    pub fn prepare(&self) {
        self.fitted.row_tables();
    }

    /// The row's levels that were not fitted, its numbers outside the fitted range, and its values that cannot be used:
    /// at most one for each column. It allocates only if there are some.
    pub fn novelties(&self, row: &impl Row<M>) -> Vec<Novelty> {
        self.fitted.novelties(&|at| row.covariate(at, self.fitted.declaration))
    }

    /// The fit, refusing a row that has an unseen level or a number outside the fitted range.
    pub fn strict(&self) -> Serving<'_, M> {
        self.serving().strict()
    }

    /// The fit, taking a missing level of a random effect as a group that could be any of the population.
    pub fn missing_as_population(&self) -> Serving<'_, M> {
        self.serving().missing_as_population()
    }

    /// [`Self::predict_each`] with a result for each row, so that one bad row does not fail the rest.
    ///
    /// # Errors
    ///
    /// Only if a whole column is absent or cannot be read.
    pub fn try_predict_each<T: Send>(
        &self,
        data: &(impl Source<M> + ?Sized),
        summarise: impl Fn(&Distribution) -> T + Sync,
    ) -> Result<Vec<Result<T>>> {
        self.serving().try_predict_each(data, summarise)
    }

    /// The same for each row's posterior predictive distribution, as [`Self::predictive_row`] gives it.
    ///
    /// # Errors
    ///
    /// As [`Self::try_predict_each`].
    pub fn try_predictive_each<T: Send>(
        &self,
        data: &(impl Source<M> + ?Sized),
        summarise: impl Fn(&PredictiveRow<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<Result<T>>> {
        self.serving().try_predictive_each(data, summarise)
    }

    /// The fit without any rules, for code that adds them as it is configured.
    pub fn serving(&self) -> Serving<'_, M> {
        Serving { fit: self, rules: Rules::default() }
    }
}

/// A fit with rules for the rows that it is asked about, from [`Fit::strict`] or [`Fit::missing_as_population`]. Making one costs nothing.
///
/// ```
/// # use sadr::{Data, ErrorKind, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// sadr_model! {
///     Wave: y ~ Normal(mu = s(x) + re(g));
/// }
///
/// let fit = Wave.fit(&data)?;
/// let serving = fit.strict().missing_as_population();
/// assert!(serving.predict_row(&WaveRow { x: 0.25, g: "" }).is_ok());
/// assert_eq!(serving.predict_row(&WaveRow { x: 7.0, g: "1" }).unwrap_err().kind(), ErrorKind::OutOfRange);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Serving<'a, M> {
    fit: &'a Fit<M>,
    rules: Rules,
}

impl<'a, M: AnyModel> Serving<'a, M> {
    /// Also refuses a row that has an unseen level or a number outside the fitted range. [`Novelty`] says what those are.
    pub fn strict(self) -> Self {
        Self { rules: Rules { is_strict: true, ..self.rules }, ..self }
    }

    /// Also takes a missing level as a new group, even if it is strict. So the row gets the population's effect, and its
    /// predictive has the variance between groups. A column that a `factor` reads too is still refused.
    pub fn missing_as_population(self) -> Self {
        Self { rules: Rules { fills_groups: true, ..self.rules }, ..self }
    }

    /// As [`Fit::predict_row`].
    pub fn predict_row(&self, row: &impl Row<M>) -> Result<Distribution> {
        self.with_row(row, |fields| self.fit.fitted.predict_row(fields))
    }

    /// As [`Fit::predictive_row`].
    pub fn predictive_row(&self, row: &impl Row<M>) -> Result<PredictiveRow<'a>> {
        self.with_row(row, |fields| PredictiveRow::new(&self.fit.fitted, fields))
    }

    /// As [`Fit::explain`].
    pub fn explain(&self, row: &impl Row<M>) -> Result<M::Parameters<Explanation>> {
        self.with_row(row, |fields| self.fit.fitted.explanations::<M>(fields))
    }

    /// As [`Fit::try_predict_each`].
    pub fn try_predict_each<T: Send>(
        &self,
        data: &(impl Source<M> + ?Sized),
        summarise: impl Fn(&Distribution) -> T + Sync,
    ) -> Result<Vec<Result<T>>> {
        let fitted = &self.fit.fitted;
        self.rules.each_row(fitted, &data.input(), &|fields| {
            fitted.predict_row(fields).map(|own| summarise(&own))
        })
    }

    /// As [`Fit::try_predictive_each`].
    pub fn try_predictive_each<T: Send>(
        &self,
        data: &(impl Source<M> + ?Sized),
        summarise: impl Fn(&PredictiveRow<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<Result<T>>> {
        let fitted = &self.fit.fitted;
        self.rules.each_row(fitted, &data.input(), &|fields| {
            summarise(&PredictiveRow::new(fitted, fields)?)
        })
    }

    /// As [`Fit::predict`].
    pub fn predict(&self, data: &(impl Source<M> + ?Sized)) -> Result<Predictive> {
        self.fit.predict(&*self.table(data)?)
    }

    /// As [`Fit::predictors`].
    pub fn predictors(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        self.fit.predictors(&*self.table(data)?)
    }

    /// As [`Fit::parameters`].
    pub fn parameters(
        &self,
        data: &(impl Source<M> + ?Sized),
    ) -> Result<M::Parameters<Vec<Estimate>>> {
        self.fit.parameters(&*self.table(data)?)
    }

    #[inline]
    fn with_row<T>(
        &self,
        row: &impl Row<M>,
        answer: impl FnOnce(Fields<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let fitted = &self.fit.fitted;
        self.rules.apply(fitted, &|at| row.covariate(at, fitted.declaration), answer)
    }

    fn table<'d>(&self, data: &'d (impl Source<M> + ?Sized)) -> Result<Cow<'d, Data>> {
        self.rules.apply_to_table(&self.fit.fitted, data.table(self.fit.fitted.declaration)?)
    }
}

impl<M: AnyModel> fmt::Debug for Serving<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Serving").field(self.fit).field(&self.rules).finish()
    }
}
