//! Compares the default fit's intervals with the sampler's, for families with a shape, on few rows.
//! It also counts how often `check` is right about the same fits without their correction.
//!
//! `cargo run --release --example few_rows -- [FIRST_SEED [SEEDS]]`

mod errors;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use sadr::{Data, Density, Estimate, Fit, Method, Model, Options, Verdict, family, sadr_model};

use self::errors::{print_flags, worst_end, worst_moments};

const ROWS: [usize; 4] = [100, 200, 400, 1000];
/// An end of an interval may be off by this share of the exact width, and an sd by this share.
const LIMIT: f64 = 0.12;
const MEAN_LIMIT: f64 = 0.25;
/// The exact posterior is from chains of the first length, or of the second if those are worth too few draws.
/// Its own noise passes for the fit's error, so an error that is near the limit or beyond it is judged by the third.
const LENGTHS: [usize; 3] = [3000, 12_000, 36_000];
const EFFECTIVE_DRAWS: f64 = 2000.0;
const NEAR_LIMIT: f64 = 0.09;
/// Chains that take longer are not used.
const PATIENCE: Duration = Duration::from_secs(40);

#[derive(Clone, Copy)]
struct Problem {
    rows: usize,
    seed: u64,
    has_smooths: bool,
}

/// How a default fit compares with converged chains.
struct Trial {
    problem: Problem,
    /// The worst end of any predictor's interval, with and without the correction.
    error: f64,
    plain_error: f64,
    has_warned: bool,
    /// That of `Nuts` with default options, and the default fit's time as a share of its time.
    nuts_error: f64,
    time: f64,
    /// Whether the fit without its correction misses a limit at some fitted row, and whether `check` says so.
    misses: bool,
    is_flagged: bool,
}

/// Each predictor is given as its middle and how far it moves from there, along a line or a wave.
fn simulate<F: Density<P>, const P: usize>(lines: [(f64, f64); P], problem: Problem) -> Data {
    let mut rng = StdRng::seed_from_u64(problem.seed);
    let x = Vec::from_iter((0..problem.rows).map(|_| rng.random_range(-1.0..1.0)));
    let shape = |x: f64| if problem.has_smooths { (2.5 * x).sin() } else { x };
    let draw =
        |&x: &f64| F::sample(lines.map(|(middle, slope)| middle + slope * shape(x)), &mut rng);
    Data::new().with("x", &x).with("y", x.iter().map(draw))
}

