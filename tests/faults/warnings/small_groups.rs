//! Random effects whose groups say too little for a Gaussian.

use rand_distr::Exp1;
use sadr::{Method, Options, Warning, sadr_model};

use super::*;
use crate::uncorrected;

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

/// The Gaussian warns, and the default fit corrects it.
#[track_caller]
fn assert_needs_correcting<M: Model>(_: M, data: &Data) {
    assert_warns(&Fit::<M>::new(data, &uncorrected()).unwrap(), TOO_LITTLE);
    let fit = Fit::<M>::new(data, &Options::new()).unwrap();
    assert!(fit.warnings().is_empty() && !fit.corrections().is_empty(), "{}", fit.summary());
}

#[test]
fn skewed_groups_warn_and_larger_ones_do_not() {
    assert_needs_correcting(Binary, &grouped(300, 2, binary));
    assert_quiet(&Binary.fit_with(&grouped(50, 40, binary), &uncorrected()).unwrap());
    let counts =
        |level: f64| grouped(300, 2, |rng, effect| poisson(rng, (level + 2.0 * effect).exp()));
    assert_needs_correcting(Counts, &counts(-2.0));
    assert_quiet(&Counts.fit_with(&counts(3.0), &uncorrected()).unwrap());
}

#[test]
fn a_scale_that_competes_with_pairs_warns_and_one_beside_larger_groups_does_not() {
    let times = |groups, size| {
        grouped(groups, size, |rng, effect| effect.exp() * rng.sample::<f64, _>(Exp1))
    };
    for groups in [30, 200] {
        assert_needs_correcting(Frailty, &times(groups, 2));
        assert_quiet(&Frailty.fit_with(&times(groups, 7), &uncorrected()).unwrap());
    }
}

#[test]
fn the_sampler_needs_no_such_warning() {
    let data = grouped(40, 3, binary);
    let warns = |method| {
        let fit = Binary.fit_with(&data, &uncorrected().method(method)).unwrap();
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
        data.clone().with("e", events)
    };
    assert_needs_correcting(model, &censored(-4.0));
    assert_quiet(&model.fit_with(&censored(6.0), &uncorrected()).unwrap());

    let ranks = grouped(300, 2, |rng, effect| binary(rng, effect) + binary(rng, effect));
    assert_needs_correcting(sadr_model!(y ~ Ordinal(mu = re(g)), classes = (0, 1, 2)), &ranks);
}
