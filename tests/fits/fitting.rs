//! How a fit behaves: reproducibility, presets, the trace, the callback, and the verdict.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use sadr::{Data, Estimate, Fit, Method, Model, Options, Preset, Warning, sadr_model};

sadr_model! {
    Spread: y ~ Normal(mu = s(x, k = 10) + re(g), sigma = s(x, k = 6)), weights = w;
    Counts: y ~ Poisson(mu = s(x, k = 10) + factor(g));
}

const TRAINED: [Method; 3] = [Method::Amortized, Method::AmortizedBlock, Method::Dense];
/// The methods that take steps towards an optimum.
const METHODS: [Method; 4] = [Method::Natural, TRAINED[0], TRAINED[1], TRAINED[2]];

/// Sorted by x, with `groups` levels of g; `response` gets the rng, x and the level.
fn simulate(
    rows: usize,
    groups: usize,
    mut response: impl FnMut(&mut StdRng, f64, usize) -> f64,
) -> Data {
    let mut rng = StdRng::seed_from_u64(7);
    let x = (0..rows).map(|row| 2.0 * (row as f64 + 0.5) / rows as f64 - 1.0);
    let y: Vec<f64> =
        x.clone().enumerate().map(|(row, x)| response(&mut rng, x, row % groups)).collect();
    Data::new()
        .with("y", y)
        .with("x", x)
        .with("g", (0..rows).map(|row| row % groups))
        .with("w", vec![1; rows])
}

fn noisy(rows: usize) -> Data {
    simulate(rows, 6, |rng, x, g| {
        (3.0 * x).sin() + 0.2 * g as f64 + (x - 1.0).exp() * rng.sample::<f64, _>(StandardNormal)
    })
}

fn counts(rows: usize) -> Data {
    simulate(rows, 3, |rng, x, g| {
        rng.sample(Poisson::new(((3.0 * x).sin() + 0.2 * g as f64).exp()).unwrap())
    })
}

/// The largest difference in a mean or an sd, in sds.
fn distance(a: &[Estimate], b: &[Estimate]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a.mean - b.mean).abs().max((a.sd - b.sd).abs()) / a.sd)
        .fold(0.0, f64::max)
}

fn verdict<M: Model>(fit: &Fit<M>) -> &Warning {
    assert!(!fit.converged() && fit.summary().to_string().contains("NOT CONVERGED"));
    assert!(fit.elbo().is_finite());
    &fit.warnings()[0]
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let data = noisy(40_000);
    for method in METHODS {
        let fit = |seed, threads| {
            let options = Options::new().method(method).seed(seed).threads(threads).max_steps(30);
            let fit = Spread.fit_with(&data, &options).unwrap();
            (fit.elbo(), fit.smoothing(), fit.predictors(&data).unwrap())
        };
        let alone = fit(1, 1);
        assert!(alone == fit(1, 2) && alone == fit(1, 5), "{method}");
        assert_eq!(alone == fit(2, 1), method == Method::Natural, "{method}");
    }
}

#[test]
fn a_preset_takes_its_steps_and_learns_from_a_cold_start() {
    let data = counts(300);
    let best = Counts.fit(&data).unwrap().elbo();
    for method in TRAINED {
        let fit = Counts
            .fit_with(&data, &Options::new().preset(Preset::Simulation).method(method))
            .unwrap();
        assert_eq!((fit.trace().len(), fit.method()), (8000, method));
        assert!(fit.trace()[0].elbo < best - 50.0, "{method}");
        assert!(
            (best - 6.0..best + 0.1).contains(&fit.elbo()),
            "{method}: {} against {best}",
            fit.elbo()
        );
    }
}

#[test]
fn the_defaults_remove_the_bias_of_the_papers_batches() {
    let data = counts(20_000);
    let exact = Counts.fit(&data).unwrap();
    let error = |options: Options| {
        let fit =
            Counts.fit_with(&data, &options.method(Method::Amortized).batch_size(200)).unwrap();
        (
            distance(&exact.predictors(&data).unwrap().mu, &fit.predictors(&data).unwrap().mu),
            fit.converged(),
        )
    };
    let (corrected, paper) =
        (error(Options::new()), error(Options::new().preset(Preset::Simulation).max_steps(2000)));
    assert!(corrected.0 < 0.15 && corrected.1, "{corrected:?}");
    assert!(paper.0 > 1.0 && !paper.1, "{paper:?}");
}

