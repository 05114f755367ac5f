//! Fits that converge to values at which their answers do not hold.

use sadr::{Correction, Warning, sadr_model};

use super::*;

#[test]
fn a_smooth_that_runs_off_at_a_far_value_warns() {
    let data = simulate(400, |rng, x, _| f64::from(rng.random_bool(0.9 - 0.8 * x)));
    let model = sadr_model!(y ~ Bernoulli(p = s(x)));
    assert_quiet(&model.fit(&data).unwrap());

    let (mut x, mut y) = (data.numbers("x").unwrap(), data.numbers("y").unwrap());
    (x[0], y[0]) = (999.0, 0.0);
    let fit = model.fit(&Data::new().with("x", x).with("y", y)).unwrap();
    assert_warns(&fit, "`s(x)` in p runs wild");
}

#[test]
fn a_skewed_column_alone_is_no_cause_for_alarm() {
    let column = |x: f64| (8.0 * x).exp();
    let data = simulate(1000, |rng, x, _| poisson(rng, (1.0 + (4.0 * x).sin()).exp()));
    let skewed = Vec::from_iter(data.numbers("x").unwrap().into_iter().map(column));
    let fit = sadr_model!(y ~ Poisson(mu = s(x))).fit(&data.with("x", skewed)).unwrap();
    assert!(fit.summary().to_string().contains("knots at quantiles"));
    assert_quiet(&fit);
}

#[test]
fn a_shape_below_minus_a_half_warns() {
    let excess = |rng: &mut StdRng, xi: f64| (rng.random::<f64>().powf(-xi) - 1.0) / xi;
    let pareto = sadr_model!(y ~ GeneralizedPareto(sigma = x));
    assert_quiet(&pareto.fit(&simulate(2000, |rng, _, _| excess(rng, -0.3))).unwrap());
    let fit = pareto.fit(&simulate(2000, |rng, _, _| excess(rng, -0.9))).unwrap();
    assert_warns(&fit, "xi is below -0.5");

    let maximum = |rng: &mut StdRng, xi: f64| ((-rng.random::<f64>().ln()).powf(-xi) - 1.0) / xi;
    let warns = |xi: f64| {
        let fit =
            sadr_model!(y ~ Gev(mu = x)).fit(&simulate(2000, |rng, x, _| x + maximum(rng, xi)));
        fit.unwrap().warnings().iter().any(|own| matches!(own, Warning::AbruptEnd { .. }))
    };
    assert_eq!([-0.7, -0.3, 0.2].map(warns), [true, false, false]);
}

#[test]
fn a_scale_that_one_lone_row_leaves_open_is_vague() {
    let model = sadr_model!(y ~ Normal(mu = x, sigma = s(x)));
    let data = simulate(300, |rng, x, _| (2.0 * (9.0 * x).sin()).exp() * normal(rng));
    assert_quiet(&model.fit(&data).unwrap());

    // A row that is censored below all others says next to nothing of the scale at its x.
    let (mut x, mut y) = (data.numbers("x").unwrap(), data.numbers("y").unwrap());
    (x[0], y[0]) = (1.3, -100.0);
    let data = Data::new().with("x", x).with("y", y).with("e", (0..300).map(|row| row.min(1)));
    let fit = sadr_model!(y ~ Normal(mu = x, sigma = s(x)), event = e)
        .fit_with(&data, &crate::uncorrected())
        .unwrap();
    assert_warns(&fit, "the data say little about sigma");
}

#[test]
fn waic_stays_near_loo_where_draws_pass_the_end_of_a_range() {
    let maximum = |rng: &mut StdRng| ((-rng.random::<f64>().ln()).powf(0.35) - 1.0) / -0.35;
    let data = simulate(60, |rng, _, _| maximum(rng));
    let fit = sadr_model!(y ~ Gev(mu = 1)).fit_with(&data, &crate::uncorrected()).unwrap();
    assert_warns(&fit, "the data say little about xi");
    let sampled = sadr_model!(y ~ Gev(mu = 1))
        .fit_with(&data, &sadr::Options::new().method(sadr::Method::Nuts))
        .unwrap();
    crate::assert_near(fit.waic(&data).unwrap().total(), sampled.waic(&data).unwrap().total(), 1.5);
}

