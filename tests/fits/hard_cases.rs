//! Kinds of fault that users have met in other regression libraries, under every method.
//!
//! Those about saved fits, pictures and the macro's names are tested beside these parts.

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use sadr::{Data, Estimate, Fit, Method, Model, Options, Result, Warning, sadr_model};

sadr_model! {
    Spread: y ~ Normal(mu = s(x, k = 8) + re(g), sigma = x), weights = w;
    Amount: y ~ Gamma(mu = s(x, k = 8), sigma2 = x);
    Curve: y ~ Normal(mu = s(x));
    Counts: y ~ Poisson(mu = s(x, k = 8) + factor(g) + log_offset(w));
    Choice: y ~ Bernoulli(p = x);
}

const TRAINED: [Method; 3] = [Method::Amortized, Method::AmortizedBlock, Method::Dense];
const METHODS: [Method; 6] =
    [Method::Natural, Method::Laplace, Method::Nuts, TRAINED[0], TRAINED[1], TRAINED[2]];

fn fit<M: Model>(_: M, data: &Data, method: Method) -> Result<Fit<M>> {
    Fit::new(data, &Options::new().method(method).chains(2))
}

fn converged<M: Model>(model: M, data: &Data, method: Method) -> Fit<M> {
    let fit = fit(model, data, method).unwrap();
    assert!(fit.converged(), "{fit:?}: {:?}", fit.warnings());
    fit
}

/// Why there is no fit, or why it did not converge.
fn complaint<M: Model>(model: M, data: &Data, method: Method) -> String {
    match fit(model, data, method) {
        Ok(fit) => {
            assert!(!fit.converged() && fit.trace().len() < 100, "{}", fit.summary());
            assert!(!fit.summary().to_string().contains("NaN"), "{}", fit.summary());
            fit.warnings()[0].to_string()
        }
        Err(error) => error.to_string(),
    }
}

fn assert_complains<M: Model>(model: M, data: &Data, phrases: &[&str]) {
    for method in METHODS {
        let text = complaint(model, data, method);
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{method}: {text}");
    }
}

/// Sorted by x from −1 to 1, with three levels of g and weights of 1. `response` gets x and g.
fn simulate(rows: usize, mut response: impl FnMut(&mut StdRng, f64, usize) -> f64) -> Data {
    let mut rng = StdRng::seed_from_u64(7);
    let x = (0..rows).map(|row| 2.0 * (row as f64 + 0.5) / rows as f64 - 1.0);
    let y: Vec<f64> =
        x.clone().enumerate().map(|(row, x)| response(&mut rng, x, row % 3)).collect();
    Data::new()
        .with("y", y)
        .with("x", x)
        .with("g", (0..rows).map(|row| row % 3))
        .with("w", vec![1; rows])
}

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

fn noisy(rows: usize) -> Data {
    simulate(rows, |rng, x, g| (3.0 * x).sin() + 0.4 * g as f64 + (x - 1.0).exp() * normal(rng))
}

fn counts(rows: usize) -> Data {
    simulate(rows, |rng, x, g| {
        rng.sample(Poisson::new(((3.0 * x).sin() + 0.2 * g as f64).exp()).unwrap())
    })
}

fn mapped(data: &Data, column: &str, change: impl Fn(f64) -> f64) -> Data {
    data.clone().with(column, data.numbers(column).unwrap().into_iter().map(change))
}

fn with_value(data: &Data, column: &str, row: usize, value: f64) -> Data {
    let mut values = data.numbers(column).unwrap();
    values[row] = value;
    data.clone().with(column, values)
}

/// The root mean square difference of the means, in sds.
fn distance(a: &[Estimate], b: impl IntoIterator<Item = f64>) -> f64 {
    (a.iter().zip(b).map(|(a, b)| ((a.mean - b) / a.sd).powi(2)).sum::<f64>() / a.len() as f64)
        .sqrt()
}

fn means(estimates: Vec<Estimate>) -> impl Iterator<Item = f64> {
    estimates.into_iter().map(|own| own.mean)
}

