//! Every method, with default options, against exact posteriors.
//!
//! The ignored tests need data that cannot be distributed; `fixtures/README.md` says how to run them.

mod cases;

use cases::{CRASHES, Case, Errors, GAMMA, LOGISTIC, MCYCLE, PATENT, RENT};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use sadr::{Fit, Method, Options};

fn limits(method: Method) -> Errors {
    const ANY: f64 = f64::INFINITY;
    let (mean, sd, tau, tau_sd) = match method {
        Method::Natural => (0.04, 0.03, 0.10, 0.12),
        Method::Nuts => (0.06, 0.06, 0.15, 0.2),
        Method::Laplace => (0.35, 0.15, 0.4, ANY),
        Method::Amortized => (0.15, 0.15, 0.6, ANY),
        Method::AmortizedBlock => (0.20, 0.25, 0.6, ANY),
        // q(β) does not depend on τ here, and that biases τ.
        _ => (0.60, 0.25, ANY, ANY),
    };
    Errors { mean, sd, tau, tau_sd }
}

/// `elbo` is that of an independent implementation of `Natural`, with a Gaussian q(τ).
fn check(case: &Case, method: Method, has_pilot: bool, elbo: f64) {
    let data =
        cases::read(&case.data_path().expect("set SADR_SHARED to the folder that holds data/"));
    let fit = (case.fit)(&data, &Options::new().method(method).pilot(has_pilot)).unwrap();
    let (errors, limits) = (case.errors(&*fit, &data), limits(method));
    println!("{} {method}: ELBO {:.1}, {errors:.3?}", case.name, fit.elbo());
    assert!(fit.converged());
    assert_eq!(fit.sampling().is_some(), method == Method::Nuts);
    assert!(errors.mean <= limits.mean && errors.sd <= limits.sd && errors.tau <= limits.tau);
    assert!(errors.tau_sd <= limits.tau_sd);
    // Every method's family lies within that of `Natural`, or very nearly.
    assert!(fit.elbo() <= elbo + 1.0);
    assert!(method != Method::Natural || fit.elbo() >= elbo - 1.0);
    assert!(has_pilot || fit.elbo() >= elbo - 1.5);
}

macro_rules! suite {
    ($module:ident, $case:ident, $elbo:literal, shared: $shared:tt, $($test:ident)*) => {
        mod $module {
            use super::*;
            $(
                #[test]
                #[cfg_attr($shared, ignore = "needs SADR_SHARED")]
                fn $test() {
                    check(&$case, suite!($test), !stringify!($test).starts_with("cold"), $elbo);
                }
            )*
        }
    };
    (natural) => { Method::Natural };
    (amortized) => { Method::Amortized };
    (block) => { Method::AmortizedBlock };
    (cold) => { Method::Amortized };
    (cold_block) => { Method::AmortizedBlock };
    (dense) => { Method::Dense };
    (laplace) => { Method::Laplace };
    (nuts) => { Method::Nuts };
}

// The larger cases take too long from a cold start, and are in the benchmark `networks`.
suite!(logistic, LOGISTIC, -136.8, shared: false, natural amortized block cold cold_block dense laplace nuts);
suite!(gamma, GAMMA, -987.0, shared: false, natural amortized block cold cold_block dense laplace nuts);
suite!(mcycle, MCYCLE, -588.9, shared: false, natural amortized block cold cold_block laplace nuts);
suite!(patent, PATENT, -7778.3, shared: true, natural amortized block dense laplace nuts);
suite!(rent, RENT, -19293.4, shared: true, natural amortized block cold_block);
suite!(crashes, CRASHES, -149317.8, shared: true, natural amortized block);

/// Their Gaussians are within the limits, so a correction would only cost time.
#[test]
#[ignore = "needs SADR_SHARED"]
fn the_accurate_cases_are_not_corrected() {
    let data = |case: Case| cases::read(&case.data_path().expect("set SADR_SHARED"));
    assert_eq!(cases::Logistic.fit(&data(LOGISTIC)).unwrap().corrections(), []);
    assert_eq!(cases::Gamma.fit(&data(GAMMA)).unwrap().corrections(), []);
    assert_eq!(cases::Patent.fit(&data(PATENT)).unwrap().corrections(), []);
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn crashes_streamed_are_crashes_in_memory() {
    let path = CRASHES.data_path().expect("set SADR_SHARED to the folder that holds data/");
    let (data, scan) = (cases::read(&path), sadr::Data::scan(path).unwrap());
    let rows = data.select_rows(&Vec::from_iter((0..data.rows()).step_by(100))).unwrap();
    for method in [Method::Natural, Method::Amortized] {
        let sources: [&dyn sadr::Source<_>; 2] = [&data, &scan];
        let [held, streamed] = sources.map(|source| {
            cases::Crashes
                .fit_with(source, &Options::new().method(method))
                .unwrap()
                .predictors(&rows)
                .unwrap()
                .mu
        });
        let gaps = held
            .iter()
            .zip(streamed)
            .map(|(a, b)| (a.mean - b.mean).abs().max((a.sd - b.sd).abs()) / a.sd);
        let largest = gaps.max_by(f64::total_cmp).unwrap();
        println!("crashes, streamed, {method}: at most {largest:.1e} sd apart");
        assert!(largest <= 0.01);
    }
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn half_of_the_crashes_fitted_and_half_added() {
    let data =
        cases::read(&CRASHES.data_path().expect("set SADR_SHARED to the folder that holds data/"));
    let mut rows = Vec::from_iter(0..data.rows());
    rows.shuffle(&mut StdRng::seed_from_u64(1));
    let (first, second) = rows.split_at(rows.len() / 2);
    let saved = cases::Crashes.fit(&data.select_rows(first).unwrap()).unwrap().to_bytes();
    let fit = Fit::<cases::Crashes>::from_bytes(&saved)
        .unwrap()
        .update(&data.select_rows(second).unwrap())
        .unwrap();
    let errors = CRASHES.errors(&fit, &data);
    println!("crashes, updated: ELBO {:.1}, {errors:.3?}", fit.elbo());
    assert!(fit.converged() && errors.mean <= 0.2);
}
