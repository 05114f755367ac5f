//! `Method::Nuts`: exact draws of β and τ together, by the nuts-rs crate.

mod target;
mod whitening;

use std::sync::Mutex;

use nuts_rs::{Chain, CpuMath, DiagNutsSettings, Settings};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use target::Target;
use whitening::{Position, Whitening};

use super::{MethodReport, Monitor, Options, Outcome, Sampling, Warning, natural};
use crate::error::{Error, Result};
use crate::math::Matrix;
use crate::posterior::{Joint, Problem, Sample};

const CHAINS: usize = 4;
const CHAIN_LENGTH: usize = 1000;
/// The target is near a standard normal from the start, so the sampler has little to adapt.
const WARM_UP: usize = 250;
const TARGET_ACCEPTANCE: f64 = 0.85;
/// A chain reports to the monitor after this many draws.
const STRIDE: usize = 50;
/// How often a chain's start may be moved halfway to the centre, to find a finite density.
const MOST_HALVINGS: usize = 10;
/// A larger share of divergent draws may hide part of the posterior.
const MOST_DIVERGENT: f64 = 0.01;
/// The most draws times coefficients. So many take 2 GB.
const MOST_NUMBERS: usize = 250_000_000;

/// What the chains share while they run.
struct SharedMonitor<'m, 'o> {
    monitor: &'m mut Monitor<'o>,
    reports: usize,
    cancelled: bool,
}

#[derive(Default)]
struct ChainDraws {
    smoothing: Vec<f64>,
    coefficients: Vec<f64>,
    divergences: usize,
}

pub fn fit(problem: &Problem<'_>, options: &Options, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    let (chains, length) =
        (options.chains.unwrap_or(CHAINS), options.chain_length.unwrap_or(CHAIN_LENGTH));
    let most = MOST_NUMBERS / chains / problem.design.layout.coefficients();
    if length > most {
        let expected = format!("at most {most} for {chains} chains of this model");
        return Err(Error::Argument { name: "chain_length", value: length.to_string(), expected });
    }
    let natural = natural::fit_quietly(problem)?;
    if natural.shortfall.is_some() {
        return Ok(natural);
    }
    let whitening = Whitening::new(problem, &natural)?;
    let (watch, reports) = (
        Mutex::new(SharedMonitor { monitor, reports: 0, cancelled: false }),
        chains * (WARM_UP + length) / STRIDE,
    );
    let goes_on = || {
        let Ok(mut watch) = watch.lock() else { return Ok(false) };
        watch.reports += 1;
        let done = watch.reports as f64 / reports as f64;
        watch.cancelled = watch.cancelled || watch.monitor.step(natural.elbo, done)?.is_break();
        Ok(!watch.cancelled)
    };
    let runs = problem
        .workers
        .map(chains, |chain| run(&whitening, options.seed, chain as u64, length, &goes_on));
    let Some(runs) = runs.into_iter().collect::<Result<Option<Vec<_>>>>()? else {
        return Ok(Outcome { shortfall: Some(Warning::Cancelled), ..natural });
    };

    let join = |part: fn(&ChainDraws) -> &[f64]| {
        let numbers = runs.iter().map(part).collect::<Vec<_>>().concat();
        Matrix::from_vec(numbers.len() / (chains * length), chains * length, numbers)
    };
    let sample = Sample {
        chains,
        smoothing: join(|run| &run.smoothing),
        coefficients: join(|run| &run.coefficients),
    };
    let quantities = problem
        .penalties
        .free()
        .map(|free| sample.smoothing.row(free.index))
        .chain(sample.coefficients.row_iter());
    let divergences = runs.iter().map(|run| run.divergences).sum();
    let sampling = Sampling::new(
        chains,
        chains * length,
        divergences,
        quantities.map(|row| row.iter().copied().collect()),
    );
    let too_divergent = divergences as f64 > MOST_DIVERGENT * sampling.draws as f64;
    Ok(Outcome {
        posterior: sample.posterior(&problem.design.layout.pattern),
        joint: Joint::Sample(sample),
        shortfall: (!sampling.has_mixed())
            .then_some(Warning::Unmixed)
            .or(too_divergent.then_some(Warning::Divergences { draws: divergences })),
        remarks: MethodReport {
            sampling: Some(sampling),
            pilot_factors: natural.joint.scaled_factors(),
            ..MethodReport::default()
        },
        ..natural
    })
}

/// One chain; `None` if it was told to stop.
fn run(
    whitening: &Whitening<'_>,
    seed: u64,
    chain: u64,
    length: usize,
    goes_on: &dyn Fn() -> Result<bool>,
) -> Result<Option<ChainDraws>> {
    let failure = |reason: &dyn std::fmt::Display| Error::Model {
        problem: format!(
            "the sampler failed ({reason}); check that `Method::Natural` converges on these data"
        ),
    };
    let mut key = [0; 32];
    key[..16].copy_from_slice([seed.to_le_bytes(), chain.to_le_bytes()].as_flattened());
    let mut rng = StdRng::from_seed(key);
    let mut settings = DiagNutsSettings {
        num_tune: WARM_UP as u64,
        num_draws: length as u64,
        ..Default::default()
    };
    settings.adapt_options.step_size_settings.target_accept = TARGET_ACCEPTANCE;
    let mut sampler = settings
        .new_chain(chain, CpuMath::new(Target::new(whitening)), &mut rng)
        .map_err(|error| failure(&error))?;
    let mut start = Vec::from_iter((0..whitening.dimension()).map(|_| rng.random_range(-1.0..1.0)));
    // Where a family's range has an end, a scattered start may be beyond it.
    for halvings in 0.. {
        match sampler.set_position(&start) {
            Ok(()) => break,
            Err(error) if halvings == MOST_HALVINGS => return Err(failure(&error)),
            Err(_) => start.iter_mut().for_each(|coordinate| *coordinate *= 0.5),
        }
    }

    let mut draws = ChainDraws::default();
    for step in 1..=WARM_UP + length {
        let (position, progress) = sampler.draw().map_err(|error| failure(&error))?;
        if step > WARM_UP {
            let Position { given, coefficients, .. } =
                whitening.point(&position).ok_or_else(|| failure(&target::NotFinite))?;
            draws.smoothing.extend(given.tau);
            draws.coefficients.extend_from_slice(coefficients.as_slice());
            draws.divergences += usize::from(progress.diverging);
        }
        if step % STRIDE == 0 && !goes_on()? {
            return Ok(None);
        }
    }
    Ok(Some(draws))
}
