//! Fits many seeded problems with default options, and counts how they end.
//!
//! `cargo run --release --example sweep -- [COUNT [FIRST_SEED [FAMILY]]]`

mod models;
mod problem;

use std::ops::Range;
use std::process::ExitCode;
use std::time::Instant;

use models::{CANDIDATES, Candidate, Ending};
use problem::Problem;
use rayon::prelude::*;

const MOST_ROWS: usize = 30_000;
/// Thirty-one for each family.
const DEFAULT_COUNT: u64 = 1023;

struct Trial {
    family: &'static str,
    problem: Problem,
    ending: Ending,
    seconds: f64,
}

/// The families take turns.
fn candidate(seed: u64) -> &'static Candidate {
    &CANDIDATES[(seed % CANDIDATES.len() as u64) as usize]
}

fn sweep(seeds: Range<u64>, most_rows: usize, family: Option<&str>) -> Vec<Trial> {
    let trial = |seed| {
        let (Candidate { family, response, fit }, problem) =
            (candidate(seed), Problem::new(seed, most_rows));
        let (data, began) = (problem.simulate(*response), Instant::now());
        let ending = fit(&data);
        if let Ending::Stopped(reason) | Ending::Unsound(reason) = &ending {
            eprintln!("{family} on {problem:.2?}: {reason}");
        }
        Trial { family, problem, ending, seconds: began.elapsed().as_secs_f64() }
    };
    let seeds = Vec::from_iter(
        seeds.filter(|&seed| family.is_none_or(|only| only == candidate(seed).family)),
    );
    seeds.into_par_iter().with_max_len(1).map(trial).collect()
}

/// How many converged, and how many were unsound.
fn count(trials: &[&Trial]) -> (usize, usize) {
    let count = |is: fn(&Ending) -> bool| trials.iter().filter(|trial| is(&trial.ending)).count();
    (
        count(|ending| matches!(ending, Ending::Converged { .. })),
        count(|ending| matches!(ending, Ending::Unsound(_))),
    )
}

fn print_line(name: &str, trials: &[&Trial]) {
    let Some(slowest) = trials.iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)) else {
        return;
    };
    let steps = trials.iter().filter_map(|trial| {
        if let Ending::Converged { steps } = trial.ending { Some(steps) } else { None }
    });
    let mut steps = Vec::from_iter(steps);
    steps.sort_unstable();
    let ((converged, unsound), median) = (count(trials), steps.get(steps.len() / 2).unwrap_or(&0));
    let Trial { seconds, problem: Problem { rows, seed, .. }, .. } = slowest;
    println!(
        "| {name} | {} | {converged} | {unsound} | {median} | {seconds:.1} s ({rows} rows, seed {seed}) |",
        trials.len()
    );
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number =
        |at: usize, default: u64| arguments.get(at).map_or(Some(default), |word| word.parse().ok());
    let (Some(count), Some(first)) = (number(0, DEFAULT_COUNT), number(1, 0)) else {
        eprintln!("usage: cargo run --release --example sweep -- [COUNT [FIRST_SEED [FAMILY]]]");
        return ExitCode::from(2);
    };
    let trials =
        sweep(first..first.saturating_add(count), MOST_ROWS, arguments.get(2).map(String::as_str));
    println!(
        "| family | problems | converged | unsound | median steps | slowest |\n|---|--:|--:|--:|--:|--:|"
    );
    for Candidate { family, .. } in CANDIDATES {
        print_line(family, &Vec::from_iter(trials.iter().filter(|trial| trial.family == *family)));
    }
    print_line("all", &Vec::from_iter(&trials));
    ExitCode::SUCCESS
}

#[test]
fn a_quick_slice_converges() {
    let trials = sweep(0..4 * CANDIDATES.len() as u64, 1000, None);
    let (converged, unsound) = count(&Vec::from_iter(&trials));
    assert!(
        unsound == 0 && 100 * converged >= 99 * trials.len(),
        "{converged} converged, {unsound} unsound"
    );
}
