//! A fit's check of itself.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson};
use sadr::{Data, Draws, Error, Method, Options, Result, Verdict, sadr_model};

use crate::cases::{self, GAMMA, Gamma};

sadr_model! {
    Counts: y ~ Poisson(mu = x), weights = w;
    Curve: y ~ Poisson(mu = s(x, k = 6));
    Groups: y ~ Poisson(mu = x + re(g));
}

/// Counts in groups of three rows, whose effects lie within ± `spread`.
fn counts(groups: usize, spread: f64) -> Data {
    let (mut rng, rows) = (StdRng::seed_from_u64(1), 0..3 * groups);
    let x: Vec<f64> = rows.clone().map(|_| rng.random_range(-1.0..1.0)).collect();
    let mean =
        |row: usize| (x[row] + (3.0 * x[row]).sin() + spread * ((row / 3) as f64).sin()).exp();
    let y: Vec<f64> =
        rows.clone().map(|row| Poisson::new(mean(row)).unwrap().sample(&mut rng)).collect();
    Data::new()
        .with("y", y)
        .with("x", x)
        .with("g", rows.clone().map(|row| format!("g{}", row / 3)))
        .with("w", rows.map(|row| 1.0 + (row % 2) as f64))
}

#[test]
fn a_good_fit_passes_whichever_method_made_it() -> Result<()> {
    use Method::*;
    let data = counts(200, 0.0);
    for method in [Natural, Laplace, Dense, Amortized, AmortizedBlock] {
        let check = Counts.fit_with(&data, &Options::new().method(method))?.check(&data)?;
        assert_eq!(check.verdict(), Verdict::Good, "{method}: {check}");
        assert!(check.effective_draws() > 3000.0, "{method}: {check}");
    }
    let data = cases::read(&GAMMA.data_path().unwrap());
    let check = Gamma.fit(&data)?.check(&data)?;
    assert!(check.to_string().starts_with("Good: ") && check.pareto_k() < Some(0.7), "{check}");
    assert_eq!(check.corrected_draws().unwrap().len(), 4000);
    Ok(())
}

#[test]
fn a_family_that_is_too_narrow_is_unreliable_although_it_converged() -> Result<()> {
    let data = cases::read(&GAMMA.data_path().unwrap());
    let check = Gamma.fit_with(&data, &Options::new().method(Method::Dense))?.check(&data)?;
    assert_eq!(check.verdict(), Verdict::Unreliable, "{check}");
    assert!(check.to_string().contains("Try `Method::Natural`"), "{check}");
    Ok(())
}

#[test]
fn a_fit_that_was_stopped_early_is_flagged_whatever_its_size() -> Result<()> {
    let (small, large) = (cases::read(&GAMMA.data_path().unwrap()), counts(150, 1.5));
    for (method, steps) in [(Method::Natural, 2), (Method::Dense, 5)] {
        let options = Options::new().method(method).max_steps(steps);
        let check = Gamma.fit_with(&small, &options)?.check(&small)?;
        assert_eq!(check.verdict(), Verdict::NotConverged);
        assert!(check.pareto_k() > Some(0.7) && check.corrected_draws().is_none(), "{check}");

        let check = Groups.fit_with(&large, &options)?.check(&large)?;
        assert_eq!(check.verdict(), Verdict::NotConverged);
        assert!(check.to_string().contains("max_steps"), "{check}");
    }
    Ok(())
}

#[test]
fn a_sampler_is_judged_by_its_convergence() -> Result<()> {
    let (data, options) = (counts(50, 0.0), Options::new().method(Method::Nuts));
    let fit = Counts.fit_with(&data, &options)?;
    let (check, summary) = (fit.check(&data)?, fit.summary().to_string());
    assert_eq!((check.verdict(), check.pareto_k()), (Verdict::Good, None), "{check}");
    assert_eq!(check.effective_draws(), fit.sampling().unwrap().effective_draws);
    assert!(check.corrected_draws().is_none() && fit.check(&counts(51, 0.0)).is_err());
    assert!(summary.contains("converged with 4,000 draws in 4 chains"), "{summary}");
    assert!(summary.contains("R-hat 1.00") && !summary.contains("step"), "{summary}");

    let check = Counts.fit_with(&data, &options.chain_length(10))?.check(&data)?;
    assert_eq!(check.verdict(), Verdict::NotConverged);
    assert!(check.to_string().contains("chain_length"), "{check}");
    Ok(())
}

