//! A score for each row, and their total.

use std::fmt;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::family::Responses;
use crate::fit::summary::number;
use crate::math::Spread;

/// What a [`Score`] measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// The log predictive density of given rows.
    LogScore,
    /// The continuous ranked probability score. Alone among these, it is better when lower.
    Crps,
    /// The log predictive density of new rows, estimated by WAIC.
    Waic,
    /// The same, by PSIS-LOO.
    Loo,
    /// The same, by cross-validation.
    CrossValidation,
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LogScore => "log score",
            Self::Crps => "CRPS",
            Self::Waic => "WAIC log score",
            Self::Loo => "leave-one-out log score",
            Self::CrossValidation => "cross-validated log score",
        })
    }
}

/// How well a fit predicts each of some rows. Print it, or put it in a [`Comparison`](super::Comparison).
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// let loo = fit.loo(&data)?;
/// println!("{} ± {}", loo.total(), loo.standard_error());
/// assert_eq!(loo.values().len(), data.rows());
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone)]
pub struct Score {
    pub(super) criterion: Criterion,
    pub(super) rows: Vec<usize>,
    pub(super) values: Vec<f64>,
    pub(super) weights: Option<Vec<f64>>,
    pub(super) effective_parameters: Option<f64>,
    pub(super) pareto_k: Option<Vec<f64>>,
    /// The rows at which the estimate is in doubt.
    pub(super) doubtful: usize,
    /// Tells these rows' responses from others.
    pub(super) fingerprint: u32,
    pub(super) is_discrete: bool,
}

impl Score {
    pub(super) fn new(
        criterion: Criterion,
        rows: Vec<usize>,
        values: Vec<f64>,
        responses: &Responses<'_>,
    ) -> Self {
        let mut fingerprint = crc32fast::Hasher::new();
        let numbers = responses.y.iter().chain(responses.weights.into_iter().flatten());
        numbers.for_each(|number| fingerprint.update(&number.to_le_bytes()));
        Self {
            criterion,
            rows,
            values,
            weights: responses.weights.map(<[f64]>::to_vec),
            effective_parameters: None,
            pareto_k: None,
            doubtful: 0,
            fingerprint: fingerprint.finalize(),
            is_discrete: responses.support().is_discrete(),
        }
    }

    /// What it measures.
    pub fn criterion(&self) -> Criterion {
        self.criterion
    }

    /// The rows that were scored, by their places in the data from 0.
    pub fn row_indices(&self) -> &[usize] {
        &self.rows
    }

    /// The score of each of [`Self::row_indices`], before its weight.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The sum over the rows, each times its weight.
    pub fn total(&self) -> f64 {
        self.sum(&self.values).0
    }

    /// The standard error of [`Self::total`], as the rows are a sample.
    pub fn standard_error(&self) -> f64 {
        self.sum(&self.values).1
    }

    /// The weighted mean over the rows.
    pub fn mean(&self) -> f64 {
        Spread::of(&self.values, self.weights.as_deref()).mean
    }

    /// For WAIC and LOO, how much better the fit scores on its own rows than it would on new ones.
    pub fn effective_parameters(&self) -> Option<f64> {
        self.effective_parameters
    }

    /// For LOO, each row's Pareto k. Above about 0.7, the row has too much influence on the fit for
    /// its value to be trusted.
    pub fn pareto_k(&self) -> Option<&[f64]> {
        self.pareto_k.as_deref()
    }

    /// The number of rows whose Pareto k is too high with no sound way around that or, for WAIC, whose log-likelihood has a
    /// posterior variance above 0.4. If there are many, cross-validate instead.
    pub fn doubtful_rows(&self) -> usize {
        self.doubtful
    }

    /// The weighted total of a number for each row, and its standard error.
    pub(super) fn sum(&self, values: &[f64]) -> (f64, f64) {
        let spread = Spread::of(values, self.weights.as_deref());
        (spread.mean * spread.total_weight, (spread.variance * spread.total_weight).sqrt())
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (total, error) = self.sum(&self.values);
        let [total, error] = [total, error].map(|value| number::to_within(value, error));
        write!(
            f,
            "{}: {total} ± {error} over {} rows",
            self.criterion,
            number::count(self.rows.len())
        )?;
        if let Some(count) = self.effective_parameters {
            write!(f, ", with {} effective parameters", number::fixed(count, 1))?;
        }
        match self.doubtful {
            0 => Ok(()),
            rows => write!(
                f,
                "; unreliable at {} of them, so cross-validate if that matters",
                number::count(rows)
            ),
        }
    }
}

/// With its totals, and not each row's value.
impl Serialize for Score {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Score", 7)?;
        fields.serialize_field("criterion", &self.criterion)?;
        fields.serialize_field("total", &self.total())?;
        fields.serialize_field("standard_error", &self.standard_error())?;
        fields.serialize_field("mean", &self.mean())?;
        fields.serialize_field("rows", &self.rows.len())?;
        fields.serialize_field("effective_parameters", &self.effective_parameters)?;
        fields.serialize_field("doubtful_rows", &self.doubtful)?;
        fields.end()
    }
}

impl fmt::Debug for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
