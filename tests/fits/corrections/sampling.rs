//! Posteriors with long tails, which are sampled.

use std::ops::ControlFlow;

use rand_distr::Exp1;

use super::*;

sadr_model! {
    Lives: y ~ Weibull(scale = 1), event = e;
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

/// Whether a run finds a long tail hangs on its draws, so a test cannot know beforehand that it will warn.
fn verdict_of_sampled<M: Model>(fit: &Fit<M>) -> Verdict {
    if is_noisy(fit) { Verdict::Inconclusive } else { Verdict::Good }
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
