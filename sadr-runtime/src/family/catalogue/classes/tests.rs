//! The quadrature beyond four dimensions, which only classes reach.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::*;
use crate::family::{Derivatives, Family, Gaussians, Likelihood, Observed, Quadrature};
use crate::math::{CHUNK, Strip, pair_count, pair_index};

/// The share of each predictor's variance that is common to all.
const SHARED: f64 = 0.4;

fn outputs(out: &Derivatives) -> impl Iterator<Item = &Strip> {
    [&out.value].into_iter().chain(&out.gradient).chain(&out.hessian)
}

fn filled(value: f64) -> Strip {
    let mut strip = Strip::ZERO;
    strip.fill(value);
    strip
}

/// The largest error of the value or any derivative, against antithetic draws.
fn error(likelihood: &Likelihood, y: f64, mean: &[f64], sds: &[f64]) -> f64 {
    const CHUNKS: usize = 1500;
    let (count, response) = (mean.len(), [filled(y)]);
    let (mut out, mut rng) = (Derivatives::new(count), StdRng::seed_from_u64(5));
    let mut eta: Vec<Strip> = mean.iter().copied().map(filled).collect();
    let mut covariance = vec![Strip::ZERO; pair_count(count)];
    for (p, q) in (0..count).flat_map(|p| (0..=p).map(move |q| (p, q))) {
        covariance[pair_index(p, q)][0] = sds[p] * sds[q] * if p == q { 1.0 } else { SHARED };
    }
    let observed = |rows| Observed { rows, strips: &response };
    let chunk = Gaussians { observed: observed(1), mean: &eta, spread: &covariance };
    likelihood.expected(chunk, &vec![1.0; count], Quadrature::Refined, &mut out);
    let mut errors: Vec<f64> = outputs(&out).map(|strip| strip[0]).collect();

    for _ in 0..CHUNKS {
        for row in (0..CHUNK).step_by(2) {
            let common: f64 = rng.sample(StandardNormal);
            for p in 0..count {
                let own: f64 = rng.sample(StandardNormal);
                let step = sds[p] * (SHARED.sqrt() * common + (1.0 - SHARED).sqrt() * own);
                (eta[p][row], eta[p][row + 1]) = (mean[p] + step, mean[p] - step);
            }
        }
        likelihood.derivatives(observed(CHUNK), &eta, &mut out);
        for (error, strip) in errors.iter_mut().zip(outputs(&out)) {
            *error -= strip.iter().sum::<f64>() / (CHUNK * CHUNKS) as f64;
        }
    }
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

fn assert_matches_draws<F: Family>(mean: impl Fn(usize) -> f64) {
    for count in [5, 11] {
        let kernel = F::kernel(count);
        let links = kernel.parameters().iter().map(|parameter| parameter.domain.default_link());
        let likelihood = Likelihood::new(kernel, links.collect());
        let mean: Vec<f64> = (0..count).map(&mean).collect();
        for (width, tolerance) in [(0.079, 1e-4), (0.29, 1e-3), (1.0, 5e-3), (2.0, 2e-2)] {
            let sds = Vec::from_iter(kernel.parameters().iter().map(|own| width / own.steepness));
            let error = error(&likelihood, (count / 2) as f64, &mean, &sds);
            assert!(error < tolerance, "{count} parameters of width {width}: {error:e}");
        }
    }
}

#[test]
fn a_categorical_has_the_expectations_of_its_draws() {
    assert_matches_draws::<Categorical>(|p| (p as f64).sin());
}

#[test]
fn an_ordinal_has_the_expectations_of_its_draws() {
    assert_matches_draws::<Ordinal>(|p| if p == 0 { 2.0 } else { 0.4 * (p as f64).sin() - 0.7 });
}
