//! The library's own files: `envelope` wraps their bytes, and `file` puts them on a disk.

mod draft;
mod envelope;
mod file;
#[cfg(test)]
mod tests;

use serde::Serialize;

use crate::error::{Error, ErrorKind};

pub(crate) use envelope::Envelope;
pub(crate) use file::{export, read, replace, replace_by};

/// Why some bytes cannot be opened.
#[derive(Debug, PartialEq)]
pub struct Fault {
    pub kind: ErrorKind,
    /// Follows "cannot load ...: ".
    pub problem: String,
}

impl Fault {
    pub fn damaged(problem: String) -> Self {
        Self { kind: ErrorKind::Damaged, problem }
    }

    pub fn of_other_model(problem: String) -> Self {
        Self { kind: ErrorKind::OtherModel, problem }
    }

    pub fn in_file(self, origin: impl ToString) -> Error {
        Error::Saved { origin: origin.to_string(), problem: self.problem, kind: self.kind }
    }
}

/// A record in postcard's wire format.
pub(crate) fn encode(record: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(record).expect("every list in a record has a known length")
}
