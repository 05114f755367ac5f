//! The posterior of a quantity from draws of the coefficients.

use super::Quantity;
use crate::data::{Data, Frame};
use crate::design::{Rows, Source, Workers};
use crate::error::{Error, Result};
use crate::family::{LinkFunction, MAX_PARAMETERS};
use crate::fit::draws::{DrawnPredictors, improper};
use crate::fit::rows::first_failure::FirstFailure;
use crate::fit::{Estimate, Fitted};
use crate::math::{CHUNK, Spread, empirical_quantiles, extent};
use crate::posterior::{Joint, Penalties, Sample};

/// In the mean and the sd, no draw counts as more than this many widths beyond the interval.
const FENCE: f64 = 3.0;
/// The share of the draws at which a quantity may be NaN. They are left out.
const MOST_MISSING: f64 = 0.01;

impl Fitted {
    /// The draws behind every summary that has no closed form. They are made at first use.
    pub(crate) fn cloud(&self) -> Result<&Sample> {
        const DRAWS: usize = 2048;
        const FEWEST_DRAWS: usize = 256;
        const MOST_NUMBERS: usize = 1 << 24;
        match (&self.whole, &self.inference.joint) {
            (Some(whole), _) => whole.cloud(),
            (None, Joint::Sample(sample)) => Ok(sample),
            (None, Joint::Mixture(mixture)) => {
                let layout = &self.inference.design.layout;
                let count = (MOST_NUMBERS / layout.coefficients()).clamp(FEWEST_DRAWS, DRAWS);
                let simulate = || mixture.simulate_at_nodes(&Penalties::new(layout), count);
                self.cloud.get_or_init(simulate).as_ref().ok_or_else(improper)
            }
        }
    }

    /// The estimates at some `rows` of a frame.
    pub(super) fn derive_from_draws(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        rows: &[usize],
        quantity: Quantity<'_>,
    ) -> Result<Vec<Estimate>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let known = self.declaration.response.known(frame)?;
        let drawn = DrawnPredictors::new(&self.inference.design, frame, sources, self.cloud()?, 0);
        let failure = FirstFailure::new();
        let fill = |part: &mut Vec<_>, rows: Rows<'_>| {
            drawn.each(rows, &mut |row, predictors| {
                let values = || self.values(predictors, known.at(row), quantity);
                part.extend(failure.attempt(row, || summarise(row, values(), quantity)));
            });
        };
        let mut estimates = Vec::with_capacity(rows.len());
        Workers::Pool
            .reduce(Rows::Picked(rows), CHUNK, Vec::new, fill, |part| estimates.append(part));
        estimates.into_iter().collect()
    }

    pub(super) fn contrast(
        &self,
        [data, baseline]: [&Data; 2],
        quantity: Quantity<'_>,
    ) -> Result<Vec<Estimate>> {
        let (design, response) = (&self.inference.design, &self.declaration.response);
        let (frame, base_frame) = (self.frame(data)?, self.frame(baseline)?);
        let rows = base_frame.rows();
        if rows != 1 && rows != frame.rows() {
            let expected = format!("one row long, or {} like the data", frame.rows());
            return Err(Error::Argument {
                name: "baseline",
                value: format!("{rows} rows long"),
                expected,
            });
        }
        let (sources, base_sources) = (self.sources(&frame)?, self.sources(&base_frame)?);
        let (known, base_known) = (response.known(&frame)?, response.known(&base_frame)?);
        let drawn = DrawnPredictors::new(design, &frame, &sources, self.cloud()?, 0);
        let base = DrawnPredictors::new(design, &base_frame, &base_sources, self.cloud()?, 0);
        let each = drawn.map(|row, predictors| {
            let mut values = self.values(predictors, known.at(row), quantity);
            base.each(Rows::Run { start: row % rows, len: 1 }, &mut |row, predictors| {
                let subtrahends = self.values(predictors, base_known.at(row), quantity);
                values.iter_mut().zip(subtrahends).for_each(|(value, base)| *value -= base);
            });
            summarise(row, values, quantity)
        });
        each.into_iter().collect()
    }

    /// The quantity at each of a row's draws.
    fn values(&self, predictors: &[&mut [f64]], known: f64, quantity: Quantity<'_>) -> Vec<f64> {
        let at_draw = |draw: usize| {
            let mut eta = [0.0; MAX_PARAMETERS];
            eta.iter_mut().zip(predictors).for_each(|(eta, draws)| *eta = draws[draw]);
            quantity.link.inverse((quantity.linked)(&self.likelihood.distribution(&eta, known)))
        };
        (0..predictors[0].len()).map(at_draw).collect()
    }
}

