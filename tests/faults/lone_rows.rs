//! A lone row, which a smooth or a line of the mean can fit exactly.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Density, Fit, Result, Verdict, Warning, family, sadr_model};

use super::uncorrected;

sadr_model! { Spread: y ~ Normal(mu = s(x), sigma = s(x, k = 10)); }

fn ln_sigma(x: f64) -> f64 {
    0.8 * (1.5 * x.ln()).sin()
}

/// The covariate is log-normal, so its greatest value is far from the next.
fn skewed(rows: usize, seed: u64) -> Data {
    let rng = &mut StdRng::seed_from_u64(seed);
    let x = Vec::from_iter((0..rows).map(|_| (1.2 * rng.sample::<f64, _>(StandardNormal)).exp()));
    let y = x.iter().map(|&x| family::Normal::sample([ln_sigma(x) / 0.8, ln_sigma(x)], rng));
    Data::new().with("y", y).with("x", &x)
}

fn is_fenced(fit: &Fit<Spread>) -> bool {
    let mut warnings = fit.warnings().iter();
    warnings.any(|own| matches!(own, Warning::Fenced { parameter, .. } if parameter == "sigma"))
}

#[test]
fn a_scale_that_runs_off_at_one_is_fenced_in() -> Result<()> {
    let data = skewed(6000, 140);
    // A user's own limit on the steps rules out a second fit.
    let free = Fit::<Spread>::new(&data, &uncorrected().max_steps(600))?;
    let fit = Fit::<Spread>::new(&data, &uncorrected())?;
    assert!(!free.converged() && fit.converged() && is_fenced(&fit), "{}", fit.summary());

    let least = |fit: &Fit<Spread>| {
        Ok::<_, sadr::Error>(
            fit.predictors(&data)?.sigma.iter().map(|own| own.mean).fold(0.0, f64::min),
        )
    };
    assert!(least(&free)? < -12.0 && least(&fit)? > -10.0);
    let usual = [0.3, 0.6, 1.0, 2.0, 4.0];
    for (own, x) in fit.predictors(&Data::new().with("x", usual))?.sigma.iter().zip(usual) {
        assert!((own.mean - ln_sigma(x)).abs() < 0.1, "{x}: {own:?}");
    }

    // Without its fence, a loaded fit would be far from its optimum, and an update would run off again.
    let loaded = Fit::<Spread>::from_bytes(&fit.to_bytes())?;
    let check = loaded.check(&data)?;
    assert!(
        check.verdict() != Verdict::NotConverged && check.to_string().contains("by 0.0"),
        "{check}"
    );
    assert!(is_fenced(&loaded) && is_fenced(&loaded.update(&skewed(500, 1))?));
    Ok(())
}

#[test]
fn a_code_under_a_line_of_the_scale_is_named_and_a_rare_flag_is_not() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(3);
    let mut x = Vec::from_iter((0..200).map(|_| rng.random_range(20.0..80.0)));
    let y = Vec::from_iter(x.iter().map(|x| family::Normal::sample([0.1 * x, 0.0], rng)));
    let sound = Data::new().with("y", y).with("x", &x).with("flag", (0..200).map(|row| row < 8));
    let model = sadr_model!(y ~ Normal(mu = x, sigma = x + flag));
    let far = |warnings: &[Warning]| {
        Vec::from_iter(warnings.iter().filter_map(|own| match own {
            Warning::FarValue { column, value, .. } => Some((column.clone(), *value)),
            _ => None,
        }))
    };
    assert_eq!(far(model.fit_with(&sound, &uncorrected())?.warnings()), []);
    for row in 10..13 {
        x[row] = 9999.0;
        let fit = model.fit_with(&sound.clone().with("x", &x), &uncorrected())?;
        assert_eq!(far(fit.warnings()), [("x".to_owned(), 9999.0)], "{}", fit.summary());
    }
    Ok(())
}
