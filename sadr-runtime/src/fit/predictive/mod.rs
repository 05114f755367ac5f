//! The posterior predictive distribution of new rows.

mod average;
mod crps;
mod drawn;
mod mixture;
mod moments;
mod outcome;
mod probability;
mod quantile;
mod rows;
mod sharpness;
#[cfg(test)]
mod tests;
mod transports;

use std::fmt;
use std::sync::Arc;

use nalgebra::DMatrix;
use rand::SeedableRng;
use rand::rngs::StdRng;

pub(super) use self::mixture::RowPredictive;
use self::moments::HeavyTails;
pub(super) use self::rows::RowMixtures;
use self::rows::RowShapes;
pub(super) use self::transports::{GaussianRows, LEAST_SPREAD, RowTransports, share};
use super::Fitted;
use super::derived::require_probability;
use super::rows::first_failure::FirstFailure;
use super::rows::gaussians::{RowGaussian, RowGaussians, too_far};
use crate::data::Data;
use crate::design::{Rows, Workers};
use crate::error::{Error, ErrorKind, Result};
use crate::math::CHUNK;

/// The posterior predictive distribution of each of some rows, from [`Fit::predict`].
///
/// Each is the family's distribution mixed over the posterior of the row's predictors, so it holds
/// both the noise of the response and the uncertainty of the fit. In a new group or outside the data
/// that posterior has heavy tails, which are kept down to a probability of about 10⁻⁴.
///
/// For a fit that was sampled, the probabilities, densities and quantiles of a row with an uncertain scale or
/// shape are those of its draws, and have their Monte Carlo error. Tails beyond the draws are too thin.
///
/// Results come in the order of the rows, and are all finite but for the log-density of an impossible
/// response.
///
/// The mixing is by quadrature, in logarithms and from the nearer tail, with a fixed most work for
/// a row. Rows are shared among the threads of rayon's current pool. Probabilities are right to
/// about 10⁻⁶ for a family with one or two parameters, 10⁻⁴ with three or four, and 10⁻³ with more.
/// With up to four, a small probability also keeps its leading digits. Errors are larger where a
/// scale or a shape is very uncertain, with a predictor's sd above about 0.7 for three or four
/// parameters or above 4 for two: about 1 % in the bulk, and 10 % in a tail of 10⁻³. Heavy tails
/// in a scale cost up to 0.1 % in the bulk, and 2 % in a tail of 10⁻⁴.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let predictive = fit.predict(&Data::new().with("x", [0.25, 0.75]))?;
/// let high = predictive.quantile(0.9)?;
/// assert!((predictive.cdf(&high)?[1] - 0.9).abs() < 1e-6);
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// [`Fit::predict`]: crate::Fit::predict
#[derive(Clone)]
pub struct Predictive {
    fitted: Arc<Fitted>,
    gaussians: RowGaussians,
    /// Each row's known value.
    known: Vec<f64>,
    shapes: RowShapes,
    /// The rows, if their shapes have draws.
    data: Option<Data>,
}

