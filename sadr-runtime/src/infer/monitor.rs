//! Following a fit as it runs: the trace, the progress bar and the user's callback.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::Options;
use super::log::Log;
use crate::checkpoint::Checkpoint;
use crate::error::Result;
use crate::posterior::Problem;
use crate::row_store::Communicator;

/// The state of a fit after one step.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// Steps so far, counting from 1.
    pub step: usize,
    /// The ELBO. For the paper's methods it is the moving average, with ρ = 0.05, of each step's
    /// estimate.
    pub elbo: f64,
    /// Time since the fit began.
    pub elapsed: Duration,
    /// Whether the step was taken from a checkpoint, and not worked out again.
    pub resumed: bool,
}

pub struct Monitor<'a> {
    options: &'a Options,
    communicator: &'a Communicator,
    checkpoint: Option<&'a Checkpoint<'a>>,
    began: Instant,
    trace: Vec<Progress>,
    #[cfg(feature = "progress")]
    bar: Option<super::bar::Bar>,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options, problem: &Problem<'a>) -> Self {
        Self {
            options,
            communicator: problem.row_store.communicator,
            checkpoint: problem.checkpoint,
            began: Instant::now(),
            trace: Vec::new(),
            #[cfg(feature = "progress")]
            bar: super::bar::Bar::new(options)
                .filter(|_| problem.row_store.communicator.rank() == 0),
        }
    }

    /// Records a step. `done` guesses the share of the work that is behind. It breaks on all ranks
    /// if one has been cancelled.
    pub fn step(&mut self, elbo: f64, done: f64) -> Result<ControlFlow<()>> {
        let progress = self.push(elbo, self.checkpoint.is_some_and(Checkpoint::is_replaying));
        Log::step(&progress);
        #[cfg(feature = "progress")]
        if let Some(bar) = &mut self.bar {
            bar.show(progress, done);
        }
        let cancels =
            self.options.watcher.as_ref().is_some_and(|watcher| watcher.0(&progress).is_break());
        let is_cancelled = self.communicator.gather(cancels)?.contains(&true);
        Ok(if is_cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    /// Adds a step to the trace, without showing it.
    pub fn push(&mut self, elbo: f64, resumed: bool) -> Progress {
        let progress =
            Progress { step: self.trace.len() + 1, elbo, elapsed: self.began.elapsed(), resumed };
        self.trace.push(progress);
        progress
    }

    pub fn into_trace(self) -> Vec<Progress> {
        self.trace
    }
}