#[test]
fn a_fit_that_is_hard_to_settle_says_so() {
    let fit = |outlier: f64| {
        let data = simulate(60, |rng, x, row| {
            (6.0 * x).sin() + 0.05 * (normal(rng) + if row % 40 == 0 { outlier } else { 0.0 })
        });
        let data = data.with("g", (0..60).map(|row| row % 20));
        sadr_model!(y ~ Normal(mu = s(x) + re(g), sigma = s(x, k = 10)))
            .fit_with(&data, &crate::uncorrected())
            .unwrap()
    };
    // Its groups of three leave sigma's sd too large, which is a warning of its own.
    assert!(matches!(fit(0.0).warnings(), [Warning::SmallGroups { .. }]));
    assert_warns(&fit(200.0), "far from Gaussian");
}

#[test]
fn a_mean_far_above_every_response_warns() {
    // An inverse Gaussian tends to a Lévy distribution as its mean grows, so one row sets no bound.
    let data = simulate(2000, |rng, x, _| (3.0 * x + 0.5 * normal(rng)).exp());
    let model = sadr_model!(y ~ InverseGaussian(mu = s(x), sigma = s(x, k = 10)));
    assert_quiet(&model.fit(&data).unwrap());

    let (mut x, mut y) = (data.numbers("x").unwrap(), data.numbers("y").unwrap());
    (x[0], y[0]) = (4.0, 20.0);
    let data = Data::new().with("x", x).with("y", y);
    let fit = model.fit(&data).unwrap();
    let mean = fit.parameters(&data).unwrap().mu[0].median;
    assert!((1e5..1e17).contains(&mean), "{mean}");
    assert_warns(&fit, "`s(x)` in mu runs wild");
}

#[test]
fn an_uncertain_mean_warns_only_if_its_likelihood_levels_off() {
    let amounts = |rows, sd: f64| simulate(rows, |rng, x, _| (x + sd * normal(rng)).exp());
    let model = sadr_model!(y ~ InverseGaussian(mu = s(x)));
    assert_warns(&model.fit(&amounts(40, 1.0)).unwrap(), "say little about mu");
    assert_quiet(&model.fit_with(&amounts(40, 0.5), &crate::uncorrected()).unwrap());

    let data = amounts(12, 4.0);
    let gamma = sadr_model!(y ~ GammaCv(mu = x)).fit(&data).unwrap();
    assert!(gamma.predictors(&data).unwrap().mu.iter().filter(|own| own.sd > 1.0).count() > 2);
    assert_quiet(&gamma);
}

#[test]
fn a_box_cox_law_that_is_much_cut_off_at_zero_warns() {
    // With ν = −1, 1/y is a normal around 1/μ, without its negative part.
    let amounts = |sigma: f64| {
        simulate(20_000, |rng, _, _| {
            let mut inverses = std::iter::repeat_with(|| 1.0 + sigma * normal(rng));
            inverses.find(|&own| own > 0.0).unwrap().recip()
        })
    };
    let model = sadr_model!(y ~ Bccg(mu = 1));
    assert_warns(&model.fit(&amounts(1.6)).unwrap(), "say little about mu");
    assert_quiet(&model.fit(&amounts(0.5)).unwrap());
}

#[test]
fn a_scale_that_rests_on_few_rows_is_sampled_or_warns() {
    let rows = |count: usize, column: fn(f64) -> f64| {
        let data = simulate(count, |rng, x, _| normal(rng) * (6.0 * x).sin().exp());
        let x = Vec::from_iter(data.numbers("x").unwrap().into_iter().map(column));
        data.with("x", x)
    };
    let skewed = |x: f64| (1.0 - x).powf(-0.3);
    let model = sadr_model!(y ~ Normal(mu = x, sigma = s(x)));
    assert_warns(
        &model.fit(&rows(30_000, skewed)).unwrap(),
        "`s(x)` in sigma rests on very few rows",
    );
    assert_quiet(&model.fit(&rows(30_000, |x| x)).unwrap());
    let small = model.fit(&rows(300, skewed)).unwrap();
    assert!(matches!(small.corrections(), [Correction::Sampled { .. }]), "{}", small.summary());
}
