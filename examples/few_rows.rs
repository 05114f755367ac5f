//! Compares the default fit's bands with the sampler's, for families with a shape, on few rows.
//!
//! `cargo run --release --example few_rows -- [FIRST_SEED]`

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use sadr::{Data, Density, Estimate, Fit, Method, Model, Options, Warning, family, sadr_model};

const ROWS: [usize; 4] = [100, 200, 400, 1000];
const SEEDS: u64 = 10;
/// A band under this share of the sampler's counts as too narrow.
const TOO_NARROW: f64 = 0.75;

/// How a converged default fit compares with converged chains.
struct Trial {
    /// The least, over the predictors, of its band's mean width as a share of the sampler's.
    width: f64,
    has_warned: bool,
}

/// Each predictor is a straight line, given as its middle and how far it moves from there.
fn simulate<F: Density<P>, const P: usize>(lines: [(f64, f64); P], rows: usize, seed: u64) -> Data {
    let mut rng = StdRng::seed_from_u64(seed);
    let x = Vec::from_iter((0..rows).map(|_| rng.random_range(-1.0..1.0)));
    let draw = |x: &f64| F::sample(lines.map(|(middle, slope)| middle + slope * x), &mut rng);
    Data::new().with("x", &x).with("y", x.iter().map(draw))
}

fn compare<M: Model>(
    data: &Data,
    predictors: impl Fn(&Fit<M>, &Data) -> sadr::Result<Vec<Vec<Estimate>>>,
) -> Option<Trial> {
    let fit = |method| Fit::<M>::new(data, &Options::new().method(method).threads(1));
    let [own, exact] = [Method::Natural, Method::Nuts].map(|method| fit(method).ok());
    let (own, exact) = (own.filter(Fit::converged)?, exact.filter(Fit::converged)?);
    let grid = Data::new().with("x", [-0.8, -0.4, 0.0, 0.4, 0.8]);
    let width = |band: &[Estimate]| band.iter().map(|at| at.upper - at.lower).sum::<f64>();
    let bands = predictors(&own, &grid).ok()?.into_iter().zip(predictors(&exact, &grid).ok()?);
    Some(Trial {
        width: bands.map(|(own, exact)| width(&own) / width(&exact)).fold(f64::INFINITY, f64::min),
        has_warned: own.warnings().iter().any(|own| matches!(own, Warning::VagueShape { .. })),
    })
}

/// For each family, a trial of so many rows from a seed, with a slope in every parameter.
macro_rules! families {
    ($($family:ident($($name:ident = $line:expr),+);)*) => {[$(
        |rows, seed| {
            sadr_model!(Sloped: y ~ $family($($name = x),+););
            let data = simulate::<family::$family, _>([$($line),+], rows, seed);
            compare::<Sloped>(&data, |fit, grid| fit.predictors(grid).map(|eta| vec![$(eta.$name),+]))
        }
    ),*]};
}

const FAMILIES: [fn(usize, u64) -> Option<Trial>; 10] = families! {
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
    let mut widths = Vec::from_iter(trials.iter().map(|trial| trial.width));
    widths.sort_by(f64::total_cmp);
    let Some(least) = widths.first() else { return };
    let (median, narrow) =
        (widths[widths.len() / 2], widths.partition_point(|&own| own < TOO_NARROW));
    let warned = trials.iter().filter(|trial| trial.has_warned).count();
    println!("| {name} | {} | {median:.2} | {least:.2} | {narrow} | {warned} |", trials.len());
}

fn main() -> Result<(), std::num::ParseIntError> {
    let first_seed: u64 = std::env::args().nth(1).map_or(Ok(0), |seed| seed.parse())?;
    let by_rows = ROWS.map(|rows| {
        let seeds = (0..SEEDS).map(|seed| first_seed.wrapping_add(seed));
        let problems = Vec::from_iter(seeds.flat_map(|seed| FAMILIES.map(|trial| (trial, seed))));
        let trials = problems.into_par_iter().with_max_len(1);
        trials.filter_map(|(trial, seed)| trial(rows, seed)).collect::<Vec<_>>()
    });

    println!("| fits | compared | median width | least | too narrow | warned |");
    println!("|---|--:|--:|--:|--:|--:|");
    for (rows, trials) in ROWS.iter().zip(&by_rows) {
        print_line(&format!("{rows} rows"), trials.iter().collect());
    }
    for (name, has_warned) in [("all with the warning", true), ("all without it", false)] {
        print_line(
            name,
            by_rows.iter().flatten().filter(|own| own.has_warned == has_warned).collect(),
        );
    }
    Ok(())
}
