//! The default fit where its Gaussian is not good enough, against posteriors that are summed on a grid.

use std::ops::ControlFlow;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, Poisson, StandardNormal};
use sadr::{
    Correction, Data, Density, Error, Estimate, Fit, Method, Model, Options, Result, Verdict,
    Warning, family, sadr_model,
};

sadr_model! {
    Pairs: y ~ Bernoulli(p = re(g)), prior = ExpGamma(1.0, 0.5);
    Measures: y ~ Normal(mu = re(g)), prior = ExpGamma(1.0, 0.5);
    Tallies: y ~ Poisson(mu = re(g)), prior = ExpGamma(4.0, 4.0);
    Lives: y ~ Weibull(scale = 1), event = e;
    Surface: y ~ Poisson(mu = s(x, k = 6) + s(z, k = 6) + ti(x, z, k = 5));
    Rich: y ~ Poisson(mu = s(x, k = 6) + factor(kind) + re(g, by = x)), weights = w;
}

fn plain() -> Options {
    Options::new().corrections(false)
}

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

/// A posterior in two dimensions: each point, and its weight.
struct Grid(Vec<([f64; 2], f64)>);

impl Grid {
    fn new(ranges: [(f64, f64); 2], points: usize, ln_density: impl Fn([f64; 2]) -> f64) -> Self {
        let along = |axis: usize, at: usize| {
            ranges[axis].0 + (ranges[axis].1 - ranges[axis].0) * at as f64 / points as f64
        };
        let points = (0..points * points).map(|at| [along(0, at / points), along(1, at % points)]);
        let heights = Vec::from_iter(points.map(|point| (point, ln_density(point))));
        let top = heights.iter().map(|own| own.1).fold(f64::MIN, f64::max);
        let total: f64 = heights.iter().map(|own| (own.1 - top).exp()).sum();
        Self(
            heights
                .into_iter()
                .map(|(point, height)| (point, (height - top).exp() / total))
                .collect(),
        )
    }

    fn average(&self, of: impl Fn([f64; 2]) -> f64) -> f64 {
        self.0.iter().filter(|own| own.1 > 1e-12).map(|&(point, weight)| weight * of(point)).sum()
    }

    fn moments(&self, axis: usize) -> (f64, f64) {
        let mean = self.average(|point| point[axis]);
        (mean, self.average(|point| (point[axis] - mean).powi(2)).sqrt())
    }
}

