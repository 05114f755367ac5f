//! Why a figure is missing. A gap is printed in the figure's place, and the run goes on.

use std::error::Error;
use std::fmt;

pub type Measured<T> = Result<T, Gap>;

#[derive(Clone, Debug)]
pub enum Gap {
    /// Something is not installed; this says how to get it.
    Skipped(String),
    /// A peer has no such model.
    Unsupported(String),
    /// A peer was stopped after this many seconds.
    TimedOut(f64),
    Failed(String),
}

impl Gap {
    /// Short enough for a table's cell.
    pub fn label(&self) -> String {
        match self {
            Self::Skipped(_) => "skipped".into(),
            Self::Unsupported(_) => "cannot fit".into(),
            Self::TimedOut(seconds) => format!("over {seconds:.0} s"),
            Self::Failed(_) => "FAILED".into(),
        }
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skipped(why) => write!(f, "skipped: {why}"),
            Self::Unsupported(why) => write!(f, "cannot fit it: {why}"),
            Self::TimedOut(seconds) => write!(f, "stopped at its time limit of {seconds:.0} s"),
            Self::Failed(why) => write!(f, "failed: {why}"),
        }
    }
}

impl<E: Error> From<E> for Gap {
    fn from(error: E) -> Self {
        Self::Failed(error.to_string())
    }
}
