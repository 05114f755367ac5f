//! What was seen of one row.

use super::{Observed, ResponseSpec, Responses};
use crate::family::{Given, Interval, Support};

impl Responses<'_> {
    pub fn support(&self) -> Support {
        self.kernel.support()
    }

    /// The event that was observed, and the window outside which the row would not have been.
    pub fn seen(&self, row: usize) -> [Interval; 2] {
        let of = |ends: &Option<[Vec<f64>; 2]>| {
            let [above, at_most] = ends.as_ref()?.each_ref().map(|end| end[row]);
            (!above.is_nan()).then_some(Interval { above, at_most })
        };
        let exact = || self.support().between(self.y[row], self.y[row], self.known.at(row));
        let window = of(&self.truncation).unwrap_or(Interval::ALL);
        [of(&self.censoring).unwrap_or_else(exact).within(window), window]
    }
}

impl ResponseSpec {
    /// Whether each row is an exact draw from the distribution that is predicted for it.
    pub(crate) fn is_seen_as_predicted(&self) -> bool {
        let is_column = |bound| matches!(bound, Some(Given::Column(_)));
        !(self.is_censored() || is_column(self.truncated_below) || is_column(self.truncated_above))
    }
}

impl Observed<'_> {
    pub(crate) fn first(self, rows: usize) -> Self {
        Self { rows, ..self }
    }
}
