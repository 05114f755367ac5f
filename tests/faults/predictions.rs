//! Predictions and scores at rows that are far out, uncertain or very precise.

use sadr::{Estimate, Fit, Method, Model, Options, Result, Warning, sadr_model};

use super::*;

sadr_model! {
    Window: y ~ Normal(mu = x), truncated_below = 0, truncated_above = 1;
}

fn at(x: &[f64]) -> Data {
    Data::new().with("x", x)
}

fn mcycle() -> Data {
    Data::from_csv(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference/fixtures/mcycle/data.csv"),
    )
    .unwrap()
}

#[test]
fn the_density_under_a_smooth_scale_is_the_log_score() -> Result<()> {
    let data = mcycle();
    let fit = sadr_model!(accel ~ Normal(mu = s(times), sigma = s(times, k = 10)))
        .fit_with(&data, &crate::uncorrected())?;
    let total: f64 = fit.predict(&data)?.ln_density(&data.numbers("accel")?)?.iter().sum();
    assert_near(total, fit.log_score(&data)?.total(), 1e-9);

    let draws = fit.draws(4000, 1)?.ln_likelihood(&data)?;
    let by_draws: f64 = draws.column_iter().map(|row| row.map(f64::exp).mean().ln()).sum();
    assert_near(total, by_draws, 0.5);
    Ok(())
}

#[test]
fn quantiles_far_outside_the_data_hold_their_share_of_the_draws() -> Result<()> {
    const DRAWS: usize = 20_000;
    let fit = sadr_model!(y ~ Gamma(mu = s(x), sigma2 = s(x))).fit(&case("gamma_extrapolated"))?;
    for x in [1.0, 1.3, 2.0] {
        let (predictive, draws) =
            (fit.predict(&at(&[x]))?, fit.predict(&at(&[x; DRAWS]))?.sample(1)?);
        for p in [0.001, 0.5, 0.999] {
            let y = predictive.quantile(p)?[0];
            let cdf = predictive.cdf(&[y])?[0];
            // A Gamma of tiny shape has a share of its mass below the smallest float.
            assert!((cdf - p).abs() < 1e-6 || y < 1e-300 && cdf > p, "{x} {p}: {y} has {cdf}");
            let share = draws.iter().filter(|&&draw| draw <= y).count() as f64 / DRAWS as f64;
            assert_near(share, cdf, 4.0 * (cdf * (1.0 - cdf) / DRAWS as f64).sqrt());
        }
    }
    Ok(())
}

#[test]
fn a_normal_that_is_far_wider_than_its_window_is_uniform() -> Result<()> {
    let model = sadr_model!(y ~ Normal(mu = 1), truncated_below = 0, truncated_above = 100);
    let data = case("flat_truncated");
    let predictive = model.fit(&data)?.predict(&data.select_rows(&[0])?)?;
    assert_near(predictive.quantile(0.1)?[0], 10.0, 0.5);
    assert_near(predictive.mean()?[0], 50.0, 1.0);
    assert_near(predictive.sd()?[0], 100.0 / 12.0_f64.sqrt(), 0.5);
    Ok(())
}

#[test]
fn a_window_far_in_a_tail_keeps_its_mean_on_either_side() -> Result<()> {
    let data = case("truncated_tail");
    let mirrored = data.clone().with("y", data.numbers("y")?.iter().map(|y| 1.0 - y));
    let (fit, mirror, places) =
        (Window.fit(&data)?, Window.fit(&mirrored)?, [-0.5, -1.0, -10.0, -1e3]);
    let [ours, theirs] = [fit.predict(&at(&places))?, mirror.predict(&at(&places))?];
    for (row, x) in places.into_iter().enumerate() {
        assert_near((1.0 - theirs.mean()?[row]) / ours.mean()?[row], 1.0, 1e-4);
        assert_near((1.0 - theirs.quantile(0.1)?[row]) / ours.quantile(0.9)?[row], 1.0, 1e-4);

        // Cut at z sds, a Normal's mean is σ (1/z − 2/z³ + 10/z⁵ − …) above the cut.
        let law = fit.predict_row(&WindowRow { x })?;
        let (mu, sigma) = (law.parameter("mu").unwrap(), law.parameter("sigma").unwrap());
        let series = |z: f64| 1.0 / z - 2.0 / z.powi(3) + 10.0 / z.powi(5) - 74.0 / z.powi(7);
        assert_near(law.mean() / (sigma * series(-mu / sigma)), 1.0, 1e-4);
    }
    assert_near(ours.mean()?[0], 0.0121, 1e-4);
    assert_near(ours.mean()?[1], 0.0077, 1e-4);
    Ok(())
}

