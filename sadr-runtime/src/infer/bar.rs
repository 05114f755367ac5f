//! The progress bar of a long fit, which the feature `progress` turns on.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Method, Options, Progress};

const QUIET_TIME: Duration = Duration::from_secs(1);
const BAR_LENGTH: u64 = 100;

pub struct Bar {
    method: Method,
    shown: Option<ProgressBar>,
}

impl Bar {
    /// `None` if it is not wanted, or there is no terminal to draw it on.
    pub fn new(options: &Options) -> Option<Self> {
        let may_draw = !options.hide_progress && std::io::stderr().is_terminal();
        may_draw.then(|| Self { method: options.chosen_method(), shown: None })
    }

    /// `done` guesses the share of the work that is behind.
    pub fn show(&mut self, Progress { step, elbo, elapsed, .. }: Progress, done: f64) {
        if elapsed > QUIET_TIME {
            let bar = self.shown.get_or_insert_with(|| new_bar(self.method, elapsed));
            bar.set_message(format!("step {step}, ELBO {elbo:.1}"));
            bar.set_position(bar.position().max((done * BAR_LENGTH as f64) as u64));
        }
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
