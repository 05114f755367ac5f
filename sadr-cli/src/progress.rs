//! What the command says on standard error while it works.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use sadr::Options;

use crate::failure::tell;

#[derive(Clone, Copy)]
pub struct Progress {
    pub quiet: bool,
}

impl Progress {
    pub fn say(self, line: &str) {
        if !self.quiet {
            tell(line);
        }
    }

    /// Says that some `work` begins. A terminal then shows the time that it has taken, and any message that it sets.
    pub fn during<T>(self, work: &str, run: impl FnOnce(&ProgressBar) -> T) -> T {
        self.say(work);
        let spinner = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        let style = ProgressStyle::with_template("{spinner} {elapsed} {msg}");
        spinner.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        if !spinner.is_hidden() {
            spinner.enable_steady_tick(Duration::from_millis(100));
        }
        let result = run(&spinner);
        spinner.finish_and_clear();
        result
    }

    /// On a terminal the library draws a bar. A log gets a line every few seconds.
    pub fn of_fit(self, options: Options) -> Options {
        const SECONDS_APART: u64 = 5;
        if self.quiet || io::stderr().is_terminal() {
            return options.progress_bar(!self.quiet);
        }
        let last = AtomicU64::new(0);
        options.on_step(move |now| {
            let period = now.elapsed.as_secs() / SECONDS_APART;
            if last.swap(period, Ordering::Relaxed) < period {
                tell(&format!(
                    "step {} after {} s: ELBO {:.1}",
                    now.step,
                    now.elapsed.as_secs(),
                    now.elbo
                ));
            }
            ControlFlow::Continue(())
        })
    }
}
