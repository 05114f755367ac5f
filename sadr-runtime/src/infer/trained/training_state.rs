//! All that training has changed so far, and so all that a checkpoint needs of it.

use serde::{Deserialize, Serialize};

use super::adam::Adam;
use super::schedule::{Schedule, WINDOW};

/// ρ of the moving-average ELBO.
const SMOOTHING: f64 = 0.05;
/// After this many skipped steps in a row, the parameters are at fault and not the draws.
const PATIENCE: usize = 20;
/// A state is worth going back to if its average is within this of the best one's.
const SOUND: f64 = 10.0;

/// Its fields, and those of [`State`], are part of the format of checkpoints.
#[derive(Serialize, Deserialize)]
pub struct TrainingState {
    pub state: OptimiserState,
    sound: OptimiserState,
    best: f64,
    pub schedule: Schedule,
    pub skipped_steps: usize,
    pub skipped_in_a_row: usize,
    /// The average after each step.
    pub trace: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct OptimiserState {
    pub parameters: Vec<f64>,
    pub adam: Adam,
    /// The moving-average ELBO; −∞ before the first step that counts.
    pub average: f64,
}

impl TrainingState {
    pub fn new(parameters: Vec<f64>, clip_norm: f64) -> Self {
        let state = OptimiserState {
            adam: Adam::new(parameters.len(), clip_norm),
            parameters,
            average: f64::NEG_INFINITY,
        };
        Self {
            sound: state.clone(),
            state,
            best: f64::NEG_INFINITY,
            schedule: Schedule::default(),
            skipped_steps: 0,
            skipped_in_a_row: 0,
            trace: Vec::new(),
        }
    }

    /// The state in `bytes`, if they hold one with as many parameters as this.
    pub fn or_resumed(self, bytes: &[u8]) -> Self {
        let size = self.state.parameters.len();
        let fits =
            |state: &OptimiserState| state.parameters.len() == size && state.adam.has_size(size);
        postcard::from_bytes(bytes)
            .ok()
            .filter(|old: &Self| fits(&old.state) && fits(&old.sound))
            .unwrap_or(self)
    }

    pub fn steps(&self) -> usize {
        self.trace.len()
    }

    /// Ends a step, which has an `elbo` unless it was skipped.
    pub fn record(&mut self, elbo: Option<f64>) {
        let average = &mut self.state.average;
        match elbo {
            Some(elbo) => {
                *average = if average.is_finite() {
                    (1.0 - SMOOTHING) * *average + SMOOTHING * elbo
                } else {
                    elbo
                };
                self.skipped_in_a_row = 0;
                if self.trace.len().is_multiple_of(WINDOW) && *average >= self.best - SOUND {
                    self.best = self.best.max(*average);
                    self.sound.clone_from(&self.state);
                }
            }
            None => {
                self.skipped_steps += 1;
                self.skipped_in_a_row += 1;
                // A skipped step changes nothing, so parameters that have blown up would stay so for good.
                if self.skipped_in_a_row.is_multiple_of(PATIENCE) {
                    self.state.clone_from(&self.sound);
                }
            }
        }
        self.trace.push(self.state.average);
    }
}
