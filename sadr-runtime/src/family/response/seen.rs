//! What was seen of one row.

use super::{Observed, Responses};
use crate::family::{Interval, Support};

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

    /// Whether the row's response is known, and not censored.
    pub fn is_exact(&self, row: usize) -> bool {
        let ([event, window], y) = (self.seen(row), self.y[row]);
        event == self.support().between(y, y, self.known.at(row)).within(window)
    }
}

impl Observed<'_> {
    pub(crate) fn first(self, rows: usize) -> Self {
        Self { rows, ..self }
    }
}
