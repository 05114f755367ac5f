//! Looks for serial correlation in the residuals: along whatever may be time, and in the rows' order.
//!
//! A correlation at lag 1 is not enough. Independent rows have one too if they are sorted by
//! something that the model follows imperfectly. That leaves a slow trend, which makes rows some way
//! apart as alike as neighbours. So neighbours must also be more alike than those rows are.

use super::{Residuals, ScoredRows};
use crate::data::{Data, Frame, Role};
use crate::error::Result;
use crate::fit::Fitted;
use crate::math::{Spread, sum_pairs};
use crate::sorting::sort_by_key;
use crate::term::MarginSpec;

/// At this correlation, the sd of a long mean is 22 % larger than independent rows would give.
const LEAST_CORRELATION: f64 = 0.2;
/// Independent rows pass this many standard errors once in 4,000 tries.
const STANDARD_ERRORS: f64 = 3.5;
const FEWEST_ROWS: usize = 20;
/// Residuals are cut off here, so that no pair of outliers makes a correlation.
const LARGEST_RESIDUAL: f64 = 4.0;

/// A serial correlation of the residuals that is too large to ignore.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Correlation {
    /// The column that orders the rows, unless they are in their own order.
    pub along: Option<&'static str>,
    /// The column whose levels each have a series of their own.
    pub within: Option<&'static str>,
    pub at_lag_one: f64,
}

impl Fitted {
    /// The largest correlation among the `residuals` of `data`, if those are the fitted rows. At other
    /// rows, the fit's own error would make one.
    pub(crate) fn correlation(
        &self,
        data: &Data,
        residuals: &Residuals,
    ) -> Result<Option<Correlation>> {
        let frame = self.usable_rows(data)?;
        let scored = self.scored(&frame)?;
        if frame.rows() < FEWEST_ROWS || !self.is_fitted_to(&scored) {
            return Ok(None);
        }
        let mut largest: Option<Correlation> = None;
        let mut consider = |order: &[usize], along, within| {
            let series = Vec::from_iter(order.iter().map(|&row| residuals.values[row]));
            let found = serial_correlation(series);
            if let Some(at_lag_one) =
                found.filter(|&own| largest.is_none_or(|so_far| own > so_far.at_lag_one))
            {
                largest = Some(Correlation { along, within, at_lag_one });
            }
        };
        let covariates = self.declaration.covariates.iter();
        let groupings =
            covariates.clone().filter(|own| own.1 == Role::Level).map(|own| Some(own.0));
        for &(column, _) in covariates.filter(|own| self.has_spline_of(own.0)) {
            let x = frame.numbers(column);
            let mut order = Vec::from_iter(0..frame.rows());
            order.sort_unstable_by(|&a, &b| x[a].total_cmp(&x[b]));
            for within in [None].into_iter().chain(groupings.clone()) {
                let mut order = order.clone();
                if let Some(codes) = within.map(|grouping| frame.levels(grouping).codes()) {
                    sort_by_key(&mut order, |&row| codes[row]);
                }
                if can_be_time(order.iter().map(|&row| x[row])) {
                    consider(&order, Some(column), within);
                }
            }
        }
        if !self.is_sorted_by_response(&scored) {
            consider(&Vec::from_iter(0..frame.rows()), None, None);
        }
        Ok(largest)
    }

    fn has_spline_of(&self, column: &str) -> bool {
        let terms = self.declaration.predictors.iter().flat_map(|predictor| predictor.terms);
        let mut margins = terms.flat_map(|term| term.margins);
        margins.any(
            |margin| matches!(margin, MarginSpec::Spline(own) if own.variable.column == column),
        )
    }

    /// As a whole, or within the runs of some covariate. Neighbours are then alike by construction.
    fn is_sorted_by_response(&self, scored: &ScoredRows<'_>) -> bool {
        let (y, steps) = (&scored.responses.y, 1..scored.frame.rows());
        let rise = |row: usize| y[row] - y[row - 1];
        let within_runs = |&(column, role): &(&str, Role)| {
            let inside = steps_within_runs(scored.frame, column, role);
            2 * inside.len() > steps.len() && is_one_way(inside.into_iter().map(rise))
        };
        is_one_way(steps.clone().map(rise)) || self.declaration.covariates.iter().any(within_runs)
    }
}

/// The rows that have the same value of a covariate as the row before.
fn steps_within_runs(frame: &Frame<'_>, column: &str, role: Role) -> Vec<usize> {
    fn repeats<T: PartialEq>(values: &[T]) -> Vec<usize> {
        (1..values.len()).filter(|&row| values[row] == values[row - 1]).collect()
    }
    match role {
        Role::Number => repeats(frame.numbers(column)),
        Role::Level => repeats(frame.levels(column).codes()),
    }
}

/// Whether over three quarters of the changes go the same way.
fn is_one_way(changes: impl Iterator<Item = f64>) -> bool {
    let count = |(up, down), change: f64| {
        (up + usize::from(change > 0.0), down + usize::from(change < 0.0))
    };
    let (up, down): (usize, usize) = changes.fold((0, 0), count);
    3 * up.min(down) < up.max(down)
}

/// Whether values in order step like a clock: they seldom repeat, and most steps are of one length.
fn can_be_time(values: impl Iterator<Item = f64> + Clone) -> bool {
    /// Months differ in length by a tenth.
    const TOLERANCE: f64 = 0.15;
    let mut steps = Vec::from_iter(values.clone().zip(values.skip(1)).map(|(from, to)| to - from));
    let count = steps.len();
    let usual = *steps.select_nth_unstable_by(count / 2, f64::total_cmp).1;
    let ties = steps.iter().filter(|&&step| step == 0.0).count();
    let regular = steps.iter().filter(|&&step| (step - usual).abs() < TOLERANCE * usual).count();
    10 * ties <= count && 2 * regular > count
}

/// The correlation at lag 1, if it is large, clear of chance, and not that of a slow trend.
fn serial_correlation(mut series: Vec<f64>) -> Option<f64> {
    series.iter_mut().for_each(|own| *own = own.clamp(-LARGEST_RESIDUAL, LARGEST_RESIDUAL));
    let (Spread { mean, variance, .. }, count) = (Spread::of(&series, None), series.len());
    series.iter_mut().for_each(|own| *own -= mean);
    let at_lag = |lag: usize, term: fn(f64, f64) -> f64| {
        sum_pairs(&series[lag..], &series, term) / (count - lag) as f64
    };
    // Several lags, in case one is the period of a cycle.
    let furthest = (count / 100).clamp(8, 128);
    let apart = |term| {
        [2, 3, 4].map(|quarters| at_lag(furthest * quarters / 4, term)).iter().sum::<f64>() / 3.0
    };
    let semivariance = |a: f64, b: f64| 0.5 * (a - b).powi(2);
    let (near, far) = (at_lag(1, semivariance), apart(semivariance));
    // Taken from the products, so that it holds where the residuals' spread varies.
    let standard_error = (4.0 / 3.0 * apart(|a, b| (a * b).powi(2)) / count as f64).sqrt();
    let at_lag_one = at_lag(1, |a, b| a * b) / variance;
    let is_large = at_lag_one > LEAST_CORRELATION && far - near > LEAST_CORRELATION * far;
    (is_large && far - near > STANDARD_ERRORS * standard_error).then_some(at_lag_one.min(1.0))
}
