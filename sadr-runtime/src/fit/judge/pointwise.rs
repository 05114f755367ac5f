//! Each row's log-likelihood and predictive distribution, draw by draw.

use rand::seq::SliceRandom;

use super::criteria::{RowScore, crps};
use super::{Criterion, Judged, Score};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::{Derivatives, Observations};
use crate::fit::Fitted;
use crate::fit::draws::DrawnPredictors;
use crate::math::{CHUNK, Matrix, Spares, Strip, stream};
use crate::posterior::Sample;

/// The smoothing of importance weights needs this many.
const FEWEST_DRAWS: usize = 25;

impl Fitted {
    pub(crate) fn score(
        &self,
        data: &Data,
        sample: &Sample,
        criterion: Criterion,
    ) -> Result<Score> {
        let frame = self.usable_rows(data)?;
        let judged = self.judged(&frame)?;
        if criterion != Criterion::LogScore {
            self.require_fitted(frame.rows(), judged.responses.spread())?;
            if sample.count() < FEWEST_DRAWS {
                let expected = format!("at least {FEWEST_DRAWS} for this score");
                return Err(Error::Argument {
                    name: "draws",
                    value: sample.count().to_string(),
                    expected,
                });
            }
        }
        let each = self.ln_likelihoods(&judged, sample, |draws| RowScore::new(criterion, draws));
        let mut score = judged.score(criterion, each.iter().map(|own| own.value).collect())?;
        let optimism: Vec<f64> = each.iter().map(|own| own.optimism).collect();
        score.effective_parameters =
            (criterion != Criterion::LogScore).then(|| score.sum(&optimism).0);
        score.pareto_k =
            (criterion == Criterion::Loo).then(|| each.iter().map(|own| own.pareto_k).collect());
        score.doubtful = each.iter().filter(|own| own.is_doubtful).count();
        Ok(score)
    }

    /// A row for each draw, and a column for each usable row of `data`.
    pub(in crate::fit) fn ln_likelihood_table(
        &self,
        data: &Data,
        sample: &Sample,
    ) -> Result<Matrix> {
        let frame = self.usable_rows(data)?;
        let columns = self.ln_likelihoods(&self.judged(&frame)?, sample, <[f64]>::to_vec);
        Ok(Matrix::from_vec(sample.count(), frame.rows(), columns.concat()))
    }

    /// What `summarise` makes of each row's log-likelihood at all the draws.
    fn ln_likelihoods<T: Send>(
        &self,
        judged: &Judged<'_>,
        sample: &Sample,
        summarise: impl Fn(&[f64]) -> T + Sync,
    ) -> Vec<T> {
        let (responses, count) = (&judged.responses, self.likelihood.parameters());
        let (mut constants, mut strip) = (Vec::new(), Strip::ZERO);
        while constants.len() < responses.y.len() {
            let rows = responses.constants(constants.len(), &mut strip);
            constants.extend_from_slice(&strip[..rows]);
        }
        let buffers = Spares::default();
        let drawn = DrawnPredictors::new(
            &self.inference.design,
            (judged.frame, &judged.sources),
            sample,
            0,
        );
        drawn.map(|row, predictors| {
            let new = || (Observations::new(), vec![Strip::ZERO; count], Derivatives::new(count));
            let (observations, eta, out) = &mut *buffers.lend(new);
            let observed =
                responses.observe(CHUNK, |column, strip| strip.fill(column[row]), observations);
            let mut values = Vec::with_capacity(sample.count());
            for first in (0..sample.count()).step_by(CHUNK) {
                let len = CHUNK.min(sample.count() - first);
                for (strip, draws) in eta.iter_mut().zip(&*predictors) {
                    strip[..len].copy_from_slice(&draws[first..][..len]);
                }
                self.likelihood.scores(observed.first(len), eta, out);
                values.extend(out.value[..len].iter().map(|value| value + constants[row]));
            }
            summarise(&values)
        })
    }

    /// Each draw gives one quantile, at shares that are spread evenly and shuffled. That takes far
    /// fewer draws than sampling the response would.
    pub(crate) fn crps(&self, data: &Data) -> Result<Score> {
        const DRAWS: usize = 256;
        let frame = self.usable_rows(data)?;
        let (judged, cloud) = (self.judged(&frame)?, self.cloud()?);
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
        let mut shares = Vec::from_iter((0..DRAWS).map(|at| (at as f64 + 0.5) / DRAWS as f64));
        shares.shuffle(&mut stream(0, [0; 3]));
        let sample = cloud.thinned(DRAWS);
        let drawn =
            DrawnPredictors::new(&self.inference.design, (&frame, &judged.sources), &sample, 0);
        let values = drawn.map(|row, predictors| {
            let law = |draw| self.distribution_at(predictors, draw, judged.responses.known.at(row));
            let quantile =
                |(draw, &share): (usize, &f64)| law(draw).quantile(share).unwrap_or(f64::NAN);
            crps(
                &mut Vec::from_iter(shares.iter().enumerate().map(quantile)),
                judged.responses.y[row],
            )
        });
        judged.score(Criterion::Crps, values)
    }
}

impl Judged<'_> {
    fn score(&self, criterion: Criterion, values: Vec<f64>) -> Result<Score> {
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            return Err(Error::Prediction {
                row: self.frame.source_row(row),
                problem: format!(
                    "its {criterion} is not finite; check whether its response or a covariate is far from all that were fitted"
                ),
            });
        }
        Ok(Score::new(criterion, self.rows(), values, &self.responses))
    }
}