/// The greater of the mean's error in sds and the sd's as a share.
fn error((mean, sd): (f64, f64), exact: (f64, f64)) -> f64 {
    ((mean - exact.0).abs() / exact.1).max((sd / exact.1 - 1.0).abs())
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

/// On n rows, a Normal's mean has a t posterior with n − 1 degrees of freedom.
#[test]
fn a_posterior_without_a_variance_says_so() -> Result<()> {
    let is_doubted = |y: &[f64]| {
        let fit = sadr_model!(y ~ Normal(mu = 1)).fit(&Data::new().with("y", y.to_vec()))?;
        let mut warnings = fit.warnings().iter();
        Ok(warnings.any(|own| matches!(own, Warning::HeavyTails { .. } | Warning::NotSampled)))
    };
    assert!(is_doubted(&[0.3, 1.1])? && !is_doubted(&[0.3, 1.1, 0.7, 0.2, 1.9, 0.8, 1.0])?);
    Ok(())
}

/// Sixty lives, of which few end in time.
fn lives() -> Data {
    let rng = &mut StdRng::seed_from_u64(2);
    let lives = Vec::from_iter((0..60).map(|_| 7.0 * rng.sample::<f64, _>(Exp1)));
    Data::new()
        .with("y", lives.iter().map(|own| own.min(1.0)))
        .with("e", lives.iter().map(|&own| own < 1.0))
}

#[test]
fn few_events_get_their_long_tail_and_the_check_sees_when_they_do_not() -> Result<()> {
    let data = lives();
    let y = data.numbers("y")?;
    let exact = Grid::new([(-1.0, 25.0), (-2.5, 2.0)], 260, |[ln_scale, ln_shape]| {
        let of_row = |y: &f64| {
            let ln_hazard = ln_shape.exp() * (y.ln() - ln_scale);
            f64::from(*y < 1.0) * (ln_shape + ln_hazard) - ln_hazard.exp()
        };
        y.iter().map(of_row).sum()
    });
    let beyond = |fit: &Fit<Lives>| {
        let Estimate { upper, .. } = fit.coefficients()[0].estimate;
        exact.average(|point| f64::from(point[0] > upper))
    };
    let (fit, gaussian) = (Lives.fit(&data)?, Lives.fit_with(&data, &plain())?);
    assert!(
        (0.012..0.04).contains(&beyond(&fit)) && beyond(&gaussian) > 0.07,
        "{} {}",
        beyond(&fit),
        beyond(&gaussian)
    );
    // The scale's tail falls only as a power, which a run may go far enough to see.
    let is_of_tails =
        |own: &Warning| matches!(own, Warning::HeavyTails { .. } | Warning::NoisyIntervals { .. });
    assert!(fit.converged() && fit.warnings().iter().all(is_of_tails) && fit.sampling().is_none());

    // Beyond the last life, the chance of survival rests on how the scale and the shape go together.
    let predictive = fit.predict(&data.select_rows(&[0])?)?;
    for time in [2.0, 20.0, 200.0] {
        let survival = |[ln_scale, ln_shape]: [f64; 2]| {
            (-(ln_shape.exp() * (f64::ln(time) - ln_scale)).exp()).exp()
        };
        let (found, exact) = (predictive.survival(&[time])?[0], exact.average(survival));
        assert!((found - exact).abs() < 0.02, "{found} against {exact}");
    }

    let check = gaussian.check(&data)?;
    assert!(check.to_string().starts_with("Unreliable: the fit converged, but the"), "{check}");
    assert_eq!(fit.check(&data)?.verdict(), verdict_of_sampled(&fit));
    Ok(())
}

#[test]
fn a_sampled_fit_offers_what_any_default_fit_does() -> Result<()> {
    let data = lives();
    let fit = Fit::<Lives>::from_bytes(&Lives.fit(&data)?.to_bytes())?;
    assert!(fit.summary().to_string().contains("Correction    sampled"), "{}", fit.summary());
    assert_eq!(
        fit.coefficients(),
        Lives.fit_with(&data, &Options::new().threads(2))?.coefficients()
    );
    assert_ne!(fit.coefficients(), Lives.fit_with(&data, &Options::new().seed(1))?.coefficients());
    assert_eq!(fit.draws(5000, 1)?.len(), 5000);
    assert_ne!(fit.draws(10, 1)?.coefficients(), fit.draws(10, 2)?.coefficients());
    let check = fit.check(&data)?;
    assert!(check.pareto_k().is_some() && check.corrected_draws().is_some());
    assert!(
        fit.loo(&data)?.total().is_finite()
            && fit.update(&data)?.warnings().contains(&Warning::CorrectionLost)
    );

    let steps = Lives.fit_with(&data, &plain())?.trace().len();
    let stop = move |now: &sadr::Progress| {
        if now.step > steps { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let cancelled = Lives.fit_with(&data, &Options::new().on_step(stop))?;
    assert!(!cancelled.converged() && cancelled.warnings()[0] == Warning::Cancelled);
    Ok(())
}

/// The largest error of any coefficient or τ.
fn beside_the_sampler<M: Model>(fit: &Fit<M>, exact: &Fit<M>) -> f64 {
    let moments = |fit: &Fit<M>| {
        let coefficients =
            fit.coefficients().into_iter().map(|own| (own.estimate.mean, own.estimate.sd));
        coefficients.chain(fit.smoothing().into_iter().map(|own| (own.mean, own.sd)))
    };
    assert!(exact.converged());
    moments(fit).zip(moments(exact)).map(|(own, exact)| error(own, exact)).fold(0.0, f64::max)
}

fn counts(rows: usize, mut predictor: impl FnMut(usize, f64, f64) -> f64) -> Data {
    let rng = &mut StdRng::seed_from_u64(3);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random_range(-1.0..1.0))));
    let y = (0..rows)
        .map(|row| rng.sample(Poisson::new(predictor(row, x[row], z[row]).exp()).unwrap()));
    Data::new().with("y", Vec::<f64>::from_iter(y)).with("x", x).with("z", z)
}

