//! Each row's log-likelihood draw by draw, for WAIC and LOO.

use super::cavity::Removal;
use super::criteria::RowScore;
use super::predictive_scores::ln_predictive_likelihood;
use super::{Criterion, Score, ScoredRows};
use crate::data::Data;
use crate::design::Rows;
use crate::error::{Error, ErrorKind, Result};
use crate::family::{Derivatives, Observations};
use crate::fit::Fitted;
use crate::fit::draws::DrawnPredictors;
use crate::fit::predictive::each_row;
use crate::math::{BufferPool, CHUNK, Matrix, Strip};
use crate::posterior::{Joint, Sample};

/// The smoothing of importance weights needs this many.
const FEWEST_DRAWS: usize = 25;
/// On this many rows, LOO's own standard error is over a hundred times that of these draws.
const MANY_ROWS: usize = 10_000;
const DRAWS_FOR_MANY_ROWS: usize = 1024;
const MOST_ROWS_PER_FAILURE: usize = 10;

type Amend<'a> = &'a dyn Fn(&ScoredRows<'_>, &mut [RowScore]) -> Result<()>;

impl Fitted {
    /// By WAIC or LOO, from these draws alone.
    pub(crate) fn score(
        &self,
        data: &Data,
        sample: &Sample,
        criterion: Criterion,
    ) -> Result<Score> {
        self.amended_score(data, sample, criterion, &|_, _| Ok(()))
    }

    /// WAIC from the fit's own draws. A few of a Gaussian's can be all but impossible for a row, and
    /// then make its variance astronomical. WAIC approximates LOO, so that takes its place.
    pub(crate) fn waic(&self, data: &Data) -> Result<Score> {
        let is_sampler = matches!(self.inference.joint, Joint::Sample(_));
        self.amended_score(data, self.cloud()?, Criterion::Waic, &|_, each| {
            // WAIC's expansion in a small group's effect is poor even where its variance is small.
            let is_integrated = self.integrated_tau().is_some();
            if is_sampler || !is_integrated && !each.iter().any(|own| own.is_doubtful) {
                return Ok(());
            }
            let is_exact = is_integrated || self.factors_at_any_tau().is_some();
            for (own, &left_out) in each.iter_mut().zip(self.loo(data)?.values()) {
                if own.is_doubtful || is_integrated {
                    own.value = if is_exact { left_out } else { own.value.max(left_out) };
                    own.is_doubtful &= !is_integrated;
                }
            }
            Ok(())
        })
    }

    /// LOO from the fit's own draws. A Gaussian has heavier tails in a scale than the posterior, so
    /// where importance sampling fails it fails badly. Those rows are scored in their cavities.
    pub(crate) fn loo(&self, data: &Data) -> Result<Score> {
        let (cloud, is_sampler) = (self.cloud()?, matches!(self.inference.joint, Joint::Sample(_)));
        let is_thinned =
            !is_sampler && self.inference.rows > MANY_ROWS && cloud.count() > DRAWS_FOR_MANY_ROWS;
        let thinned = is_thinned.then(|| cloud.thinned(DRAWS_FOR_MANY_ROWS));
        self.amended_score(
            data,
            thinned.as_ref().unwrap_or(cloud),
            Criterion::Loo,
            &|scored, each| {
                let mut doubtful =
                    Vec::from_iter((0..each.len()).filter(|&row| each[row].is_doubtful));
                let integrated = self.integrated_tau();
                if doubtful.is_empty() && integrated.is_none() || is_sampler {
                    return Ok(());
                }
                // Where many rows fail, the others' weights only pass for sound.
                let is_common = doubtful.len() * MOST_ROWS_PER_FAILURE > each.len();
                let suspects = match is_common || integrated.is_some() {
                    true => Vec::from_iter(0..each.len()),
                    false => doubtful.clone(),
                };
                let values = match integrated {
                    Some(tau) => self.left_out_given_level(scored, tau)?,
                    None => self.left_out_given_tau(data, scored, &suspects)?,
                };
                for (&row, value) in suspects.iter().zip(values) {
                    if let Some(value) = value {
                        each[row] = RowScore { value, is_doubtful: false, ..each[row] };
                    }
                }
                doubtful.retain(|&row| each[row].is_doubtful);
                let posterior = self.gaussians(scored.frame, &scored.sources)?;
                let cavities = self.cavities(
                    &posterior,
                    &scored.responses,
                    Rows::Picked(&doubtful),
                    Removal::Damped,
                );
                let values = each_row(doubtful.len(), &|at| {
                    let (row, gaussian) = (doubtful[at], cavities[at].as_ref()?.gaussian());
                    let mixture = self.mixture(gaussian, scored.responses.known.at(row));
                    Some(ln_predictive_likelihood(mixture, scored, row))
                        .filter(|value| value.is_finite())
                });
                for (row, value) in doubtful.into_iter().zip(values) {
                    each[row].value = value.unwrap_or(each[row].value);
                }
                Ok(())
            },
        )
    }

    fn amended_score(
        &self,
        data: &Data,
        sample: &Sample,
        criterion: Criterion,
        amend: Amend<'_>,
    ) -> Result<Score> {
        if let Some(term) = self.inference.design.neural_term() {
            return Err(Error::Argument {
                name: "fit",
                value: format!("one with {}", term.name()),
                expected: "without networks for `loo` or `waic`, since those have learnt from every row; use \
                           `cross_validate`, or `log_score` on other rows".to_owned(),
            });
        }
        let frame = self.usable_rows(data)?;
        let scored = self.scored(&frame)?;
        self.require_fitted(frame.rows(), scored.responses.spread())?;
        if sample.count() < FEWEST_DRAWS {
            let expected = format!("at least {FEWEST_DRAWS} for this score");
            return Err(Error::Argument {
                name: "draws",
                value: sample.count().to_string(),
                expected,
            });
        }
        let mut each =
            self.ln_likelihoods(&scored, sample, |draws| RowScore::new(criterion, draws));
        amend(&scored, &mut each)?;
        let mut score = scored.score(criterion, each.iter().map(|own| own.value).collect())?;
        let optimism: Vec<f64> = each.iter().map(|own| own.fitted - own.value).collect();
        score.effective_parameters = Some(score.sum(&optimism).0);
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
        let columns = self.ln_likelihoods(&self.scored(&frame)?, sample, <[f64]>::to_vec);
        Ok(Matrix::from_vec(sample.count(), frame.rows(), columns.concat()))
    }

    /// What `summarise` makes of each row's log-likelihood at all the draws.
    fn ln_likelihoods<T: Send>(
        &self,
        scored: &ScoredRows<'_>,
        sample: &Sample,
        summarise: impl Fn(&[f64]) -> T + Sync,
    ) -> Vec<T> {
        let (responses, count) = (&scored.responses, self.likelihood.parameters());
        let constants = scored.constants();
        let buffers = BufferPool::default();
        let drawn =
            DrawnPredictors::new(&self.inference.design, scored.frame, &scored.sources, sample, 0);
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
}

impl ScoredRows<'_> {
    /// The part of each row's log-likelihood that does not depend on its predictors.
    pub(super) fn constants(&self) -> Vec<f64> {
        let (mut constants, mut strip) = (Vec::new(), Strip::ZERO);
        while constants.len() < self.responses.y.len() {
            let rows = self.responses.constants(constants.len(), &mut strip);
            constants.extend_from_slice(&strip[..rows]);
        }
        constants
    }

    pub(super) fn score(&self, criterion: Criterion, values: Vec<f64>) -> Result<Score> {
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            let problem = match criterion == Criterion::Crps && values[row] == f64::INFINITY {
                true => "its CRPS does not exist, since the tails are too heavy at parameters that the fit \
                         finds plausible; use `log_score` instead".to_owned(),
                false => format!(
                    "its {criterion} is not finite; check whether its response or a covariate is far from all that were fitted"
                ),
            };
            return Err(Error::Prediction {
                row: self.frame.source_row(row),
                problem,
                kind: ErrorKind::Other,
            });
        }
        Ok(Score::new(criterion, self.rows(), values, &self.responses))
    }
}
