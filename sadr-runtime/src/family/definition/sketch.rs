//! The responses as a family sees them when it picks its starting values.

use crate::family::Kernel;
use crate::family::response::Known;
use crate::math::Spread;

/// The responses of a fit, from which [`Density::start`](crate::family::Density::start) takes rough
/// parameters. Every summary respects the rows' weights. Of very many rows, averages and quantiles
/// are those of a sample that has the least response and the greatest.
#[derive(Clone, Copy, Debug)]
pub struct Sketch<'a> {
    pub(in crate::family) kernel: &'static dyn Kernel,
    pub(in crate::family) y: &'a [f64],
    pub(in crate::family) known: &'a Known<'a>,
    pub(in crate::family) weights: Option<&'a [f64]>,
    pub(in crate::family) spread: Spread,
}

/// See `Density::RIVAL_START`.
pub type RivalStart = fn(&Sketch<'_>) -> Option<Vec<f64>>;

impl Sketch<'_> {
    /// The mean.
    pub fn mean(&self) -> f64 {
        self.spread.mean
    }

    /// The variance. It is positive, even if the responses are all equal.
    pub fn variance(&self) -> f64 {
        const LEAST_RELATIVE_VARIANCE: f64 = 1e-8;
        match self.spread {
            Spread { variance, .. } if variance > 0.0 => variance,
            Spread { mean: 0.0, .. } => 1.0,
            Spread { mean, .. } => LEAST_RELATIVE_VARIANCE * mean * mean,
        }
    }

    /// The mean of a function of the response.
    pub fn average(&self, function: impl Fn(f64) -> f64) -> f64 {
        self.average_given(|y, _| function(y))
    }

    /// The mean of a function of the response and of the row's known value.
    pub(crate) fn average_given(&self, function: impl Fn(f64, f64) -> f64) -> f64 {
        let rows = self.y.iter().enumerate();
        let terms = rows.map(|(row, &y)| self.weight(row) * function(y, self.known.at(row)));
        terms.sum::<f64>() / self.spread.total_weight
    }

    /// For each share, the smallest response that has at least that much weight at or below it.
    pub fn quantiles<const N: usize>(&self, shares: [f64; N]) -> [f64; N] {
        let mut rows: Vec<_> =
            self.y.iter().zip(0..).map(|(&y, row)| (y, self.weight(row))).collect();
        rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        shares.map(|share| {
            let mut left = share * self.spread.total_weight;
            let reaches = |&&(_, weight): &&(f64, f64)| {
                left -= weight;
                left <= 0.0
            };
            rows.iter().find(reaches).unwrap_or(&rows[rows.len() - 1]).0
        })
    }

    pub(in crate::family) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }
}
