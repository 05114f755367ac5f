//! The posterior predictive distribution of new rows.

mod adaptive;
mod mixture;
mod quantile;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::StdRng;

use self::mixture::Mixture;
use super::Fitted;
use super::gaussians::{RowGaussians, too_far};
use crate::data::Data;
use crate::design::{Rows, Workers};
use crate::math::CHUNK;
use crate::{Error, Result};

/// The posterior predictive distribution of each of some rows, from [`Fit::predict`].
///
/// Each is the family's distribution mixed over the Gaussian posterior of the row's predictors, so
/// it holds both the noise of the response and the uncertainty of the fit. Results come in the
/// order of the rows, and are all finite.
///
/// The mixing is by quadrature, in parallel on rayon's current pool. Probabilities are right to
/// about 10⁻⁶, so a quantile much further into a tail than that is only a guide.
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
    pub(super) fn new(fitted: Arc<Fitted>, data: &Data) -> Result<Self> {
        let frame = fitted.frame(data)?;
        let gaussians = fitted.gaussians(&frame, &fitted.inference.design.sources(&frame)?)?;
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
    /// # Errors
    ///
    /// [`Error::Prediction`] if a result is too large to represent.
    pub fn mean(&self) -> Result<Vec<f64>> {
        self.each_row(&|row| self.mixture(row).mean())
    }

    /// Each row's standard deviation.
    ///
    /// # Errors
    ///
    /// As [`Self::mean`].
    pub fn sd(&self) -> Result<Vec<f64>> {
        self.each_row(&|row| self.mixture(row).variance().sqrt())
    }

    /// Each row's smallest response y with `cdf(y) >= p`: a whole number, if the family is discrete.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 < `p` < 1, and as [`Self::mean`].
    pub fn quantile(&self, p: f64) -> Result<Vec<f64>> {
        if !(p > 0.0 && p < 1.0) {
            return Err(Error::Argument {
                name: "p",
                value: p.to_string(),
                expected: "a probability above 0 and below 1".to_owned(),
            });
        }
        self.each_row(&|row| self.mixture(row).quantile(p).unwrap_or(f64::NAN))
    }

    /// Each row's probability of a response of at most its own value in `y`.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `y` has one value for each row and none is NaN, and as
    /// [`Self::mean`].
    pub fn cdf(&self, y: &[f64]) -> Result<Vec<f64>> {
        let refuse = |value, expected| Error::Argument { name: "y", value, expected };
        if y.len() != self.len() {
            let expected = format!("of length {}, with one value for each row", self.len());
            return Err(refuse(format!("of length {}", y.len()), expected));
        }
        if let Some(row) = y.iter().position(|y| y.is_nan()) {
            let expected = "a number in every row".to_owned();
            return Err(refuse(format!("NaN in row {}", row + 1), expected));
        }
        self.each_row(&|row| self.mixture(row).cdf(y[row]))
    }

    /// One draw for each row. The same seed and rows give the same draws.
    ///
    /// Rows are drawn independently: they do not share one draw of the coefficients, so the spread
    /// of a total over rows lacks the uncertainty that they have in common.
    ///
    /// # Errors
    ///
    /// As [`Self::mean`].
    pub fn sample(&self, seed: u64) -> Result<Vec<f64>> {
        let mut rng = StdRng::seed_from_u64(seed);
        let draws = (0..self.len()).map(|row| self.mixture(row).sample(&mut rng));
        all_finite(draws.collect())
    }

    fn mixture(&self, row: usize) -> Mixture<'_> {
        let (mean, covariance) = self.gaussians.row(row);
        let units = &self.fitted.inference.design.units;
        Mixture::new(&self.fitted.likelihood, units, (mean, covariance), self.known[row])
    }

    fn each_row(&self, result: &(dyn Fn(usize) -> f64 + Sync)) -> Result<Vec<f64>> {
        let mut results = Vec::with_capacity(self.len());
        Workers::Pool.reduce(
            Rows::all(self.len()),
            CHUNK,
            Vec::new,
            |part, rows| part.extend(rows.iter().map(result)),
            |part| results.append(part),
        );
        all_finite(results)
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
