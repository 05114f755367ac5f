//! The default fit where its Gaussian is not good enough, against posteriors that are summed on a grid or sampled.

#[expect(dead_code, reason = "only the errors are needed")]
#[path = "../../../examples/errors/mod.rs"]
mod errors;
mod groups;
mod sampling;
mod smoothing;
mod sparse_rows;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use sadr::{
    Correction, Data, Density, Error, Estimate, Fit, Method, Model, Options, Result, Verdict,
    Warning, family, sadr_model,
};

use self::errors::{worst_end, worst_moments};

fn plain() -> Options {
    Options::new().corrections(false)
}

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

/// A posterior in two dimensions: each point, and its weight.
struct Grid(Vec<([f64; 2], f64)>);

impl Grid {
    fn new(ranges: [(f64, f64); 2], points: usize, ln_density: impl Fn([f64; 2]) -> f64) -> Self {
        let along = |axis: usize, at: usize| {
            ranges[axis].0 + (ranges[axis].1 - ranges[axis].0) * at as f64 / points as f64
        };
        let points = (0..points * points).map(|at| [along(0, at / points), along(1, at % points)]);
        let heights = Vec::from_iter(points.map(|point| (point, ln_density(point))));
        let top = heights.iter().map(|own| own.1).fold(f64::MIN, f64::max);
        let total: f64 = heights.iter().map(|own| (own.1 - top).exp()).sum();
        Self(
            heights
                .into_iter()
                .map(|(point, height)| (point, (height - top).exp() / total))
                .collect(),
        )
    }

    fn average(&self, of: impl Fn([f64; 2]) -> f64) -> f64 {
        self.0.iter().filter(|own| own.1 > 1e-12).map(|&(point, weight)| weight * of(point)).sum()
    }

    fn moments(&self, axis: usize) -> (f64, f64) {
        let mean = self.average(|point| point[axis]);
        (mean, self.average(|point| (point[axis] - mean).powi(2)).sqrt())
    }
}

/// The greater of the mean's error in sds and the sd's as a share.
fn error((mean, sd): (f64, f64), exact: (f64, f64)) -> f64 {
    ((mean - exact.0).abs() / exact.1).max((sd / exact.1 - 1.0).abs())
}

/// The largest error of any coefficient or τ.
fn beside_the_sampler<M: Model>(fit: &Fit<M>, exact: &Fit<M>) -> f64 {
    assert!(exact.converged());
    worst_moments(fit, exact).into_iter().fold(0.0, f64::max)
}

fn counts(rows: usize, mut predictor: impl FnMut(usize, f64, f64) -> f64) -> Data {
    let rng = &mut StdRng::seed_from_u64(3);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random_range(-1.0..1.0))));
    let y = (0..rows)
        .map(|row| rng.sample(Poisson::new(predictor(row, x[row], z[row]).exp()).unwrap()));
    Data::new().with("y", Vec::<f64>::from_iter(y)).with("x", x).with("z", z)
}

fn is_noisy<M: Model>(fit: &Fit<M>) -> bool {
    fit.warnings().iter().any(|own| matches!(own, Warning::NoisyIntervals { .. }))
}
