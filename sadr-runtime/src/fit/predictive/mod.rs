//! The posterior predictive distribution of new rows.

mod adaptive;
mod average;
mod mixture;
mod moments;
mod peak;
mod quantile;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use nalgebra::DMatrix;
use rand::SeedableRng;
use rand::rngs::StdRng;

use self::mixture::Mixture;
use self::moments::HeavyTails;
use super::Fitted;
use super::derived::require_probability;
use super::gaussians::{RowGaussians, too_far};
use crate::data::Data;
use crate::design::{Rows, Workers};
use crate::math::CHUNK;
use crate::{Error, Result};

/// The posterior predictive distribution of each of some rows, from [`Fit::predict`].
///
/// Each is the family's distribution mixed over the Gaussian posterior of the row's predictors, so
/// it holds both the noise of the response and the uncertainty of the fit. Results come in the
/// order of the rows, and are all finite but for the log-density of an impossible response.
///
/// The mixing is by quadrature, in parallel on rayon's current pool. Probabilities are right to
/// about 10⁻⁶ for a family with one or two parameters, 10⁻⁴ with three or four, and 10⁻³ with more.
/// A quantile much further into a tail than that is only a guide.
///
/// [`Fit::predict`]: crate::Fit::predict
#[derive(Clone)]
pub struct Predictive {
    fitted: Arc<Fitted>,
    gaussians: RowGaussians,
    /// Each row's known value.
    known: Vec<f64>,
}

impl Predictive {
    pub(crate) fn new(fitted: Arc<Fitted>, data: &Data) -> Result<Self> {
        let frame = fitted.frame(data)?;
        let gaussians = fitted.gaussians(&frame, &fitted.sources(&frame)?)?;
        let known = fitted.declaration.response.known(&frame)?;
        let known = (0..frame.rows()).map(|row| known.at(row)).collect();
        Ok(Self { fitted, gaussians, known })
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
    /// A family with heavy tails has no mean at some parameters, and a Gaussian posterior reaches
    /// those however unlikely they are. If they lie beyond 3.5 sds, they are kept out by holding
    /// the predictors other than the first within 3 sds.
    ///
    /// # Errors
    ///
    /// [`Error::Prediction`] if they lie nearer, or a result is too large to represent.
    pub fn mean(&self) -> Result<Vec<f64>> {
        self.moment("mean", &|row| self.mixture(row).mean())
    }

    /// Each row's standard deviation. Heavy tails are treated as for [`Self::mean`].
    ///
    /// # Errors
    ///
    /// As [`Self::mean`].
    pub fn sd(&self) -> Result<Vec<f64>> {
        self.moment("standard deviation", &|row| self.mixture(row).variance().map(f64::sqrt))
    }

    /// Each row's smallest response y with `cdf(y) >= p`: a whole number, if the family is discrete.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 < `p` < 1, and [`Error::Prediction`] if a result is too large
    /// to represent.
    pub fn quantile(&self, p: f64) -> Result<Vec<f64>> {
        require_probability(p)?;
        self.each_row(moment).into_iter().enumerate().map(checked).collect()
    }

    fn each_row<T: Send>(&self, result: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        let mut results = Vec::with_capacity(self.len());
        Workers::Pool.reduce(
            Rows::all(self.len()),
            CHUNK,
            Vec::new,
            |part, rows| part.extend(rows.iter().map(result)),
            |part| results.append(part),
        );
        results
    }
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
