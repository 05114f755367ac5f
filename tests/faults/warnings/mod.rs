//! Fits that must say what is wrong with them, each beside one that must stay quiet.

mod drift;
mod extremes;
mod small_groups;
mod trust;
mod unbounded;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use sadr::{Data, Fit, Model};

/// A uniform `x`, and a `y` that `response` makes of it and of the row's number.
pub fn simulate(rows: usize, mut response: impl FnMut(&mut StdRng, f64, usize) -> f64) -> Data {
    let rng = &mut StdRng::seed_from_u64(1);
    let x = Vec::from_iter((0..rows).map(|_| rng.random::<f64>()));
    let y = Vec::from_iter(x.iter().enumerate().map(|(row, &x)| response(rng, x, row)));
    Data::new().with("x", x).with("y", y)
}

pub fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

fn poisson(rng: &mut StdRng, mean: f64) -> f64 {
    rng.sample(Poisson::new(mean.max(1e-12)).unwrap())
}

#[track_caller]
pub fn assert_quiet<M: Model>(fit: &Fit<M>) {
    assert!(fit.converged() && fit.warnings().is_empty(), "{}", fit.summary());
}

/// The fit must have a warning with this phrase, and keep it when it is saved.
#[track_caller]
pub fn assert_warns<M: Model>(fit: &Fit<M>, phrase: &str) {
    let has_phrase = fit.warnings().iter().any(|own| own.to_string().contains(phrase));
    assert!(has_phrase, "{}", fit.summary());
    assert_eq!(Fit::<M>::from_bytes(&fit.to_bytes()).unwrap().warnings(), fit.warnings());
}