#[test]
fn among_many_coefficients_it_judges_what_users_read_and_not_the_weights() -> Result<()> {
    let data = counts(300, 1.5);
    let check = Groups.fit_with(&data, &Options::new().corrections(false))?.check(&data)?;
    assert!(check.verdict() == Verdict::Good && check.effective_draws() < 400.0, "{check}");

    let check = Groups.fit_with(&data, &Options::new().method(Method::Laplace))?.check(&data)?;
    assert!(check.to_string().contains("the mean of `(intercept)` in mu is off"), "{check}");
    Ok(())
}

#[test]
fn a_problem_too_large_for_exact_draws_is_inconclusive() -> Result<()> {
    let data = counts(8100, 0.5);
    let check = Groups.fit_with(&data, &Options::new().corrections(false))?.check(&data)?;
    assert_eq!(check.verdict(), Verdict::Inconclusive, "{check}");
    assert!(check.to_string().contains("8102 coefficients on 24300 rows"), "{check}");
    Ok(())
}

#[test]
fn corrected_draws_are_nearer_the_exact_posterior() -> Result<()> {
    let path = GAMMA.data_path().unwrap();
    let (data, exact) = (cases::read(&path), cases::read(&path.with_file_name("predictors.csv")));
    let (rows, means, sds) = (exact.numbers("row")?, exact.numbers("mean")?, exact.numbers("sd")?);
    let error = |draws: Draws<Gamma>| {
        let drawn = draws.predictors(&data).unwrap();
        // The file lists the same rows for one parameter and then the other.
        let drawn = [drawn.mu.row_mean(), drawn.sigma2.row_mean()];
        let square = |at: usize| {
            ((drawn[2 * at / rows.len()][rows[at] as usize] - means[at]) / sds[at]).powi(2)
        };
        ((0..rows.len()).map(square).sum::<f64>() / rows.len() as f64).sqrt()
    };
    let fit = Gamma.fit_with(&data, &Options::new().method(Method::Laplace))?;
    let (plain, corrected) =
        (error(fit.draws(4000, 1)?), error(fit.check(&data)?.corrected_draws().unwrap()));
    println!("error of the means: {plain:.3} sds, and {corrected:.3} once corrected");
    assert!(corrected < 0.5 * plain);
    Ok(())
}

#[test]
fn only_the_data_that_were_fitted_are_accepted() -> Result<()> {
    let data = counts(100, 0.0);
    let (y, x) = (data.numbers("y")?, data.numbers("x")?);
    let table = |y: &[f64], x: &[f64]| Data::new().with("y", y.to_vec()).with("x", x.to_vec());
    let reversed = |column: &[f64]| column.iter().rev().copied().collect::<Vec<_>>();
    let fit = Curve.fit(&data)?;
    let k = |data: &Data| fit.check(data).map(|check| check.pareto_k().unwrap());
    assert!((k(&table(&reversed(&y), &reversed(&x)))? - k(&data)?).abs() < 1e-6);

    let altered = [&[y[0] + 1.0], &y[1..]].concat();
    for other in [table(&y[1..], &x[1..]), table(&altered, &x), table(&y, &reversed(&x))] {
        assert!(matches!(k(&other), Err(Error::Argument { name: "data", .. })));
    }

    let gappy = table(&y, &[&[f64::NAN], &x[1..]].concat());
    let fit = Curve.fit_with(&gappy, &Options::new().drop_missing(true))?;
    let check = fit.check(&gappy)?;
    assert_eq!(check.verdict(), Verdict::Good, "{check}");
    Ok(())
}
