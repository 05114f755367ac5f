//! Small groups.

use super::*;

sadr_model! {
    Pairs: y ~ Bernoulli(p = re(g)), prior = ExpGamma(1.0, 0.5);
    Measures: y ~ Normal(mu = re(g)), prior = ExpGamma(1.0, 0.5);
    Tallies: y ~ Poisson(mu = re(g)), prior = ExpGamma(4.0, 4.0);
    Rich: y ~ Poisson(mu = s(x, k = 6) + factor(kind) + re(g, by = x)), weights = w;
}

/// Of a coefficient and of τ, which are the `exact` grid's axes.
fn worst_error<M: Model>(fit: &Fit<M>, coefficient: usize, exact: &Grid) -> f64 {
    let (own, tau) = (fit.coefficients()[coefficient].estimate, fit.smoothing()[0]);
    error((own.mean, own.sd), exact.moments(0)).max(error((tau.mean, tau.sd), exact.moments(1)))
}

/// The mean of a function of a group's predictor, given the intercept and τ.
fn over_effect([intercept, tau]: [f64; 2], of: impl Fn(f64) -> f64) -> f64 {
    let scores = (-70..=70).map(|at| 0.1 * f64::from(at));
    scores.map(|z| (-0.5 * z * z).exp() * of(intercept + z * (-tau).exp())).sum::<f64>() * 0.1
        / std::f64::consts::TAU.sqrt()
}

/// The first groups have no, one and two successes, and come so many times each.
fn pairs(counts: [usize; 3]) -> Data {
    let rest = (0..3).flat_map(|successes| vec![successes; counts[successes] - 1]);
    let groups = Vec::from_iter((0..3).chain(rest));
    let rows = || (0..2 * groups.len()).map(|row| (row % groups.len(), row / groups.len()));
    Data::new()
        .with("y", rows().map(|(group, place)| f64::from(place < groups[group])))
        .with("g", rows().map(|(group, _)| group as u32))
}

#[test]
fn binary_pairs_get_their_exact_posterior() -> Result<()> {
    let counts = [470, 230, 300];
    let likelihood =
        |successes: i32, eta: f64| (f64::from(successes) * eta).exp() / (1.0 + eta.exp()).powi(2);
    let exact = Grid::new([(-1.6, 0.2), (-1.7, -0.5)], 40, |point| {
        let of_kind = |at: usize| {
            counts[at] as f64 * over_effect(point, |eta| likelihood(at as i32, eta)).ln()
        };
        (0..3).map(of_kind).sum::<f64>() + point[1] - 0.5 * point[1].exp()
    });
    let data = pairs(counts);
    let (fit, gaussian) = (Pairs.fit(&data)?, Pairs.fit_with(&data, &plain())?);
    assert!(worst_error(&fit, 0, &exact) < 0.03 && worst_error(&gaussian, 0, &exact) > 1.0);
    assert!(
        fit.warnings().is_empty() && matches!(gaussian.warnings(), [Warning::SmallGroups { .. }])
    );
    assert!(
        fit.summary().to_string().contains("Correction    each group of `re(g)` in p integrated")
    );

    // A group without successes, in the moments, in draws, and after saving.
    let power = |power: i32| {
        exact.average(|point| {
            over_effect(point, |eta| eta.powi(power) * likelihood(0, eta))
                / over_effect(point, |eta| likelihood(0, eta))
        })
    };
    let (first, of_group) =
        (Data::new().with("g", [0]), (power(1), (power(2) - power(1).powi(2)).sqrt()));
    let loaded = Fit::<Pairs>::from_bytes(&fit.to_bytes())?;
    let (own, draws) = (loaded.predictors(&first)?.p[0], loaded.draws(3000, 1)?);
    let drawn =
        |values: &sadr::DMatrix<f64>| (values.column(0).mean(), values.column(0).variance().sqrt());
    assert!(
        error((own.mean, own.sd), of_group) < 0.01 && loaded.corrections() == fit.corrections()
    );
    assert!(error(drawn(&draws.predictors(&first)?.p), of_group) < 0.06);
    assert!(error(drawn(draws.coefficients()), exact.moments(0)) < 0.06);
    assert!(error(drawn(draws.smoothing()), exact.moments(1)) < 0.06);

    // Its effect is skewed, and a Gaussian would put its chance of a success far too high.
    let given_none = |of: &dyn Fn(f64) -> f64| {
        exact.average(|point| {
            over_effect(point, |eta| of(eta) * likelihood(0, eta))
                / over_effect(point, |eta| likelihood(0, eta))
        })
    };
    let chance = given_none(&|eta| 1.0 / (1.0 + (-eta).exp()));
    let of_draws = draws.predictors(&first)?.p.map(|eta| 1.0 / (1.0 + (-eta).exp())).mean();
    let found =
        [loaded.parameters(&first)?.p[0].mean, loaded.predict(&first)?.mean()?[0], of_draws];
    let above = given_none(&|eta| 1.0 / (1.0 + (20.0 * (own.upper - eta)).exp()));
    assert!((0.02..0.03).contains(&above), "{above}");
    assert!(
        found.iter().all(|own| (own / chance - 1.0).abs() < 0.05),
        "{found:?} against {chance}"
    );
    Ok(())
}

