//! The scores of given rows under their predictive distributions.

use super::{Criterion, Score, ScoredRows, is_truncated_at_column};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::Fitted;
use crate::fit::predictive::{GaussianRows, RowMixtures, RowPredictive};

impl Fitted {
    pub(super) fn log_score(&self, data: &Data) -> Result<Score> {
        let frame = self.usable_rows(data)?;
        self.predictive_score(&self.scored(&frame)?, Criterion::LogScore, &ln_predictive_likelihood)
    }

    pub(super) fn crps(&self, data: &Data) -> Result<Score> {
        let refuse = |value| Error::Argument {
            name: "data",
            value,
            expected:
                "observed exactly, and not truncated at a column, for the CRPS; use the log score"
                    .to_owned(),
        };
        if is_truncated_at_column(&self.declaration.response) {
            return Err(refuse("truncated at a column".to_owned()));
        }
        let frame = self.usable_rows(data)?;
        let scored = self.scored(&frame)?;
        if let Some(row) = (0..frame.rows()).find(|&row| !scored.responses.is_exact(row)) {
            return Err(refuse(format!("censored in row {}", frame.source_row(row))));
        }
        self.predictive_score(&scored, Criterion::Crps, &|mixture, scored, row| {
            mixture.crps(scored.responses.y[row])
        })
    }

    fn predictive_score(
        &self,
        scored: &ScoredRows<'_>,
        criterion: Criterion,
        of_row: &(dyn Fn(RowPredictive<'_>, &ScoredRows<'_>, usize) -> f64 + Sync),
    ) -> Result<Score> {
        let frame = scored.frame;
        let gaussians = self.gaussians(frame, &scored.sources)?;
        let gaussian = |row| self.mixture(gaussians.row(row), scored.responses.known.at(row));
        let values = self.map_mixtures(scored, &gaussian, &|row, own| of_row(own, scored, row));
        scored.score(criterion, values)
    }

    /// A result from each scored row's predictive distribution, given the one with Gaussian predictors.
    pub(super) fn map_mixtures<T: Send>(
        &self,
        ScoredRows { frame, sources, .. }: &ScoredRows<'_>,
        gaussian: GaussianRows<'_>,
        result: &(dyn Fn(usize, RowPredictive<'_>) -> T + Sync),
    ) -> Vec<T> {
        let (shapes, gaussian) = (self.shapes(frame, sources, gaussian), |row| gaussian(row));
        RowMixtures::new(self, frame.rows(), &gaussian, &shapes, Some((frame, sources))).map(result)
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
    let mixture = mixture.within(window);
    if responses.is_exact(row) { mixture.ln_density(y) } else { mixture.ln_probability(event) }
}