#[test]
fn several_draws_of_tau_and_an_odd_number_of_beta_reach_the_same_fit() {
    let data = counts(500);
    let options = Options::new().method(Method::Amortized).smoothing_draws(3).coefficient_draws(5);
    let (fit, exact) = (Counts.fit_with(&data, &options).unwrap(), Counts.fit(&data).unwrap());
    assert!(fit.converged());
    assert!(
        distance(&exact.predictors(&data).unwrap().mu, &fit.predictors(&data).unwrap().mu) < 0.15
    );
}

#[test]
fn the_trace_is_a_moving_average_that_ends_at_the_elbo() {
    let fit = Counts.fit_with(&counts(500), &Options::new().method(Method::Dense)).unwrap();
    let tail = &fit.trace()[fit.trace().len() - 100..];
    assert!((tail[99].elbo - fit.elbo()).abs() < 1.0);
    // Undoing ρ = 0.05 gives back estimates that are uncorrelated two steps apart.
    let raw: Vec<f64> =
        tail.windows(2).map(|pair| (pair[1].elbo - 0.95 * pair[0].elbo) / 0.05).collect();
    let mean = raw.iter().sum::<f64>() / 99.0;
    let covariance =
        |lag: usize| raw.iter().zip(&raw[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>();
    assert!((covariance(2) / covariance(0)).abs() < 0.3);
}

#[test]
fn a_callback_sees_each_step_and_can_cancel() {
    for method in METHODS {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let options = Options::new().method(method).on_step(move |progress| {
            log.lock().unwrap().push(*progress);
            if progress.step == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let fit = Spread.fit_with(&noisy(300), &options).unwrap();
        assert_eq!(verdict(&fit), &Warning::Cancelled);
        assert_eq!((fit.trace().len(), fit.trace()), (2, &seen.lock().unwrap()[..]));
    }
}

#[test]
fn a_fit_that_runs_out_of_steps_says_so() {
    for method in METHODS {
        let fit =
            Spread.fit_with(&noisy(300), &Options::new().method(method).max_steps(2)).unwrap();
        assert_eq!(verdict(&fit), &Warning::StepLimit, "{method}");
    }
}

#[test]
fn steps_without_a_finite_gradient_are_skipped_and_counted() {
    // The paper builds q from the batch alone, so it is improper whenever the batch lacks a level.
    let data = counts(400).with("g", (0..400).map(|row| row % 80 == 40));
    let options = Options::new().preset(Preset::Crashes).batch_size(80).max_steps(600);
    let fit = Counts.fit_with(&data, &options).unwrap();
    // Of batches of a fifth of the rows, 0.8⁵ = 33 % miss all five.
    assert!((160..240).contains(&fit.skipped_steps()) && fit.elbo().is_finite());
    assert!(fit.warnings().iter().any(|warning| matches!(warning, Warning::SkippedSteps { .. })));
}

#[test]
fn the_sampler_reports_its_health_and_ignores_the_threads() {
    let data = noisy(200);
    let sample = |options: Options| Spread.fit_with(&data, &options.method(Method::Nuts)).unwrap();
    let [alone, shared] = [1, 3].map(|threads| sample(Options::new().threads(threads)));
    assert!(
        alone.converged() && alone.predictors(&data).unwrap() == shared.predictors(&data).unwrap()
    );
    let health = alone.sampling().unwrap();
    assert!(
        health.draws == 4000 && health.r_hat < 1.01 && health.effective_draws > 800.0,
        "{health:?}"
    );
    assert!(Spread.fit(&data).unwrap().sampling().is_none());

    assert_eq!(verdict(&sample(Options::new().chains(2).chain_length(20))), &Warning::Unmixed);
    assert_eq!(
        verdict(&sample(Options::new().on_step(|_| ControlFlow::Break(())))),
        &Warning::Cancelled
    );
}

#[test]
fn natural_and_laplace_agree_with_the_sampler_on_other_data() {
    let data = noisy(150);
    let sigma = |method| {
        let fit =
            Spread.fit_with(&data, &Options::new().method(method).chain_length(2500)).unwrap();
        assert!(fit.converged(), "{method}");
        fit.predictors(&data).unwrap().sigma
    };
    let exact = sigma(Method::Nuts);
    assert!(distance(&exact, &sigma(Method::Natural)) < 0.15);
    assert!(distance(&exact, &sigma(Method::Laplace)) < 1.0);
}
