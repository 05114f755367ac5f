//! The posterior of a quantity from draws of the coefficients.

use super::Quantity;
use super::values::summarise;
use crate::data::{Data, Frame};
use crate::design::{Rows, Source, Workers};
use crate::error::{Error, Result};
use crate::family::{LinkFunction, MAX_PARAMETERS};
use crate::fit::draws::{DrawnPredictors, improper};
use crate::fit::rows::first_failure::FirstFailure;
use crate::fit::{Estimate, Fitted};
use crate::math::CHUNK;
use crate::posterior::{Joint, Penalties, Sample};

impl Fitted {
    /// The draws behind the summaries that join rows, or have many axes. They are made at first use.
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

    pub(super) fn derive_from_draws(
        &self,
        frame: &Frame<'_>,
        sources: &[Source<'_>],
        quantity: Quantity<'_>,
    ) -> Result<Vec<Estimate>> {
        let known = self.declaration.response.known(frame)?;
        let drawn = DrawnPredictors::new(&self.inference.design, frame, sources, self.cloud()?, 0);
        let failure = FirstFailure::new();
        let fill = |part: &mut Vec<_>, rows: Rows<'_>| {
            drawn.each(rows, &mut |row, predictors| {
                let values = || self.values(predictors, known.at(row), quantity);
                part.extend(failure.attempt(row, || summarise(row, values(), None, quantity)));
            });
        };
        let mut estimates = Vec::with_capacity(frame.rows());
        Workers::Pool
            .reduce(Rows::all(frame.rows()), CHUNK, Vec::new, fill, |part| estimates.append(part));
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
            summarise(row, values, None, quantity)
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
