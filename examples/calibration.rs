//! Simulation-based calibration: draws parameters from proper priors and data from those, fits with
//! default options, and counts how often the 95 % intervals hold the truth.
//!
//! `cargo run --release --example calibration -- [REPLICATIONS [FIRST_SEED]]`
//!
//! Smooths, group effects and the shapes' intercepts come from the models' own priors. What has a flat
//! prior there is Normal here, around a typical value.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Gamma, StandardNormal};
use rayon::prelude::*;
use sadr::{Data, Density, Estimate, Fit, Model, family, sadr_model};

const ROWS: [usize; 2] = [150, 600];
const ROWS_PER_GROUP: usize = 3;
const ROWS_PER_SLOPE: usize = 15;
/// Intervals are judged at so many rows.
const JUDGED: usize = 10;
/// The models' `k`, and the shape and the scale of their `InverseGamma` priors.
const FUNCTIONS: usize = 8;
const SMOOTH_PRIOR: (f64, f64) = (4.0, 0.3);
const GROUP_PRIOR: (f64, f64) = (4.0, 3.0);

/// The term that the first parameter has.
#[derive(Clone, Copy, PartialEq)]
enum Term {
    Line,
    Smooth,
    Groups,
    /// Groups with correlated slopes, which is a sparse term.
    Slopes,
}

#[derive(Clone, Copy)]
struct Problem {
    term: Term,
    rows: usize,
    seed: u64,
}

/// The data, and each parameter's predictor at each row.
struct Truth<const P: usize> {
    data: Data,
    predictors: Vec<[f64; P]>,
}

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

fn prior_sd((shape, scale): (f64, f64), rng: &mut StdRng) -> f64 {
    rng.sample(Gamma::new(shape, scale.recip()).expect("both are positive")).powf(-0.5)
}

/// A cubic P-spline on even knots over [0, 1], whose coefficients' second differences have this sd. Its
/// straight part is small.
fn curve(sd: f64, rng: &mut StdRng) -> impl Fn(f64) -> f64 + use<> {
    let mut weights = [0.0; FUNCTIONS];
    for at in FUNCTIONS / 2 + 1..FUNCTIONS {
        weights[at] = 2.0 * weights[at - 1] - weights[at - 2] + sd * normal(rng);
    }
    for at in (0..FUNCTIONS / 2 - 1).rev() {
        weights[at] = 2.0 * weights[at + 1] - weights[at + 2] + sd * normal(rng);
    }
    move |x| {
        let spline = |at: usize| {
            let distance = (x * (FUNCTIONS - 3) as f64 + 1.0 - at as f64).abs();
            ((2.0 - distance).max(0.0).powi(3) - 4.0 * (1.0 - distance).max(0.0).powi(3)) / 6.0
        };
        (0..FUNCTIONS).map(|at| weights[at] * spline(at)).sum()
    }
}

/// Each group's intercept and slope. Their correlation has the LKJ prior with shape 2.
fn lines(groups: usize, rng: &mut StdRng) -> Vec<[f64; 2]> {
    let sds = [(); 2].map(|()| prior_sd(GROUP_PRIOR, rng));
    let rho = 2.0 * rng.sample(Beta::new(2.0_f64, 2.0).expect("both are positive")) - 1.0;
    let line = |_| {
        let (first, second) = (normal(rng), normal(rng));
        [sds[0] * first, sds[1] * (rho * first + (1.0 - rho * rho).sqrt() * second)]
    };
    (0..groups).map(line).collect()
}

/// Each intercept is given by its prior's mean and sd.
fn simulate<F: Density<P>, const P: usize>(
    intercepts: [(f64, f64); P],
    problem: Problem,
) -> Truth<P> {
    let Problem { term, rows, seed } = problem;
    let groups = rows / if term == Term::Slopes { ROWS_PER_SLOPE } else { ROWS_PER_GROUP };
    let rng = &mut StdRng::seed_from_u64(seed);
    let (intercepts, slope) = (intercepts.map(|(mean, sd)| mean + sd * normal(rng)), normal(rng));
    let (curve, group_sd) = (curve(prior_sd(SMOOTH_PRIOR, rng), rng), prior_sd(GROUP_PRIOR, rng));
    let effects = Vec::from_iter((0..groups).map(|_| group_sd * normal(rng)));
    let lines = lines(groups, rng);
    let x = Vec::from_iter((0..rows).map(|row| row as f64 / (rows - 1) as f64));
    let predictors = Vec::from_iter(x.iter().enumerate().map(|(row, &x)| {
        let mut eta = intercepts;
        eta[0] += slope * (x - 0.5)
            + match term {
                Term::Line => 0.0,
                Term::Smooth => curve(x),
                Term::Groups => effects[row % groups],
                Term::Slopes => lines[row % groups][0] + lines[row % groups][1] * x,
            };
        eta
    }));
    let y = Vec::from_iter(predictors.iter().map(|&eta| F::sample(eta, rng)));
    let data =
        Data::new().with("y", y).with("x", x).with("g", (0..rows).map(|row| (row % groups) as u32));
    Truth { data, predictors }
}

