//! A column of numbers, brought to a size of about 1.

use super::require_variation;
use crate::data::Variable;
use crate::error::{Error, Result};
use crate::row_store::ColumnStats;

/// (x − centre) / scale, or a power of that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub variable: Variable,
    pub centre: f64,
    pub scale: f64,
    /// Above 1 only in a polynomial whose powers were centred; `variable` is then the plain column.
    pub power: u8,
    /// The least and the greatest x that was fitted.
    pub range: (f64, f64),
}

impl Line {
    /// Standardised.
    pub(super) fn centred(variable: Variable, label: &str, stats: &ColumnStats) -> Result<Self> {
        let line = Self::standardised(variable, stats);
        require_variation(&variable, label, line.centre, line.scale).map(|()| line)
    }

    /// Standardised if it varies.
    pub(super) fn offset(variable: Variable, stats: &ColumnStats) -> Self {
        let line = Self::standardised(variable, stats);
        Self { scale: if line.scale.is_normal() { line.scale } else { 1.0 }, ..line }
    }

    /// Not centred, since that would change the meaning of a product.
    pub(super) fn scaled(variable: Variable, label: &str, stats: &ColumnStats) -> Result<Self> {
        let line = Self::standardised(variable, stats);
        let scale = line.scale.hypot(line.centre);
        if scale == 0.0 {
            return Err(Error::Column {
                column: variable.name.to_owned(),
                problem: format!("is 0 in every row, and so is `{label}`; remove the term"),
            });
        }
        require_variation(&variable, label, 0.0, scale * scale)?;
        Ok(Self { centre: 0.0, scale, ..line })
    }

    /// Measured from 0; or, if the column lies to one side of that, from its nearer end. A prior on an
    /// intercept and a slope then does not depend on how far away 0 is.
    pub(super) fn from_origin(
        variable: Variable,
        label: &str,
        stats: &ColumnStats,
    ) -> Result<Self> {
        let line = Self::centred(variable, label, stats)?;
        let centre = 0.0_f64.clamp(line.range.0, line.range.1);
        Ok(Self { centre, scale: line.scale.hypot(line.centre - centre), ..line })
    }

    fn standardised(variable: Variable, stats: &ColumnStats) -> Self {
        let column = stats.numbers(variable.name);
        Self {
            variable,
            centre: column.spread.mean,
            scale: column.spread.sd(),
            power: 1,
            range: column.range,
        }
    }

    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        let standardised = (x - self.centre) * self.scale.recip();
        if self.power == 1 { standardised } else { standardised.powi(self.power.into()) }
    }

    /// The coefficient of x to the given power in its expansion, times `scale` to that power.
    pub fn expanded(&self, power: u8) -> f64 {
        let Some(rest) = self.power.checked_sub(power) else { return 0.0 };
        let binomial: f64 = (1..=power).map(|at| f64::from(rest + at) / f64::from(at)).product();
        binomial * (-self.centre / self.scale).powi(rest.into())
    }

    /// Its largest absolute value among the rows that were fitted.
    pub fn reach(&self) -> f64 {
        self.at(self.range.0).abs().max(self.at(self.range.1).abs())
    }
}
