//! One row of the design matrix, on the stack.

use crate::error::Result;
use crate::fit::Fitted;
use crate::term::{Fields, Function};

/// A tensor of three columns has 64, and a default `gp` 60.
const CAPACITY: usize = 192;

/// A basis function that is not zero in the row.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub value: f64,
    /// Among the model's, or among those of a new group.
    pub function: u32,
    /// The places of its term in the layout, and of that term's predictor.
    pub term: u16,
    pub predictor: u8,
    pub is_of_new_group: bool,
}

pub struct Entries {
    entries: [Entry; CAPACITY],
    count: usize,
}

impl Entries {
    pub fn new() -> Self {
        Self { entries: [Entry::default(); CAPACITY], count: 0 }
    }

    /// False if there are too many, or a series is at a new time. Offsets, which are certain, are left out.
    pub fn fill(&mut self, fitted: &Fitted, fields: Fields<'_, '_>) -> Result<bool> {
        let (terms, mut are_all_held) = (&fitted.inference.design.layout.terms, true);
        for (at, term) in terms.iter().enumerate() {
            if term.is_omitted || term.host.is_some() || term.coefficients.is_empty() {
                continue;
            }
            let (Ok(at), predictor) = (u16::try_from(at), term.predictor as u8) else {
                return Ok(false);
            };
            term.basis.each_function(term.spec.label, fields, &mut |function, value| {
                let (function, value, is_of_new_group) = match function {
                    _ if value == 0.0 => return,
                    Function::Fitted(own) => (term.functions.start + own, value, false),
                    // A new group's sd is in the units of any `by` column.
                    Function::OfNewGroup(own) => (own, value * term.basis.scale(), true),
                    Function::Bridged => return are_all_held = false,
                };
                let Some(entry) = self.entries.get_mut(self.count) else {
                    return are_all_held = false;
                };
                *entry = Entry {
                    value,
                    function: function as u32,
                    term: at,
                    predictor,
                    is_of_new_group,
                };
                self.count += 1;
            })?;
        }
        Ok(are_all_held)
    }

    pub fn all(&self) -> &[Entry] {
        &self.entries[..self.count]
    }
}
