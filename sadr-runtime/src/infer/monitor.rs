//! Following a fit as it runs: the trace, the progress bar and the user's callback.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Method, Options};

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

const QUIET_TIME: Duration = Duration::from_secs(1);
const BAR_LENGTH: u64 = 100;

pub struct Monitor<'a> {
    options: &'a Options,
    began: Instant,
    trace: Vec<Progress>,
    may_draw: bool,
    bar: Option<ProgressBar>,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options) -> Self {
        let may_draw = !options.hide_progress && std::io::stderr().is_terminal();
        Self { options, began: Instant::now(), trace: Vec::new(), may_draw, bar: None }
    }

    /// Records a step. `done` guesses the share of the work that is behind.
    pub fn step(&mut self, elbo: f64, done: f64) -> ControlFlow<()> {
        let progress = Progress { step: self.trace.len() + 1, elbo, elapsed: self.began.elapsed() };
        self.trace.push(progress);
        if self.may_draw && progress.elapsed > QUIET_TIME {
            let bar = self
                .bar
                .get_or_insert_with(|| new_bar(self.options.chosen_method(), progress.elapsed));
            bar.set_message(format!("step {}, ELBO {elbo:.1}", progress.step));
            bar.set_position(bar.position().max((done * BAR_LENGTH as f64) as u64));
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

fn new_bar(method: Method, elapsed: Duration) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {bar:30} {elapsed:>3} {msg}");
    ProgressBar::new(BAR_LENGTH)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_prefix(method.to_string())
        .with_elapsed(elapsed)
        .with_finish(ProgressFinish::AndClear)
}
