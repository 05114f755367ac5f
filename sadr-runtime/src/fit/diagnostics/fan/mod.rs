//! Centile curves along one column that hold their share of a table's rows.
//!
//! If nothing else tells the rows apart, they are the family's quantiles. Otherwise the responses at
//! one value of the column are a mixture: over the other covariates, groups, trials and windows of
//! the rows near that value. Its quantiles are simulated, with the same random numbers at every value
//! so that the curves are smooth. The observed responses play no part, so the fan is still a check.

mod neighbours;
mod simulation;

use super::repeats::repeated_rows;
use super::{ScoredRows, is_truncated_at_column};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::Distribution;
use crate::fit::Fitted;
use crate::math::extent;

const STEPS: usize = 120;

/// Centile curves, and the rows to draw under them.
pub(crate) struct Fan {
    /// The column's value at each step.
    pub x: Vec<f64>,
    /// For each probability, its quantile at each step.
    pub curves: Vec<Vec<f64>>,
    /// Each row's value of the column and its response, as often as its weight says.
    pub rows: Vec<(f64, Seen)>,
    /// Whether the curves mix over rows that differ in more than the column.
    pub is_mixture: bool,
    /// The column of trials, if they vary. All responses are then divided by it.
    pub per: Option<&'static str>,
}

/// What is known of a response.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Seen {
    Exactly(f64),
    AtLeast(f64),
    AtMost(f64),
    Between(f64, f64),
}

impl Fitted {
    /// `column` must be a covariate that is read as numbers.
    pub(crate) fn fan(&self, data: &Data, column: &str, probabilities: &[f64]) -> Result<Fan> {
        let (frame, response) = (self.usable_rows(data)?, &self.declaration.response);
        let (scored, values) = (self.scored(&frame)?, frame.numbers(column));
        let varies =
            |trials: &&str| matches!(extent(frame.numbers(trials)), (least, most) if least < most);
        let per = response.trials().filter(varies);
        let divisor = |row: usize| per.map_or(1.0, |_| scored.responses.known.at(row));
        // A row of no trials has no proportion.
        let rows =
            Vec::from_iter(repeated_rows(&frame).into_iter().filter(|&row| divisor(row) > 0.0));
        if rows.is_empty() {
            let expected = "a table in which the rows of most weight have a trial".to_owned();
            return Err(Error::Argument {
                name: "data",
                value: "without trials".to_owned(),
                expected,
            });
        }

        let mut x = steps(extent(&Vec::from_iter(rows.iter().map(|&row| values[row]))));
        if response.trials() == Some(column) {
            x.iter_mut().for_each(|trials| *trials = trials.round());
        }
        let is_mixture = self.declaration.covariates.len() > 1
            || per.is_some()
            || is_truncated_at_column(response);
        let by_step = if is_mixture {
            let sample = simulation::FanRows {
                scored: &scored,
                rows: &rows,
                column,
                is_per_trial: per.is_some(),
            };
            self.mixture_quantiles(&sample, &x, probabilities)?
        } else {
            let quantiles =
                |law: &Distribution| probabilities.iter().map(|&p| law.quantile(p)).collect();
            let each = self.predict_each(&Data::new().with(column, &x), quantiles)?;
            each.into_iter().collect::<Result<Vec<Vec<f64>>>>()?
        };
        Ok(Fan {
            curves: (0..probabilities.len())
                .map(|at| by_step.iter().map(|own| own[at]).collect())
                .collect(),
            rows: rows.iter().map(|&row| (values[row], scored.seen(row, divisor(row)))).collect(),
            x,
            is_mixture,
            per,
        })
    }
}

/// They crowd towards both ends, where a transform can bend a curve most.
fn steps((low, high): (f64, f64)) -> Vec<f64> {
    let share =
        |step: usize| 0.5 - 0.5 * (std::f64::consts::PI * step as f64 / (STEPS - 1) as f64).cos();
    (0..STEPS).map(share).map(|share| low * (1.0 - share) + high * share).collect()
}

impl ScoredRows<'_> {
    fn seen(&self, row: usize, divisor: f64) -> Seen {
        let (support, y) = (self.responses.support(), self.responses.y[row]);
        let [event, window] = self.responses.seen(row);
        let least = event.above + f64::from(support.is_discrete());
        if event == support.between(y, y, self.responses.known.at(row)).within(window) {
            return Seen::Exactly(y / divisor);
        }
        match (event.above > window.above, event.at_most < window.at_most) {
            (true, true) => Seen::Between(least / divisor, event.at_most / divisor),
            (true, false) => Seen::AtLeast(least / divisor),
            (false, true) => Seen::AtMost(event.at_most / divisor),
            (false, false) => Seen::AtLeast(y / divisor),
        }
    }
}
