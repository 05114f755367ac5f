//! Residuals, scores and comparisons.

use sadr::{Comparison, Options, Warning};

use super::*;

fn assert_standard_normal(values: &[f64]) {
    let limit = 3.5 / (values.len() as f64).sqrt();
    let tails = mean(&Vec::from_iter(values.iter().map(|value| f64::from(value.abs() > 1.96))));
    assert!(
        mean(values).abs() < limit
            && (sd(values) - 1.0).abs() < limit
            && (tails - 0.05).abs() < 0.22 * limit
    );
}

#[test]
fn residuals_are_standard_normal_for_counts_and_for_censored_and_truncated_rows() {
    let (data, mut rng) = (simulate(4000, 1), StdRng::seed_from_u64(9));
    assert_standard_normal(Wave.fit(&data).unwrap().residuals(&data, 0).unwrap().values());

    let x = data.numbers("x").unwrap();
    let counts = data.clone().with(
        "y",
        x.iter().map(|x| rng.sample(rand_distr::Poisson::new((x - 1.0).exp()).unwrap())),
    );
    let fit = sadr_model!(y ~ Poisson(mu = x)).fit(&counts).unwrap();
    let [first, again, other] =
        [1, 1, 2].map(|seed| fit.residuals(&counts, seed).unwrap().values().to_vec());
    assert_standard_normal(&first);
    assert!(first == again && first != other);

    let y = Vec::from_iter(x.iter().map(|x| x + rng.sample::<f64, _>(StandardNormal)));
    let is_seen =
        Vec::from_iter(y.iter().zip(data.numbers("z").unwrap()).map(|(y, z)| *y > z - 1.0));
    let data = data.clone().with("entry", data.numbers("z").unwrap().iter().map(|z| z - 1.0));
    let data = data
        .with("event", y.iter().map(|&y| y < 1.0))
        .with("y", y.iter().map(|y| y.min(1.0)))
        .filter(is_seen)
        .unwrap();
    let fit =
        sadr_model!(y ~ Normal(mu = x), event = event, truncated_below = entry).fit(&data).unwrap();
    assert_standard_normal(fit.residuals(&data, 0).unwrap().values());
    assert!(fit.crps(&data).unwrap_err().to_string().contains("use the log score"));

    let fit = sadr_model!(y ~ Normal(mu = x), event = event).fit(&data).unwrap();
    let is_exact = Vec::from_iter(data.numbers("event").unwrap().into_iter().map(|own| own == 1.0));
    let first_censored = 1 + is_exact.iter().position(|&is| !is).unwrap();
    assert!(
        fit.crps(&data)
            .unwrap_err()
            .to_string()
            .contains(&format!("censored in row {first_censored},"))
    );
    assert!(fit.crps(&data.filter(is_exact).unwrap()).unwrap().mean() > 0.0);
}

#[test]
fn the_log_score_and_the_crps_are_those_of_the_predictive() {
    let (fit, held) = (Wave.fit(&simulate(2000, 1)).unwrap(), simulate(50, 2));
    let (predicted, y) = (fit.predict(&held).unwrap(), held.numbers("y").unwrap());
    let (scores, densities) = (fit.log_score(&held).unwrap(), predicted.ln_density(&y).unwrap());
    assert!(
        scores.values().iter().zip(&densities).all(|(found, exact)| (found - exact).abs() < 0.02)
    );
    assert!((scores.total() - 50.0 * mean(&densities)).abs() < 0.1);
    assert!((scores.standard_error() / (sd(&densities) * 50.0 / 7.0) - 1.0).abs() < 0.01);

    // The integral of (F − [y ≤ t])², by the midpoint rule from y outwards.
    let mut integrals = vec![0.0; y.len()];
    for step in -400..400 {
        let ends = Vec::from_iter(y.iter().map(|y| y + 0.01 * (f64::from(step) + 0.5)));
        let squares = predicted
            .cdf(&ends)
            .unwrap()
            .into_iter()
            .map(|share| (share - f64::from(step >= 0)).powi(2));
        integrals.iter_mut().zip(squares).for_each(|(sum, square)| *sum += 0.01 * square);
    }
    let crps = fit.crps(&held).unwrap();
    assert!(
        crps.values().iter().zip(&integrals).all(|(found, exact)| (found - exact).abs() < 0.01)
    );
    assert!((crps.mean() / mean(&integrals) - 1.0).abs() < 0.005);
}

