//! The loop of Adam's steps.

use std::ops::ControlFlow;

use super::objective::Objective;
use super::sampler::{MiniBatches, NoiseSource};
use super::schedule::WINDOW;
use super::settings::Settings;
use super::start::{AllRows, Started};
use super::training_state::{OptimiserState, TrainingState};
use crate::disk;
use crate::error::Result;
use crate::infer::{Monitor, Warning};

/// How much faster q(τ) learns than q(β | τ) by default: it has further to go.
const TAU_RATE: f64 = 3.0;

pub struct Trained {
    pub parameters: Vec<f64>,
    /// What cut the training short, if anything.
    pub interruption: Option<Warning>,
    pub skipped_steps: usize,
}

struct Trainer<'t, 'a, 'm> {
    all: &'t AllRows<'t>,
    objective: &'t mut Objective<'a>,
    settings: &'t Settings,
    monitor: &'t mut Monitor<'m>,
    batches: MiniBatches,
    noise: NoiseSource,
    training_state: TrainingState,
    gradient: Vec<f64>,
}

pub fn train(
    all: &AllRows<'_>,
    objective: &mut Objective<'_>,
    settings: &Settings,
    seed: u64,
    monitor: &mut Monitor<'_>,
) -> Result<Trained> {
    let problem = all.problem;
    let parameters =
        [objective.smoothing.initial(), objective.approximation.initial(seed)].concat();
    let mut trainer = Trainer {
        batches: MiniBatches::new(seed, settings, problem.row_store.rows()),
        noise: NoiseSource::new(
            seed,
            settings,
            objective.smoothing.dimension(),
            problem.design.layout.coefficients(),
        ),
        gradient: vec![0.0; parameters.len()],
        training_state: TrainingState::new(parameters, settings.clip_norm),
        all,
        objective,
        settings,
        monitor,
    };
    if let Some(checkpoint) = problem.checkpoint {
        trainer = trainer.resumed(&checkpoint.begin_training());
    }
    let interruption = loop {
        if let ControlFlow::Break(interruption) = trainer.use_a_pool()? {
            break interruption;
        }
    };
    let TrainingState { state, skipped_steps, .. } = trainer.training_state;
    Ok(Trained { parameters: state.parameters, interruption, skipped_steps })
}

impl Trainer<'_, '_, '_> {
    fn resumed(mut self, bytes: &[u8]) -> Self {
        self.training_state = self.training_state.or_resumed(bytes);
        // The generators have no state that could be saved, and drawing again costs little.
        for &average in &self.training_state.trace {
            self.monitor.push(average, true);
            self.batches.draw_rows();
            for _ in 0..self.settings.smoothing_draws {
                self.noise.draw();
            }
        }
        self
    }

    /// Takes steps until training ends, or needs other rows.
    fn use_a_pool(&mut self) -> Result<ControlFlow<Option<Warning>>> {
        let (AllRows { problem, start, held }, window) =
            (self.all, self.training_state.steps() / WINDOW);
        let (frame, model_frame, drawn);
        let pool = match held {
            Some(held) => held,
            None => {
                frame = problem.row_store.pick(&self.batches.pool(window))?;
                model_frame = problem.model_frame(&frame, 0)?;
                drawn = start.on(problem, &model_frame);
                &drawn
            }
        };
        while self.settings.pool == problem.row_store.rows()
            || self.training_state.steps() / WINDOW == window
        {
            if let end @ ControlFlow::Break(_) = self.step(pool)? {
                return Ok(end);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn step(&mut self, pool: &Started<'_>) -> Result<ControlFlow<Option<Warning>>> {
        let (settings, step) = (self.settings, self.training_state.steps());
        self.prepare(step)?;
        let schedule = &self.training_state.schedule;
        // A preset always takes all of its steps, and is judged by where they end.
        if step >= settings.steps {
            return Ok(ControlFlow::Break(
                (settings.corrected || !schedule.at_rest).then_some(Warning::StepLimit),
            ));
        }
        let (rate, tau_rate, done) = match settings.corrected {
            true => (settings.rate * schedule.rate(), TAU_RATE, schedule.done(settings.patience())),
            false => (settings.rate, 1.0, step as f64 / settings.steps as f64),
        };
        let elbo = self.ascend(pool, rate, tau_rate * rate)?;
        self.training_state.record(elbo);

        Ok(if self.monitor.step(self.training_state.state.average, done)?.is_break() {
            ControlFlow::Break(Some(Warning::Cancelled))
        } else if self.training_state.skipped_in_a_row == WINDOW {
            ControlFlow::Break(Some(Warning::Stalled))
        } else if settings.corrected
            && self.training_state.schedule.is_finished(settings.patience())
        {
            ControlFlow::Break(None)
        } else {
            ControlFlow::Continue(())
        })
    }

    /// Takes the checkpoint and the snapshot that are due. A checkpoint always comes just before a
    /// snapshot, so it need not store one.
    fn prepare(&mut self, step: usize) -> Result<()> {
        let Self { objective, settings, training_state, all: AllRows { problem, .. }, .. } = self;
        let rows = problem.row_store.rows();
        let period = rows.div_ceil(settings.batch).min(WINDOW);
        let is_due = step.is_multiple_of(WINDOW / period * period);
        if let Some(checkpoint) = problem.checkpoint.filter(|_| is_due) {
            checkpoint.record_training(disk::encode(training_state))?;
        }
        let needs_snapshots = settings.corrected && settings.batch < rows && step < settings.steps;
        if needs_snapshots && (step.is_multiple_of(period) || training_state.skipped_in_a_row > 0) {
            objective.snapshot(&training_state.state.parameters)?;
        }
        Ok(())
    }

    /// The step's estimate of the ELBO, unless the step is skipped.
    fn ascend(&mut self, pool: &Started<'_>, rate: f64, tau_rate: f64) -> Result<Option<f64>> {
        let Self { objective, noise, gradient, .. } = self;
        let TrainingState { state: OptimiserState { parameters, adam, .. }, schedule, .. } =
            &mut self.training_state;
        let (batch, draws) = (self.batches.draw(pool), self.settings.smoothing_draws);
        gradient.fill(0.0);
        // All the noise is drawn even if an estimate fails, as it is when training resumes.
        let estimates =
            (0..draws).map(|_| objective.estimate(parameters, batch, noise.draw(), gradient));
        let total: Option<f64> = estimates.collect::<Result<Vec<_>>>()?.into_iter().sum();
        let share = 1.0 / draws as f64;
        let Some(elbo) = total.map(|total| share * total).filter(|elbo| elbo.is_finite()) else {
            return Ok(None);
        };
        gradient.iter_mut().for_each(|slope| *slope *= share);

        let rates = [(objective.smoothing.parameters(), tau_rate), (parameters.len(), rate)];
        if adam.ascend(parameters, gradient, &rates).is_err() {
            return Ok(None);
        }
        schedule.record(elbo, &objective.smoothing.marginals(parameters), self.settings.patience());
        Ok(Some(elbo))
    }
}
