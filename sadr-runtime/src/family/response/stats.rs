//! What a fit needs to know of all its responses, wherever they are.

use serde::{Deserialize, Serialize};

use super::{ResponseSpec, Responses};
use crate::data::Frame;
use crate::error::Result;
use crate::family::{Given, Kernel, Likelihood, Sketch};
use crate::math::{Spread, extent};
use crate::row_store::RowStore;

/// Starting values are taken from at most about this many rows.
const SKETCHED_ROWS: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ResponseStats {
    spec: ResponseSpec,
    kernel: &'static dyn Kernel,
    pub spread: Spread,
    /// The part of the log-likelihood that depends on the response alone.
    pub constant: f64,
    /// The least response and the greatest, each with a row that has it.
    extremes: [(f64, usize); 2],
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct ResponseSums {
    spread: Spread,
    constant: f64,
    extremes: [(f64, usize); 2],
}

impl ResponseStats {
    pub fn new(
        spec: &ResponseSpec,
        kernel: &'static dyn Kernel,
        row_store: &RowStore<'_>,
    ) -> Result<Self> {
        let (mut own, mut first_row) = (None::<ResponseSums>, row_store.first_row());
        row_store.each(&mut |frame| {
            let more = ResponseSums::of(&Responses::read(spec, kernel, frame)?, first_row);
            own = Some(own.map_or(more, |own| own.followed_by(more)));
            first_row += frame.rows();
            Ok(())
        })?;
        let all = row_store.gather(own)?.into_iter().flatten().reduce(ResponseSums::followed_by);
        let ResponseSums { spread, constant, extremes } = all.expect("a fit has rows");
        Ok(Self { spec: *spec, kernel, spread, constant, extremes })
    }

    pub fn read<'a>(&self, frame: &'a Frame<'_>) -> Result<Responses<'a>> {
        Responses::read(&self.spec, self.kernel, frame)
    }

    pub fn spec(&self) -> &ResponseSpec {
        &self.spec
    }

    /// The responses' sd, unless that is due to a few wild ones. A family with heavy tails discounts
    /// those, as it does in its [`Self::start`].
    pub fn scale(&self, likelihood: &Likelihood, start: &[f64]) -> f64 {
        /// The sd counts up to this many times the width of the middle two thirds.
        const MOST_WIDTHS: f64 = 10.0;
        let (sd, law) = (self.spread.sd(), likelihood.distribution(start, self.known()));
        // The bulk's width is much cheaper than quantiles, and settles nearly every case.
        if self.kernel.support().is_discrete() || sd <= MOST_WIDTHS * law.bulk().1 {
            return sd;
        }
        match (law.quantile(1.0 / 6.0), law.quantile(5.0 / 6.0)) {
            (Ok(low), Ok(high)) if high > low => sd.min(MOST_WIDTHS * (high - low)),
            _ => sd,
        }
    }

    /// The response, if all rows have the same.
    pub fn only_value(&self) -> Option<f64> {
        let [(least, _), (greatest, _)] = self.extremes;
        (least == greatest).then_some(least)
    }

    pub fn least(&self) -> f64 {
        self.extremes[0].0
    }

    pub fn greatest(&self) -> f64 {
        self.extremes[1].0
    }

    /// The family's known value, unless it is a column's.
    pub fn known(&self) -> f64 {
        Given::fixed_or(self.spec.known, 0.0)
    }

    /// The predictors of a rough fit of intercepts alone.
    pub fn start(&self, likelihood: &Likelihood, row_store: &RowStore<'_>) -> Result<Vec<f64>> {
        self.sketched(row_store, |sketch| likelihood.start(sketch))
    }

    /// The same near a second mode of the likelihood, if there may be one.
    pub fn rival_start(
        &self,
        likelihood: &Likelihood,
        row_store: &RowStore<'_>,
    ) -> Result<Option<Vec<f64>>> {
        match likelihood.kernel().rival_start() {
            Some(_) => self.sketched(row_store, |sketch| likelihood.rival_start(sketch)),
            None => Ok(None),
        }
    }

    fn sketched<T>(
        &self,
        row_store: &RowStore<'_>,
        summarise: impl FnOnce(&Sketch<'_>) -> T,
    ) -> Result<T> {
        // The extremes may be all there is of a rare kind, or bound a parameter.
        let mut rows = row_store.spread(SKETCHED_ROWS);
        for (_, row) in self.extremes {
            rows.binary_search(&row).err().inspect(|&place| rows.insert(place, row));
        }
        let sample = row_store.pick(&rows)?;
        let responses = self.read(&sample)?;
        let sketch = responses.sketch();
        let spread = Spread { total_weight: sketch.spread.total_weight, ..self.spread };
        Ok(summarise(&Sketch { spread, ..sketch }))
    }
}

impl ResponseSums {
    fn of(responses: &Responses<'_>, first_row: usize) -> Self {
        let with_row =
            |y: f64| (y, first_row + responses.y.iter().position(|&own| own == y).unwrap_or(0));
        let extremes = <[f64; 2]>::from(extent(&responses.y)).map(with_row);
        Self { spread: responses.spread(), constant: responses.constant(), extremes }
    }

    fn followed_by(self, other: Self) -> Self {
        let ([least, greatest], [lower, higher]) = (self.extremes, other.extremes);
        Self {
            spread: self.spread.pooled(&other.spread),
            constant: self.constant + other.constant,
            extremes: [
                if lower.0 < least.0 { lower } else { least },
                if higher.0 > greatest.0 { higher } else { greatest },
            ],
        }
    }
}