#[test]
fn loo_and_waic_are_near_to_leaving_each_row_out() {
    let data = simulate(120, 3);
    let (fit, exact) = (
        Straight.fit(&data).unwrap(),
        Straight.cross_validate(&data, 120, &Options::new()).unwrap(),
    );
    for score in [
        fit.loo(&data).unwrap(),
        fit.waic(&data).unwrap(),
        fit.draws(2000, 1).unwrap().loo(&data).unwrap(),
    ] {
        assert!((score.total() - exact.total()).abs() < 0.35, "{score} against {exact}");
        assert!(
            (2.0..4.0).contains(&score.effective_parameters().unwrap())
                && score.doubtful_rows() == 0,
            "{score}"
        );
    }
    assert!(
        fit.loo(&simulate(120, 4)).unwrap_err().to_string().contains("the data that were fitted")
    );

    let mut y = data.numbers("y").unwrap();
    y[7] = 40.0;
    let data = data.with("y", y);
    let loo = Straight.fit(&data).unwrap().loo(&data).unwrap();
    assert!(
        loo.pareto_k().unwrap()[7] > 0.7
            && loo.doubtful_rows() == 1
            && loo.to_string().contains("unreliable at 1")
    );
}

#[test]
fn a_weight_repeats_its_row_and_left_out_rows_do_not_shift_the_others() {
    let model = sadr_model!(y ~ Normal(mu = x), weights = w);
    let data = simulate(60, 5).with("w", (0..60).map(|row| row % 3));
    let repeated =
        data.select_rows(&Vec::from_iter((0..60).flat_map(|row| vec![row; row % 3]))).unwrap();
    let [weighted, plain] =
        [model.fit(&data).unwrap().loo(&data), Straight.fit(&repeated).unwrap().loo(&repeated)]
            .map(Result::unwrap);
    assert!(
        (weighted.total() - plain.total()).abs()
            + (weighted.standard_error() - plain.standard_error()).abs()
            < 1e-6
    );
    assert_eq!(weighted.row_indices()[..4], [1, 2, 4, 5]);
    assert_eq!(
        model.fit(&data).unwrap().draws(30, 1).unwrap().ln_likelihood(&data).unwrap().shape(),
        (30, 40)
    );
}

#[test]
fn a_comparison_ranks_fits_and_refuses_what_cannot_be_compared() {
    let data = simulate(300, 1);
    let (wave, straight) = (Wave.fit(&data).unwrap(), Straight.fit(&data).unwrap());
    let scores =
        [straight.loo(&data).unwrap(), Wave.cross_validate(&data, 5, &Options::new()).unwrap()];
    let comparison = Comparison::new([("straight", &scores[0]), ("wave", &scores[1])]).unwrap();
    let [best, worst] = comparison.standings() else { panic!("{comparison}") };
    let gaps =
        Vec::from_iter(scores[0].values().iter().zip(scores[1].values()).map(|(a, b)| a - b));
    assert!(
        best.name == "wave"
            && best.difference == 0.0
            && (worst.difference - 300.0 * mean(&gaps)).abs() < 1e-9
    );
    assert!((worst.difference_error - sd(&gaps) * 300.0 / 299.0_f64.sqrt()).abs() < 1e-9);
    assert!(comparison.to_string().lines().nth(1).unwrap().starts_with("  wave"), "{comparison}");

    let crps = [straight.crps(&data).unwrap(), wave.crps(&data).unwrap()];
    assert_eq!(
        Comparison::new([("straight", &crps[0]), ("wave", &crps[1])]).unwrap().standings()[0].name,
        "wave"
    );
    let elsewhere = wave.log_score(&simulate(300, 2)).unwrap();
    for (other, phrase) in
        [(&crps[0], "all CRPS or all log scores"), (&elsewhere, "the same responses")]
    {
        assert!(
            Comparison::new([("a", &scores[0]), ("b", other)])
                .unwrap_err()
                .to_string()
                .contains(phrase)
        );
    }
    assert!(
        Wave.cross_validate(&data, 1, &Options::new())
            .unwrap_err()
            .to_string()
            .contains("`folds` is 1")
    );
    let rare = data.with("kind", (0..300).map(|row| if row == 0 { "rare" } else { "plain" }));
    assert!(
        Wave.cross_validate(&rare, 3, &Options::new())
            .unwrap_err()
            .to_string()
            .contains("\"rare\" is not a level")
    );
}

#[test]
fn a_basis_that_is_too_small_is_named_and_one_that_will_do_is_not() {
    let data = simulate(3000, 1);
    let with_wave = |waves: f64| {
        let rows = data.numbers("x").unwrap().into_iter().zip(data.numbers("z").unwrap());
        data.clone().with("y", rows.map(|(x, z)| (waves * x).sin() + z - 0.5))
    };
    let is_named = |warnings: &[Warning]| matches!(warnings, [Warning::SmallBasis { term, .. }] if term == "`s(x)` in mu");
    let (small, large) =
        (sadr_model!(y ~ Normal(mu = s(x, k = 6))), sadr_model!(y ~ Normal(mu = s(x, k = 60))));
    // The first uses up its freedom. The second is so fast that the spline gives up, and only the residuals tell.
    assert!(is_named(small.fit(&with_wave(12.0)).unwrap().warnings()));
    let data = with_wave(60.0);
    assert!(is_named(&small.fit(&data).unwrap().check_bases(&data).unwrap()));
    let data = with_wave(12.0);
    let fit = large.fit(&data).unwrap();
    assert!(fit.warnings().is_empty() && fit.check_bases(&data).unwrap().is_empty());
}
