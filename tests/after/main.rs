//! What follows a fit: its effects, scores, pictures, saving and updating.

mod effects;
mod fixtures;
mod judging;
mod pictures;
mod saving;
mod serving;
mod updating;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, sadr_model};

sadr_model! {
    Wave: y ~ Normal(mu = s(x, k = 10) + factor(kind) + re(group), sigma = x);
    Straight: y ~ Normal(mu = x);
}

fn wave(x: f64) -> f64 {
    (6.0 * x).sin()
}

/// Rows of `Wave`, with 8 groups. The second kind is higher by 0.5, and the noise has sd e^(x − 1.5).
fn simulate(rows: usize, seed: u64) -> Data {
    let mut rng = StdRng::seed_from_u64(seed);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random::<f64>())));
    let mean =
        |row: usize| wave(x[row]) + 0.5 * (row / 8 % 2) as f64 + 0.3 * ((row % 8) as f64).sin();
    let y = Vec::from_iter(
        (0..rows)
            .map(|row| mean(row) + (x[row] - 1.5).exp() * rng.sample::<f64, _>(StandardNormal)),
    );
    let data = Data::new()
        .with("count", y.iter().map(|y| y.exp().round()))
        .with("y", y)
        .with("x", x)
        .with("z", z);
    data.with("kind", (0..rows).map(|row| ["plain", "raised"][row / 8 % 2]))
        .with("group", (0..rows).map(|row| row % 8))
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn sd(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(&Vec::from_iter(values.iter().map(|value| (value - centre).powi(2)))).sqrt()
}