fn compare<M: Model>(
    problem: Problem,
    data: &Data,
    predictors: impl Fn(&Fit<M>, &Data) -> sadr::Result<Vec<Estimate>>,
) -> Option<Trial> {
    let timed = |options: Options| {
        let began = Instant::now();
        let watch = move |_: &_| match began.elapsed() < PATIENCE {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let fit = Fit::<M>::new(data, &options.threads(1).on_step(watch)).ok()?;
        Some((fit, began.elapsed().as_secs_f64()))
    };
    let nuts = || Options::new().method(Method::Nuts);
    let sampled =
        |length| timed(nuts().chain_length(length)).map(|own| own.0).filter(Fit::converged);
    let mut exact = sampled(LENGTHS[0])?;
    let health = exact.sampling()?;
    if health.effective_draws.min(health.tail_effective_draws) < EFFECTIVE_DRAWS
        && let Some(longer) = sampled(LENGTHS[1])
    {
        exact = longer;
    }
    let ((own, time), (plain, _)) =
        (timed(Options::new())?, timed(Options::new().corrections(false))?);
    let (short, nuts_time) = timed(nuts().seed(1))?;
    let grid = Data::new().with("x", [-0.8, -0.4, 0.0, 0.4, 0.8]);
    let error_at = |rows: &Data, fit: &Fit<M>, exact: &Fit<M>| match (
        predictors(fit, rows),
        predictors(exact, rows),
    ) {
        (Ok(own), Ok(exact)) => worst_end(&own, &exact),
        _ => f64::INFINITY,
    };
    if error_at(&grid, &own, &exact) > NEAR_LIMIT
        && let Some(longest) = sampled(LENGTHS[2])
    {
        exact = longest;
    }
    let error = |fit| error_at(&grid, fit, &exact);
    let [mean, sd] = worst_moments(&plain, &exact);
    Some(Trial {
        problem,
        error: error(&own),
        plain_error: error(&plain),
        has_warned: !own.warnings().is_empty(),
        nuts_error: error(&short),
        time: time / nuts_time,
        misses: error_at(data, &plain, &exact) > LIMIT || mean > MEAN_LIMIT || sd > LIMIT,
        is_flagged: plain.check(data).ok()?.verdict() != Verdict::Good,
    })
}

/// For each family, a trial with a slope or a smooth in every parameter.
macro_rules! families {
    ($($family:ident($($name:ident = $line:expr),+);)*) => {[$(
        |problem| {
            sadr_model! {
                Sloped: y ~ $family($($name = x),+);
                Curved: y ~ $family($($name = s(x, k = 8)),+);
            }
            let data = simulate::<family::$family, _>([$($line),+], problem);
            match problem.has_smooths {
                true => compare::<Curved>(problem, &data, |fit, grid| fit.predictors(grid).map(|eta| [$(eta.$name),+].concat())),
                false => compare::<Sloped>(problem, &data, |fit, grid| fit.predictors(grid).map(|eta| [$(eta.$name),+].concat())),
            }
        }
    ),*]};
}

const FAMILIES: [fn(Problem) -> Option<Trial>; 10] = families! {
    StudentT(mu = (10.0, 2.0), sigma = (0.0, 0.4), nu = (1.6, 0.3));
    SkewNormal(mu = (-3.0, 2.0), sigma = (0.2, 0.4), nu = (0.3, 0.3));
    Shash(mu = (0.0, 2.0), sigma = (0.0, 0.3), nu = (0.3, 0.3), tau = (-0.3, 0.2));
    JohnsonSu(mu = (5.0, 2.0), sigma = (0.0, 0.3), nu = (0.6, 0.4), tau = (0.4, 0.2));
    Gev(mu = (40.0, 10.0), sigma = (2.0, 0.3), xi = (0.0, 0.2));
    GeneralizedPareto(sigma = (1.0, 0.8), xi = (0.05, 0.2));
    Bccg(mu = (3.0, 0.3), sigma = (-1.8, 0.3), nu = (-0.8, 0.8));
    Bct(mu = (3.0, 0.3), sigma = (-2.0, 0.3), nu = (-0.8, 0.8), tau = (1.8, 0.3));
    Bcpe(mu = (3.0, 0.3), sigma = (-1.8, 0.3), nu = (0.5, 0.8), tau = (0.5, 0.3));
    ZeroInflatedNegBinomial(mu = (1.5, 0.5), delta = (1.0, 0.3), zero = (-1.0, 0.5));
};

fn print_line(name: &str, trials: Vec<&Trial>) {
    let count = |is: fn(&Trial) -> bool| trials.iter().filter(|own| is(own)).count();
    let mut times = Vec::from_iter(trials.iter().map(|own| own.time));
    times.sort_by(f64::total_cmp);
    let Some(slowest) = times.last() else { return };
    println!(
        "| {name} | {} | {} | {} | {} | {} | {} | {:.2} | {:.2} | {slowest:.2} |",
        trials.len(),
        count(|own| own.plain_error <= LIMIT),
        count(|own| own.nuts_error <= LIMIT),
        count(|own| own.error <= LIMIT),
        count(|own| own.error > LIMIT && own.has_warned),
        count(|own| own.error <= LIMIT && own.has_warned),
        trials.iter().filter(|own| !own.has_warned).map(|own| own.error).fold(0.0, f64::max),
        times[times.len() / 2],
    );
}

fn main() -> Result<(), std::num::ParseIntError> {
    let number =
        |at: usize, default: u64| std::env::args().nth(at).map_or(Ok(default), |own| own.parse());
    let (first_seed, seeds) = (number(1, 0)?, number(2, 3)?);
    let mut problems = Vec::new();
    for (rows, has_smooths) in ROWS.into_iter().flat_map(|rows| [(rows, false), (rows, true)]) {
        let seeds = (0..seeds).map(|seed| first_seed.wrapping_add(seed));
        problems.extend(
            seeds.flat_map(|seed| {
                FAMILIES.map(|trial| (trial, Problem { rows, seed, has_smooths }))
            }),
        );
    }
    let trials = problems.into_par_iter().with_max_len(1);
    let trials: Vec<_> = trials.filter_map(|(trial, problem)| trial(problem)).collect();

    println!(
        "| fits | compared | within, uncorrected | within, `Nuts` | within | beyond, and warned | within, and warned | worst unwarned | median time | longest |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (has_smooths, name) in [(false, "slopes"), (true, "smooths")] {
        for rows in ROWS {
            let is_own =
                |own: &&Trial| (own.problem.rows, own.problem.has_smooths) == (rows, has_smooths);
            print_line(&format!("{name}, {rows} rows"), trials.iter().filter(is_own).collect());
        }
    }
    print_line("all", trials.iter().collect());
    print_flags(trials.iter().map(|own| (own.misses, own.is_flagged)));
    Ok(())
}
