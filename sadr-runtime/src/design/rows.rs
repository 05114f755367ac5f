//! Which rows a pass visits.

use std::ops::Range;

use crate::math::{CHUNK, Strip};

/// Rows of the data, in the order in which they are visited.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    Run { start: usize, len: usize },
    Picked(&'a [usize]),
}

impl Rows<'_> {
    pub fn all(len: usize) -> Self {
        Self::Run { start: 0, len }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Picked(rows) => rows.len(),
        }
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Run { start, .. } => Self::Run { start: start + range.start, len: range.len() },
            Self::Picked(rows) => Self::Picked(&rows[range]),
        }
    }

    pub fn chunks(self) -> impl Iterator<Item = Self> {
        let len = self.len();
        (0..len).step_by(CHUNK).map(move |start| self.slice(start..len.min(start + CHUNK)))
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |at| match self {
            Self::Run { start, .. } => start + at,
            Self::Picked(rows) => rows[at],
        })
    }

    /// Copies these rows of a column to the start of a strip.
    pub fn copy(&self, column: &[f64], strip: &mut Strip) {
        match *self {
            Self::Run { start, len } => strip[..len].copy_from_slice(&column[start..start + len]),
            Self::Picked(rows) => {
                strip.iter_mut().zip(rows).for_each(|(to, &row)| *to = column[row])
            }
        }
    }

    /// These rows of a column, side by side; `spare` holds them if they are not already so.
    #[inline(always)]
    pub fn of<'c, T: Copy>(&self, column: &'c [T], spare: &'c mut [T]) -> &'c [T] {
        match *self {
            Self::Run { start, len } => &column[start..start + len],
            Self::Picked(rows) => {
                for (slot, &row) in spare.iter_mut().zip(rows) {
                    *slot = column[row];
                }
                &spare[..rows.len()]
            }
        }
    }
}
