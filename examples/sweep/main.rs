//! Fits many seeded problems with default options, and checks that each fit's answers agree.
//!
//! `cargo run --release --example sweep -- [COUNT [FIRST_SEED [FAMILY]]] [FLAGS]`
//!
//! The word `sparse` in place of a family takes the models with sparse terms, and `neural` those with
//! `nn`. `--fits-only` leaves out the checks, which take most of the time, and `--uncorrected` the corrections.

mod any_fit;
mod audit;
mod models;
mod problem;
mod row;

use std::ops::Range;
use std::process::ExitCode;
use std::time::Instant;

use audit::Findings;
use models::{CANDIDATES, Candidate, NEURAL, SPARSE};
use problem::{Problem, Sampling};
use rayon::prelude::*;
use sadr::Warning;

const MOST_ROWS: usize = 30_000;
/// Twenty-five for each model.
const DEFAULT_COUNT: u64 = 25 * CANDIDATES.len() as u64;

struct Trial {
    name: String,
    problem: Problem,
    /// The steps that it took, if it converged.
    steps: Option<usize>,
    /// Whether it said that the data set no bound, as responses that are flat across a window,
    /// or a lone far row, may truly not.
    is_rightly_unbounded: bool,
    /// Whether it warned that its answers may be off.
    doubts: bool,
    /// Of the fit alone.
    seconds: f64,
    findings: Findings,
}

/// The models take turns.
fn candidate(models: &[Candidate], seed: u64) -> &Candidate {
    &models[(seed % models.len() as u64) as usize]
}

#[derive(Clone, Copy)]
struct Setting {
    most_rows: usize,
    corrections: bool,
    checks: bool,
}

impl Setting {
    const WHOLE: Self = Self { most_rows: MOST_ROWS, corrections: true, checks: true };
    #[cfg(test)]
    const QUICK: Self = Self { most_rows: 1000, corrections: false, ..Self::WHOLE };
}

fn trial(models: &[Candidate], seed: u64, setting: Setting) -> Trial {
    let Setting { most_rows, corrections, checks } = setting;
    let (candidate, problem) = (candidate(models, seed), Problem::new(seed, most_rows));
    let (name, rows) = (candidate.name(), problem.simulate(candidate.response, candidate.sampling));
    let (data, began) = (row::table(&rows), Instant::now());
    let fit = (candidate.fit)(&data, corrections);
    let seconds = began.elapsed().as_secs_f64();
    let stop = match &fit {
        Ok(fit) => (!fit.converged()).then(|| fit.warnings()[0].to_string()),
        Err(error) => Some(error.to_string()),
    };
    let findings = fit
        .as_ref()
        .ok()
        .filter(|_| checks)
        .map(|fit| audit::audit(candidate, &problem, &rows, &**fit, corrections))
        .unwrap_or_default();
    let mut notes = Vec::from_iter(stop.iter().map(|reason| format!("stopped: {reason}")));
    notes.extend(findings.faults.clone());
    notes.extend(findings.foretold.iter().map(|fault| format!("as it warned: {fault}")));
    let warnings = fit.as_ref().map_or(&[][..], |fit| fit.warnings());
    let doubts = warnings.iter().any(casts_doubt);
    if !findings.faults.is_empty() {
        notes.push(format!("its warnings: {warnings:?}"));
    }
    if !notes.is_empty() {
        eprintln!("{name} on {problem:.2?}\n  {}", notes.join("\n  "));
    }
    let is_unbounded = fit
        .as_ref()
        .is_ok_and(|fit| matches!(fit.warnings().first(), Some(Warning::Unbounded { .. })));
    let is_rightly_unbounded =
        is_unbounded && (candidate.sampling == Sampling::Window || problem.has_far_row);
    let steps = fit.ok().filter(|fit| fit.converged()).map(|fit| fit.steps());
    Trial { name, problem, steps, is_rightly_unbounded, doubts, seconds, findings }
}

fn casts_doubt(warning: &Warning) -> bool {
    use Warning::{
        AbruptEnd, FarValue, Fenced, HeavyTails, NeuralTerm, NoisyIntervals, NotSampled,
        SmallGroups, SparseRows, SplitGroups, Unsettled, VagueShape, WildEffect,
    };
    matches!(
        warning,
        AbruptEnd { .. }
            | FarValue { .. }
            | Fenced { .. }
            | HeavyTails { .. }
            | NeuralTerm { .. }
            | NoisyIntervals { .. }
            | NotSampled
            | SmallGroups { .. }
            | SparseRows { .. }
            | SplitGroups { .. }
            | Unsettled
            | VagueShape { .. }
            | WildEffect { .. }
    )
}

fn sweep(
    models: &[Candidate],
    seeds: Range<u64>,
    setting: Setting,
    family: Option<&str>,
) -> Vec<Trial> {
    let seeds = Vec::from_iter(
        seeds.filter(|&seed| family.is_none_or(|only| only == candidate(models, seed).family)),
    );
    seeds.into_par_iter().with_max_len(1).map(|seed| trial(models, seed, setting)).collect()
}

fn count(trials: &[&Trial], is: impl Fn(&Trial) -> bool) -> usize {
    trials.iter().filter(|trial| is(trial)).count()
}

