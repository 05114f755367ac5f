//! The scores of given rows under their predictive distributions.

use super::{Criterion, Score, ScoredRows};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::Fitted;
use crate::fit::predictive::{RowPredictive, each_row};

impl Fitted {
    pub(super) fn log_score(&self, data: &Data) -> Result<Score> {
        self.predictive_score(data, Criterion::LogScore, &ln_predictive_likelihood)
    }

    pub(super) fn crps(&self, data: &Data) -> Result<Score> {
        if !self.declaration.response.is_seen_as_predicted() {
            let expected =
                "observed exactly, and not truncated at a column, for the CRPS; use the log score"
                    .to_owned();
            return Err(Error::Argument {
                name: "data",
                value: "censored or truncated".to_owned(),
                expected,
            });
        }
        self.predictive_score(data, Criterion::Crps, &|mixture, scored, row| {
            mixture.crps(scored.responses.y[row])
        })
    }

    fn predictive_score(
        &self,
        data: &Data,
        criterion: Criterion,
        of_row: &(dyn Fn(RowPredictive<'_>, &ScoredRows<'_>, usize) -> f64 + Sync),
    ) -> Result<Score> {
        let frame = self.usable_rows(data)?;
        let scored = self.scored(&frame)?;
        let gaussians = self.gaussians(&frame, &scored.sources)?;
        let gaussian = |row| self.mixture(gaussians.row(row), scored.responses.known.at(row));
        let transports = self.transports(&frame, &scored.sources, &gaussian);
        let values = each_row(frame.rows(), &|row| {
            of_row(gaussian(row).transported(transports.row(row)), &scored, row)
        });
        scored.score(criterion, values)
    }
}

/// The log-density or log-probability of what was seen of a row.
pub(super) fn ln_predictive_likelihood(
    mixture: RowPredictive<'_>,
    scored: &ScoredRows<'_>,
    row: usize,
) -> f64 {
    let responses = &scored.responses;
    let (y, [event, window]) = (responses.y[row], responses.seen(row));
    let exact = responses.support().between(y, y, responses.known.at(row)).within(window);
    let mixture = mixture.within(window);
    if event == exact { mixture.ln_density(y) } else { mixture.ln_probability(event) }
}
