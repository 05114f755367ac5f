//! Columns and their readers.

/// How a model reads a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As finite numbers.
    Number,
    /// As the names of groups.
    Level,
}
