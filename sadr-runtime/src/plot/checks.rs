//! What a report makes of the residuals: which it shows, and what it says of them.

use std::sync::Arc;

use super::Plot;
use crate::data::Data;
use crate::error::Result;
use crate::fit::{Correlation, Fitted, HeldOut, Residuals};
use crate::infer::Warning;
use crate::math::Spread;

pub struct ResidualChecks {
    /// At the posterior mean, one for each row.
    plain: Residuals,
    /// Shown in their place, if they can be had.
    held_out: Option<HeldOut>,
    correlation: Option<Correlation>,
}

impl ResidualChecks {
    pub fn new(fitted: &Arc<Fitted>, data: &Data) -> Result<Self> {
        let plain = fitted.residuals(data, 0)?;
        // Short of the optimum, the rows' factors are not those of the posterior, and a pattern in
        // the residuals says nothing of the data.
        if !fitted.inference.converged {
            return Ok(Self { plain, held_out: None, correlation: None });
        }
        let is_representative = |own: &HeldOut| 2 * own.omitted < plain.values().len();
        let held_out = fitted.held_out_residuals(data, &plain).ok().filter(is_representative);
        Ok(Self { correlation: fitted.correlation(data, &plain)?, held_out, plain })
    }

    /// The places in the data of the rows that the fit would use.
    pub fn rows(&self) -> &[usize] {
        self.plain.row_indices()
    }

    pub fn plots(&self) -> [Plot; 3] {
        [Plot::qq, Plot::worm, Plot::pit].map(|plot| plot(self.shown()))
    }

    /// A paragraph, which holds no text of the user's.
    pub fn description(&self) -> String {
        let kind = match &self.held_out {
            Some(HeldOut { is_leave_one_out: true, .. }) => {
                "These are leave-one-out residuals: each row is ranked in what the others predict for it."
            }
            Some(_) => {
                "These are not the rows that were fitted, so each is ranked in its predictive distribution."
            }
            None => {
                "These residuals are at the posterior mean, since the rows could not be left out one by \
                 one. They are too small where few rows inform a coefficient."
            }
        };
        let spread = Spread::of(self.shown().values(), None);
        let (mean, sd) = ((spread.mean * 100.0).round() / 100.0 + 0.0, spread.sd());
        let omitted = match self.held_out.as_ref().map_or(0, |own| own.omitted) {
            0 => String::new(),
            rows => format!(
                " Rows that have none, since the others say next to nothing about them: {rows}."
            ),
        };
        format!(
            "{kind} The residuals have mean {mean:.2} and sd {sd:.2}, and should have 0 and 1.{omitted}"
        )
    }

    /// The `warnings` in words, and then any of correlation. Correlated rows make a basis look too
    /// small, so that warning takes in those of small bases.
    pub fn combined_with(&self, warnings: &[Warning]) -> Vec<String> {
        let Some(correlation) = self.correlation else {
            return warnings.iter().map(Warning::to_string).collect();
        };
        let (mut texts, mut small_bases) = (Vec::new(), Vec::new());
        for warning in warnings {
            match warning {
                Warning::SmallBasis { term, .. } => small_bases.push(&term[..]),
                other => texts.push(other.to_string()),
            }
        }
        texts.push(correlation_warning(correlation, &small_bases));
        texts
    }

    fn shown(&self) -> &Residuals {
        self.held_out.as_ref().map_or(&self.plain, |own| &own.residuals)
    }
}

fn correlation_warning(
    Correlation { along, within, at_lag_one }: Correlation,
    small_bases: &[&str],
) -> String {
    let order = match (along, within) {
        (Some(column), Some(grouping)) => format!("along `{column}` within each `{grouping}`"),
        (Some(column), None) => format!("along `{column}`"),
        (None, _) => "in the order of the rows".to_owned(),
    };
    let bases = match small_bases {
        [] => String::new(),
        terms => format!(
            ". The same pattern makes the basis look too small in {}; a larger `k` helps only if the \
             pattern is a smooth effect, and otherwise follows the noise",
            terms.join(" and ")
        ),
    };
    format!(
        "the residuals correlate {order}, by {at_lag_one:.2} at lag 1. The model takes the rows to be \
         independent, so its bands are too narrow and its curves may be too wiggly. Unless the rows are \
         sorted by something that the model lacks, add an `ar1` term of a column that counts their steps{bases}"
    )
}
