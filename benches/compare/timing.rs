//! The one rule by which every run is repeated, ours or a peer's.

use std::array;
use std::time::Instant;

use sadr::{Data, Options};

use crate::cases::{AnyFit, Case};
use crate::gap::{Gap, Measured};

/// A first round shorter than this only warms up.
const WARM_UP_SECONDS: f64 = 1.0;
const LEAST_ROUNDS: usize = 5;
const LEAST_SECONDS: f64 = 1.0;
/// No round starts after this long, however few there have been.
const MOST_SECONDS: f64 = 20.0;

/// The median of each of the times that `round` returns.
///
/// Times that are to be compared share a round, so that a change in the machine's load meets all.
pub fn medians<const N: usize>(
    mut round: impl FnMut() -> Measured<[f64; N]>,
) -> Measured<[f64; N]> {
    let total = |rounds: &[[f64; N]]| rounds.as_flattened().iter().sum::<f64>();
    let mut rounds = vec![round()?];
    if total(&rounds) < WARM_UP_SECONDS {
        rounds.clear();
    }
    while total(&rounds) < if rounds.len() < LEAST_ROUNDS { MOST_SECONDS } else { LEAST_SECONDS } {
        rounds.push(round()?);
    }
    Ok(array::from_fn(|at| {
        rounds.sort_by(|a, b| a[at].total_cmp(&b[at]));
        rounds[(rounds.len() - 1) / 2][at].midpoint(rounds[rounds.len() / 2][at])
    }))
}

pub fn median(mut run: impl FnMut() -> Measured<f64>) -> Measured<f64> {
    medians(|| Ok([run()?])).map(|[seconds]| seconds)
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

/// One whole fit and its seconds. A fit that does not converge has no time.
pub fn converged_fit(
    case: &Case,
    data: &Data,
    options: &Options,
) -> Measured<(Box<dyn AnyFit>, f64)> {
    match timed(|| (case.fit)(data, options)) {
        (Ok(fit), seconds) if fit.converged() => Ok((fit, seconds)),
        (Ok(_), _) => Err(Gap::Failed("the fit did not converge".into())),
        (Err(error), _) => Err(error.into()),
    }
}

pub fn fit_seconds(case: &Case, data: &Data, options: &Options) -> Measured<f64> {
    converged_fit(case, data, options).map(|(_, seconds)| seconds)
}

/// The median seconds of `run`, with the last thing that it made.
pub fn median_and_last<T>(mut run: impl FnMut() -> Measured<(T, f64)>) -> Measured<(T, f64)> {
    let mut last = None;
    let seconds = median(|| {
        let (made, seconds) = run()?;
        last = Some(made);
        Ok(seconds)
    })?;
    Ok((last.expect("there is always a run"), seconds))
}
