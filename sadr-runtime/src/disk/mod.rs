//! The library's own files: `envelope` wraps their bytes, and `file` puts them on a disk.

mod envelope;
mod file;
#[cfg(test)]
mod tests;

pub(crate) use envelope::Envelope;
pub(crate) use file::{read, replace, replace_by};

/// What is wrong with some bytes and what to do, to follow "cannot load ...: ".
pub(crate) type Fault = String;
