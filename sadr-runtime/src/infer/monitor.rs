//! Following a fit as it runs: the trace, the progress bar and the user's callback.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::Options;

/// The state of a fit after one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Steps so far, counting from 1.
    pub step: usize,
    /// The ELBO. For the paper's methods it is the moving average, with ρ = 0.05, of each step's
    /// estimate.
    pub elbo: f64,
    /// Time since the fit began.
    pub elapsed: Duration,
}

pub struct Monitor<'a> {
    options: &'a Options,
    began: Instant,
    trace: Vec<Progress>,
    #[cfg(feature = "progress")]
    bar: Option<super::bar::Bar>,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            began: Instant::now(),
            trace: Vec::new(),
            #[cfg(feature = "progress")]
            bar: super::bar::Bar::new(options),
        }
    }

    /// Records a step. `done` guesses the share of the work that is behind.
    pub fn step(&mut self, elbo: f64, done: f64) -> ControlFlow<()> {
        let progress = Progress { step: self.trace.len() + 1, elbo, elapsed: self.began.elapsed() };
        self.trace.push(progress);
        #[cfg(feature = "progress")]
        if let Some(bar) = &mut self.bar {
            bar.show(progress, done);
        }
        self.options
            .watcher
            .as_ref()
            .map_or(ControlFlow::Continue(()), |watcher| watcher.0(&progress))
    }

    pub fn into_trace(self) -> Vec<Progress> {
        self.trace
    }
}