impl Predictive {
    pub(crate) fn new(fitted: Arc<Fitted>, data: &Data) -> Result<Self> {
        let frame = fitted.frame(data)?;
        let sources = fitted.sources(&frame)?;
        let gaussians = fitted.gaussians(&frame, &sources)?;
        let known = fitted.declaration.response.known(&frame)?;
        let known = Vec::from_iter((0..frame.rows()).map(|row| known.at(row)));
        let shapes =
            fitted.shapes(&frame, &sources, &|row| fitted.mixture(gaussians.row(row), known[row]));
        let data = shapes.has_draws().then(|| data.clone());
        Ok(Self { fitted, gaussians, known, shapes, data })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.gaussians.iter().len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each row's expected response.
    ///
    /// A family with heavy tails has no mean at some parameters, or one that grows beyond all bounds,
    /// and the posterior reaches those however unlikely they are. If they lie beyond 3.5 sds,
    /// they are kept out by holding the predictors other than the first within 3 sds.
    ///
    /// # Errors
    ///
    /// [`Error::Prediction`] if they lie nearer, if holding them within 2.5 sds would halve the
    /// result, or if it is too large to represent.
    pub fn mean(&self) -> Result<Vec<f64>> {
        self.moment("mean", &|own| own.mean())
    }

    /// Each row's standard deviation. Heavy tails are treated as for [`Self::mean`].
    ///
    /// # Errors
    ///
    /// As [`Self::mean`].
    pub fn sd(&self) -> Result<Vec<f64>> {
        self.moment("standard deviation", &|own| own.variance().map(f64::sqrt))
    }

    /// Each row's smallest response y with `cdf(y) >= p`: a whole number, if the family is discrete.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 < `p` < 1, and [`Error::Prediction`] if a result is too large
    /// to represent.
    pub fn quantile(&self, p: f64) -> Result<Vec<f64>> {
        require_probability(p)?;
        all_finite(self.each_mixture(&|_, own| own.quantile(p).unwrap_or(f64::NAN))?)
    }

    /// Each row's probability of a response of at most its own value in `y`.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `y` has one value for each row and none is NaN, and
    /// [`Error::Prediction`] if a row's parameters are too large to represent.
    pub fn cdf(&self, y: &[f64]) -> Result<Vec<f64>> {
        self.require_one_each(y)?;
        all_finite(self.each_mixture(&|row, own| own.cdf(y[row]))?)
    }

    /// Each row's probability of a response above its own value in `y`. Unlike `1 - cdf(y)`, it
    /// keeps its leading digits when it is tiny.
    ///
    /// # Errors
    ///
    /// As [`Self::cdf`].
    pub fn survival(&self, y: &[f64]) -> Result<Vec<f64>> {
        self.require_one_each(y)?;
        all_finite(self.each_mixture(&|row, own| own.survival(y[row]))?)
    }

    /// The logarithm of each row's density at its own value in `y`, or of that value's probability
    /// if it has one of its own. It is −∞ at a value that the response cannot take.
    ///
    /// Over rows that were not fitted, its sum is the held-out log score.
    ///
    /// # Errors
    ///
    /// As [`Self::cdf`].
    pub fn ln_density(&self, y: &[f64]) -> Result<Vec<f64>> {
        self.require_one_each(y)?;
        let results = self.each_mixture(&|row, own| own.ln_density(y[row]))?;
        match results.iter().position(|&result| result.is_nan() || result == f64::INFINITY) {
            Some(row) => Err(too_far(row)),
            None => Ok(results),
        }
    }

    /// The probability of every class: a row for each row, and a column for each of the model's
    /// `classes` in their order.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if the family has no classes, and [`Error::Prediction`] if a row's
    /// parameters are too large to represent.
    pub fn class_probabilities(&self) -> Result<DMatrix<f64>> {
        let classes = self.fitted.declaration.response.classes.len();
        if classes == 0 {
            return Err(Error::Argument {
                name: "family",
                value: self.fitted.likelihood.name().to_owned(),
                expected: "Ordinal or Categorical to have classes; `ln_density` gives the \
                           probability of a count"
                    .to_owned(),
            });
        }
        let rows = self.each_mixture(&|_, own| own.class_probabilities())?;
        match rows.iter().position(|own| own.iter().any(|probability| probability.is_nan())) {
            Some(row) => Err(too_far(row)),
            None => Ok(DMatrix::from_fn(rows.len(), classes, |row, class| rows[row][class])),
        }
    }

    /// One draw for each row. The same seed and rows give the same draws.
    ///
    /// Rows are drawn independently: they do not share one draw of the coefficients, so the spread
    /// of a total over rows lacks the uncertainty that they have in common.
    ///
    /// # Errors
    ///
    /// [`Error::Prediction`] if a draw is too large to represent.
    pub fn sample(&self, seed: u64) -> Result<Vec<f64>> {
        let (mut rng, mut draws) = (StdRng::seed_from_u64(seed), Vec::with_capacity(self.len()));
        self.with_mixtures(&self.shapes, |all| {
            all.each(Rows::all(self.len()), &mut |_, own| draws.push(own.sample(&mut rng)));
        })?;
        all_finite(draws)
    }

    /// The posterior mean of each row's probability of passing `threshold`, and its sd if that is large.
    pub(super) fn exceedance_moments(&self, threshold: f64) -> Result<Vec<(f64, Option<f64>)>> {
        let moments = self.each_mixture(&|_, own| own.survival_moments(threshold))?;
        match moments.iter().position(|(mean, _)| mean.is_nan()) {
            Some(row) => Err(too_far(row)),
            None => Ok(moments),
        }
    }

    /// Lends the first row's distribution to `read`.
    pub(super) fn with_first<T>(
        &self,
        for_moments: bool,
        read: impl FnOnce(RowPredictive<'_>) -> T,
    ) -> Option<T> {
        let (mut read, mut result) = (Some(read), None);
        let shapes = if for_moments { &self.shapes.for_moments() } else { &self.shapes };
        let mut visit = |_, own: RowPredictive<'_>| result = read.take().map(|read| read(own));
        self.with_mixtures(shapes, |all| all.each(Rows::all(1), &mut visit)).ok().and(result)
    }

    fn gaussian(&self, row: usize) -> RowPredictive<'_> {
        self.fitted.mixture(self.gaussians.row(row), self.known[row])
    }

    fn with_mixtures<T>(
        &self,
        shapes: &RowShapes,
        work: impl FnOnce(&RowMixtures<'_>) -> T,
    ) -> Result<T> {
        let frame = self.data.as_ref().map(|data| self.fitted.frame(data)).transpose()?;
        let sources = frame.as_ref().map(|frame| self.fitted.sources(frame)).transpose()?;
        let (gaussian, covariates) =
            (|row| self.gaussian(row), frame.as_ref().zip(sources.as_deref()));
        Ok(work(&RowMixtures::new(&self.fitted, self.len(), &gaussian, shapes, covariates)))
    }

    fn each_mixture<T: Send>(
        &self,
        result: &(dyn Fn(usize, RowPredictive<'_>) -> T + Sync),
    ) -> Result<Vec<T>> {
        self.with_mixtures(&self.shapes, |all| all.map(result))
    }

    fn require_one_each(&self, y: &[f64]) -> Result<()> {
        let refuse = |value, expected| Error::Argument { name: "y", value, expected };
        if y.len() != self.len() {
            let expected = format!("of length {}, with one value for each row", self.len());
            return Err(refuse(format!("of length {}", y.len()), expected));
        }
        if let Some(row) = y.iter().position(|y| y.is_nan()) {
            let expected = "a number in every row".to_owned();
            return Err(refuse(format!("NaN in row {}", row + 1), expected));
        }
        Ok(())
    }

    fn moment(
        &self,
        name: &str,
        moment: &(dyn Fn(RowPredictive<'_>) -> Result<f64, HeavyTails> + Sync),
    ) -> Result<Vec<f64>> {
        let checked = |row, own: RowPredictive<'_>| match moment(own.for_moments()) {
            Ok(value) if f64::is_finite(value) => Ok(value),
            Ok(_) => Err(too_far(row)),
            Err(HeavyTails) => Err(Error::Prediction {
                row: row + 1,
                problem: format!(
                    "its {name} does not exist, since the tails of {} are too heavy at parameters \
                     that the fit finds plausible; use `quantile` instead",
                    self.fitted.likelihood.name()
                ),
                kind: ErrorKind::Other,
            }),
        };
        let failure = FirstFailure::new();
        let results = self.with_mixtures(&self.shapes.for_moments(), |all| {
            all.map(&|row, own| failure.attempt(row, || checked(row, own)))
        })?;
        results.into_iter().flatten().collect()
    }
}

impl Fitted {
    pub(super) fn mixture(&self, gaussian: RowGaussian<'_>, known: f64) -> RowPredictive<'_> {
        RowPredictive::new(&self.likelihood, &self.inference.design.units, gaussian, known)
    }
}

/// A result for each of `count` rows, in parallel.
pub(super) fn each_row<T: Send>(count: usize, result: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut results = Vec::with_capacity(count);
    Workers::Pool.reduce(
        Rows::all(count),
        CHUNK,
        Vec::new,
        |part, rows| part.extend(rows.iter().map(result)),
        |part| results.append(part),
    );
    results
}

fn all_finite(results: Vec<f64>) -> Result<Vec<f64>> {
    match results.iter().position(|result| !result.is_finite()) {
        Some(row) => Err(too_far(row)),
        None => Ok(results),
    }
}

impl fmt::Debug for Predictive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Predictive")
            .field("model", &self.fitted.declaration.text)
            .field("rows", &self.len())
            .finish_non_exhaustive()
    }
}