#[test]
fn precise_counts_in_new_groups_are_scored_by_the_spread_of_the_groups() -> Result<()> {
    let model = sadr_model!(y ~ Poisson(mu = x + re(g)));
    let (data, new) = (case("precise_counts"), case("precise_counts_new"));
    let fit = model.fit(&data)?;
    let score = fit.log_score(&new)?;
    assert_near(score.mean(), -12.89, 0.01);
    // Such a count is all but its mean, which is log-normal.
    for ((found, eta), y) in
        score.values().iter().zip(fit.predictors(&new)?.mu).zip(new.numbers("y")?)
    {
        let z = (y.ln() - eta.mean) / eta.sd;
        assert_near(*found, -0.5 * z * z - (y * eta.sd * std::f64::consts::TAU.sqrt()).ln(), 1e-3);
    }
    // Each held-out row is in a group of its own.
    let alone = new.clone().with("g", 0..new.rows());
    assert_near(model.cross_validate(&alone, 5, &Options::new())?.mean(), score.mean(), 0.1);
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn centiles_with_an_uncertain_tail_stay_among_the_data() -> Result<()> {
    let data = real("grip");
    let fit = sadr_model!(grip ~ Bct(mu = s(age), sigma = s(age), nu = s(age), tau = s(age)))
        .fit(&data)?;
    for (age, p, expected) in [(10.01, 0.996, 33.0), (16.5, 0.5, 47.0), (16.5, 0.97, 65.0)] {
        let child = Data::new().with("age", [age]);
        let centile = fit.centile(&child, p)?[0];
        assert_near(fit.predict(&child)?.quantile(p)?[0], expected, 1.0);
        assert_near(centile.median, expected, 0.1 * expected);
        assert_near(centile.mean, expected, 0.1 * expected);
        assert!(centile.lower < centile.mean && centile.mean < centile.upper, "{centile:?}");
    }
    assert!(fit.loo(&data).is_ok() && fit.crps(&data).is_ok() && fit.centile(&data, 0.996).is_ok());
    Ok(())
}

/// The smoothing parameters are uncertain here, so the predictors are not Gaussian.
#[test]
fn centiles_and_exceedances_are_those_of_many_draws() -> Result<()> {
    const DRAWS: usize = 40_000;
    let fit = sadr_model!(accel ~ Normal(mu = s(times, k = 12), sigma = s(times, k = 6)))
        .fit(&mcycle())?;
    let rows = Data::new().with("times", [3.0, 14.0, 21.0, 30.0, 45.0, 57.0]);
    let eta = fit.draws(DRAWS, 1)?.predictors(&rows)?;
    let compare = |found: Vec<Estimate>, value: &dyn Fn(f64, f64) -> f64| {
        for (row, found) in found.into_iter().enumerate() {
            let at = |draw| value(eta.mu[(draw, row)], eta.sigma[(draw, row)].exp());
            let mut values = Vec::from_iter((0..DRAWS).map(at));
            values.sort_by(f64::total_cmp);
            let mean = values.iter().sum::<f64>() / DRAWS as f64;
            let sd =
                (values.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / DRAWS as f64).sqrt();
            let share_below =
                |end: f64| values.partition_point(|&own| own < end) as f64 / DRAWS as f64;
            assert_near(found.mean, mean, 0.05 * sd);
            assert_near(found.sd, sd, 0.06 * sd);
            assert_near(share_below(found.median), 0.5, 0.025);
            assert_near(share_below(found.lower), 0.025, 0.008);
            assert_near(share_below(found.upper), 0.975, 0.008);
        }
    };
    compare(fit.centile(&rows, 0.5)?, &|mu, _| mu);
    compare(fit.centile(&rows, 0.975)?, &|mu, sigma| mu + 1.959_964 * sigma);
    compare(fit.estimate(&rows, |law| law.mean() / law.sd())?, &|mu, sigma| mu / sigma);

    // The median's band is the mean's, for which `parameters` has its own way.
    for (centile, mu) in fit.centile(&rows, 0.5)?.into_iter().zip(fit.parameters(&rows)?.mu) {
        let quantiles = |own: Estimate| [own.lower, own.median, own.upper];
        (0..3).for_each(|at| assert_near(quantiles(centile)[at], quantiles(mu)[at], 1e-6));
    }
    // The 90th centile is below y exactly if the chance of passing y is below a tenth.
    let row = rows.select_rows(&[3])?;
    let chance = fit.exceedance(&row, fit.centile(&row, 0.9)?[0].upper)?[0];
    assert_near(chance.upper, 0.1, 0.005);
    Ok(())
}

/// A few rows at the ends of x decide the scale there, which importance sampling cannot undo.
#[test]
fn loo_is_near_to_refitting_where_a_smooth_scale_has_few_rows() -> Result<()> {
    let model = sadr_model!(accel ~ Normal(mu = s(times, k = 12), sigma = s(times, k = 8)));
    let data = mcycle().select_rows(&Vec::from_iter((0..133).step_by(2)))?;
    let fit = model.fit_with(&data, &crate::uncorrected())?;
    let (loo, refits) =
        (fit.loo(&data)?, model.cross_validate(&data, data.rows(), &crate::uncorrected())?);
    let error = |score: &sadr::Score| (score.total() - refits.total()).abs();
    let by_weights_alone = fit.draws(2048, 1)?.loo(&data)?;
    let gaps = loo.values().iter().zip(refits.values()).map(|(own, exact)| (own - exact).abs());
    // Without its first row, the refit extrapolates a scale that is falling steeply.
    assert!(loo.doubtful_rows() > 0 && gaps.skip(1).all(|gap| gap < 3.0), "{loo} against {refits}");
    assert!(error(&by_weights_alone) > 3.0 * error(&loo), "{by_weights_alone} against {refits}");
    Ok(())
}

#[test]
fn an_update_beyond_the_knots_warns_and_one_inside_them_does_not() -> Result<()> {
    let days = |range: std::ops::Range<i32>| {
        let y = range.clone().map(f64::from).map(|t| (t / 20.0).sin() + 0.2 * (1e3 * t * t).sin());
        Data::new().with("t", range).with("y", y)
    };
    let fit = sadr_model!(y ~ Normal(mu = s(t))).fit(&days(0..100))?;
    let is_warned = |warnings: &[Warning]| {
        warnings.iter().any(|own| matches!(own, Warning::BeyondKnots { .. }))
    };
    assert!(!is_warned(fit.update(&days(50..105))?.warnings()));
    let later = fit.update(&days(100..125))?;
    assert!(is_warned(later.warnings()) && is_warned(later.update(&days(0..50))?.warnings()));
    Ok(())
}

/// Twelve precise rows in each group.
fn groups(effects: &[f64]) -> Data {
    let rows = 0..12 * effects.len();
    let y = rows.clone().map(|row| effects[row / 12] + 0.1 * (1.7 * row as f64).sin());
    Data::new().with("y", y).with("g", rows.map(|row| row / 12))
}

#[test]
fn a_new_group_beside_few_has_a_students_t() -> Result<()> {
    // With the groups' effects all but known and a flat prior on the log of their sd, a new one has
    // a t distribution with 5 degrees of freedom. These are SciPy's quantiles of it.
    const QUANTILES: [(f64, f64); 4] =
        [(0.75, 0.72669), (0.9, 1.47588), (0.975, 2.57058), (0.999, 5.89343)];
    let effects = [-6.9, -3.4, -1.1, 1.1, 3.4, 6.9];
    let scale = (effects.iter().map(|own| own * own).sum::<f64>() / 5.0 * (1.0 + 1.0 / 6.0)).sqrt();
    let model = sadr_model!(y ~ Normal(mu = re(g, prior = InverseGamma(0.001, 0.001))));
    for method in [Method::Natural, Method::Laplace, Method::Nuts] {
        let fit = model.fit_with(&groups(&effects), &Options::new().method(method))?;
        let predictive = fit.predict(&Data::new().with("g", ["new"]))?;
        for (p, exact) in QUANTILES {
            let half_width = 0.5 * (predictive.quantile(p)?[0] - predictive.quantile(1.0 - p)?[0]);
            // A Gaussian of the same variance is off by 20 % at the first, and by 32 % at the last.
            assert_near(half_width / scale / exact, 1.0, if p < 0.99 { 0.04 } else { 0.15 });
        }
    }
    Ok(())
}

/// The predictive density over the average of the draws' densities, at some quantiles.
fn density_ratios<M: Model>(fit: &Fit<M>, row: &Data) -> Result<Vec<f64>> {
    let (predictive, draws) = (fit.predict(row)?, fit.draws(40_000, 1)?);
    let ratio = |p| {
        let y = predictive.quantile(p)?;
        let by_draws = draws.ln_likelihood(&row.clone().with("y", &y))?.map(f64::exp).mean();
        assert_near(
            fit.log_score(&row.clone().with("y", &y))?.total(),
            predictive.ln_density(&y)?[0],
            1e-9,
        );
        Ok(predictive.ln_density(&y)?[0].exp() / by_draws)
    };
    [0.005, 0.1, 0.5, 0.9, 0.995].map(ratio).into_iter().collect()
}

#[test]
fn predictions_have_the_tails_of_the_draws_where_tau_decides_the_variance() -> Result<()> {
    let x = Vec::from_iter((0..60).map(|row| f64::from(row) / 60.0));
    let line = at(&x).with("y", x.iter().map(|x| x + 0.3 * (1e3 * x).sin()));
    let outside =
        density_ratios(&sadr_model!(y ~ Normal(mu = s(x, k = 8))).fit(&line)?, &at(&[1.5]))?;
    // `Dense` has one Gaussian for the coefficients, but its τ is still uncertain.
    let options = Options::new().method(Method::Dense);
    let grouped = sadr_model!(y ~ Normal(mu = re(g), sigma = 1));
    let noisy = groups(&[-0.15, -0.05, 0.05, 0.15]);
    let new =
        density_ratios(&grouped.fit_with(&noisy, &options)?, &Data::new().with("g", ["new"]))?;
    outside.into_iter().chain(new).for_each(|ratio| assert_near(ratio, 1.0, 0.15));
    Ok(())
}

#[test]
fn a_probability_in_a_new_group_has_the_mean_and_sd_of_its_draws() -> Result<()> {
    let y = (0..200).map(|row| u8::from(row % 40 < [2, 6, 14, 25, 3][row / 40]));
    let data = Data::new().with("y", y).with("g", (0..200).map(|row| row / 40));
    let (fit, new) = (
        sadr_model!(y ~ Bernoulli(p = re(g))).fit_with(&data, &crate::uncorrected())?,
        Data::new().with("g", ["new"]),
    );
    let predictive = fit.predict(&new)?;
    assert_near(predictive.mean()?[0], predictive.survival(&[0.0])?[0], 1e-6);

    let (chance, draws) =
        (fit.exceedance(&new, 0.5)?[0], fit.draws(40_000, 1)?.predictors(&new)?.p);
    let draws = draws.map(|eta| 1.0 / (1.0 + (-eta).exp()));
    assert_near(chance.mean, draws.mean(), 0.005);
    assert_near(chance.sd, draws.variance().sqrt(), 0.005);
    Ok(())
}

/// The variance between three groups lies almost wholly in a far tail of its posterior.
#[test]
fn a_new_group_beside_three_like_ones_is_as_narrow_as_its_draws() -> Result<()> {
    let data = groups(&[5.0, 5.03, 4.98]);
    let data = data.clone().with("y", data.numbers("y")?.into_iter().map(f64::exp));
    let new = Data::new().with("g", ["new"]);
    for (method, count) in [(Method::Natural, 40_000), (Method::Nuts, 4000)] {
        let fit = sadr_model!(y ~ LogNormal(mu = re(g)))
            .fit_with(&data, &Options::new().method(method))?;
        let draws = fit.draws(count, 1)?;
        let (eta, band) = (draws.predictors(&new)?.mu, fit.predictors(&new)?.mu[0]);
        let outside = eta.iter().filter(|eta| !(band.lower..=band.upper).contains(eta)).count();
        assert_near(outside as f64 / count as f64, 0.05, 0.012);

        let predictive = fit.predict(&new)?;
        for p in [0.1, 0.5, 0.75] {
            let y = predictive.quantile(p)?;
            let by_draws = draws.ln_likelihood(&new.clone().with("y", &y))?.map(f64::exp).mean();
            assert_near(predictive.ln_density(&y)?[0].exp() / by_draws, 1.0, 0.15);
        }
    }
    Ok(())
}

#[test]
fn an_uncertain_probability_has_one_mean_and_sd_by_every_call() -> Result<()> {
    let x = Vec::from_iter((0..150).map(|row| (f64::from(row) / 150.0).powi(3)));
    let y = x.iter().map(|x| u8::from((1e4 * x.cbrt()).sin() > 0.4 + 0.6 * x));
    let fit = sadr_model!(y ~ Bernoulli(p = s(x, k = 6))).fit(&at(&x).with("y", y))?;
    let rows = at(&[0.5, 0.9, 1.0, 1.2, 1.6]);
    let draws = fit.draws(40_000, 1)?.predictors(&rows)?.p.map(|eta| 1.0 / (1.0 + (-eta).exp()));
    for found in [
        fit.parameters(&rows)?.p,
        fit.estimate(&rows, |law| law.mean())?,
        fit.exceedance(&rows, 0.0)?,
    ] {
        for (found, draws) in found.iter().zip(draws.column_iter()) {
            let sd = draws.variance().sqrt();
            assert_near(found.mean, draws.mean(), 0.04 * sd);
            assert_near(found.sd, sd, 0.1 * sd);
        }
    }
    Ok(())
}