#[test]
fn a_scale_and_a_group_sd_that_compete_get_theirs() -> Result<()> {
    // Two in three groups have one row.
    let (rng, sizes) =
        (&mut StdRng::seed_from_u64(1), (0..600).map(|group| 1 + usize::from(group % 3 == 0)));
    let groups = Vec::from_iter(sizes.map(|size| {
        let effect = 0.6 * normal(rng);
        Vec::from_iter((0..size).map(|_| effect + normal(rng)))
    }));
    let exact = Grid::new([(-0.3, 0.3), (-0.2, 4.0)], 90, |[ln_sigma, tau]| {
        let (noise, between) = ((2.0 * ln_sigma).exp(), (-2.0 * tau).exp());
        let (mut rest, mut sums) = (0.0, [0.0; 3]);
        for group in &groups {
            let size = group.len() as f64;
            let (mean, variance) = (group.iter().sum::<f64>() / size, between + noise / size);
            let within: f64 = group.iter().map(|y| (y - mean).powi(2)).sum();
            rest -= (size - 1.0) * ln_sigma + 0.5 * (within / noise + variance.ln());
            (0..3).for_each(|power| sums[power] += mean.powi(power as i32) / variance);
        }
        rest - 0.5 * (sums[2] - sums[1] * sums[1] / sums[0] + sums[0].ln()) + tau - 0.5 * tau.exp()
    });
    let levels = groups.iter().enumerate().flat_map(|(at, group)| vec![at as u32; group.len()]);
    let data = Data::new().with("y", groups.concat()).with("g", levels);
    let fit = Measures.fit(&data)?;
    assert!(worst_error(&fit, 1, &exact) < 0.05);

    // Given the other row of its group, a row is Normal. The intercept's own variance is negligible.
    let intercept = fit.coefficients()[0].estimate.mean;
    let left_out = |group: &[f64], at: usize| {
        let surprise = exact.average(|[ln_sigma, tau]| {
            let (noise, between) = ((2.0 * ln_sigma).exp(), (-2.0 * tau).exp());
            let share = (group.len() - 1) as f64 * between / (between + noise);
            let miss = group[at] - intercept - share * (group[group.len() - 1 - at] - intercept);
            let variance = noise + (1.0 - share) * between;
            (std::f64::consts::TAU * variance).sqrt() * (0.5 * miss * miss / variance).exp()
        });
        -surprise.ln()
    };
    let total: f64 = groups.iter().flat_map(|own| (0..own.len()).map(|at| left_out(own, at))).sum();
    let found: f64 = fit.loo(&data)?.values().iter().sum();
    assert!((found - total).abs() < 1.5, "{found} against {total}");

    let gaussian = Measures.fit_with(&data, &plain())?;
    assert!(worst_error(&gaussian, 1, &exact) > 0.25);
    assert_eq!(gaussian.check(&data)?.verdict(), Verdict::Unreliable);
    Ok(())
}