#[test]
fn other_units_give_the_same_fit() {
    let (data, as_time) = (noisy(300), |x: f64| 1.7e9 + 1e7 * x);
    let amounts = mapped(&data, "y", |y| (0.5 * y).exp());
    for method in METHODS {
        let plain = converged(Spread, &data, method).predictors(&data).unwrap().mu;
        for (scale, shift) in [(1e6, 0.0), (1e-6, 0.0), (1.0, 1e9)] {
            let data = mapped(&mapped(&data, "y", |y| scale * y + shift), "x", as_time);
            let moved = converged(Spread, &data, method).predictors(&data).unwrap().mu;
            let gap = distance(&plain, means(moved).map(|mean| (mean - shift) / scale));
            assert!(gap < 0.05, "{method}, {scale}, {shift}: {gap}");
        }
        let plain = converged(Amount, &amounts, method).predictors(&data).unwrap().sigma2;
        let scaled = converged(Amount, &mapped(&amounts, "y", |y| 1e6 * y), method)
            .predictors(&data)
            .unwrap()
            .sigma2;
        assert!(
            distance(&plain, means(scaled).map(|mean| mean - 1e12_f64.ln())) < 0.05,
            "{method}"
        );
    }
}

#[test]
fn five_values_or_fewer_rows_than_coefficients_give_finite_bands() {
    let between = Data::new().with("x", [-0.77, 0.1, 0.63]);
    let few = simulate(15, |rng, x, _| x + normal(rng));
    for data in [mapped(&noisy(200), "x", |x| (2.0 * x).round() / 2.0), few] {
        for method in METHODS {
            let bands = converged(Curve, &data, method).predictors(&between).unwrap().mu;
            assert!(
                bands.iter().all(|own| own.lower < own.upper && own.upper - own.lower < 5.0),
                "{method}"
            );
        }
    }
}

#[test]
fn terms_that_collide_are_named() {
    let data = noisy(60);
    let data = data.clone().with("copy", data.numbers("x").unwrap());
    assert_complains(Curve, &mapped(&data, "x", |_| 2.0), &["`s(x)` collides with the intercept"]);
    assert_complains(
        sadr_model!(y ~ Normal(mu = x + s(x))),
        &data,
        &["`s(x)` in mu collides with `x` in mu"],
    );
    assert_complains(
        sadr_model!(y ~ Normal(sigma = x + copy)),
        &data,
        &["`copy` in sigma collides with `x` in sigma"],
    );
    let weightless = data.with("w", (0..60).map(|row| row % 3));
    for method in METHODS {
        let fit =
            converged(sadr_model!(y ~ Normal(mu = factor(g)), weights = w), &weightless, method);
        assert_eq!(fit.coefficients()[1].level.as_deref(), Some("2"));
    }
}

#[test]
fn a_steep_effect_converges_about_as_fast_as_an_easy_one_and_its_far_predictions_are_finite() {
    let with_slope = |slope: f64| {
        simulate(3200, |rng, x, _| f64::from(rng.random_bool(1.0 / (1.0 + (-slope * x).exp()))))
    };
    for method in METHODS {
        let [easy, steep] = [1.0, 12.0].map(|slope| converged(Choice, &with_slope(slope), method));
        let slope = steep.coefficients()[1].estimate;
        assert!(
            (slope.mean - 12.0).abs() < 3.0 * slope.sd
                && steep.trace().len() < 2 * easy.trace().len() + 8,
            "{method}"
        );

        let far = [-800.0, 800.0].map(|eta| eta / slope.mean);
        let chances = steep.predict(&Data::new().with("x", far)).unwrap().mean().unwrap();
        assert!(chances[0] < 1e-50 && chances[1] == 1.0, "{chances:?}");
        let law = steep.predict_row(&ChoiceRow { x: far[1] }).unwrap();
        assert!(law.ln_density(1.0) == 0.0 && (law.ln_density(0.0) + 800.0).abs() < 1.0);
        let wrong = Data::new().with("x", far).with("y", [1, 0]);
        // The slope is uncertain, so the log score is that of the mixture's chance, not −800.
        let scores = steep.log_score(&wrong).unwrap();
        assert!(scores.values().iter().all(|&score| (-800.0..-115.0).contains(&score)), "{scores}");
        assert!(
            (scores.values()[0] - chances[0].ln()).abs() < 1e-3 && steep.parameters(&wrong).is_ok()
        );
    }
}

