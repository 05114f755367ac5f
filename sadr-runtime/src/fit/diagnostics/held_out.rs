//! Quantile residuals of rows that the fit has not seen, or as if it had not.
//!
//! A fit is drawn towards its own rows, so their residuals at the posterior mean are too small. Here
//! each row is ranked in the predictive distribution of its cavity instead.

use rand::RngExt;
use rand_distr::Open01;

use super::Residuals;
use super::cavity::Removal;
use super::rank::{CdfAndSurvival, Rank};
use super::repeats::repeated_rows;
use crate::data::Data;
use crate::design::Rows;
use crate::error::Result;
use crate::fit::Fitted;
use crate::fit::predictive::{RowPredictive, each_row};
use crate::fit::rows::gaussians::too_far;
use crate::math::stream;

/// A row that has no cavity keeps its plain residual beyond this, so that no outlier is hidden.
const OUTLYING: f64 = 3.0;

/// Residuals that are standard normal if the model is right, however few rows inform a coefficient.
#[derive(Clone, Debug)]
pub(crate) struct HeldOut {
    /// A row has as many as its weight says.
    pub residuals: Residuals,
    /// Whether the rows were fitted, and so had to be left out one by one.
    pub is_leave_one_out: bool,
    /// The rows that have none, because the others say next to nothing about them.
    pub omitted: usize,
}

impl Fitted {
    /// `plain` are the rows' residuals at the posterior mean.
    pub(crate) fn held_out_residuals(&self, data: &Data, plain: &Residuals) -> Result<HeldOut> {
        let frame = self.usable_rows(data)?;
        let (mut scored, design) = (self.scored(&frame)?, &self.inference.design);
        let is_leave_one_out = self.is_fitted_to(&scored);
        if is_leave_one_out && design.neural_term().is_some() {
            scored.sources = design.fitted_sources(&frame, 0)?;
        }
        let responses = &scored.responses;
        let posterior = self.gaussians(&frame, &scored.sources)?;
        let plain_cavities =
            || self.cavities(&posterior, responses, Rows::all(frame.rows()), Removal::Whole);
        let cavities = match is_leave_one_out {
            true => Some(self.cavities_at_centre(data, &scored)?.unwrap_or_else(plain_cavities)),
            false => None,
        };
        let rank = |row: usize, mixture: RowPredictive<'_>| {
            let [event, window] = responses.seen(row);
            let mixture = mixture.within(window);
            Some(Rank::new(event, |y| CdfAndSurvival::of_mixture(&mixture, y)))
        };
        let ranks = match &cavities {
            Some(cavities) => each_row(frame.rows(), &|row| {
                rank(row, self.mixture(cavities[row].as_ref()?.gaussian(), responses.known.at(row)))
            }),
            None => {
                let gaussian = |row| self.mixture(posterior.row(row), responses.known.at(row));
                self.map_mixtures(&scored, &gaussian, &rank)
            }
        };

        let mut rng = stream(0, [0, 0, 3]);
        let mut residual = |row: usize| match ranks[row] {
            Some(rank) => Some(rank.normal_score(rng.sample(Open01))),
            None => Some(plain.values[row]).filter(|residual| residual.abs() > OUTLYING),
        };
        let omitted = (0..frame.rows())
            .filter(|&row| ranks[row].is_none() && plain.values[row].abs() <= OUTLYING)
            .count();
        let each = repeated_rows(&frame).into_iter();
        let (rows, values): (Vec<_>, Vec<_>) =
            each.filter_map(|row| Some((plain.rows[row], residual(row)?))).unzip();
        if let Some(at) = values.iter().position(|value| value.is_nan()) {
            return Err(too_far(rows[at]));
        }
        Ok(HeldOut { residuals: Residuals { rows, values }, is_leave_one_out, omitted })
    }
}
