//! The quantiles of responses that are simulated for rows moved along a column.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Open01, StandardNormal};

use super::neighbours::{best_count, nearest};
use crate::data::Data;
use crate::design::Workers;
use crate::error::Result;
use crate::family::{Distribution, Interval, MAX_PARAMETERS};
use crate::fit::Fitted;
use crate::fit::diagnostics::{ScoredRows, is_truncated_at_column};
use crate::fit::effect::own_columns;
use crate::fit::rows::gaussians::{RowGaussians, too_far};
use crate::math::{pair_index, spread_sample, stream};
use crate::sorting::sort_by_number;
use crate::term::Margin;

/// Responses at each step. They place the 3rd centile to about 0.05 sd.
const RESPONSES: usize = 3072;
/// The most rows that are moved to each step.
const MOST_NEIGHBOURS: usize = 1024;
/// The most rows from which the size of a neighbourhood is chosen.
const MOST_TRIED: usize = 4096;

/// The rows that a fan is to hold.
pub struct FanRows<'a> {
    pub scored: &'a ScoredRows<'a>,
    /// Those of the frame, in order and as often as their weights say.
    pub rows: &'a [usize],
    pub column: &'a str,
    /// Whether responses are divided by their trials.
    pub is_per_trial: bool,
}

impl FanRows<'_> {
    /// Up to `count` of `rows`, in the order of the column. Ties are shuffled, since a
    /// neighbourhood may take only some of them.
    fn sorted(&self, rows: &[usize], count: usize) -> Vec<usize> {
        let mut chosen =
            Vec::from_iter(spread_sample(rows.len(), count.min(rows.len()), 0).map(|at| rows[at]));
        let values = self.scored.frame.numbers(self.column);
        chosen.shuffle(&mut stream(0, [0, 0, 5]));
        sort_by_number(&mut chosen, |&row| values[row]);
        chosen
    }
}

/// The rows from which neighbours are taken, in the order of the column.
struct Pool {
    rows: Vec<usize>,
    values: Vec<f64>,
    covariates: Data,
    /// The posterior of their predictors, each at its own value of the column.
    gaussians: RowGaussians,
    neighbours: usize,
}

impl Fitted {
    /// At each of the `steps`, the quantile for each of the `probabilities`.
    pub(super) fn mixture_quantiles(
        &self,
        sample: &FanRows<'_>,
        steps: &[f64],
        probabilities: &[f64],
    ) -> Result<Vec<Vec<f64>>> {
        let share = self.neighbourhood_share(sample, steps[steps.len() / 2])?;
        let rows = sample.sorted(sample.rows, (MOST_NEIGHBOURS as f64 / share) as usize);
        let (covariates, values) =
            (self.covariates_of(sample, &rows)?, sample.scored.frame.numbers(sample.column));
        let gaussians = self
            .frame(&covariates)
            .and_then(|frame| self.gaussians(&frame, &self.sources(&frame)?))?;
        let pool = Pool {
            gaussians,
            values: rows.iter().map(|&row| values[row]).collect(),
            neighbours: ((share * rows.len() as f64).round() as usize).clamp(1, rows.len()),
            rows,
            covariates,
        };
        let at_step = |step: usize| {
            let mut responses = self.simulate_at(sample, &pool, steps[step])?;
            Ok(weighted_quantiles(&mut responses, probabilities))
        };
        Workers::Pool.map(steps.len(), at_step).into_iter().collect()
    }

    /// The share of the rows that are neighbours: as many as all that differs between rows allows.
    /// `x` is any value of the column.
    fn neighbourhood_share(&self, sample: &FanRows<'_>, x: f64) -> Result<f64> {
        let mut distinct = sample.rows.to_vec();
        distinct.dedup();
        let (rows, responses) = (sample.sorted(&distinct, MOST_TRIED), &sample.scored.responses);
        let predictors =
            self.predictors_at(self.covariates_of(sample, &rows)?, sample.column, x)?;
        let mut series = Vec::from_iter(
            (0..self.likelihood.parameters())
                .map(|p| Vec::from_iter(predictors.iter().map(|eta| eta[p]))),
        );
        let of_rows =
            |value: &dyn Fn(usize) -> f64| Vec::from_iter(rows.iter().map(|&row| value(row)));
        let finite = |end: f64| if end.is_finite() { end } else { 0.0 };
        series.push(of_rows(&|row| responses.known.at(row).ln_1p()));
        series.push(of_rows(&|row| finite(responses.seen(row)[1].above)));
        series.push(of_rows(&|row| finite(responses.seen(row)[1].at_most)));
        let count = series.iter().map(|own| best_count(own)).fold(rows.len(), usize::min);
        Ok(count as f64 / rows.len() as f64)
    }

