//! Responses and weights as users have them: open intervals, words, shares and wild values.

use rand::RngExt;
use sadr::{Data, Fit, Options, Plot, Warning, sadr_model};

use crate::warnings::{assert_quiet, assert_warns, normal, simulate};
use crate::{assert_near, case};

sadr_model! {
    Incomes: lo ~ LogNormal(), upper = hi, weights = n;
    Binned: lo ~ Normal(), upper = hi, weights = n;
    Coded: y ~ Bernoulli(p = x);
    Worded: y ~ Bernoulli(p = x), classes = (N, Y);
}

const INF: f64 = f64::INFINITY;

fn bins(lower: [f64; 3], upper: [f64; 3]) -> Data {
    Data::new().with("lo", lower).with("hi", upper).with("n", [540, 530, 830])
}

#[test]
fn an_infinite_or_empty_upper_end_is_right_censoring() {
    for data in [case("open_interval"), bins([0.0, 150.0, 300.0], [150.0, 300.0, f64::NAN])] {
        for drop_missing in [false, true] {
            let fit = Incomes.fit_with(&data, &Options::new().drop_missing(drop_missing)).unwrap();
            assert_quiet(&fit);
            let mu = fit.coefficients()[0].estimate;
            assert_near(mu.mean, 5.553, 0.002);
            assert_near(mu.sd, 0.026, 0.001);
            // Two parameters fit three shares exactly.
            let shares = [540.0, 530.0, 830.0].map(|n: f64| n * (n / 1900.0).ln());
            assert_near(fit.log_score(&data).unwrap().total(), shares.iter().sum(), 0.5);
            assert!(fit.residuals(&data, 1).unwrap().values().iter().all(|own| own.is_finite()));
        }
    }
}

