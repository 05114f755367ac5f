//! Quantile residuals of rows that the fit has not seen, or as if it had not.
//!
//! A fit is drawn towards its own rows, so their residuals at the posterior mean are too small. Here
//! each row is ranked in the predictive distribution of its cavity instead.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::Open01;

use super::cavity::{Cavity, Divisor};
use super::rank::{Rank, Tails, ends};
use super::repeats::repeated_rows;
use super::{Judged, Residuals, is_truncated_at_column};
use crate::data::Data;
use crate::error::Result;
use crate::family::{Given, ResponseSpec, Responses};
use crate::fit::gaussians::RowGaussians;
use crate::fit::{Fitted, Predictive};
use crate::math::stream;

/// A row that has no cavity keeps its plain residual beyond this, so that no outlier is hidden.
const OUTLYING: f64 = 3.0;
/// Above this, a CDF no longer gives the digits of the upper tail.
const HIGHEST_CDF: f64 = 0.99;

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

/// A row whose predictive distribution is proper.
struct Predicted {
    cavity: Cavity,
    known: f64,
    ends: [f64; 4],
}

impl Fitted {
    /// `plain` are the rows' residuals at the posterior mean.
    pub(crate) fn held_out_residuals(
        self: &Arc<Self>,
        data: &Data,
        plain: &Residuals,
    ) -> Result<HeldOut> {
        let frame = self.usable_rows(data)?;
        let judged = self.judged(&frame)?;
        let is_leave_one_out = self.is_fitted_to(&judged);
        let (mut places, mut predicted) = (vec![None; frame.rows()], Vec::new());
        for (row, cavity) in
            self.held_out_gaussians(&judged, is_leave_one_out)?.into_iter().enumerate()
        {
            let Some(cavity) = cavity else { continue };
            let (known, ends) = (judged.responses.known.at(row), ends(judged.responses.seen(row)));
            places[row] = Some(predicted.len());
            predicted.push(Predicted { cavity, known, ends });
        }
        let ranks = self.ranks(&predicted)?;

        let mut rng = stream(0, [0, 0, 3]);
        let mut residual = |row: usize| match places[row] {
            Some(place) => Some(ranks[place].normal_score(rng.sample(Open01))),
            None => Some(plain.values[row]).filter(|residual| residual.abs() > OUTLYING),
        };
        let omitted = (0..frame.rows())
            .filter(|&row| places[row].is_none() && plain.values[row].abs() <= OUTLYING)
            .count();
        let each = repeated_rows(&frame).into_iter();
        let (rows, values) = each.filter_map(|row| Some((plain.rows[row], residual(row)?))).unzip();
        Ok(HeldOut { residuals: Residuals { rows, values }, is_leave_one_out, omitted })
    }

    /// The Gaussians over which to average each row's probabilities.
    fn held_out_gaussians(
        &self,
        judged: &Judged<'_>,
        is_fitted: bool,
    ) -> Result<Vec<Option<Cavity>>> {
        let (spec, responses) = (self.declaration.response, &judged.responses);
        let posterior = self.gaussians(judged.frame, &judged.sources)?;
        // A row of weight 2 is two rows, of which one is left out.
        let own_power = |row: usize| match responses.weights {
            _ if !is_fitted => 0.0,
            Some(weights) => weights[row].min(1.0),
            None => 1.0,
        };
        let own = Divisor { responses, power: &own_power };
        if !is_truncated_at_column(&spec) {
            return Ok(self.cavities(&posterior, &[own][..usize::from(is_fitted)]));
        }
        // A rank within a window of probability P is E[F / P], but a `Predictive` gives E[F] / E[P].
        // The two agree once the Gaussian is divided by P, the ratio of these two likelihoods.
        let fixed = |bound: Option<Given>| bound.filter(|bound| matches!(bound, Given::Fixed(_)));
        let (truncated_below, truncated_above) =
            (fixed(spec.truncated_below), fixed(spec.truncated_above));
        let without_window = ResponseSpec { truncated_below, truncated_above, ..spec };
        let whole = Responses::read(&without_window, self.likelihood.kernel(), judged.frame)?;
        let divisors = [
            Divisor { responses: &whole, power: &|_| 1.0 },
            Divisor { responses, power: &|row| own_power(row) - 1.0 },
        ];
        Ok(self.cavities(&posterior, &divisors))
    }

    fn ranks(self: &Arc<Self>, rows: &[Predicted]) -> Result<Vec<Rank>> {
        let at_infinity = |end: f64| Tails::of_cdf(f64::from(end > 0.0));
        let mut tails = Vec::from_iter(rows.iter().map(|row| row.ends.map(at_infinity)));
        for end in 0..4 {
            // An exact response of a continuous family is both ends of its event.
            let is_repeat = |row: &Predicted| end > 0 && row.ends[end] == row.ends[end - 1];
            let mut wanted = Vec::from_iter(
                (0..rows.len())
                    .filter(|&at| rows[at].ends[end].is_finite() && !is_repeat(&rows[at])),
            );
            let predict = |wanted: &[usize]| {
                let picked = Vec::from_iter(wanted.iter().map(|&at| &rows[at]));
                (
                    self.predictive_of(&picked),
                    Vec::from_iter(picked.iter().map(|row| row.ends[end])),
                )
            };
            let (predictive, y) = predict(&wanted);
            for (&at, cdf) in wanted.iter().zip(predictive.cdf(&y)?) {
                tails[at][end] = Tails::of_cdf(cdf);
            }
            wanted.retain(|&at| tails[at][end].cdf > HIGHEST_CDF);
            let (predictive, y) = predict(&wanted);
            for (&at, survival) in wanted.iter().zip(predictive.survival(&y)?) {
                tails[at][end].survival = survival;
            }
            for (tails, _) in tails.iter_mut().zip(rows).filter(|(_, row)| is_repeat(row)) {
                tails[end] = tails[end - 1];
            }
        }
        Ok(tails.into_iter().map(Rank::new).collect())
    }

    fn predictive_of(self: &Arc<Self>, rows: &[&Predicted]) -> Predictive {
        let each = rows.iter().map(|row| (&row.cavity.mean[..], &row.cavity.covariance[..]));
        let gaussians = RowGaussians::of_rows(self.likelihood.parameters(), each);
        Predictive::of_gaussians(
            Arc::clone(self),
            gaussians,
            rows.iter().map(|row| row.known).collect(),
        )
    }
}
