//! The posterior predictive distribution of a single row.

use std::fmt;
use std::sync::Arc;

use rand::Rng;

use super::RowTables;
use super::entries::{Entries, Entry};
use crate::data::Data;
use crate::error::Result;
use crate::family::MAX_PARAMETERS;
use crate::fit::derived::require_probability;
use crate::fit::predictive::{LEAST_SPREAD, RowPredictive, share};
use crate::fit::rows::gaussians::{RowGaussian, too_far};
use crate::fit::{Fitted, Predictive};
use crate::math::{Departure, Transport, pair_count, row_quantiles};
use crate::posterior::Joint;
use crate::term::Fields;

/// The posterior predictive distribution of one row, from [`Fit::predictive_row`](crate::Fit::predictive_row).
///
/// It is a row of a [`Predictive`], with the methods of a [`Distribution`](crate::Distribution). A NaN argument gives NaN.
#[derive(Clone)]
pub struct PredictiveRow<'a> {
    fitted: &'a Fitted,
    known: f64,
    mean: [f64; MAX_PARAMETERS],
    covariance: [f64; pair_count(MAX_PARAMETERS)],
    /// `None` if the predictors are Gaussian.
    transports: Option<[Transport; MAX_PARAMETERS]>,
    /// In place of all that, for a row that the tables cannot serve.
    general: Option<Box<Predictive>>,
}

impl<'a> PredictiveRow<'a> {
    pub(in crate::fit) fn new(fitted: &'a Arc<Fitted>, fields: Fields<'_, '_>) -> Result<Self> {
        let ((mean, known), covariance) = (fitted.row_means(fields)?, [0.0; _]);
        let mut row = Self { fitted, known, mean, covariance, transports: None, general: None };
        let (tables, entries) = (fitted.row_tables(), &mut Entries::new());
        let is_served = entries.fill(fitted, fields)?
            && tables.add_covariance(entries.all(), &mut row.covariance)
            && row.find_transports(tables, entries.all());
        if !is_served {
            let columns = fitted.declaration.covariates.iter().enumerate();
            let table =
                columns.fold(Data::new(), |table, (at, own)| table.with(own.0, [fields(at)]));
            let table = if table.rows() == 0 { Data::blank(1) } else { table };
            row.general = Some(Box::new(Predictive::new(Arc::clone(fitted), &table)?));
        }
        let used = &row.covariance[..pair_count(fitted.likelihood.parameters())];
        if used.iter().all(|own| own.is_finite()) { Ok(row) } else { Err(too_far(0)) }
    }

    /// The probability of a response of at most `y`.
    pub fn cdf(&self, y: f64) -> f64 {
        self.at(y, |own| own.cdf(y))
    }

    /// The probability of a response above `y`. Unlike `1 - cdf(y)`, it keeps its leading digits when it is tiny.
    pub fn survival(&self, y: f64) -> f64 {
        self.at(y, |own| own.survival(y))
    }

    /// The logarithm of the density at `y`, or of its probability if it has one of its own, as a count or a class does.
    pub fn ln_density(&self, y: f64) -> f64 {
        self.at(y, |own| own.ln_density(y))
    }

    /// The smallest y with `cdf(y) >= p`.
    ///
    /// # Errors
    ///
    /// As [`Predictive::quantile`].
    pub fn quantile(&self, p: f64) -> Result<f64> {
        require_probability(p)?;
        let found = self.read(false, |own| own.quantile(p).unwrap_or(f64::NAN));
        if found.is_finite() { Ok(found) } else { Err(too_far(0)) }
    }

    /// The expected response. It is NaN or infinite where [`Predictive::mean`] refuses, since the tails are too heavy for one.
    pub fn mean(&self) -> f64 {
        self.read(true, |own| own.for_moments().mean().unwrap_or(f64::NAN))
    }

    /// The standard deviation. Heavy tails are treated as for [`Self::mean`].
    pub fn sd(&self) -> f64 {
        self.read(true, |own| own.for_moments().variance().map_or(f64::NAN, f64::sqrt))
    }

    /// Draws one response.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        self.read(false, |own| own.sample(rng))
    }

    fn at(&self, y: f64, result: impl FnOnce(RowPredictive<'_>) -> f64) -> f64 {
        if y.is_nan() { y } else { self.read(false, result) }
    }

    #[inline]
    fn read(&self, for_moments: bool, result: impl FnOnce(RowPredictive<'_>) -> f64) -> f64 {
        match (&self.general, &self.transports) {
            (Some(general), _) => general.with_first(for_moments, result).unwrap_or(f64::NAN),
            (_, Some(all)) => {
                result(self.gaussian().transported(&all[..self.fitted.likelihood.parameters()]))
            }
            _ => result(self.gaussian()),
        }
    }

    #[inline]
    fn gaussian(&self) -> RowPredictive<'a> {
        let mean = &self.mean[..self.fitted.likelihood.parameters()];
        self.fitted.mixture(RowGaussian { mean, covariance: &self.covariance }, self.known)
    }

    /// As [`Fitted::transports`] does for a table. False if that takes a sampler's draws.
    fn find_transports(&mut self, tables: &RowTables, entries: &[Entry]) -> bool {
        let (fitted, gaussian) = (self.fitted, self.gaussian());
        for axis in 0..gaussian.dimension() {
            let spread = gaussian.spread(axis);
            if spread <= LEAST_SPREAD {
                continue;
            } else if let Joint::Sample(_) = fitted.inference.joint {
                return false;
            }
            let weights =
                gaussian.combination(&std::array::from_fn::<_, MAX_PARAMETERS, _>(|at| {
                    f64::from(at == axis)
                }));
            let Some(mixture) = tables.mixture(entries, &weights) else { continue };
            let skew = Transport::skewed(tables.skewness(entries, &weights));
            let departure = fitted.departure(
                axis,
                row_quantiles(&mixture, Departure::SCORES).map(|own| skew.at(own)),
            );
            let transport = Transport::new(departure.scaled(share(departure, spread)));
            if !transport.is_identity() {
                self.transports.get_or_insert([Transport::IDENTITY; _])[axis] = transport;
            }
        }
        true
    }
}

impl fmt::Debug for PredictiveRow<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PredictiveRow")
            .field("centre", &self.gaussian().centre())
            .finish_non_exhaustive()
    }
}
