//! Whether the answers for one row agree with each other.

use sadr::{Error, Predictive, Result};

use super::{Audit, lacks_moment};
use crate::problem::Response;
use crate::row::{Row, table};

/// What `Predictive` promises of a probability with up to four parameters, and a margin.
const TOLERANCE: f64 = 3e-4;
/// It promises less where a predictor other than the location's has a larger sd than this,
const WIDE: f64 = 1.0;
/// and only rough probabilities where any on a logarithmic scale has a larger one than this.
const VAST: f64 = 5.0;
const CELLS: u32 = 12;
const DRAWS: usize = 4000;
/// They come from so many copies of a row, since each copy takes long to prepare.
const COPIES: usize = 40;

impl Audit<'_> {
    pub(super) fn single_rows(&mut self) {
        let by_x = |a: &&Row, b: &&Row| a.x.total_cmp(&b.x);
        let (first, rows) = (self.rows[0], self.rows.iter());
        let (Some(&low), Some(&high)) = (rows.clone().min_by(by_x), rows.max_by(by_x)) else {
            return;
        };
        let beyond = |ranges: f64| Row {
            x: high.x + ranges * (high.x - low.x),
            t: (60.0 * (1.0 + ranges)).round(),
            ..first
        };
        let fitted = [("a fitted row", first), ("the least x", low), ("the greatest x", high)];
        for (name, row) in fitted {
            self.step(name, |audit| audit.unless_wild(|audit| audit.row(row, true)));
        }
        self.step("an unseen group", |audit| {
            audit.row(Row { g: usize::MAX >> 40, h: 999, ..first }, false)
        });
        for (name, row) in [("just outside", beyond(0.2)), ("far outside", beyond(-4.0))] {
            // Out there a result may be beyond the floats, and the call must then say so.
            self.step(name, |audit| match audit.row(row, false) {
                Err(Error::Prediction { .. }) => Ok(()),
                other => other,
            });
        }
    }

    fn row(&mut self, row: Row, is_fitted: bool) -> Result<()> {
        let (fit, data) = (self.fit, table(&[row]));
        let mut calls = fit.at_rows(&data, &row);
        let must_answer = is_fitted && !self.is_wild();
        calls.retain(|(_, result)| must_answer || !matches!(result, Err(Error::Prediction { .. })));
        self.require_sound(calls);

        let predictive = fit.predict(&data)?;
        let refusals = [fit.predict_row(&row).is_err(), predictive.cdf(&[row.y]).is_err()];
        self.require(refusals[0] == refusals[1], || {
            "only one of `predict_row` and `predict` refuses".to_owned()
        });
        let sds = fit.predictor_sds(&data)?;
        let is_wide = sds[1..].iter().any(|&sd| sd > WIDE);
        let first_logarithmic = usize::from(matches!(self.candidate.response, Response::Real));
        if sds[first_logarithmic..].iter().any(|&sd| sd > VAST) {
            return self.vast_row(row, &predictive);
        }
        for p in [0.001, 0.3, 0.9] {
            self.distribution(row, &predictive, p, is_wide)?;
        }
        if !predictive.quantile(1.0 - 1e-6).is_ok_and(|y| y[0] < 1e100) {
            return self.vast_row(row, &predictive);
        }
        self.draws(row, &predictive, is_fitted, is_wide)?;

        let y = predictive.quantile(0.9)?;
        let (chance, survival) = (fit.exceedance(&data, y[0])?[0], predictive.survival(&y)?[0]);
        let is_sound = 0.0 <= chance.lower
            && chance.lower <= chance.upper
            && chance.upper <= 1.0
            && chance.sd <= 0.501;
        // A sampled fit's exceedance is that of its draws, from which `predict` may differ by their noise.
        let tolerance = if fit.is_sampled() { 0.03 } else { TOLERANCE };
        self.require(is_sound && (chance.mean - survival).abs() < tolerance, || {
            format!("an exceedance is {chance:?}, and the survival {survival}")
        });
        // The centile is above y exactly if the chance of passing y is above a tenth, so the
        // posterior's median of that chance crosses a tenth at the centile's.
        let centile = fit.centile(&data, 0.9)?[0];
        // A tenth of the way to an end, on the plain scale or the logarithmic, whichever is further.
        let towards = |end: f64| {
            let plain = centile.median + 0.1 * (end - centile.median);
            let is_positive = !matches!(self.candidate.response, Response::Real) && end > 0.0;
            let geometric = centile.median * (end / centile.median).powf(0.1);
            fit.exceedance(
                &data,
                if is_positive && end < centile.median { geometric } else { plain },
            )
        };
        let [before, after] =
            [towards(centile.lower)?[0].median, towards(centile.upper)?[0].median];
        let is_sound = before >= 0.1
            && 0.1 >= after
            && (centile.lower..=centile.upper).contains(&centile.mean);
        self.require(is_sound || self.has_mass_at(centile.median), || {
            format!("a centile is {centile:?}, and around it the chances are {before} and {after}")
        });
        Ok(())
    }

    /// Its responses span dozens of orders of magnitude, and its moments are beyond the floats.
    fn vast_row(&mut self, row: Row, predictive: &Predictive) -> Result<()> {
        let (below, beyond) = (predictive.cdf(&[row.y])?[0], predictive.survival(&[row.y])?[0]);
        self.require((below + beyond - 1.0).abs() < 1e-12, || {
            format!("the tails are {below} and {beyond}")
        });
        predictive.ln_density(&[row.y])?;
        predictive.quantile(0.5)?;
        // Some of the draws may be beyond the floats too.
        if let Ok(draws) = self.sample(&self.fit.predict(&table(&[row; COPIES]))?) {
            let share = draws.iter().filter(|&&draw| draw <= row.y).count() as f64 / DRAWS as f64;
            self.require((share - below).abs() < 0.1, || {
                format!("{share} of the draws are where {below} should be")
            });
        }
        Ok(())
    }

    /// At the `p` quantile: the CDF, the survival function, the density and the log score.
    fn distribution(
        &mut self,
        row: Row,
        predictive: &Predictive,
        p: f64,
        is_wide: bool,
    ) -> Result<()> {
        let quantile = |p| predictive.quantile(p).map(|own| own[0]);
        let cdf = |y: f64| predictive.cdf(&[y]).map(|own| own[0]);
        let density = |y: f64| predictive.ln_density(&[y]).map(|own| own[0].exp());
        let y = quantile(p)?;
        let (below, beyond) = (cdf(y)?, predictive.survival(&[y])?[0]);
        self.require((below + beyond - 1.0).abs() < 1e-12, || {
            format!("the tails at {y} are {below} and {beyond}")
        });

        // Between neighbouring floats the CDF may jump, as it does at a mass.
        let previous = if self.is_discrete() {
            (y - 1.0).min(y.next_down())
        } else {
            y - 1e-9 * y.abs() - f64::MIN_POSITIVE
        };
        let before = cdf(previous)?;
        let slack = if is_wide { 0.2 * p.min(0.1) } else { TOLERANCE.min(0.02 * p) };
        let is_last = y.next_up() == 1.0;
        self.require(before <= p + slack && (p <= below + slack || is_last), || {
            format!("the {p} quantile is {y}, where the CDF goes from {before} to {below}")
        });

        let (found, expected) = if self.is_discrete() || y == 0.0 {
            (density(y)?, below - before)
        } else {
            // The midpoint rule, over a stretch on which the density hardly changes.
            let [low, high] = [quantile(0.98 * p)?, quantile(1.02 * p)?];
            let is_smooth =
                high - low > 1e-9 * high.abs() && (density(low)? / density(high)?).ln().abs() < 0.5;
            if !is_smooth || self.has_mass_at(low) || self.has_mass_at(high) {
                return Ok(());
            }
            let width = (high - low) / f64::from(CELLS);
            let cells = (0..CELLS).map(|cell| density(low + (f64::from(cell) + 0.5) * width));
            (width * cells.sum::<Result<f64>>()?, 0.04 * p)
        };
        let share = if is_wide { 0.5 } else { 0.02 };
        self.require((found - expected).abs() < share * expected + slack.min(TOLERANCE), || {
            format!(
                "around the {p} quantile, {y}, the density adds up to {found} and not {expected}"
            )
        });
        let score = self.fit.log_score(&table(&[row.with_response(y)]))?.total();
        let ln_density = predictive.ln_density(&[y])?[0];
        self.require((score - ln_density).abs() < 1e-6, || {
            format!("at {y} the log score is {score}, not {ln_density}")
        });
        Ok(())
    }

    /// Whether samples have the CDF, the mean and the sd.
    fn draws(
        &mut self,
        row: Row,
        predictive: &Predictive,
        is_fitted: bool,
        is_wide: bool,
    ) -> Result<()> {
        let draws = self.sample(&self.fit.predict(&table(&[row; COPIES]))?)?;
        let average =
            |f: &dyn Fn(f64) -> f64| draws.iter().map(|&y| f(y)).sum::<f64>() / DRAWS as f64;
        for p in [0.1, 0.7] {
            let y = predictive.quantile(p)?;
            if !self.is_discrete() && y[0] != 0.0 && self.has_mass_at(y[0]) {
                // Draws are kept inside the range, and so heap up beside its end.
                continue;
            }
            let (share, cdf) = (average(&|draw| f64::from(draw <= y[0])), predictive.cdf(&y)?[0]);
            let sd = (cdf * (1.0 - cdf) / DRAWS as f64).sqrt();
            self.require(
                (share - cdf).abs() <= 5.0 * sd + if is_wide { 0.02 } else { 1e-3 },
                || format!("{share} of the draws are where {cdf} should be"),
            );
        }
        let (mean, sd) = match predictive.mean().and_then(|mean| Ok((mean[0], predictive.sd()?[0])))
        {
            Err(error) if lacks_moment(&error) => return Ok(()),
            moments => moments?,
        };
        let sampled = average(&|y| y);
        let allowed = 6.0 * sd / (DRAWS as f64).sqrt()
            + 1e-3 * f64::from(self.is_discrete())
            + 1e-12 * mean.abs();
        self.require((sampled - mean).abs() <= allowed, || {
            format!("the mean is {mean} ± {sd}, and that of the draws {sampled}")
        });
        // A vast sd would excuse any mean. The greatest draw is no bound: a log-normal's mean is its
        // quantile at σ / 2 normal scores, which 4,000 draws do not reach once σ is 8.
        let mut greatest = f64::from(self.is_discrete());
        for p in [1e-6, 1.0 - 1e-6].into_iter().filter(|_| is_fitted) {
            greatest = greatest.max(predictive.quantile(p)?[0].abs());
        }
        self.require(!is_fitted || mean.abs() <= greatest, || {
            format!("the mean is {mean}, and one response in a million passes {greatest}")
        });
        Ok(())
    }

    fn sample(&self, copies: &Predictive) -> Result<Vec<f64>> {
        let seeds = (0..(DRAWS / COPIES) as u64).map(|round| self.problem.seed ^ (round << 32));
        Ok(seeds.map(|seed| copies.sample(seed)).collect::<Result<Vec<_>>>()?.concat())
    }

    pub(super) fn is_discrete(&self) -> bool {
        matches!(
            self.candidate.response,
            Response::Count | Response::Binary | Response::Successes | Response::Class
        )
    }

    /// Whether a probability may be heaped on `y`, if only by rounding.
    fn has_mass_at(&self, y: f64) -> bool {
        match self.candidate.response {
            Response::Real => false,
            Response::Positive | Response::Amount => y < 1e-300,
            Response::Proportion | Response::Share => !(1e-300..1.0 - 1e-12).contains(&y),
            _ => true,
        }
    }
}
