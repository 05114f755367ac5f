//! Trains all members side by side, and stops them together.
//!
//! That is less noisy than a stop for each. It also suits their mean, which gains for longer than they do.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::examples::Examples;
use super::learner::{Learner, Weights};
use super::tuning::{LEAST_GAIN, PATIENCE, RATE, RATE_CUT, schedule};
use crate::design::Workers;
use crate::error::Result;
use crate::term::neural::left_out_by;

/// Gets what the rows left out have gained so far, and a guess at the share of the work that is done.
pub type Watch<'a> = &'a mut dyn FnMut(f64, f64) -> Result<ControlFlow<()>>;

/// The members after some round.
pub struct Stage {
    pub weights: Vec<Weights>,
    /// What those that leave an example out add to its predictor, on average.
    pub left_out: Vec<f64>,
    /// The log-likelihood that this gains.
    gain: f64,
}

/// The best stage, unless none gains anything.
pub fn train(
    examples: &Examples<'_>,
    learners: Vec<Learner<'_>>,
    workers: Workers,
    watch: Watch<'_>,
) -> Result<Option<Stage>> {
    let learners = Vec::from_iter(learners.into_iter().map(Mutex::new));
    let ((steps, rounds), start) = (schedule(examples.count()), examples.ln_likelihood(&|_| 0.0));
    let (mut best, mut rate) = (None::<Stage>, RATE);
    let (mut last_gain, mut idle_rounds) = (0.0, 0);
    for round in 1..=rounds {
        let learn = |member: usize| {
            learners[member].lock().unwrap_or_else(PoisonError::into_inner).learn(steps, rate)
        };
        let (weights, outputs): (Vec<_>, Vec<_>) =
            workers.map(learners.len(), learn).into_iter().unzip();
        let left_out = averaged(examples, outputs);
        // Networks that have found a little, amid much noise, gain only at less than full weight.
        let at_weight = |weight: f64| examples.ln_likelihood(&|row| weight * left_out[row]) - start;
        let gain = at_weight(1.0).max(at_weight(0.5));
        if gain > best.as_ref().map_or(0.0, |own| own.gain) {
            best = Some(Stage { weights, left_out, gain });
        }
        idle_rounds += 1;
        if gain > last_gain + LEAST_GAIN * examples.total_weight {
            (last_gain, idle_rounds) = (gain, 0);
        }
        let is_idle = idle_rounds == PATIENCE;
        if watch(last_gain, round as f64 / rounds as f64)?.is_break() || is_idle && rate < RATE {
            break;
        }
        if rate == RATE && (is_idle || 4 * round >= 3 * rounds) {
            (rate, idle_rounds) = (RATE * RATE_CUT, 0);
        }
    }
    Ok(best)
}

/// For each example, the mean of the `outputs` of the members that leave it out. Each gives its own in order.
fn averaged(examples: &Examples<'_>, outputs: Vec<Vec<f64>>) -> Vec<f64> {
    let mut outputs = Vec::from_iter(outputs.into_iter().map(Vec::into_iter));
    let mean = |&lot: &usize| {
        let members = left_out_by(lot);
        members.iter().filter_map(|&member| outputs[member].next()).sum::<f64>()
            / members.len() as f64
    };
    examples.lots.iter().map(mean).collect()
}
