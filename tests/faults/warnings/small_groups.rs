//! Random effects whose groups say too little for a Gaussian.

use rand_distr::Exp1;
use sadr::{Method, Options, Warning, sadr_model};

use super::*;

sadr_model! {
    Binary: y ~ Bernoulli(p = x + re(g));
    Counts: y ~ Poisson(mu = x + re(g));
    Frailty: y ~ Weibull(scale = re(g));
}

const TOO_LITTLE: &str = "each say too little";

/// `response` makes y of its group's standard normal effect.
fn grouped(groups: usize, size: usize, response: impl Fn(&mut StdRng, f64) -> f64) -> Data {
    let rng = &mut StdRng::seed_from_u64(2);
    let effects = Vec::from_iter((0..groups).map(|_| normal(rng)));
    let data = simulate(groups * size, |rng, _, row| response(rng, effects[row / size]));
    data.with("g", (0..groups * size).map(|row| row / size))
}

fn binary(rng: &mut StdRng, effect: f64) -> f64 {
    f64::from(rng.random_bool(1.0 / (1.0 + (-2.5 * effect).exp())))
}

#[test]
fn skewed_groups_warn_and_larger_ones_do_not() {
    assert_warns(&Binary.fit(&grouped(300, 2, binary)).unwrap(), TOO_LITTLE);
    assert_quiet(&Binary.fit(&grouped(50, 40, binary)).unwrap());
    let counts =
        |level: f64| grouped(300, 2, |rng, effect| poisson(rng, (level + 2.0 * effect).exp()));
    assert_warns(&Counts.fit(&counts(-2.0)).unwrap(), TOO_LITTLE);
    assert_quiet(&Counts.fit(&counts(3.0)).unwrap());
}

#[test]
fn a_scale_that_competes_with_pairs_warns_and_one_beside_larger_groups_does_not() {
    let times = |groups, size| {
        grouped(groups, size, |rng, effect| effect.exp() * rng.sample::<f64, _>(Exp1))
    };
    for groups in [30, 200] {
        assert_warns(&Frailty.fit(&times(groups, 2)).unwrap(), TOO_LITTLE);
        assert_quiet(&Frailty.fit(&times(groups, 7)).unwrap());
    }
}

#[test]
fn the_sampler_needs_no_such_warning() {
    let data = grouped(40, 3, binary);
    let warns = |method| {
        let fit = Binary.fit_with(&data, &Options::new().method(method)).unwrap();
        assert!(fit.converged());
        fit.warnings().iter().any(|own| matches!(own, Warning::SmallGroups { .. }))
    };
    assert!(warns(Method::Natural) && !warns(Method::Nuts));
}

#[test]
fn groups_with_few_events_or_ranks_warn_under_an_identity_link_too() {
    let model = sadr_model!(y ~ Normal(mu = re(g)), event = e);
    let censored = |limit: f64| {
        let data = grouped(300, 10, |rng, effect| limit.min(3.0 * effect + normal(rng)));
        let events = data.numbers("y").unwrap().into_iter().map(|y| y < limit);
        model.fit(&data.clone().with("e", events)).unwrap()
    };
    assert_warns(&censored(-4.0), TOO_LITTLE);
    assert_quiet(&censored(6.0));

    let ranks = grouped(300, 2, |rng, effect| binary(rng, effect) + binary(rng, effect));
    let fit = sadr_model!(y ~ Ordinal(mu = re(g)), classes = (0, 1, 2)).fit(&ranks).unwrap();
    assert_warns(&fit, TOO_LITTLE);
}
