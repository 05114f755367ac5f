//! The posterior of anything that follows from a row's distribution.

use super::draws::{DrawnPredictors, improper};
use super::{Estimate, Fit, Fitted};
use crate::data::Data;
use crate::design::Rows;
use crate::error::{Error, Result};
use crate::family::{Distribution, MAX_PARAMETERS};
use crate::model::{Model, Source};
use crate::posterior::{Joint, Penalties, Sample};

/// A number that follows from a distribution.
type Quantity<'a> = &'a (dyn Fn(&Distribution) -> f64 + Sync);

impl<M: Model> Fit<M> {
    /// The posterior of any function of the response's distribution, at each row of `data`.
    ///
    /// It comes from 2,048 seeded draws, or from a sampler's own, in parallel on rayon's current
    /// pool. Those of its quantiles are right to about 0.06 sd.
    ///
    /// # Errors
    ///
    /// As [`Self::predictors`], and if the quantity is not finite at some draw.
    pub fn estimate(
        &self,
        data: &(impl Source<M> + ?Sized),
        quantity: impl Fn(&Distribution) -> f64 + Sync,
    ) -> Result<Vec<Estimate>> {
        self.fitted.derive(&*data.table()?, &quantity)
    }

    /// The posterior of the response's `p` quantile at each row: along a grid, a centile curve
    /// with its band.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless 0 < `p` < 1, and as [`Self::estimate`].
    pub fn centile(&self, data: &(impl Source<M> + ?Sized), p: f64) -> Result<Vec<Estimate>> {
        require_probability(p)?;
        self.estimate(data, |law| law.quantile(p).unwrap_or(f64::NAN))
    }

    /// The posterior of each row's probability of a response above `threshold`.
    ///
    /// # Errors
    ///
    /// As [`Self::estimate`].
    pub fn exceedance(
        &self,
        data: &(impl Source<M> + ?Sized),
        threshold: f64,
    ) -> Result<Vec<Estimate>> {
        self.estimate(data, |law| law.survival(threshold))
    }

    /// The posterior of `quantity` at each row of `data`, less its value at the same row of
    /// `baseline`. A baseline of one row serves all. For a ratio, take the quantity's logarithm.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if the baseline has another number of rows, and as [`Self::estimate`].
    pub fn contrast(
        &self,
        data: &(impl Source<M> + ?Sized),
        baseline: &(impl Source<M> + ?Sized),
        quantity: impl Fn(&Distribution) -> f64 + Sync,
    ) -> Result<Vec<Estimate>> {
        self.fitted.contrast([&*data.table()?, &*baseline.table()?], &quantity)
    }
}

pub fn require_probability(p: f64) -> Result<()> {
    if p > 0.0 && p < 1.0 {
        return Ok(());
    }
    let expected = "a probability above 0 and below 1".to_owned();
    Err(Error::Argument { name: "p", value: p.to_string(), expected })
}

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

    /// The response's distribution at one of a row's draws.
    pub(super) fn distribution_at(
        &self,
        predictors: &[&mut [f64]],
        draw: usize,
        known: f64,
    ) -> Distribution {
        let mut eta = [0.0; MAX_PARAMETERS];
        eta.iter_mut().zip(predictors).for_each(|(eta, draws)| *eta = draws[draw]);
        self.likelihood.distribution(&eta, known)
    }

    fn values(&self, predictors: &[&mut [f64]], known: f64, quantity: Quantity<'_>) -> Vec<f64> {
        (0..predictors[0].len())
            .map(|draw| quantity(&self.distribution_at(predictors, draw, known)))
            .collect()
    }

    fn derive(&self, data: &Data, quantity: Quantity<'_>) -> Result<Vec<Estimate>> {
        let frame = self.frame(data)?;
        let (sources, known) = (self.sources(&frame)?, self.declaration.response.known(&frame)?);
        let drawn =
            DrawnPredictors::new(&self.inference.design, (&frame, &sources), self.cloud()?, 0);
        let each = drawn.map(|row, predictors| {
            summarise(row, self.values(predictors, known.at(row), quantity))
        });
        each.into_iter().collect()
    }

    fn contrast(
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
        let drawn = DrawnPredictors::new(design, (&frame, &sources), self.cloud()?, 0);
        let base = DrawnPredictors::new(design, (&base_frame, &base_sources), self.cloud()?, 0);
        let each = drawn.map(|row, predictors| {
            let mut values = self.values(predictors, known.at(row), quantity);
            base.each(Rows::Run { start: row % rows, len: 1 }, &mut |row, predictors| {
                let subtrahends = self.values(predictors, base_known.at(row), quantity);
                values.iter_mut().zip(subtrahends).for_each(|(value, base)| *value -= base);
            });
            summarise(row, values)
        });
        each.into_iter().collect()
    }
}

fn summarise(row: usize, mut draws: Vec<f64>) -> Result<Estimate> {
    Some(Estimate::of_draws(&mut draws)).filter(|estimate| estimate.sd.is_finite()).ok_or_else(|| Error::Prediction {
        row: row + 1,
        problem: "the quantity is not finite at every draw of the parameters; check that it exists for \
                  this family, and that no covariate is far outside the range that was fitted"
            .to_owned(),
    })
}
