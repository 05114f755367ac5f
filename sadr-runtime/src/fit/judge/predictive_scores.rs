//! The scores of given rows under their predictive distributions.

use super::{Criterion, Judged, Score};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::Fitted;
use crate::fit::predictive::{Mixture, each_row};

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
        self.predictive_score(data, Criterion::Crps, &|mixture, judged, row| {
            mixture.crps(judged.responses.y[row])
        })
    }

    fn predictive_score(
        &self,
        data: &Data,
        criterion: Criterion,
        of_row: &(dyn Fn(Mixture<'_>, &Judged<'_>, usize) -> f64 + Sync),
    ) -> Result<Score> {
        let frame = self.usable_rows(data)?;
        let judged = self.judged(&frame)?;
        let gaussians = self.gaussians(&frame, &judged.sources)?;
        let values = each_row(frame.rows(), &|row| {
            of_row(self.mixture(gaussians.row(row), judged.responses.known.at(row)), &judged, row)
        });
        judged.score(criterion, values)
    }
}

/// The log-density or log-probability of what was seen of a row.
pub(super) fn ln_predictive_likelihood(
    mixture: Mixture<'_>,
    judged: &Judged<'_>,
    row: usize,
) -> f64 {
    let responses = &judged.responses;
    let (y, [event, window]) = (responses.y[row], responses.seen(row));
    let exact = responses.support().between(y, y, responses.known.at(row)).within(window);
    let mixture = mixture.within(window);
    if event == exact { mixture.ln_density(y) } else { mixture.ln_probability(event) }
}
