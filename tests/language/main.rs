//! Each kind of term and of response, fitted as a user would.

mod coefficients;
mod refusals;
mod responses;
mod terms;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Fit, Method, Model, Options};

const METHODS: [Method; 6] = [
    Method::Natural,
    Method::Amortized,
    Method::AmortizedBlock,
    Method::Dense,
    Method::Laplace,
    Method::Nuts,
];

/// The regions lie on a square grid of this side, and are numbered by rows.
const SIDE: usize = 5;

#[derive(Clone, Copy, Debug)]
struct Sample {
    y: f64,
    x: f64,
    z: f64,
    t: f64,
    /// Positive.
    e: f64,
    g: &'static str,
    h: usize,
    region: usize,
}

/// Covariates drawn evenly, and a response that is `truth` plus normal noise.
fn simulate(rows: usize, noise: f64, truth: impl Fn(&Sample) -> f64) -> Vec<Sample> {
    let mut rng = StdRng::seed_from_u64(5);
    let draw = |_| {
        let [x, z, t, e] = [(); 4].map(|()| rng.random::<f64>());
        let (g, h) = (["a", "b", "c"][rng.random_range(..3_usize)], rng.random_range(..2_usize));
        let region = rng.random_range(..SIDE * SIDE);
        let sample = Sample { y: 0.0, x, z, t, e: 0.1 + 5.0 * e, g, h, region };
        Sample { y: truth(&sample) + noise * rng.sample::<f64, _>(StandardNormal), ..sample }
    };
    (0..rows).map(draw).collect()
}

fn grid() -> impl Iterator<Item = (usize, usize)> {
    let across = (0..SIDE * SIDE).filter(|at| at % SIDE > 0).map(|at| (at, at - 1));
    across.chain((SIDE..SIDE * SIDE).map(|at| (at, at - SIDE)))
}

/// A converged fit.
fn fit_by<M: Model>(_: M, data: &Data, method: Method) -> Fit<M> {
    let fit = Fit::new(data, &Options::new().method(method).chains(2)).unwrap();
    assert!(fit.converged(), "{fit:?}: {:?}", fit.warnings());
    fit
}

fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}
