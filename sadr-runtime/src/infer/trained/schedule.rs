//! When to lower the learning rate, and when to stop.
//!
//! Training goes in windows. When one gains nothing on the one before and every τ has come to
//! rest, the rate falls; after a few such falls, training ends. Only differences of the ELBO count,
//! so its level does not matter.

use serde::{Deserialize, Serialize};

use crate::posterior::Marginal;

pub const WINDOW: usize = 100;
const DECAY: f64 = 0.4;
/// Adam's first steps move every parameter by the full rate, however small its gradient.
const WARM_UP: usize = 50;
const LEAST_GAIN: f64 = 0.05;
/// In sds of τ, from one window to the next.
const LEAST_DRIFT: f64 = 0.1;

/// How long training waits for a gain, and how far its rate falls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patience {
    /// In steps.
    window: usize,
    falls: i32,
}

impl Patience {
    pub const USUAL: Self = Self { window: WINDOW, falls: 5 };
    /// Without a pilot, the networks work in the response's units and not the posterior's. They have further
    /// to go, and must end with finer steps.
    pub const COLD: Self = Self { window: 3 * WINDOW, falls: 7 };
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Window {
    steps: usize,
    elbo: f64,
    tau: Vec<f64>,
}

/// Its fields are part of the format of checkpoints.
#[derive(Default, Serialize, Deserialize)]
pub struct Schedule {
    steps: usize,
    stage: i32,
    current: Window,
    previous: Option<Window>,
    /// Whether the last whole window ended with τ at rest.
    pub at_rest: bool,
}

impl Schedule {
    /// The share of the learning rate to use now.
    pub fn rate(&self) -> f64 {
        DECAY.powi(self.stage) * ((self.steps + 1) as f64 / WARM_UP as f64).min(1.0)
    }

    pub fn done(&self, patience: Patience) -> f64 {
        f64::from(self.stage) / f64::from(patience.falls)
    }

    pub fn is_finished(&self, patience: Patience) -> bool {
        self.stage >= patience.falls
    }

    /// Records a step that was taken.
    pub fn record(&mut self, elbo: f64, marginals: &[Marginal], patience: Patience) {
        let (window, length) = (&mut self.current, patience.window);
        window.tau.resize(marginals.len(), 0.0);
        window
            .tau
            .iter_mut()
            .zip(marginals)
            .for_each(|(mean, marginal)| *mean += marginal.mean / length as f64);
        window.elbo += elbo / length as f64;
        window.steps += 1;
        self.steps += 1;
        if window.steps < length {
            return;
        }
        let window = std::mem::take(window);
        if let Some(previous) = &self.previous {
            let drifts =
                window.tau.iter().zip(&previous.tau).map(|(now, before)| (now - before).abs());
            self.at_rest =
                drifts.zip(marginals).all(|(drift, marginal)| drift <= LEAST_DRIFT * marginal.sd);
            // A τ that only jitters never comes to rest at this rate, and then the ELBO falls as
            // often as it rises.
            let gain = window.elbo - previous.elbo;
            if gain < if self.at_rest { LEAST_GAIN } else { -LEAST_GAIN } {
                self.stage += 1;
            }
        }
        self.previous = Some(window);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps_taken(elbo: impl Fn(f64) -> f64, tau: impl Fn(f64) -> f64) -> usize {
        let mut schedule = Schedule::default();
        let finished = |step: &usize| {
            schedule.record(
                elbo(*step as f64),
                &[Marginal::gaussian(tau(*step as f64), 1.0)],
                Patience::USUAL,
            );
            schedule.is_finished(Patience::USUAL)
        };
        (1..5000).find(finished).unwrap_or(usize::MAX)
    }

    #[test]
    fn it_stops_on_a_plateau_at_any_level_and_not_on_a_slope() {
        let plateau =
            |level: f64| steps_taken(|step| level - 100.0 * (-step / 100.0).exp(), |_| 0.0);
        assert!((1000..2000).contains(&plateau(0.0)));
        assert_eq!(plateau(0.0), plateau(-1e6));
        assert_eq!(steps_taken(|step| 0.001 * step, |_| 0.0), usize::MAX);
        assert_eq!(steps_taken(|_| 0.0, |step| 0.01 * step), usize::MAX);
    }
}
