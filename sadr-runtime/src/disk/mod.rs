//! The library's own files: `envelope` wraps their bytes, and `file` puts them on a disk.

mod draft;
mod envelope;
mod file;
#[cfg(test)]
mod tests;

use serde::Serialize;

pub(crate) use envelope::Envelope;
pub(crate) use file::{export, read, replace, replace_by};

/// What is wrong with some bytes and what to do, to follow "cannot load ...: ".
pub(crate) type Fault = String;

/// A record in postcard's wire format.
pub(crate) fn encode(record: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(record).expect("every list in a record has a known length")
}