fn print_line(name: &str, trials: &[&Trial]) {
    let Some(slowest) = trials.iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)) else {
        return;
    };
    let mut steps = Vec::from_iter(trials.iter().filter_map(|trial| trial.steps));
    steps.sort_unstable();
    let (converged, median) = (steps.len(), steps.get(steps.len() / 2).unwrap_or(&0));
    let unbounded = count(trials, |trial| trial.is_rightly_unbounded);
    let doubting = count(trials, |trial| trial.doubts);
    let [warned, silent] = [true, false]
        .map(|doubts| count(trials, |trial| trial.doubts == doubts && trial.findings.any()));
    let coverages = Vec::from_iter(trials.iter().filter_map(|trial| trial.findings.coverage));
    let coverage = match coverages.len() {
        0 => String::new(),
        fits => {
            format!("{:.0} % ({fits} fits)", 100.0 * coverages.iter().sum::<f64>() / fits as f64)
        }
    };
    let Trial { seconds, problem: Problem { rows, seed, .. }, .. } = slowest;
    println!(
        "| {name} | {} | {converged} | {unbounded} | {doubting} | {warned} | {silent} | {coverage} | {median} | {seconds:.1} s ({rows} rows, seed {seed}) |",
        trials.len()
    );
}

fn main() -> ExitCode {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    let [checks, corrections] = ["--fits-only", "--uncorrected"]
        .map(|flag| arguments.extract_if(.., |word| word == flag).count() == 0);
    let number =
        |at: usize, default: u64| arguments.get(at).map_or(Some(default), |word| word.parse().ok());
    let (Some(count), Some(first)) = (number(0, DEFAULT_COUNT), number(1, 0)) else {
        eprintln!(
            "usage: cargo run --release --example sweep -- [COUNT [FIRST_SEED [FAMILY]]] [FLAGS]"
        );
        return ExitCode::from(2);
    };
    let (models, family) = match arguments.get(2).map(String::as_str) {
        Some("sparse") => (SPARSE, None),
        Some("neural") => (NEURAL, None),
        family => (CANDIDATES, family),
    };
    let trials = sweep(
        models,
        first..first.saturating_add(count),
        Setting { checks, corrections, ..Setting::WHOLE },
        family,
    );
    println!(
        "| model | problems | converged | no bound | warn of doubt | fail, and warn | fail silently | coverage | median steps | slowest |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    let mut names = Vec::new();
    for name in models.iter().map(Candidate::name) {
        if !names.contains(&name) {
            print_line(&name, &Vec::from_iter(trials.iter().filter(|trial| trial.name == name)));
            names.push(name);
        }
    }
    print_line("all", &Vec::from_iter(&trials));
    ExitCode::SUCCESS
}

#[test]
#[ignore = "takes minutes"]
fn a_slice_converges_and_its_answers_agree() {
    let each = CANDIDATES.len() as u64;
    // Sampling takes most of the time, so only the last problem of each model is corrected.
    let mut trials = sweep(CANDIDATES, 0..3 * each, Setting::QUICK, None);
    trials.extend(sweep(
        CANDIDATES,
        3 * each..4 * each,
        Setting { most_rows: 300, ..Setting::WHOLE },
        None,
    ));
    let trials = Vec::from_iter(&trials);
    let converged = count(&trials, |trial| trial.steps.is_some());
    let unbounded = count(&trials, |trial| trial.is_rightly_unbounded);
    let unsound = count(&trials, |trial| !trial.findings.faults.is_empty());
    assert!(
        unsound == 0 && 100 * (converged + unbounded) >= 99 * trials.len(),
        "{converged} converged, {unbounded} unbounded, {unsound} unsound"
    );
}

#[test]
#[ignore = "takes a minute"]
fn with_sparse_terms_the_answers_agree_too() {
    let trials = sweep(SPARSE, 0..SPARSE.len() as u64, Setting::QUICK, None);
    assert!(trials.iter().all(|trial| trial.findings.faults.is_empty()));
    assert!(count(&Vec::from_iter(&trials), |trial| trial.steps.is_none()) <= 1);
}

/// dfdx's passes are compiled into this crate, and are slow unoptimised. So this takes only two of the models.
#[test]
#[ignore = "takes a quarter of a minute"]
fn with_networks_the_answers_agree_too() {
    let trials = sweep(NEURAL, 2..4, Setting { most_rows: 300, ..Setting::QUICK }, None);
    assert!(trials.iter().all(|trial| trial.findings.faults.is_empty() && trial.steps.is_some()));
}

/// A scale that falls far below a bin's width, scoring steps that go round in a cycle, and a scale's line at a far row.
#[test]
fn problems_that_are_apt_to_stall_converge() {
    for seed in [201_265, 200_907, 303_364] {
        let setting = Setting { corrections: false, checks: false, ..Setting::WHOLE };
        assert!(trial(CANDIDATES, seed, setting).steps.is_some(), "{seed}");
    }
}

/// A flat ELBO, a second optimum, two centiles that span dozens of orders of magnitude, a Box-Cox ridge, and
/// far rows at which a mean, some log-odds and a log-normal's scale run off.
#[test]
#[ignore = "takes a quarter of a minute"]
fn hard_problems_agree_or_warn() {
    for seed in [30_828, 30_891, 30_268, 30_883, 40_974, 90_294, 91_790, 301_730] {
        let Trial { doubts, findings, steps, .. } =
            trial(CANDIDATES, seed, Setting { corrections: false, ..Setting::WHOLE });
        assert!(steps.is_some() && (doubts || !findings.any()), "{seed}");
    }
}
