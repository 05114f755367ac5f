//! The loop of Adam's steps.

use super::adam::{Adam, Skipped};
use super::objective::Objective;
use super::sampler::{Batches, NoiseSource};
use super::schedule::{Schedule, WINDOW};
use super::settings::Settings;
use crate::infer::{Monitor, Warning};
use crate::posterior::Problem;

/// ρ of the moving-average ELBO.
const SMOOTHING: f64 = 0.05;
/// How much faster q(τ) learns than q(β | τ) by default: it has further to go.
const TAU_RATE: f64 = 3.0;
/// After this many skipped steps in a row, the parameters are at fault and not the draws.
const PATIENCE: usize = 20;
/// A state is worth going back to if its average is within this of the best one's.
const SOUND: f64 = 10.0;

/// What training changes.
#[derive(Clone)]
struct State {
    parameters: Vec<f64>,
    adam: Adam,
    /// The moving-average ELBO; −∞ before the first step that counts.
    average: f64,
}

pub struct Trained {
    pub parameters: Vec<f64>,
    /// What cut the training short, if anything.
    pub interruption: Option<Warning>,
    pub skipped_steps: usize,
}

pub fn train(
    problem: &Problem<'_>,
    objective: &mut Objective<'_>,
    settings: &Settings,
    seed: u64,
    monitor: &mut Monitor<'_>,
) -> Trained {
    let (rows, split) = (problem.rows().len(), objective.smoothing.parameters());
    let mut batches = Batches::new(seed, rows, settings.batch);
    let mut noise = NoiseSource::new(
        seed,
        settings,
        objective.smoothing.dimension(),
        problem.design.layout.coefficients(),
    );
    let parameters =
        [objective.smoothing.initial(), objective.approximation.initial(seed)].concat();
    let (mut gradient, mut schedule) = (vec![0.0; parameters.len()], Schedule::default());
    let mut state = State {
        adam: Adam::new(parameters.len(), settings.clip_norm),
        parameters,
        average: f64::NEG_INFINITY,
    };
    let (mut sound, mut best) = (state.clone(), f64::NEG_INFINITY);
    let (mut skipped_steps, mut skipped_in_a_row) = (0, 0);
    let (needs_snapshots, epoch) =
        (settings.corrected && settings.batch < rows, rows.div_ceil(settings.batch));
    let share = 1.0 / settings.smoothing_draws as f64;

    let mut steps = 0..settings.steps;
    let interruption = loop {
        // A preset always takes all of its steps, and is judged by where they end.
        let Some(step) = steps.next() else {
            break (settings.corrected || !schedule.at_rest).then_some(Warning::StepLimit);
        };
        let State { parameters, adam, average } = &mut state;
        if needs_snapshots && (step % epoch.min(WINDOW) == 0 || skipped_in_a_row > 0) {
            objective
                .approximation
                .snapshot(&parameters[split..], &objective.smoothing.tau(parameters, &[]));
        }
        gradient.fill(0.0);
        let batch = batches.draw();
        let estimates = (0..settings.smoothing_draws)
            .map(|_| objective.estimate(parameters, batch, noise.draw(), &mut gradient));
        let elbo =
            estimates.sum::<Option<f64>>().map(|sum| share * sum).filter(|elbo| elbo.is_finite());
        gradient.iter_mut().for_each(|slope| *slope *= share);

        let (rate, tau_rate, done) = if settings.corrected {
            (settings.rate * schedule.rate(), TAU_RATE, schedule.done())
        } else {
            (settings.rate, 1.0, step as f64 / settings.steps as f64)
        };
        let rates = [(split, tau_rate * rate), (parameters.len(), rate)];
        match elbo
            .ok_or(Skipped)
            .and_then(|elbo| adam.ascend(parameters, &gradient, &rates).map(|()| elbo))
        {
            Ok(elbo) => {
                *average = if average.is_finite() {
                    (1.0 - SMOOTHING) * *average + SMOOTHING * elbo
                } else {
                    elbo
                };
                schedule.record(elbo, &objective.smoothing.marginals(parameters));
                skipped_in_a_row = 0;
            }
            Err(Skipped) => {
                (skipped_steps, skipped_in_a_row) = (skipped_steps + 1, skipped_in_a_row + 1)
            }
        }
        // A skipped step changes nothing, so parameters that have blown up would stay so for good.
        if skipped_in_a_row > 0 && skipped_in_a_row % PATIENCE == 0 {
            state.clone_from(&sound);
        } else if skipped_in_a_row == 0 && step % WINDOW == 0 && state.average >= best - SOUND {
            best = best.max(state.average);
            sound.clone_from(&state);
        }

        if monitor.step(state.average, done).is_break() {
            break Some(Warning::Cancelled);
        } else if skipped_in_a_row == WINDOW {
            break Some(Warning::Stalled);
        } else if settings.corrected && schedule.is_finished() {
            break None;
        }
    };
    Trained { parameters: state.parameters, interruption, skipped_steps }
}
