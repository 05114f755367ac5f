//! Intervals that are open at one end, whose columns may be infinite or empty there.

use std::borrow::Cow;

use super::{Frame, RequiredColumns};
use crate::data::Data;
use crate::error::Result;

/// The columns with the two ends of each row's interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IntervalColumns {
    pub lower: &'static str,
    pub upper: &'static str,
}

impl<'a> Frame<'a> {
    /// As [`Self::new`], but an open end of the wanted interval is infinite. A row with both ends
    /// open says nothing, and counts as missing.
    pub(super) fn with_open_ends(data: &'a Data, wanted: &RequiredColumns) -> Result<Self> {
        let RequiredColumns { columns, weights, missing, .. } = wanted;
        let Some(ends) = wanted.interval.and_then(|names| OpenEnds::find(data, names)) else {
            return Self::new(data, columns, *weights, *missing);
        };
        let closed = ends.closed(data);
        let Frame { numbers, levels, weights, selection, .. } =
            Frame::new(&closed, columns, *weights, *missing)?;
        let reopen = |(name, values): (String, Cow<'_, [f64]>)| {
            let values = match ends.column(&name) {
                Some(open) => selection.pick(open.into()).into_owned(),
                None => values.into_owned(),
            };
            (name, values.into())
        };
        let numbers = numbers.into_iter().map(reopen).collect();
        let weights = weights.map(|weights| weights.into_owned().into());
        Ok(Self { data, numbers, levels, weights, selection })
    }
}

/// The ends in every row, with an infinity in place of a missing value.
struct OpenEnds {
    names: IntervalColumns,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl OpenEnds {
    /// `None` if no end is open, or if the columns have a fault for [`Frame::new`] to report.
    fn find(data: &Data, names: IntervalColumns) -> Option<Self> {
        let read = |name, open: f64| {
            let values = data.numbers(name).ok()?.into_iter();
            Some(Vec::from_iter(values.map(|end| if end.is_nan() { open } else { end })))
        };
        let lower = read(names.lower, f64::NEG_INFINITY)?;
        let upper = read(names.upper, f64::INFINITY)?;
        let is_open = lower.contains(&f64::NEG_INFINITY) || upper.contains(&f64::INFINITY);
        (is_open && lower.len() == upper.len()).then_some(Self { names, lower, upper })
    }

    /// `data` with a finite stand-in for each open end, so that it passes the usual checks.
    fn closed(&self, data: &Data) -> Data {
        let close = |(&lower, &upper): (&f64, &f64)| match (lower, upper) {
            (f64::NEG_INFINITY, f64::INFINITY) => (f64::NAN, f64::NAN),
            (f64::NEG_INFINITY, _) => (0.0, upper),
            (_, f64::INFINITY) => (lower, 0.0),
            _ => (lower, upper),
        };
        let (lower, upper): (Vec<_>, Vec<_>) =
            self.lower.iter().zip(&self.upper).map(close).unzip();
        data.clone().with(self.names.lower, lower).with(self.names.upper, upper)
    }

    fn column(&self, name: &str) -> Option<&[f64]> {
        let columns = [(self.names.lower, &self.lower), (self.names.upper, &self.upper)];
        columns.into_iter().find(|(own, _)| *own == name).map(|(_, values)| &values[..])
    }
}
