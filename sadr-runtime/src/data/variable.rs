//! A column of numbers as a term reads it: as it is, or through transforms.

pub use sadr_formula::catalogue::Transform;

use crate::error::{Error, ErrorKind, Result};

/// A column, and the functions that are applied to it in turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    /// As written: `area`, `ln(area)`.
    pub name: &'static str,
    /// The column of the data.
    pub column: &'static str,
    /// That column's place among the declaration's covariates.
    pub covariate: usize,
    /// The innermost first.
    pub transforms: &'static [Transform],
}

impl Variable {
    /// Its value where its column holds `x`. An error is placed in `row`, which counts from 1.
    #[inline]
    pub(crate) fn at(&self, x: f64, row: impl FnOnce() -> usize) -> Result<f64> {
        let finite = |x: f64, transform: &Transform| {
            Some(transform.apply(x)).filter(|result| result.is_finite())
        };
        self.transforms.iter().try_fold(x, finite).ok_or_else(|| Error::Value {
            column: self.column.to_owned(),
            row: row(),
            value: x.to_string(),
            problem: format!(
                "gives no finite `{}`; correct or remove the row, or choose another transform",
                self.name
            ),
            kind: ErrorKind::Other,
        })
    }
}
