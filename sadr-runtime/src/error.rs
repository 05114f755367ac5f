//! The one error type.

use std::fmt;
use std::path::PathBuf;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why data could not be read, a model fitted or loaded, or a prediction made.
///
/// Each message names the place and the remedy. `Debug` prints the same text as `Display`, so
/// that returning an error from `main` is readable.
///
/// ```
/// use sadr::{Data, Error, sadr_model};
///
/// let counts = Data::new().with("cases", [3, -1, 4]);
/// let error = sadr_model!(cases ~ Poisson(mu = 1)).fit(&counts).unwrap_err();
/// assert!(matches!(error, Error::Value { row: 2, .. }));
/// ```
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened or read.
    #[error("cannot read {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        source: std::io::Error,
    },

    /// A file could not be created, or a writer failed.
    #[error("cannot write {destination}: {source}")]
    #[non_exhaustive]
    Write {
        /// The file's path, or what was being written.
        destination: String,
        /// What the system reported.
        source: std::io::Error,
    },

    /// A file is not a well-formed table.
    #[error("{origin}, line {line}: {problem}")]
    #[non_exhaustive]
    Format {
        /// The file's path, or a description of the reader.
        origin: String,
        /// The line, counting from 1.
        line: u64,
        /// What is wrong and what to do.
        problem: String,
    },

    /// A column is absent, or cannot be used as a whole.
    #[error("column `{column}` {problem}")]
    #[non_exhaustive]
    Column {
        /// The column's name.
        column: String,
        /// What is wrong and what to do.
        problem: String,
    },

    /// One value cannot be used.
    #[error("column `{column}`, row {row}: {value} {problem}")]
    #[non_exhaustive]
    Value {
        /// The column's name.
        column: String,
        /// The row of the data, counting from 1; a header is not counted.
        row: usize,
        /// The value, as text.
        value: String,
        /// What is wrong and what to do.
        problem: String,
    },

    /// There is nothing to fit to.
    #[error("no rows to fit: {reason}")]
    #[non_exhaustive]
    NoRows {
        /// Where the rows went and what to do.
        reason: String,
    },

    /// An option or an argument is out of range.
    #[error("`{name}` is {value}, but must be {expected}")]
    #[non_exhaustive]
    Argument {
        /// The option or argument.
        name: &'static str,
        /// What was given, as text.
        value: String,
        /// What would be accepted.
        expected: String,
    },

    /// The model cannot be fitted to these data.
    #[error("cannot fit the model: {problem}")]
    #[non_exhaustive]
    Model {
        /// The terms concerned, what is wrong and what to do.
        problem: String,
    },

    /// A file or some bytes are not a fit or a checkpoint of this model that this release can open.
    #[error("cannot load {origin}: {problem}")]
    #[non_exhaustive]
    Saved {
        /// The file's path, or a description of the bytes.
        origin: String,
        /// What is wrong and what to do.
        problem: String,
    },

    /// A [`Chunks`](crate::Chunks) of the user's own has failed.
    #[error("cannot read chunk {chunk} of the source: {source}")]
    #[non_exhaustive]
    Chunk {
        /// The chunk, counting from 1.
        chunk: usize,
        /// What the source reported.
        source: Box<dyn std::error::Error + Send + Sync>,
    },

    /// A fit has failed on another rank of the cluster, or the ranks cannot work together.
    #[error("rank {rank}: {problem}")]
    #[non_exhaustive]
    Cluster {
        /// The rank at fault, counting from 0.
        rank: usize,
        /// That rank's own error, or what is wrong and what to do.
        problem: String,
    },

    /// A row's prediction does not exist or is too large to represent.
    #[error("cannot predict row {row}: {problem}")]
    #[non_exhaustive]
    Prediction {
        /// The row of the data, counting from 1.
        row: usize,
        /// What is wrong and what to do.
        problem: String,
    },
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
