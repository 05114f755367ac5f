//! What a fit reads of a table.

use super::{Frame, IntervalColumns, Missing, Role};
use crate::data::{Data, Variable};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct RequiredColumns {
    /// The response first. They may repeat.
    pub columns: Vec<(&'static str, Role)>,
    pub transformed: &'static [Variable],
    pub weights: Option<&'static str>,
    pub missing: Missing,
    /// Two of the columns, if they are the ends of intervals that may be open.
    pub interval: Option<IntervalColumns>,
}

impl RequiredColumns {
    /// The usable rows of a chunk, which may be none.
    pub fn in_chunk<'a>(&self, chunk: &'a Data) -> Result<Frame<'a>> {
        Frame::with_open_ends(chunk, self)?.with_transforms(self.transformed)
    }

    /// The usable rows of a whole table, of which there must be some.
    pub fn in_table<'a>(&self, data: &'a Data) -> Result<Frame<'a>> {
        let frame = self.in_chunk(data)?;
        if frame.rows() == 0 { Err(self.none_of(data.rows())) } else { Ok(frame) }
    }

    /// The refusal of `rows` rows of which none is usable.
    pub fn none_of(&self, rows: usize) -> Error {
        let reason = match rows {
            0 => format!("column `{}` is empty; supply data", self.columns[0].0),
            rows => format!(
                "each of the {rows} rows has a missing value or a weight of 0; check the columns used"
            ),
        };
        Error::NoRows { reason }
    }

    /// The names that a frame has in one role, each once.
    pub fn names(&self, role: Role) -> Vec<&'static str> {
        let transformed = self.transformed.iter().map(|variable| (variable.name, Role::Number));
        let mut names = Vec::new();
        for (name, own) in self.columns.iter().copied().chain(transformed) {
            if own == role && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}