#[test]
fn data_that_set_no_bound_end_quickly_and_name_the_cause() {
    assert_complains(
        Choice,
        &simulate(3000, |_, x, _| f64::from(x > 0.0)),
        &["no bound on `x` in p"],
    );
    let empty_level =
        simulate(
            300,
            |rng, _, g| if g == 1 { 0.0 } else { rng.sample(Poisson::new(2.0).unwrap()) },
        );
    assert_complains(Counts, &empty_level, &["no bound on `factor(g)` in mu"]);
    assert_complains(Curve, &simulate(50, |_, _, _| 4.0), &["`y` is constant"]);
    assert_complains(Choice, &simulate(50, |_, _, _| 1.0), &["no bound on"]);
    assert_complains(Counts, &simulate(50, |_, _, _| 0.0), &["no bound on"]);
    assert_complains(
        sadr_model!(y ~ Normal(mu = x)),
        &simulate(50, |_, x, _| 2.0 * x + 1.0),
        &["fits the responses exactly"],
    );
}

#[test]
fn a_response_out_of_range_is_refused_with_a_family_that_would_take_it() {
    let data = mapped(&noisy(40), "y", |_| 0.5);
    assert_complains(
        Amount,
        &with_value(&data, "y", 6, 0.0),
        &["`y`, row 7: 0", "ZeroAdjustedGamma"],
    );
    assert_complains(
        sadr_model!(y ~ Beta()),
        &with_value(&data, "y", 6, 1.0),
        &["`y`, row 7: 1", "InflatedBeta"],
    );
    assert_complains(Counts, &with_value(&counts(40), "y", 6, 2.5), &["`y`, row 7: 2.5", "Gamma"]);
    assert_complains(Counts, &with_value(&counts(40), "y", 6, -1.0), &["`y`, row 7: -1", "Normal"]);
    for (column, value) in
        [("y", f64::INFINITY), ("x", f64::NEG_INFINITY), ("w", f64::INFINITY), ("g", f64::INFINITY)]
    {
        assert_complains(
            Spread,
            &with_value(&noisy(40), column, 6, value),
            &[&format!("`{column}`, row 7"), "not finite"],
        );
    }
}

#[test]
fn missing_values_count_only_in_columns_that_are_used() {
    let data = counts(90);
    let gapped = with_value(&with_value(&data, "x", 4, f64::NAN), "x", 50, f64::NAN);
    assert_complains(Counts, &gapped, &["`x`, row 5", "2 rows", "drop_missing"]);
    let rest = data.filter((0..90).map(|row| row != 4 && row != 50)).unwrap();
    for method in METHODS {
        let plain = converged(Counts, &rest.clone().with("unused", [None::<f64>; 88]), method);
        let dropped = Counts
            .fit_with(&gapped, &Options::new().method(method).chains(2).drop_missing(true))
            .unwrap();
        assert!(
            dropped
                .warnings()
                .iter()
                .any(|own| matches!(own, Warning::DroppedRows { rows: 2, .. }))
        );
        assert_eq!(dropped.predictors(&data).unwrap(), plain.predictors(&data).unwrap());
        assert!(dropped.predict(&gapped).unwrap_err().to_string().contains("row 5"));
    }
}