#[test]
fn few_small_groups_are_sampled() -> Result<()> {
    let counts = [0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 4, 9];
    let exact = Grid::new([(-6.0, 3.0), (-2.2, 1.8)], 60, |point| {
        let of_group =
            |&y: &i32| over_effect(point, |eta| (f64::from(y) * eta - eta.exp()).exp()).ln();
        counts.iter().map(of_group).sum::<f64>() + 4.0 * (point[1] - point[1].exp())
    });
    let fit = Tallies.fit(&Data::new().with("y", counts).with("g", 0..12))?;
    assert!(matches!(fit.corrections(), [Correction::Sampled { .. }]), "{}", fit.summary());
    assert!(worst_error(&fit, 0, &exact) < 0.1, "{}", worst_error(&fit, 0, &exact));
    Ok(())
}

/// With a flat prior on the intercept, the rows' means add up to the responses.
#[test]
fn counts_in_small_groups_keep_their_total_and_an_update_says_what_it_loses() -> Result<()> {
    let effects =
        Vec::from_iter((0..400).map(|group| 2.0 * normal(&mut StdRng::seed_from_u64(group))));
    let data = counts(1200, |row, _, _| effects[row % 400] - 3.0)
        .with("g", (0..1200).map(|row| row % 400));
    let fit = Tallies.fit(&data)?;
    let totals: [f64; 2] =
        [fit.predict(&data)?.mean()?, data.numbers("y")?].map(|own| own.iter().sum());
    assert!(matches!(fit.corrections(), [Correction::Groups { .. }]));
    assert!((totals[0] / totals[1] - 1.0).abs() < 0.015, "{totals:?}");
    let updated = fit.update(&data.select_rows(&[0])?)?;
    assert!(
        updated.converged() && updated.warnings().contains(&Warning::CorrectionLost),
        "{}",
        updated.summary()
    );
    Ok(())
}

/// Without its only row, a group is a new one.
#[test]
fn leaving_out_a_lone_count_gives_the_score_of_a_new_group() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(3);
    let rates = Vec::from_iter((0..400).map(|_| (2.0 * normal(rng) - 2.0).exp()));
    let groups = Vec::from_iter((0..1000).map(|row| if row < 900 { row / 3 } else { row - 600 }));
    let y = Vec::from_iter(groups.iter().map(|&g| rng.sample(Poisson::new(rates[g]).unwrap())));
    let data = Data::new().with("y", &y).with("g", groups);
    let fit = Tallies.fit(&data)?;
    let as_new = fit.log_score(&Data::new().with("y", &y[900..]).with("g", 1000..1100))?.total();
    for score in [fit.loo(&data)?, fit.waic(&data)?] {
        let found: f64 = score.values()[900..].iter().sum();
        assert!((found - as_new).abs() < 1.0, "{found} against {as_new}");
    }
    Ok(())
}

#[test]
fn groups_are_integrated_beside_smooths_and_weights_and_in_a_scan() -> Result<()> {
    let data = counts(240, |row, x, _| x * x + 1.5 * x * ((row % 60) as f64).sin())
        .with("g", (0..240).map(|row| row % 60))
        .with("kind", (0..240).map(|row| row / 100))
        .with("w", (0..240).map(|row| 1 + row % 7 / 6));
    let fit = Rich.fit(&data)?;
    assert!(matches!(fit.corrections(), [Correction::Groups { .. }]), "{}", fit.summary());
    let error =
        beside_the_sampler(&fit, &Rich.fit_with(&data, &Options::new().method(Method::Nuts))?);
    assert!(error < 0.12, "{error}");

    let folder = tempfile::tempdir().unwrap();
    data.write_csv(folder.path().join("rows.csv"))?;
    let scanned = Rich.fit(&Data::scan(folder.path().join("rows.csv"))?)?;
    assert!(beside_the_sampler(&scanned, &fit) < 1e-3);
    let other = data.clone().with("x", data.numbers("z")?);
    assert!(matches!(fit.check(&other), Err(Error::Argument { name: "data", .. })));
    Ok(())
}