#[test]
fn smoothing_parameters_that_compete_are_integrated_jointly() -> Result<()> {
    let data = counts(400, |_, x, z| 3.0 + 0.1 * (2.5 * x).sin() * (2.5 * z).sin() + x * x);
    let fit = Fit::<Surface>::from_bytes(&Surface.fit(&data)?.to_bytes())?;
    assert!(
        matches!(fit.corrections(), [Correction::Smoothing { terms, .. }] if terms.contains("ti(x, z)"))
    );
    let exact = Surface.fit_with(&data, &Options::new().method(Method::Nuts).chain_length(2000))?;
    let errors =
        [&fit, &Surface.fit_with(&data, &plain())?].map(|own| beside_the_sampler(own, &exact));
    assert!(errors[0] < 0.06 && errors[0] < 0.7 * errors[1], "{errors:?}");
    let correlation = |fit: &Fit<Surface>| {
        let draws = fit.draws(2000, 1).unwrap();
        let [a, b] = [2, 3].map(|at| {
            draws.smoothing().column(at).add_scalar(-draws.smoothing().column(at).mean())
        });
        a.dot(&b) / (a.norm() * b.norm())
    };
    assert!(correlation(&exact) < -0.2 && (correlation(&fit) - correlation(&exact)).abs() < 0.12);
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

#[test]
fn a_box_cox_ridge_has_a_prior_under_which_the_samplers_find_the_exact_posterior() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(1);
    let y = Vec::from_iter((0..60).map(|_| family::Bccg::sample([1.0, -0.2, -1.0], rng)));
    let exact = Grid::new([(0.0, 2.5), (-1.2, 1.3)], 40, |[ln_mu, ln_sigma]| {
        let at = |nu: f64| {
            let each = y.iter().map(|&y| family::Bccg::exact_ln_density(y, [ln_mu, ln_sigma, nu]));
            let excess = (ln_sigma + nu.abs().ln()).max(0.0);
            let ln_prior = -nu * nu / 8.0 - 60.0 * excess.powi(3) / (1.0 + excess * excess);
            (each.sum::<f64>() + ln_prior + 150.0).exp()
        };
        (0..30).map(|step| at(0.45 - 0.1 * f64::from(step))).sum::<f64>().ln()
    });
    let data = Data::new().with("y", y);
    for method in [Method::Natural, Method::Nuts] {
        let fit = sadr_model!(y ~ Bccg(mu = 1)).fit_with(&data, &Options::new().method(method))?;
        let rests_on_prior = matches!(fit.warnings(), [Warning::Restrained { .. }]);
        assert!(fit.converged() && rests_on_prior, "{}", fit.summary());
        for (at, own) in fit.coefficients().iter().take(2).enumerate() {
            let error = error((own.estimate.mean, own.estimate.sd), exact.moments(at));
            assert!(error < 0.12, "{method}: {error}");
        }
    }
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

fn is_noisy<M: Model>(fit: &Fit<M>) -> bool {
    fit.warnings().iter().any(|own| matches!(own, Warning::NoisyIntervals { .. }))
}

fn verdict_of_sampled<M: Model>(fit: &Fit<M>) -> Verdict {
    if is_noisy(fit) { Verdict::Inconclusive } else { Verdict::Good }
}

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
    let worst_end = |fit: &Fit<Rate>| {
        let error = |(own, exact): (&Estimate, &Estimate)| {
            (own.lower - exact.lower).abs().max((own.upper - exact.upper).abs())
                / (exact.upper - exact.lower)
        };
        fit.predictors(&data).map(|eta| eta.mu.iter().zip(&exact).map(error).fold(0.0, f64::max))
    };
    let mut within = 0;
    for seed in 0..5 {
        let fit = model.fit_with(&data, &Options::new().seed(seed))?;
        let error = worst_end(&fit)?;
        assert!(error < 0.12 || is_noisy(&fit) && error < 0.25, "{seed}: {error}");
        within += usize::from(error < 0.12);
    }
    assert!(within >= 4 && worst_end(&model.fit_with(&data, &plain())?)? > 0.4);
    Ok(())
}

/// A skew-normal's likelihood levels off towards the half-normal, so `nu` has a long tail that chains seldom visit.
#[test]
fn draws_that_place_an_interval_only_roughly_say_so() -> Result<()> {
    let warns = |rows: usize, nu: f64, seed: u64| {
        let rng = &mut StdRng::seed_from_u64(seed);
        let x = Vec::from_iter((0..rows).map(|_| normal(rng)));
        let y = (0..rows).map(|_| family::SkewNormal::sample([0.0, 0.0, nu], rng));
        let model = sadr_model!(y ~ SkewNormal(mu = x, sigma = x, nu = x));
        let data = Data::new().with("y", y).with("x", x);
        let fit = model.fit(&data)?;
        assert!(matches!(fit.corrections(), [Correction::Sampled { .. }]), "{}", fit.summary());
        assert_eq!(fit.check(&data)?.verdict(), verdict_of_sampled(&fit));
        Ok::<_, Error>(is_noisy(&fit))
    };
    let count = |rows, nu| (1..=6).filter(|&seed| warns(rows, nu, seed).unwrap()).count();
    assert!(count(60, 0.5) > 0 && count(250, 0.0) == 0);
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