#[test]
fn new_rows_can_be_few_unseen_or_far_out() {
    let (data, counted) = (noisy(300), counts(300));
    let rows = |x: &[f64], g: &str| {
        Data::new().with("g", vec![g; x.len()]).with("w", vec![1; x.len()]).with("x", x)
    };
    for method in METHODS {
        let (spread, counts) =
            (converged(Spread, &data, method), converged(Counts, &counted, method));
        let at = |data: &Data| spread.predictors(data).unwrap().mu;
        let far = at(&rows(&[1.5, 2.0, 2.5], "1"));
        assert!(
            (far[0].mean - 2.0 * far[1].mean + far[2].mean).abs() < 1e-9
                && far[2].mean < far[0].mean - 0.5
        );
        assert!(far[0].sd < far[1].sd && far[1].sd < far[2].sd, "{method}");
        assert!(at(&rows(&[], "1")).is_empty() && at(&rows(&[2.0], "1")) == far[1..2], "{method}");

        let (new, typical) = (
            at(&rows(&[0.0], "new"))[0],
            spread.without_random_effects().predictors(&rows(&[0.0], "1")).unwrap().mu[0],
        );
        assert!(
            (new.mean - typical.mean).abs() < 1e-12
                && new.sd * new.sd > typical.sd * typical.sd + 0.05,
            "{method}"
        );
        let error = counts.predict(&rows(&[0.0], "new")).unwrap_err().to_string();
        assert!(error.contains(r#"use one of "0", "1", "2""#), "{error}");

        let exposed =
            counts.predict(&rows(&[0.0; 2], "1").with("w", [3, 6])).unwrap().mean().unwrap();
        assert!((exposed[1] / exposed[0] - 2.0).abs() < 1e-6);
        let error =
            counts.predict(&Data::new().with("x", [0.0]).with("g", [1])).unwrap_err().to_string();
        assert!(error.contains("`w` is not in the data"), "{error}");
    }
}

#[test]
fn a_weight_repeats_or_deletes_its_row() {
    let (data, weight) = (noisy(300), |row: usize| row / 6 % 3);
    let repeated =
        data.select_rows(&Vec::from_iter((0..300).flat_map(|row| vec![row; weight(row)]))).unwrap();
    let weighted = data.clone().with("w", (0..300).map(weight));
    for method in METHODS {
        let [weighted, repeated] =
            [&weighted, &repeated].map(|data| converged(Spread, data, method));
        // The other methods draw random numbers, and the two fits do not draw the same.
        let tolerance =
            if matches!(method, Method::Natural | Method::Laplace) { 1e-6 } else { 0.1 };
        let gap = distance(
            &weighted.predictors(&data).unwrap().mu,
            means(repeated.predictors(&data).unwrap().mu),
        );
        assert!(
            gap < tolerance && (weighted.elbo() - repeated.elbo()).abs() < 5.0 * tolerance,
            "{method}: {gap}"
        );
    }
}

#[test]
fn noise_of_sd_three_is_a_sigma_of_three_and_a_sigma2_of_nine() {
    let (data, row) =
        (simulate(1500, |rng, _, _| 100.0 + 3.0 * normal(rng)), Data::new().with("x", [0]));
    for method in METHODS {
        let sigma =
            converged(sadr_model!(y ~ Normal()), &data, method).parameters(&row).unwrap().sigma[0];
        let sigma2 =
            converged(sadr_model!(y ~ Gamma()), &data, method).parameters(&row).unwrap().sigma2[0];
        assert!((sigma.mean - 3.0).abs() < 0.15 && (sigma2.mean - 9.0).abs() < 0.9, "{method}");
    }
}

#[test]
fn mini_batches_of_sorted_rows_give_the_posterior_of_shuffled_ones() {
    let (by_time, mut rows) = (counts(4000), Vec::from_iter(0..4000));
    rows.shuffle(&mut StdRng::seed_from_u64(1));
    let (shuffled, y) = (by_time.select_rows(&rows).unwrap(), by_time.numbers("y").unwrap());
    rows.sort_by(|&a, &b| y[a].total_cmp(&y[b]));
    let by_response = by_time.select_rows(&rows).unwrap();
    for method in TRAINED {
        let at = |data| {
            Counts
                .fit_with(data, &Options::new().method(method).batch_size(250))
                .unwrap()
                .predictors(&by_time)
                .unwrap()
                .mu
        };
        let expected = at(&shuffled);
        assert!(
            [&by_time, &by_response].iter().all(|data| distance(&expected, means(at(data))) < 0.15),
            "{method}"
        );
    }
}

#[test]
fn an_elbo_near_zero_stops_as_any_other() {
    let data = noisy(300);
    for method in METHODS {
        let plain = converged(Curve, &data, method);
        // Other units shift the ELBO by a logarithm for each row, less one for each of two flat coefficients.
        let scale = (plain.elbo() / 298.0).exp();
        let near_zero = converged(Curve, &mapped(&data, "y", |y| scale * y), method);
        assert!(
            near_zero.elbo().abs() < 0.2 && near_zero.trace().len() == plain.trace().len(),
            "{near_zero:?}"
        );
    }
}
