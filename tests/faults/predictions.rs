//! Predictions and scores at rows that are far out, uncertain or very precise.

use sadr::{Options, Result, sadr_model};

use super::*;

sadr_model! {
    Window: y ~ Normal(mu = x), truncated_below = 0, truncated_above = 1;
}

fn at(x: &[f64]) -> Data {
    Data::new().with("x", x)
}

#[test]
fn the_density_under_a_smooth_scale_is_the_log_score() -> Result<()> {
    let data = Data::from_csv(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/fixtures/mcycle/data.csv"))?;
    let fit = sadr_model!(accel ~ Normal(mu = s(times), sigma = s(times, k = 10))).fit(&data)?;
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
        let (predictive, draws) = (fit.predict(&at(&[x]))?, fit.predict(&at(&[x; DRAWS]))?.sample(1)?);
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
    let (fit, mirror, places) = (Window.fit(&data)?, Window.fit(&mirrored)?, [-0.5, -1.0, -10.0, -1e3]);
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
    for ((found, eta), y) in score.values().iter().zip(fit.predictors(&new)?.mu).zip(new.numbers("y")?) {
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
    let fit = sadr_model!(grip ~ Bct(mu = s(age), sigma = s(age), nu = s(age), tau = s(age))).fit(&data)?;
    for (age, p, expected) in [(10.01, 0.996, 33.0), (16.5, 0.5, 47.0), (16.5, 0.97, 65.0)] {
        let centile = fit.centile(&Data::new().with("age", [age]), p)?[0];
        assert_near(centile.median, expected, 1.5);
        assert!(centile.lower < centile.mean && centile.mean < centile.upper, "{centile:?}");
    }
    assert!(fit.loo(&data).is_ok() && fit.crps(&data).is_ok() && fit.centile(&data, 0.996).is_ok());
    Ok(())
}