fn summarise(row: usize, draws: Vec<f64>, quantity: Quantity<'_>) -> Result<Estimate> {
    fenced_estimate(draws, quantity.may_be_share).ok_or_else(|| Error::Prediction {
        row: row + 1,
        problem: "the quantity is not finite at parameters that the fit finds plausible; check that it \
                  exists for this family, and that no covariate is far outside the range that was fitted"
            .to_owned(),
    })
}

/// A draw of a tail's weight can make a centile astronomical, so that the true posterior mean says
/// nothing of the rest. Such draws are pulled in. Shares cannot overflow, and a rare large one
/// belongs in the mean.
fn fenced_estimate(mut draws: Vec<f64>, may_be_share: bool) -> Option<Estimate> {
    let count = draws.len();
    draws.retain(|draw| !draw.is_nan());
    if (count - draws.len()) as f64 > MOST_MISSING * count as f64 {
        return None;
    }
    let [lower, median, upper] = empirical_quantiles(&mut draws);
    let (least, greatest) = extent(&draws);
    // An interval of no width is that of a whole number, whose neighbours count in full.
    let reach = FENCE * if upper > lower { upper - lower } else { median.abs().max(1.0) };
    if !(reach + upper - lower).is_finite() {
        return None;
    }
    let are_shares = may_be_share && least >= -1.0 && greatest <= 1.0;
    let is_fenced = !are_shares && (least < lower - reach || greatest > upper + reach);
    if is_fenced {
        draws.iter_mut().for_each(|draw| *draw = draw.clamp(lower - reach, upper + reach));
    }
    // In units of the reach, the squares cannot overflow.
    let unit = if are_shares { 1.0 } else { reach };
    draws.iter_mut().for_each(|draw| *draw = (*draw - median) / unit);
    let spread = Spread::of(&draws, None);
    let mean = median + unit * spread.mean;
    let mean = if is_fenced { mean.clamp(lower, upper) } else { mean };
    Some(Estimate { mean, sd: unit * spread.sd(), lower, median, upper })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn even(count: u32) -> Vec<f64> {
        (0..count).map(|at| 10.0 + f64::from(at) / f64::from(count - 1)).collect()
    }

    #[test]
    fn a_few_wild_draws_leave_the_mean_inside_the_interval() {
        let mut draws = even(1000);
        draws.extend([1e300, f64::INFINITY, 1e62, f64::NAN]);
        let found = fenced_estimate(draws, true).unwrap();
        assert!((found.mean - 10.5).abs() < 0.02 && (found.median - 10.5).abs() < 0.002);
        assert!(found.sd < 0.5 && found.upper < 11.0);
    }

    #[test]
    fn a_rare_event_keeps_its_probability() {
        let draws = Vec::from_iter((0..1000).map(|at| f64::from(at < 10)));
        let found = fenced_estimate(draws, true).unwrap();
        assert!((found.mean - 0.01).abs() < 1e-15 && found.upper == 0.0);
    }

    #[test]
    fn many_wild_draws_give_no_estimate() {
        for wild in [f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
            assert!(fenced_estimate([even(100), vec![wild; 5]].concat(), true).is_none());
        }
    }
}