/// The intercept is far less certain than the sum of it and a large group's effect.
#[test]
fn the_intervals_of_large_groups_among_small_ones_are_those_of_the_draws() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(1);
    let effects = Vec::from_iter((0..500).map(|_| 2.5 * normal(rng) - 2.5));
    let y = (0..1000).map(|row| rng.sample(Poisson::new(effects[row / 2].exp()).unwrap()));
    let data = Data::new().with("y", y).with("g", (0..1000).map(|row| row / 2));
    let fit = sadr_model!(y ~ Poisson(mu = re(g))).fit(&data)?;
    assert!(matches!(fit.corrections(), [Correction::Groups { .. }]), "{}", fit.summary());
    let mut drawn = fit.draws(4000, 1)?.predictors(&data)?.mu;
    for (own, mut draws) in fit.predictors(&data)?.mu.iter().zip(drawn.column_iter_mut()) {
        draws.as_mut_slice().sort_by(f64::total_cmp);
        let error = (own.lower - draws[100]).abs().max((own.upper - draws[3899]).abs());
        assert!(error < 0.08 * (own.upper - own.lower), "{own:?}: {error}");
    }
    Ok(())
}

/// Under heavy tails, either row of a pair that disagrees may be the outlier.
#[test]
fn a_group_whose_effect_has_two_modes_is_counted() -> Result<()> {
    let warnings = |discordant: usize| {
        let rng = &mut StdRng::seed_from_u64(1);
        let effects = Vec::from_iter((0..300).map(|_| 6.0 * normal(rng)));
        let draw =
            |row: usize| (row / 5, family::StudentT::sample([effects[row / 5], -1.0, 1.5], rng));
        let pairs = (300..300 + discordant).flat_map(|group| [(group, -4.0), (group, 4.0)]);
        let (g, y): (Vec<_>, Vec<_>) = (0..1500).map(draw).chain(pairs).unzip();
        let fit =
            sadr_model!(y ~ StudentT(mu = re(g))).fit(&Data::new().with("y", y).with("g", g))?;
        assert!(matches!(fit.corrections(), [Correction::Groups { .. }]), "{}", fit.summary());
        Ok::<_, Error>(fit.warnings().to_vec())
    };
    assert_eq!(warnings(0)?, []);
    assert!(matches!(warnings(3)?[..], [Warning::SplitGroups { groups: 3, .. }]));
    Ok(())
}

/// `Nuts` gives `nu` an sd of 0.15 here, from 48,000 draws. Around the mode it is 0.116.
#[test]
fn a_shape_with_a_long_tail_is_sampled_beside_its_groups() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(3);
    let [effects, x] = [150, 600]
        .map(|count| Vec::from_iter((0..count).map(|_| rng.sample::<f64, _>(StandardNormal))));
    let draw =
        |row: usize| family::SkewNormal::sample([0.5 * x[row] + effects[row / 4], 0.0, 0.4], rng);
    let data = Data::new()
        .with("y", (0..600).map(draw))
        .with("x", &x)
        .with("g", (0..600).map(|row| row / 4));
    let fit = sadr_model!(y ~ SkewNormal(mu = x + re(g))).fit(&data)?;
    assert!((fit.coefficients()[3].estimate.sd / 0.15 - 1.0).abs() < 0.12, "{}", fit.summary());
    Ok(())
}
