//! The one error type.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why data could not be read, a model fitted or loaded, or a prediction made.
///
/// Each message names the place and the remedy. `Debug` prints the same text as `Display`, so
/// that returning an error from `main` is readable. A message holds that of its cause, so
/// [`source`](std::error::Error::source) skips the cause, and a printed chain does not repeat it.
///
/// ```
/// use sadr::{Data, Error, sadr_model};
///
/// let counts = Data::new().with("cases", [3, -1, 4]);
/// let error = sadr_model!(cases ~ Poisson(mu = 1)).fit(&counts).unwrap_err();
/// assert!(matches!(error, Error::Value { row: 2, .. }));
/// ```
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened or read.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        source: std::io::Error,
    },

    /// A file could not be created, or a writer failed.
    #[non_exhaustive]
    Write {
        /// The file's path, or what was being written.
        destination: String,
        /// What the system reported.
        source: std::io::Error,
    },

    /// A file is not a well-formed table.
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
    #[non_exhaustive]
    Column {
        /// The column's name.
        column: String,
        /// What is wrong and what to do.
        problem: String,
    },

    /// One value cannot be used.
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
        /// The same, for code to match.
        kind: ErrorKind,
    },

    /// There is nothing to fit to.
    #[non_exhaustive]
    NoRows {
        /// Where the rows went and what to do.
        reason: String,
    },

    /// An option or an argument is out of range.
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
    #[non_exhaustive]
    Model {
        /// The terms concerned, what is wrong and what to do.
        problem: String,
    },

    /// A file or some bytes are not a fit or a checkpoint of this model that this release can open.
    #[non_exhaustive]
    Saved {
        /// The file's path, or a description of the bytes.
        origin: String,
        /// What is wrong and what to do.
        problem: String,
        /// The same, for code to match.
        kind: ErrorKind,
    },

    /// A [`Chunks`](crate::Chunks) of the user's own has failed.
    #[non_exhaustive]
    Chunk {
        /// The chunk, counting from 1.
        chunk: usize,
        /// What the source reported.
        source: Box<dyn std::error::Error + Send + Sync>,
    },

    /// A fit has failed on another rank of the cluster, or the ranks cannot work together.
    #[non_exhaustive]
    Cluster {
        /// The rank at fault, counting from 0.
        rank: usize,
        /// That rank's own error, or what is wrong and what to do.
        problem: String,
    },

    /// A row's prediction does not exist or is too large to represent.
    #[non_exhaustive]
    Prediction {
        /// The row of the data, counting from 1.
        row: usize,
        /// What is wrong and what to do.
        problem: String,
        /// The same, for code to match.
        kind: ErrorKind,
    },

    /// A text is not a formula that can be fitted at run time.
    #[non_exhaustive]
    Formula {
        /// What is wrong and what to do.
        problem: String,
        /// The bytes of the text that are at fault.
        span: Range<usize>,
        /// Two lines: the text around those, and carets under them.
        excerpt: String,
    },
}

/// What an [`Error`] is about, from [`Error::kind`]. Unlike the message, it will not change; but a later
/// release may give a kind of their own to errors that are now [`Other`](Self::Other).
///
/// ```
/// use sadr::{Data, ErrorKind, sadr_model};
///
/// let data = Data::new().with("cases", [3, 5, 4, 9]).with("ward", ["a", "a", "b", "b"]);
/// let fit = sadr_model!(cases ~ Poisson(mu = factor(ward))).fit(&data)?;
/// let error = fit.predict(&Data::new().with("ward", ["c"])).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::UnseenLevel);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is missing.
    Missing,
    /// A value is infinite, or is a word where a number is wanted.
    Unreadable,
    /// A level was not among those that were fitted.
    UnseenLevel,
    /// A number is outside the range that was fitted, or so far outside that its prediction overflows.
    OutOfRange,
    /// A file is cut short or altered, or is not a saved fit or a checkpoint at all.
    Damaged,
    /// A saved fit is of another model, or a checkpoint of another fit.
    OtherModel,
    /// A file needs a newer release.
    NewerFormat,
    /// Anything else.
    Other,
}

impl Error {
    /// What it is about, for code to match.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Value { kind, .. } | Self::Saved { kind, .. } | Self::Prediction { kind, .. } => {
                *kind
            }
            _ => ErrorKind::Other,
        }
    }

    /// An error about a single row, moved to this `row` of a table, which counts from 1.
    pub(crate) fn in_row(mut self, row: usize) -> Self {
        if let Self::Value { row: own, .. } | Self::Prediction { row: own, .. } = &mut self {
            *own = row;
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { path, source } => write!(f, "cannot read {}: {source}", path.display()),
            Self::Write { destination, source } => {
                write!(f, "cannot write {destination}: {source}")
            }
            Self::Format { origin, line, problem } => write!(f, "{origin}, line {line}: {problem}"),
            Self::Column { column, problem } => write!(f, "column `{column}` {problem}"),
            Self::Value { column, row, value, problem, .. } => {
                write!(f, "column `{column}`, row {row}: {value} {problem}")
            }
            Self::NoRows { reason } => write!(f, "no rows to fit: {reason}"),
            Self::Argument { name, value, expected } => {
                write!(f, "`{name}` is {value}, but must be {expected}")
            }
            Self::Model { problem } => write!(f, "cannot fit the model: {problem}"),
            Self::Saved { origin, problem, .. } => write!(f, "cannot load {origin}: {problem}"),
            Self::Chunk { chunk, source } => {
                write!(f, "cannot read chunk {chunk} of the source: {source}")
            }
            Self::Cluster { rank, problem } => write!(f, "rank {rank}: {problem}"),
            Self::Prediction { row, problem, .. } => {
                write!(f, "cannot predict row {row}: {problem}")
            }
            Self::Formula { problem, excerpt, .. } => {
                write!(f, "cannot read the formula: {problem}\n{excerpt}")
            }
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io { source, .. } | Self::Write { source, .. } => source.source(),
            Self::Chunk { source, .. } => source.source(),
            _ => None,
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
