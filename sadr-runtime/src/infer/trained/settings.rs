//! The training settings that options and presets come to.

use super::schedule::{Patience, WINDOW};
use crate::error::{Error, Result};
use crate::infer::{Options, Preset};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Whether to cancel the noise of batches and draws, decay the rate and stop by itself. The paper
    /// does none of these.
    pub corrected: bool,
    pub has_pilot: bool,
    pub steps: usize,
    pub batch: usize,
    /// The rows that are in memory at a time, for batches to be drawn from.
    pub pool: usize,
    pub rate: f64,
    pub clip_norm: f64,
    /// The width of `Amortized`'s network, unless the declaration gives one.
    pub hidden: usize,
    pub smoothing_draws: usize,
    pub coefficient_draws: usize,
}

const PAPER_BATCH: usize = 4096;
const PAPER_EPOCHS: usize = 100;
const MOST_POOL_ROWS: usize = 1 << 19;

impl Settings {
    pub fn new(options: &Options, rows: usize) -> Self {
        let usual_batch = match options.preset {
            None if rows > 2 * PAPER_BATCH => PAPER_BATCH,
            Some(Preset::Crashes) => PAPER_BATCH,
            _ => rows,
        };
        let batch = options.batch_size.unwrap_or(usual_batch).min(rows);
        let (steps, rate, clip_norm, hidden, coefficient_draws) = match options.preset {
            // A network that has to give the whole factors needs to be wider than one that corrects them.
            None if options.pilot == Some(false) => (20_000, 0.01, 100.0, 128, 8),
            None => (20_000, 0.01, 100.0, 16, 8),
            Some(Preset::Simulation) => (8000, 0.05, f64::INFINITY, 16, 32),
            Some(Preset::Crashes) => ((PAPER_EPOCHS * rows).div_ceil(batch), 0.001, 1.0, 128, 64),
            Some(Preset::Patent) => (3000, 0.01, 1.0, 128, 64),
        };
        Self {
            corrected: options.preset.is_none(),
            has_pilot: options.pilot.unwrap_or(options.preset.is_none()),
            steps: options.max_steps.unwrap_or(steps),
            batch,
            pool: rows,
            rate: options.learning_rate.unwrap_or(rate),
            clip_norm: options.clip_norm.unwrap_or(clip_norm),
            hidden,
            smoothing_draws: options.smoothing_draws.unwrap_or(1),
            coefficient_draws: options.coefficient_draws.unwrap_or(coefficient_draws),
        }
    }

    /// Whether the networks have to learn all but the intercepts, and to the end.
    pub fn is_cold(&self) -> bool {
        self.corrected && !self.has_pilot
    }

    pub fn patience(&self) -> Patience {
        if self.is_cold() { Patience::COLD } else { Patience::USUAL }
    }

    /// For rows that are not in memory.
    pub fn streamed(self) -> Result<Self> {
        if self.batch > MOST_POOL_ROWS {
            return Err(Error::Argument {
                name: "batch_size",
                value: format!("{} rows", self.batch),
                expected: format!(
                    "at most {MOST_POOL_ROWS} for a scan or a cluster, since a batch is held in memory"
                ),
            });
        }
        Ok(Self { pool: self.pool.min(WINDOW * self.batch).min(MOST_POOL_ROWS), ..self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn presets_are_the_papers_and_yield_to_a_given_setting() {
        let summary = |options: Options| {
            let s = Settings::new(&options, 219_000);
            assert!(!s.corrected && s.smoothing_draws == 1);
            (s.steps, s.batch, s.rate, s.clip_norm, s.hidden, s.coefficient_draws)
        };
        let preset = |preset| Options::new().preset(preset);
        assert_eq!(
            summary(preset(Preset::Simulation)),
            (8000, 219_000, 0.05, f64::INFINITY, 16, 32)
        );
        assert_eq!(summary(preset(Preset::Crashes)), (5347, 4096, 0.001, 1.0, 128, 64));
        assert_eq!(
            summary(preset(Preset::Patent).learning_rate(0.5)),
            (3000, 219_000, 0.5, 1.0, 128, 64)
        );
    }
}