/// The share of the intervals that hold the truth, with equal weight for each parameter. `None` if the
/// fit fails.
fn coverage<M: Model, const P: usize>(
    truth: &Truth<P>,
    predictors: impl Fn(&Fit<M>, &Data) -> sadr::Result<[Vec<Estimate>; P]>,
) -> Option<f64> {
    let fit =
        Fit::<M>::new(&truth.data, &sadr::Options::new().threads(1)).ok().filter(Fit::converged)?;
    let rows = Vec::from_iter((0..JUDGED).map(|at| at * (truth.data.rows() - 1) / (JUDGED - 1)));
    let bands = predictors(&fit, &truth.data.select_rows(&rows).ok()?).ok()?;
    let covers = |p: usize| {
        let each = bands[p].iter().zip(&rows);
        each.filter(|(band, row)| (band.lower..band.upper).contains(&truth.predictors[**row][p]))
            .count()
    };
    Some((0..P).map(covers).sum::<usize>() as f64 / (P * JUDGED) as f64)
}

/// For each family, its name and a replication.
macro_rules! families {
    ($($family:ident($first:ident = $prior:expr $(, $name:ident = $other:expr)*);)*) => {[$(
        (stringify!($family), |problem| {
            sadr_model! {
                Line: y ~ $family($first = x);
                Smooth: y ~ $family($first = s(x, k = 8, knots = even)), prior = InverseGamma(4.0, 0.3);
                Groups: y ~ $family($first = x + re(g)), prior = InverseGamma(4.0, 3.0);
                Slopes: y ~ $family($first = x + re(g, slopes = x)), prior = InverseGamma(4.0, 3.0);
            }
            let truth = simulate::<family::$family, _>([$prior $(, $other)*], problem);
            match problem.term {
                Term::Line => coverage::<Line, _>(&truth, |fit, rows| fit.predictors(rows).map(|eta| [eta.$first $(, eta.$name)*])),
                Term::Smooth => coverage::<Smooth, _>(&truth, |fit, rows| fit.predictors(rows).map(|eta| [eta.$first $(, eta.$name)*])),
                Term::Groups => coverage::<Groups, _>(&truth, |fit, rows| fit.predictors(rows).map(|eta| [eta.$first $(, eta.$name)*])),
                Term::Slopes => coverage::<Slopes, _>(&truth, |fit, rows| fit.predictors(rows).map(|eta| [eta.$first $(, eta.$name)*])),
            }
        })
    ),*]};
}

type Replication = fn(Problem) -> Option<f64>;

const FAMILIES: [(&str, Replication); 5] = families! {
    Normal(mu = (0.0, 1.0), sigma = (0.0, 0.5));
    Bernoulli(p = (0.0, 1.0));
    Poisson(mu = (0.0, 1.0));
    GammaCv(mu = (0.0, 1.0), cv = (-0.7, 0.3));
    StudentT(mu = (0.0, 1.0), sigma = (0.0, 0.5), nu = (std::f64::consts::LN_10, 1.0));
};

/// The coverage in percent with its standard error, and any fits that failed.
fn cell(replicate: Replication, term: Term, rows: usize, seeds: std::ops::Range<u64>) -> String {
    let tried = seeds.clone().count();
    let shares: Vec<_> =
        seeds.into_par_iter().filter_map(|seed| replicate(Problem { term, rows, seed })).collect();
    let count = shares.len() as f64;
    let mean = shares.iter().sum::<f64>() / count;
    let error = (shares.iter().map(|own| (own - mean).powi(2)).sum::<f64>()).sqrt() / count;
    let failed = if shares.len() < tried {
        format!(" ({} failed)", tried - shares.len())
    } else {
        String::new()
    };
    format!("{:.1} ± {:.1}{failed}", 100.0 * mean, 100.0 * error)
}

fn main() -> Result<(), std::num::ParseIntError> {
    let number =
        |at: usize, default: u64| std::env::args().nth(at).map_or(Ok(default), |own| own.parse());
    let (count, first) = (number(1, 500)?, number(2, 0)?);
    println!(
        "| family | rows | line | smooth | groups of {ROWS_PER_GROUP} | groups of {ROWS_PER_SLOPE}, with slopes |\n|---|--:|--:|--:|--:|--:|"
    );
    for ((name, replicate), rows) in
        FAMILIES.into_iter().flat_map(|own| ROWS.map(|rows| (own, rows)))
    {
        let cells = [Term::Line, Term::Smooth, Term::Groups, Term::Slopes]
            .map(|term| cell(replicate, term, rows, first..first.saturating_add(count)));
        println!("| `{name}` | {rows} | {} |", cells.join(" | "));
    }
    Ok(())
}
