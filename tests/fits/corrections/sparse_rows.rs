//! Terms that rest on few rows or events in places.

use super::*;

#[test]
fn a_rate_that_few_zeros_bound_from_above_gets_its_long_lower_tail() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(1);
    let x = Vec::from_iter((0..400).map(|_| rng.random::<f64>()).chain([1.3, 1.6, 2.0]));
    let rate = |x: f64| if x < 1.0 { (0.5 * (4.0 * x).sin() - 1.0).exp() } else { 1e-9 };
    let data = Data::new().with("y", x.iter().map(|&x| rng.sample(Poisson::new(rate(x)).unwrap())));
    sadr_model! { Rate: y ~ Poisson(mu = s(x, k = 10)); }
    let (data, model) = (data.with("x", x), Rate);
    let long = Options::new().method(Method::Nuts).chain_length(8000);
    let exact = model.fit_with(&data, &long)?.predictors(&data)?.mu;
    let error = |fit: &Fit<Rate>| fit.predictors(&data).map(|eta| worst_end(&eta.mu, &exact));
    let mut within = 0;
    for seed in 0..5 {
        let fit = model.fit_with(&data, &Options::new().seed(seed))?;
        let error = error(&fit)?;
        assert!(error < 0.12 || is_noisy(&fit) && error < 0.25, "{seed}: {error}");
        within += usize::from(error < 0.12);
    }
    assert!(within >= 4 && error(&model.fit_with(&data, &plain())?)? > 0.4);
    Ok(())
}

/// Under a flat prior, a level's rate has a gamma posterior. With one event that is an exponential.
#[test]
fn a_level_with_one_event_among_many_rows_is_sampled_or_warned_of() -> Result<()> {
    let fit = |rows: usize, events: usize, rare: usize| {
        let level = |row: usize| if row < 100 { rare } else { (rare + 1 + row % 9) % 10 };
        let y = (0..rows).map(|row| if row < 100 { usize::from(row < events) } else { row % 5 });
        let data = Data::new().with("y", y).with("g", (0..rows).map(level));
        sadr_model!(y ~ Poisson(mu = factor(g))).fit(&data)
    };
    // The first level is the reference, and has no coefficient of its own.
    for rare in [0, 2] {
        let own = fit(4000, 1, rare)?.predictors(&Data::new().with("g", [rare]))?.mu[0];
        let [lower, upper] = [0.975, 0.025].map(|p| (-f64::ln(p) / 100.0).ln());
        let error = (own.lower - lower).abs().max((own.upper - upper).abs());
        assert!(error < 0.12 * (upper - lower), "{own:?}");
        assert!(matches!(fit(300_000, 1, rare)?.warnings(), [Warning::SparseRows { .. }]));
    }
    let ample = fit(4000, 5, 2)?;
    assert!(ample.corrections().is_empty() && ample.warnings().is_empty());
    Ok(())
}

/// No predictor here has an sd above 1, so only its skew can tell.
#[test]
fn a_smooth_of_rare_counts_is_sampled_where_an_end_is_lopsided() -> Result<()> {
    sadr_model! { Rare: y ~ Poisson(mu = s(x, k = 10)); }
    let (folder, mut mended) = (tempfile::tempdir().unwrap(), 0);
    for seed in 0..8 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let x = Vec::from_iter((0..500).map(|_| -0.4 * rng.random::<f64>().ln() - 1.0));
        let y = x.iter().map(|x| family::Poisson::sample([0.7 * (2.5 * x).sin() - 1.5], rng));
        let data = Data::new().with("y", y).with("x", &x);
        let gaussian = Rare.fit_with(&data, &plain())?.predictors(&data)?.mu;
        if gaussian.iter().any(|own| own.sd > 1.0) {
            continue;
        }
        let long = Options::new().method(Method::Nuts).chain_length(4000);
        let (fit, exact) = (Rare.fit(&data)?, Rare.fit_with(&data, &long)?.predictors(&data)?.mu);
        let error = worst_end(&fit.predictors(&data)?.mu, &exact);
        assert!(error < 0.12, "{seed}: {error}");
        mended += usize::from(worst_end(&gaussian, &exact) > 0.12);

        data.write_csv(folder.path().join("rows.csv"))?;
        let scanned = Rare.fit(&Data::scan(folder.path().join("rows.csv"))?)?;
        assert_eq!(scanned.corrections().len(), fit.corrections().len(), "{seed}");
    }
    assert!(mended > 0);
    Ok(())
}

/// The share of zeros is skewed at an end of `x`, but hardly so in the intercept or the slope alone.
#[test]
fn a_line_in_a_shape_is_sampled_where_a_row_is_lopsided() -> Result<()> {
    sadr_model! { Zeros: y ~ ZeroInflatedNegBinomial(mu = x, delta = x, zero = x); }
    let rng = &mut StdRng::seed_from_u64(400);
    let x = Vec::from_iter((0..200).map(|_| rng.random_range(-1.0..1.0)));
    let eta = x.iter().map(|x| [1.5 + 0.5 * x, 1.0 + 0.3 * x, -1.0 + 0.5 * x]);
    let y = eta.map(|eta| family::ZeroInflatedNegBinomial::sample(eta, rng));
    let data = Data::new().with("y", y).with("x", &x);
    let zero = |options| Ok::<_, Error>(Zeros.fit_with(&data, &options)?.predictors(&data)?.zero);
    let exact = zero(Options::new().method(Method::Nuts).chain_length(4000))?;
    let errors = [zero(Options::new())?, zero(plain())?].map(|own| worst_end(&own, &exact));
    assert!(errors[0] < 0.12 && errors[1] > 0.2, "{errors:?}");
    Ok(())
}