#[test]
fn an_open_lower_end_is_left_censoring_in_a_table_and_in_a_scan() {
    let [low, high] = [150.0, 300.0].map(f64::ln);
    for open in [-INF, f64::NAN] {
        let fit = Binned.fit(&bins([open, low, high], [low, high, INF])).unwrap();
        assert_near(fit.coefficients()[0].estimate.mean, 5.553, 0.002);
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("open_ends.csv");
    std::fs::write(&path, "lo,hi,n\n,150,540\n150,300,530\n300,,830\n").unwrap();
    let fit = Incomes.fit(&Data::scan(&path).unwrap()).unwrap();
    assert_near(fit.coefficients()[0].estimate.mean, 5.553, 0.002);
}

#[test]
fn open_ends_are_drawn_as_censored_rows() {
    let data = simulate(200, |rng, x, _| 2.0 * x + normal(rng));
    let y = data.numbers("y").unwrap();
    let data = data
        .with("lo", y.iter().map(|&y| (y > 0.0).then_some(y.min(2.0))))
        .with("hi", y.iter().map(|&y| (y < 2.0).then_some(y.max(0.0))));
    let fit = sadr_model!(lo ~ Normal(mu = x), upper = hi).fit(&data).unwrap();
    assert_near(fit.coefficients()[1].estimate.mean, 2.0, 0.6);
    let svg = Plot::centiles(&fit, &data, "x").unwrap().to_svg();
    assert!(svg.contains("at least") && svg.contains("at most") && !svg.contains("NaN"));
}

#[test]
fn an_interval_without_an_end_is_missing_and_one_that_is_inside_out_is_refused() {
    let refusal = |data| Binned.fit(&data).unwrap_err().to_string();
    let endless = bins([1.0, f64::NAN, 3.0], [2.0, INF, 4.0]);
    assert!(refusal(endless.clone()).contains("`lo`, row 2: a missing value"));
    let fit = Binned.fit_with(&endless, &Options::new().drop_missing(true)).unwrap();
    assert!(fit.warnings().iter().any(|own| matches!(own, Warning::DroppedRows { rows: 1, .. })));

    assert!(refusal(bins([1.0, 2.0, INF], [2.0, 3.0, INF])).contains("`lo`, row 3: inf"));
    assert!(refusal(bins([1.0, 2.0, 3.0], [-INF, 3.0, INF])).contains("`hi`, row 1: -inf"));
}

#[test]
fn two_words_are_fitted_and_scored_as_the_zeros_and_ones_that_they_stand_for() {
    let coded = simulate(200, |rng, x, _| f64::from(rng.random_bool(0.1 + 0.7 * x)));
    let y = coded.numbers("y").unwrap();
    let worded = coded.clone().with("y", y.iter().map(|&y| if y == 1.0 { "Y" } else { "N" }));
    let (plain, fit) = (Coded.fit(&coded).unwrap(), Worded.fit(&worded).unwrap());
    let fit = Fit::<Worded>::from_bytes(&fit.to_bytes()).unwrap();
    assert_eq!(fit.predictors(&worded).unwrap().p, plain.predictors(&coded).unwrap().p);
    assert_eq!(
        fit.residuals(&worded, 1).unwrap().values(),
        plain.residuals(&coded, 1).unwrap().values()
    );
    assert_eq!(fit.log_score(&worded).unwrap().total(), plain.log_score(&coded).unwrap().total());

    let predicted = fit.predict(&worded).unwrap();
    let of_yes = predicted.class_probabilities().unwrap()[(0, 1)];
    assert_near(of_yes, predicted.mean().unwrap()[0], 1e-6);

    let reversed = sadr_model!(y ~ Bernoulli(p = x), classes = (Y, N)).fit(&worded).unwrap();
    let slope = plain.coefficients()[1].estimate.mean;
    assert_near(reversed.coefficients()[1].estimate.mean, -slope, 1e-6);
}

#[test]
fn the_refusal_of_two_other_values_shows_how_to_declare_them() {
    let refusal = |values: &[&str]| {
        let data = simulate(30, |_, _, _| 0.0).with("y", values.iter().cycle().take(30).copied());
        Coded.fit(&data).unwrap_err().to_string()
    };
    assert!(refusal(&["Y", "N"]).contains("`, classes = (N, Y)`"));
    assert!(refusal(&["1", "2"]).contains("`, classes = (1, 2)`"));
    assert!(refusal(&["well", "very ill"]).contains(r#"classes = ("very ill", well)"#));
    assert!(!refusal(&["0", "1", "oops"]).contains("classes"));
}

#[test]
fn weights_that_sum_to_one_are_named_whether_or_not_the_fit_converges() {
    let data = simulate(500, |rng, x, _| (3.0 + x + normal(rng)).abs().round());
    let shares = data.clone().with("w", [0.002; 500]);
    let model = sadr_model!(y ~ Normal(mu = x), weights = w);
    let fit = model.fit(&shares).unwrap();
    assert!(!fit.converged() && !fit.summary().to_string().contains("max_steps"));
    assert_warns(&fit, "the weights in `w` sum to 1.00");
    let fit = sadr_model!(y ~ Poisson(mu = x), weights = w).fit(&shares).unwrap();
    assert_warns(&fit, "the weights in `w` sum to 1.00");
    assert_quiet(&model.fit(&data.with("w", [0.2; 500])).unwrap());
}

#[test]
fn one_wild_response_leaves_a_heavy_tailed_fit_converged_and_on_the_rest() {
    let model = sadr_model!(y ~ StudentT(mu = s(x) + re(g)));
    for wild in [1e12, -1e15] {
        let data = simulate(1000, |rng, x, row| match row {
            5 => wild,
            _ => (6.0 * x).sin() + 0.3 * (row % 4) as f64 + 0.5 * normal(rng),
        });
        let fit = model.fit(&data.with("g", (0..1000).map(|row| row % 4))).unwrap();
        assert_quiet(&fit);
        let mu = fit.predictors(&Data::new().with("x", [0.25]).with("g", [2])).unwrap().mu[0];
        assert_near(mu.mean, 1.5_f64.sin() + 0.6, 0.15);
        assert!(mu.sd < 0.1);
    }
}

#[test]
fn a_tweedie_of_bunched_amounts_finds_the_mode_near_a_power_of_one() {
    // Amounts of shape 40 make p = (2 + 40) / (1 + 40). The few rows of 22 amounts give the
    // likelihood a lower mode, at p = 1.38.
    for unit in [1.0, 1e4, 1e7] {
        let amount = rand_distr::Gamma::new(40.0, unit / 40.0).unwrap();
        let data = simulate(800, |rng, _, row| {
            let count = if row % 50 == 0 { 22 } else { usize::from(rng.random_bool(0.6)) };
            (0..count).map(|_| rng.sample(amount)).sum()
        });
        let fit = sadr_model!(y ~ Tweedie(mu = x)).fit(&data).unwrap();
        assert!(fit.converged(), "{}", fit.summary());
        assert_near(fit.parameters(&data).unwrap().p[0].median, 42.0 / 41.0, 0.02);
    }
}

#[test]
fn cross_validation_deals_the_repeats_of_a_weighted_row_apart() {
    // A table of counts: four responses at each of six levels, whose shares differ by level.
    let cells =
        || (0..24_u32).map(|cell| (cell / 4, cell % 4, 5 + 40 * u32::from(cell % 4 == cell / 8)));
    let table = |cells: Vec<(u32, u32, u32)>| {
        let column = |of: fn(&(u32, u32, u32)) -> u32| cells.iter().map(of);
        Data::new().with("g", column(|c| c.0)).with("y", column(|c| c.1)).with("n", column(|c| c.2))
    };
    let repeats = cells().flat_map(|(g, y, n)| (0..n).map(move |_| (g, y, 1)));
    let model = sadr_model!(y ~ Normal(mu = factor(g)), weights = n);
    let [weighted, repeated] = [table(cells().collect()), table(repeats.collect())].map(|data| {
        let total =
            |seed| model.cross_validate(&data, 10, &Options::new().seed(seed)).unwrap().total();
        (0..20).map(total).sum::<f64>() / 20.0
    });
    let data = table(cells().collect());
    let own = model.fit(&data).unwrap().log_score(&data).unwrap().total();
    assert_near(weighted, repeated, 2.0);
    // Seven parameters cost about 7 on new rows. Equal shares of each weight would cost nothing.
    assert!(weighted < own - 3.0, "{weighted} against {own}");
}

#[test]
fn a_bound_of_0_on_counts_without_zeros_warns_that_it_excludes_none() {
    let counts = |least: u32| Data::new().with("y", (0..200).map(|row| least + row * row % 5));
    let model = sadr_model!(y ~ Poisson(), truncated_below = 0);
    assert_warns(&model.fit(&counts(1)).unwrap(), "write `truncated_below = 1`");
    assert_quiet(&model.fit(&counts(0)).unwrap());
    let [first, batch] = [counts(0), counts(0).select_rows(&[1, 2, 3, 4]).unwrap()];
    assert_quiet(&model.fit(&first).unwrap().update(&batch).unwrap());
    assert_quiet(&sadr_model!(y ~ Poisson(), truncated_below = 1).fit(&counts(1)).unwrap());
}

#[test]
fn a_table_of_counts_takes_more_folds_than_it_has_lines() {
    let data =
        Data::new().with("y", [1, 0, 1, 0]).with("x", [0, 0, 1, 1]).with("w", [120, 150, 55, 130]);
    let model = sadr_model!(y ~ Bernoulli(p = x), weights = w);
    let folds = |count| model.cross_validate(&data, count, &Options::new());
    let loo = model.fit(&data).unwrap().loo(&data).unwrap();
    assert_near(folds(100).unwrap().total(), loo.total(), 1.0);
    assert!(folds(456).unwrap_err().to_string().contains("from 2 to 455, the number of rows"));
}
