//! What a declaration says of its response.

use crate::data::{Frame, Role};
use crate::error::{Error, ErrorKind, Result};

/// The response's column, and the settings that say how it was observed.
#[derive(Clone, Copy, Debug)]
pub struct ResponseSpec {
    /// The response's column.
    pub column: &'static str,
    /// The column of frequency weights.
    pub weights: Option<&'static str>,
    /// Its classes in order, if it names classes and not numbers.
    pub classes: &'static [&'static str],
    /// The family's known value: the trials, the quantile, or the last class.
    pub known: Option<Given>,
    /// A column that is 0 where the true value is only known to be at least the response.
    pub event: Option<&'static str>,
    /// A column that is 1 where it is only known to be at most the response.
    pub left_censored: Option<&'static str>,
    /// A column such that it is only known to lie from the response to this. Either end may be
    /// infinite or missing, which leaves it open.
    pub upper: Option<&'static str>,
    /// Smaller responses never reach the data.
    pub truncated_below: Option<Given>,
    /// Nor do larger ones.
    pub truncated_above: Option<Given>,
}

/// A number for each row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Given {
    /// The same in all.
    Fixed(f64),
    /// From a column.
    Column(&'static str),
}

/// A [`Given`] among the rows at hand.
#[derive(Clone, Copy, Debug)]
pub enum Known<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Known<'_> {
    pub fn at(&self, row: usize) -> f64 {
        match *self {
            Self::Same(value) => value,
            Self::Each(values) => values[row],
        }
    }
}

impl Given {
    pub(super) fn among<'a>(
        given: Option<Self>,
        otherwise: f64,
        frame: &'a Frame<'_>,
    ) -> Known<'a> {
        match given {
            Some(Self::Column(column)) => Known::Each(frame.numbers(column)),
            _ => Known::Same(Self::fixed_or(given, otherwise)),
        }
    }

    pub(crate) fn fixed_or(given: Option<Self>, otherwise: f64) -> f64 {
        match given {
            Some(Self::Fixed(value)) => value,
            _ => otherwise,
        }
    }

    fn column(self) -> Option<&'static str> {
        match self {
            Self::Column(column) => Some(column),
            Self::Fixed(_) => None,
        }
    }
}

impl ResponseSpec {
    /// A column of numbers, each observed exactly.
    pub const fn exact(column: &'static str) -> Self {
        Self {
            column,
            weights: None,
            classes: &[],
            known: None,
            event: None,
            left_censored: None,
            upper: None,
            truncated_below: None,
            truncated_above: None,
        }
    }

    /// The columns that a fit needs besides the covariates and the weights.
    pub(crate) fn columns(&self) -> Vec<(&'static str, Role)> {
        let role = if self.classes.is_empty() { Role::Number } else { Role::Level };
        let bounds = [self.truncated_below, self.truncated_above].map(|given| given?.column());
        let others = [self.event, self.left_censored, self.upper].into_iter().chain(bounds);
        let others = others.flatten().map(|column| (column, Role::Number));
        [(self.column, role)].into_iter().chain(others).collect()
    }

    pub(crate) fn is_censored(&self) -> bool {
        self.event.or(self.left_censored).or(self.upper).is_some()
    }

    pub(crate) fn is_truncated(&self) -> bool {
        self.truncated_below.or(self.truncated_above).is_some()
    }

    /// Whether no response is censored, and none was kept out by truncation.
    pub(crate) fn is_all_seen(&self) -> bool {
        !(self.is_censored() || self.is_truncated())
    }

    /// The column of trials. It is a covariate, since a prediction needs it too.
    pub(crate) fn trials(&self) -> Option<&'static str> {
        self.known?.column()
    }

    /// Each row's known value.
    pub(crate) fn known<'a>(&self, frame: &'a Frame<'_>) -> Result<Known<'a>> {
        if let Some(column) = self.trials() {
            for (row, &trials) in frame.numbers(column).iter().enumerate() {
                require_trials(column, trials, || frame.source_row(row))?;
            }
        }
        Ok(Given::among(self.known, 0.0, frame))
    }
}

pub fn require_trials(column: &str, trials: f64, row: impl FnOnce() -> usize) -> Result<()> {
    if trials >= 0.0 && trials.fract() == 0.0 {
        return Ok(());
    }
    Err(Error::Value {
        column: column.to_owned(),
        row: row(),
        value: trials.to_string(),
        problem: "is not a count (0, 1, 2, ...), as a number of trials must be; correct it".into(),
        kind: ErrorKind::Other,
    })
}
