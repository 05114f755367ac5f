//! Which rows are kept, which are left out, and which get the data refused.

use std::borrow::Cow;

use super::{Missing, Role, Used, as_numbers};
use crate::data::column::Column;
use crate::data::refusal;
use crate::data::spelling::Meaning;
use crate::error::Result;

/// The rows in which every used column has a usable value.
pub(super) enum Selection {
    All { rows: usize },
    Subset { kept: Vec<usize>, dropped: usize },
}

#[derive(Clone, Copy, PartialEq)]
enum RowStatus {
    Kept,
    Weightless,
    Incomplete,
}

impl Selection {
    pub fn new(
        rows: usize,
        used: &[Used],
        weights: Option<Used>,
        missing: Missing,
    ) -> Result<Self> {
        let weightless = weights.map(weightless_rows).transpose()?.unwrap_or_default();
        let doubtful = Vec::from_iter(used.iter().chain(&weights).filter(|used| !used.is_clean()));
        if weightless.is_empty() && doubtful.is_empty() {
            return Ok(Self::All { rows });
        }

        let mut fates = vec![RowStatus::Kept; rows];
        for row in weightless {
            fates[row] = RowStatus::Weightless;
        }
        for used in doubtful {
            let gaps = used.gaps(&fates)?;
            if let (Missing::Refuse, Some(&first)) = (missing, gaps.first()) {
                return Err(refusal::missing_rows(used.name, first, gaps.len()));
            }
            for row in gaps {
                fates[row] = RowStatus::Incomplete;
            }
        }
        Ok(Self::Subset {
            kept: (0..rows).filter(|&row| fates[row] == RowStatus::Kept).collect(),
            dropped: fates.iter().filter(|&&fate| fate == RowStatus::Incomplete).count(),
        })
    }

    pub fn len(&self) -> usize {
        match self {
            Self::All { rows } => *rows,
            Self::Subset { kept, .. } => kept.len(),
        }
    }

    pub fn dropped(&self) -> usize {
        match self {
            Self::All { .. } => 0,
            Self::Subset { dropped, .. } => *dropped,
        }
    }

    /// The index among all rows of a kept row.
    pub fn source(&self, row: usize) -> usize {
        match self {
            Self::All { .. } => row,
            Self::Subset { kept, .. } => kept[row],
        }
    }

    /// The kept rows of a whole column.
    pub fn pick<'a, T: Copy>(&self, values: Cow<'a, [T]>) -> Cow<'a, [T]> {
        match self {
            Self::All { .. } => values,
            Self::Subset { kept, .. } => kept.iter().map(|&row| values[row]).collect(),
        }
    }
}

fn weightless_rows(weights: Used) -> Result<Vec<usize>> {
    let mut rows = Vec::new();
    for (row, &weight) in as_numbers(weights.column).iter().enumerate() {
        if weight < 0.0 {
            return Err(refusal::negative_weight(weights.name, row, weight));
        } else if weight == 0.0 {
            rows.push(row);
        }
    }
    Ok(rows)
}

impl Used<'_, '_> {
    /// Whether every value is usable, found without a pass over the rows.
    fn is_clean(&self) -> bool {
        match self.column {
            Column::Numbers { all_finite, .. } => *all_finite,
            Column::Text { any_missing, .. } => {
                !any_missing && self.column.dictionary().all(|value| self.check(value, 0).is_ok())
            }
        }
    }

    /// The rows with a missing value, unless some row has a value that is wrong outright.
    fn gaps(&self, fates: &[RowStatus]) -> Result<Vec<usize>> {
        let mut gaps = Vec::new();
        for row in (0..fates.len()).filter(|&row| fates[row] != RowStatus::Weightless) {
            match self.column.get(row) {
                Meaning::Missing => gaps.push(row),
                value => self.check(value, row)?,
            }
        }
        Ok(gaps)
    }

    fn check(&self, value: Meaning<'_>, row: usize) -> Result<()> {
        match (self.role, value) {
            (Role::Level, _) if value.is_level() => Ok(()),
            (Role::Number, Meaning::Name(name)) if self.column.number_in(name).is_none() => {
                Err(refusal::not_a_number(self.name, row, name))
            }
            _ => value.number(self.name, row).map(drop),
        }
    }
}
