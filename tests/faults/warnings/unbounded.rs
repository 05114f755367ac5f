//! Data that set no bound, and whether `converged` and `check` agree.

use rand_distr::{Exp1, Gamma};
use sadr::{Method, Options, Verdict, sadr_model};

use super::*;
use crate::{assert_near, case};

sadr_model! {
    Window: y ~ Normal(), truncated_below = 0, truncated_above = 100;
    Positive: y ~ Normal(), truncated_below = 0;
    Seen: y ~ NegBinomial(mu = x), truncated_below = 1;
    Choice: y ~ Bernoulli(p = s(x));
    Growth: y ~ Normal(log(mu) = x + re(g));
}

#[track_caller]
fn assert_unbounded<M: Model>(fit: &Fit<M>, term: &str) {
    assert!(!fit.converged(), "{}", fit.summary());
    assert_warns(fit, &format!("no bound on {term}."));
}

#[test]
fn flat_responses_in_a_window_set_no_bound_on_sigma_and_are_predicted_as_uniform() {
    for data in [case("flat_truncated"), simulate(400, |rng, _, _| 100.0 * rng.random::<f64>())] {
        let fit = Window.fit(&data).unwrap();
        assert_unbounded(&fit, "sigma");
        let law = fit.predict_each(&data.select_rows(&[0]).unwrap(), |law| *law).unwrap()[0];
        assert_near(law.quantile(0.1).unwrap(), 10.0, 1.5);
    }
    let peaked = simulate(60, |rng, _, _| (30.0 + 12.0 * normal(rng)).abs());
    assert_quiet(&Window.fit(&peaked).unwrap());
}

#[test]
fn a_window_that_shows_only_a_slope_sets_no_bound_on_sigma() {
    let model =
        sadr_model!(y ~ Normal(mu = s(x, k = 10) + z), truncated_below = 0, truncated_above = 1);
    assert_unbounded(&model.fit(&case("sloping_window")).unwrap(), "sigma");
}

#[test]
fn a_truncated_normal_that_tends_to_an_exponential_has_no_bound_by_any_method() {
    let data = simulate(100, |rng, _, _| (1.2 * normal(rng)).exp());
    for method in [Method::Natural, Method::Laplace] {
        let fit = Positive.fit_with(&data, &Options::new().method(method)).unwrap();
        assert!(!fit.converged());
        assert_warns(&fit, "no bound on");
    }
    assert_quiet(&Positive.fit(&simulate(300, |rng, _, _| (1.0 + normal(rng)).abs())).unwrap());
}

#[test]
fn truncated_counts_that_tend_to_a_logarithmic_series_get_a_weak_prior() {
    let fit = Seen.fit(&case("truncated_counts")).unwrap();
    assert_warns(&fit, "no bound on delta");
    assert!(fit.converged() && fit.coefficients()[0].estimate.mean > -6.0, "{}", fit.summary());

    let bounded = simulate(300, |rng, x, _| {
        let mut counts = std::iter::repeat_with(|| {
            let frailty: f64 = rng.sample(Gamma::new(2.0, 0.5).unwrap());
            poisson(rng, frailty * (0.5 + x).exp())
        });
        counts.find(|&count| count > 0.0).unwrap()
    });
    assert_quiet(&Seen.fit(&bounded).unwrap());
}

#[test]
fn a_level_that_is_all_censored_has_no_bound() {
    let model = sadr_model!(y ~ Weibull(scale = factor(g)), event = e);
    let data = simulate(200, |rng, _, _| rng.sample(Exp1)).with("g", (0..200).map(|row| row % 4));
    let without_events = data.clone().with("e", (0..200).map(|row| row % 4 != 2));
    assert_unbounded(&model.fit(&without_events).unwrap(), "`factor(g)` in scale");
    let one_event = data.with("e", (0..200).map(|row| row % 4 != 2 || row == 2));
    assert_quiet(&model.fit(&one_event).unwrap());
}

#[test]
fn a_penalised_term_that_separates_the_classes_is_named() {
    assert_unbounded(&Choice.fit(&case("separated_by_smooth")).unwrap(), "`s(x)` in p");

    let by_group = simulate(400, |_, _, row| (row % 2) as f64);
    let by_group = by_group.with("g", (0..400).map(|row| row % 40));
    let fit = sadr_model!(y ~ Bernoulli(p = re(g))).fit(&by_group).unwrap();
    assert_unbounded(&fit, "`re(g)` in p");

    let bands = simulate(300, |_, x, _| (1.5 + 1.49 * (6.0 * x).sin()).floor());
    let fit = sadr_model!(y ~ Ordinal(mu = s(x)), classes = (0, 1, 2)).fit(&bands).unwrap();
    assert_unbounded(&fit, "`s(x)` in mu");
}

#[test]
fn a_steep_smooth_whose_classes_overlap_is_bounded() {
    for (rows, height) in [(200, 10.0), (1000, 30.0)] {
        let chance = |x: f64| (1.0 + (-height * (9.0 * x).sin()).exp()).recip();
        let data = simulate(rows, |rng, x, _| f64::from(rng.random_bool(chance(x))));
        assert_quiet(&Choice.fit(&data).unwrap());
    }
}

#[test]
fn zeros_under_a_log_link_are_unbounded_for_the_fit_and_for_its_check() {
    let data = case("log_link_zeros");
    let fit = Growth.fit(&data).unwrap();
    assert_unbounded(&fit, "`x` in mu");
    let check = fit.check(&data).unwrap();
    assert_eq!(check.verdict(), Verdict::NotConverged);
    assert!(check.to_string().contains("no bound on `x` in mu"), "{check}");
}

#[test]
fn a_check_agrees_with_the_fit_on_few_rows_under_a_log_link() {
    let mut endings = Vec::new();
    for (rows, floor) in [20, 24, 28, 32].into_iter().flat_map(|rows| [(rows, 0.0), (rows, 4.0)]) {
        let data = simulate(rows, |rng, _, _| {
            floor + f64::from(rng.random_bool(0.7)) * (1.5 * normal(rng)).exp()
        });
        let data = data.with("g", (0..rows).map(|row| row % 4));
        let fit = Growth.fit(&data).unwrap();
        let check = fit.check(&data).unwrap();
        assert_eq!(fit.converged(), check.verdict() != Verdict::NotConverged, "{check}");
        endings.push(fit.converged());
    }
    assert!(endings.contains(&true));
}