    /// Responses, with their weights, for the neighbours of `x` when they are moved there.
    fn simulate_at(&self, sample: &FanRows<'_>, pool: &Pool, x: f64) -> Result<Vec<(f64, f64)>> {
        let (places, weights) = nearest(&pool.values, x, pool.neighbours);
        let moved = pool.covariates.select_rows(&Vec::from_iter(places.clone()))?;
        let means = self.predictors_at(moved, sample.column, x)?;
        let (spec, responses) = (&self.declaration.response, &sample.scored.responses);
        let (shrunk, copies) = (self.shrunk_predictors(), RESPONSES.div_ceil(pool.neighbours));
        let mut simulated = Vec::with_capacity(copies * pool.neighbours);
        for ((place, mean), weight) in places.zip(means).zip(weights) {
            let (row, covariance) = (pool.rows[place], pool.gaussians.row(place).covariance);
            if !self.likelihood.is_representable(&mean) {
                return Err(too_far(sample.scored.frame.source_row(row) - 1));
            }
            let known =
                if spec.trials() == Some(sample.column) { x } else { responses.known.at(row) };
            let window = is_truncated_at_column(spec).then(|| responses.seen(row)[1]);
            let divisor = if sample.is_per_trial { known } else { 1.0 };
            for copy in 0..copies {
                let mut rng = Xoshiro256PlusPlus::seed_from_u64((place * copies + copy) as u64);
                let mut eta = mean;
                for &p in &shrunk {
                    eta[p] += covariance[pair_index(p, p)].max(0.0).sqrt()
                        * rng.sample::<f64, _>(StandardNormal);
                }
                let law = self.likelihood.distribution(&eta, known);
                let y = match window {
                    Some(window) => quantile_within(&law, window, rng.sample(Open01)),
                    None => law.sample(&mut rng),
                };
                simulated.extend((!y.is_nan()).then_some((y / divisor, weight)));
            }
        }
        Ok(simulated)
    }

    /// The predictors that have effects of groups or regions. Their posterior means vary less than
    /// the true effects, by just the posterior's variance, so the simulation adds that.
    fn shrunk_predictors(&self) -> Vec<usize> {
        let terms = self.inference.design.layout.terms.iter();
        let shrunk = terms.filter(|term| {
            term.is_sparse
                || term.penalty.is_some()
                    && term.basis.margins.last().is_some_and(Margin::is_indicator)
        });
        let mut predictors = Vec::from_iter(shrunk.map(|term| term.predictor));
        predictors.dedup();
        predictors
    }

    /// The model's covariates at some rows of the frame, without the table's other columns.
    fn covariates_of(&self, sample: &FanRows<'_>, rows: &[usize]) -> Result<Data> {
        let frame = sample.scored.frame;
        let picked = frame
            .data()
            .select_rows(&Vec::from_iter(rows.iter().map(|&row| frame.source_row(row) - 1)))?;
        own_columns(&picked, self.declaration.covariates)
    }

    /// The posterior mean of each row's predictors, with `x` in the place of its value of `column`.
    fn predictors_at(
        &self,
        rows: Data,
        column: &str,
        x: f64,
    ) -> Result<Vec<[f64; MAX_PARAMETERS]>> {
        let count = rows.rows();
        let moved = rows.with(column, vec![x; count]);
        let frame = self.frame(&moved)?;
        self.map_means(&frame, &self.sources(&frame)?, |_, eta| Ok(std::array::from_fn(|p| eta[p])))
    }
}

/// The `p` quantile of `law` when it is cut to `window`. NaN if the window has no probability.
fn quantile_within(law: &Distribution, window: Interval, p: f64) -> f64 {
    let p = law.cdf(window.above) * (1.0 - p) + law.cdf(window.at_most) * p;
    if p > 0.0 && p < 1.0 { law.quantile(p).unwrap_or(f64::NAN) } else { f64::NAN }
}

/// Of values that come with their weights, which it sorts. NaN if there are none.
fn weighted_quantiles(weighted: &mut [(f64, f64)], probabilities: &[f64]) -> Vec<f64> {
    weighted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for (_, weight) in weighted.iter_mut() {
        total += *weight;
        *weight = total;
    }
    let quantile = |p: &f64| weighted.get(weighted.partition_point(|own| own.1 < p * total));
    probabilities.iter().map(|p| quantile(p).map_or(f64::NAN, |own| own.0)).collect()
}
