//! A lone row, which a smooth of the mean can fit exactly.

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
