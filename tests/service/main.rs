//! What a service and its engineer use: single rows, formulas at run time, simulation, folds and serde.

mod batches;
mod errors;
mod formulas;
mod over_time;
mod rows;
mod simulation;
mod values;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, DynFit, Formula, Options};

/// Eight groups `g` of the sd 1, crossed with six `h`, at the times `t`. `y` is Normal, and `count` Poisson.
fn table(rows: usize, seed: u64) -> Data {
    let rng = &mut StdRng::seed_from_u64(seed);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random::<f64>())));
    let effect = |row: usize| {
        [-1.5, -0.9, -0.5, -0.1, 0.2, 0.5, 0.9, 1.4][row % 8] + 0.2 * (row / 8 % 6) as f64
    };
    let mean = Vec::from_iter((0..rows).map(|row| (5.0 * x[row]).sin() + z[row] + effect(row)));
    let y =
        Vec::from_iter(mean.iter().map(|mean| mean + 0.4 * rng.sample::<f64, _>(StandardNormal)));
    let count = mean.iter().map(|mean| rng.sample(rand_distr::Poisson::new(mean.exp()).unwrap()));
    Data::new()
        .with("count", count)
        .with("y", y)
        .with("x", x)
        .with("z", z)
        .with("g", (0..rows).map(|row| format!("g{}", row % 8)))
        .with("h", (0..rows).map(|row| row / 8 % 6))
        .with("t", (0..rows).map(|row| row / 10))
}

#[track_caller]
fn fit(formula: &str, data: &Data) -> DynFit {
    fit_with(formula, data, &Options::new())
}

#[track_caller]
fn fit_with(formula: &str, data: &Data, options: &Options) -> DynFit {
    formula.parse::<Formula>().unwrap().fit_with(data, options).unwrap()
}
