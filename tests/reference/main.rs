//! Every method, with default options, against exact posteriors.
//!
//! The ignored tests need data that cannot be distributed; `fixtures/README.md` says how to run them.

mod cases;

use cases::{CRASHES, Case, Errors, GAMMA, LOGISTIC, MCYCLE, PATENT, RENT};
use sadr::{Method, Options};

fn limits(method: Method, case: &Case) -> Errors {
    let (mean, sd, tau) = match method {
        Method::Natural if case.name == "mcycle" => (0.10, 0.15, 0.4),
        Method::Natural => (0.10, 0.10, 0.4),
        Method::Amortized => (0.15, 0.15, 0.6),
        Method::AmortizedBlock => (0.20, 0.25, 0.6),
        // q(β) does not depend on τ here, and that biases τ.
        _ => (0.60, 0.25, f64::INFINITY),
    };
    Errors { mean, sd, tau }
}

/// `elbo` is that of an independent implementation of `Natural`, with a Gaussian q(τ).
fn check(case: &Case, method: Method, elbo: f64) {
    let data =
        cases::read(&case.data_path().expect("set SADR_SHARED to the folder that holds data/"));
    let fit = (case.fit)(&data, &Options::new().method(method)).unwrap();
    let (errors, limits) = (case.errors(&*fit, &data), limits(method, case));
    println!("{} {method}: ELBO {:.1}, {errors:.3?}", case.name, fit.elbo());
    assert!(fit.converged());
    assert!(errors.mean <= limits.mean && errors.sd <= limits.sd && errors.tau <= limits.tau);
    // Every method's family lies within that of `Natural`, or very nearly.
    assert!(fit.elbo() <= elbo + 1.0);
    assert!(method != Method::Natural || fit.elbo() >= elbo - 1.0);
}

macro_rules! suite {
    ($module:ident, $case:ident, $elbo:literal, $needs:tt, [$($test:ident = $method:ident),*]) => {
        mod $module {
            use super::*;
            $(
                #[test]
                #[cfg_attr($needs, ignore = "needs SADR_SHARED")]
                fn $test() {
                    check(&$case, Method::$method, $elbo);
                }
            )*
        }
    };
}

suite!(
    logistic,
    LOGISTIC,
    -136.8,
    false,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock, dense = Dense]
);
suite!(
    gamma,
    GAMMA,
    -987.0,
    false,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock, dense = Dense]
);
suite!(
    mcycle,
    MCYCLE,
    -588.9,
    false,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock]
);
suite!(
    patent,
    PATENT,
    -7778.3,
    true,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock, dense = Dense]
);
suite!(
    rent,
    RENT,
    -19293.4,
    true,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock]
);
suite!(
    crashes,
    CRASHES,
    -149317.8,
    true,
    [natural = Natural, amortized = Amortized, block = AmortizedBlock]
);
