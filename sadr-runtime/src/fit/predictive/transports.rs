//! The rows whose predictive distributions need more than Gaussian predictors, and their transports.

use super::each_row;
use super::mixture::RowPredictive;
use crate::data::Frame;
use crate::design::Source;
use crate::fit::Fitted;
use crate::math::{Departure, Transport, fade_in};

/// An axis that moves the distribution by less than this share of its width stays Gaussian. That
/// spares most rows the search for a departure.
pub const LEAST_SPREAD: f64 = 0.3;
/// So does one whose transport would move a normal score of 3 by less than this, which is 6 % of
/// that tail. The few values of τ do not place the tail any better.
const LEAST_EFFECT: f64 = 0.02;

/// Each row's distribution with Gaussian predictors.
pub type GaussianRows<'a> = &'a (dyn Fn(usize) -> RowPredictive<'a> + Sync);

/// The transports of some rows' axes.
#[derive(Clone, Debug, Default)]
pub struct RowTransports {
    /// In ascending order, the rows that are not Gaussian.
    rows: Vec<(usize, Box<[Transport]>)>,
}

impl RowTransports {
    /// From the `departures` of some `rows` on each of their `axes`. `share` says how much of one to keep,
    /// by its row and axis.
    pub fn new(
        rows: &[usize],
        departures: &[Departure],
        axes: usize,
        share: &dyn Fn(usize, usize, Departure) -> f64,
    ) -> Self {
        let of_row = |(&row, departures): (&usize, &[Departure])| {
            let of_axis = |(axis, &own): (usize, &Departure)| {
                Transport::new(own.scaled(share(row, axis, own)))
            };
            let transports = Box::from_iter(departures.iter().enumerate().map(of_axis));
            (!transports.iter().all(Transport::is_identity)).then_some((row, transports))
        };
        Self { rows: rows.iter().zip(departures.chunks(axes)).filter_map(of_row).collect() }
    }

    /// Empty if the row's predictors are Gaussian.
    pub fn row(&self, row: usize) -> &[Transport] {
        let place = self.rows.binary_search_by_key(&row, |own| own.0);
        place.map_or(&[], |at| &self.rows[at].1)
    }
}

impl Fitted {
    pub(super) fn transports(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        gaussian: GaussianRows<'_>,
    ) -> RowTransports {
        let axes = self.likelihood.parameters();
        let is_wide = each_row(frame.rows(), &|row| {
            let own = gaussian(row);
            (0..axes).any(|axis| own.spread(axis) > LEAST_SPREAD)
        });
        let wide = Vec::from_iter((0..frame.rows()).filter(|&row| is_wide[row]));
        let departures = self.departures(frame, sources, &wide, &|row| gaussian(row).coordinates());
        RowTransports::new(&wide, &departures, axes, &|row, axis, own| {
            share(own, gaussian(row).spread(axis))
        })
    }
}

/// How much of a departure to keep. It fades in beyond the two limits, so that predictions stay
/// continuous in the covariates.
pub fn share(departure: Departure, spread: f64) -> f64 {
    // The axis's part in the predictive's sd, and the Cornish-Fisher expansion at a score of 3.
    let part = spread.recip().hypot(1.0).recip();
    let effect = 3.0 * departure.narrowing * part.powi(2)
        + 8.0 * departure.skew.abs() * part.powi(3)
        + 18.0 * departure.tail_weight * part.powi(4);
    fade_in(spread / LEAST_SPREAD) * fade_in(effect / LEAST_EFFECT)
}
