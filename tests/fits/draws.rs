//! Draws from a fit, their CSV, and the intervals that they should agree with.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{DMatrix, Data, Error, Estimate, Method, Options, Result, sadr_model};

use crate::cases::{self, LOGISTIC, Logistic};

sadr_model! {
    // The parameters are declared out of the family's order.
    Mixed: y ~ Normal(sigma = s(z, k = 5), mu = re(g) + x + s(z, k = 6) + factor(f));
}

const LEVELS: [&str; 3] = ["+", "=1+1", "a, \"b\""];

fn mixed() -> Data {
    let (mut rng, rows) = (StdRng::seed_from_u64(1), 0..320_usize);
    let x: Vec<f64> = rows.clone().map(|_| rng.random_range(1900.0..2000.0)).collect();
    let z: Vec<f64> = rows.clone().map(|_| rng.random()).collect();
    let y = rows.clone().map(|row| {
        let effects = (row % 3) as f64 + (2.0 * (row % 8) as f64).sin();
        0.1 * x[row] + z[row] * z[row] + effects + rng.sample::<f64, _>(StandardNormal)
    });
    Data::new()
        .with("y", y.collect::<Vec<_>>())
        .with("x", x)
        .with("z", z)
        .with("f", rows.clone().map(|row| LEVELS[row % 3]))
        .with("g", rows.map(|row| format!("g{}", row % 8)))
}

fn rows_of(groups: &[&str]) -> Data {
    Data::new()
        .with("x", groups.iter().map(|_| 1950.0))
        .with("z", groups.iter().map(|_| 0.9))
        .with("f", groups.iter().map(|_| LEVELS[1]))
        .with("g", groups.iter().copied())
}

/// The largest gap between an estimate and a column of draws, in sds.
fn gap(estimate: Estimate, draws: &DMatrix<f64>, column: usize) -> f64 {
    let draws = draws.column(column);
    let mut sorted = draws.as_slice().to_vec();
    sorted.sort_by(f64::total_cmp);
    let gaps = [
        estimate.mean - draws.mean(),
        estimate.sd - draws.variance().sqrt(),
        estimate.lower - sorted[sorted.len() / 40],
        estimate.upper - sorted[sorted.len() * 39 / 40],
    ];
    gaps.into_iter().fold(0.0, |most, gap| f64::max(most, gap.abs() / estimate.sd))
}

#[test]
fn every_methods_draws_agree_with_its_estimates() -> Result<()> {
    use Method::*;
    let (data, new) = (mixed(), rows_of(&["g1", "new"]));
    for method in [Natural, Laplace, Dense, Amortized, AmortizedBlock, Nuts] {
        let fit = Mixed.fit_with(&data, &Options::new().method(method))?;
        let draws = fit.draws(4000, 1)?;
        for own in fit.coefficients() {
            let level = own.level.map_or(String::new(), |level| format!("[{level}]"));
            let name = format!("{}.{}{level}", own.parameter, own.term);
            let column = draws.coefficient_names().iter().position(|found| *found == name);
            let gap = gap(own.estimate, draws.coefficients(), column.unwrap());
            assert!(gap < 0.25, "{method} {name}: {gap}");
        }
        for (tau, drawn) in fit.smoothing().iter().zip(draws.smoothing().column_iter()) {
            assert!((drawn.mean() - tau.mean).abs() < 0.1 * tau.sd, "{method} {tau:?}");
        }
        let (estimates, drawn) = (fit.predictors(&new)?, draws.predictors(&new)?);
        for row in 0..2 {
            let gaps = [
                gap(estimates.mu[row], &drawn.mu, row),
                gap(estimates.sigma[row], &drawn.sigma, row),
            ];
            assert!(gaps.iter().all(|&gap| gap < 0.25), "{method}, row {row}: {gaps:?}");
        }
    }
    Ok(())
}

#[test]
fn intervals_are_the_mixtures_quantiles_and_nearer_the_exact_ones() -> Result<()> {
    let path = LOGISTIC.data_path().unwrap();
    let (data, exact) = (cases::read(&path), cases::read(&path.with_file_name("predictors.csv")));
    let fit = Logistic.fit(&data)?;
    let (estimates, drawn) = (fit.predictors(&data)?.p, fit.draws(20_000, 1)?.predictors(&data)?.p);
    let gaps = estimates.iter().enumerate().map(|(row, &own)| gap(own, &drawn, row));
    let gap = gaps.sum::<f64>() / estimates.len() as f64;
    assert!(gap < 0.045, "{gap}");

    let (rows, lower, upper) =
        (exact.numbers("row")?, exact.numbers("q025")?, exact.numbers("q975")?);
    let error = |interval: fn(Estimate) -> [f64; 2]| {
        let square = |(at, &row): (usize, &f64)| {
            let own = estimates[row as usize];
            let [low, high] = interval(own);
            ((low - lower[at]).powi(2) + (high - upper[at]).powi(2)) / (2.0 * own.sd * own.sd)
        };
        (rows.iter().enumerate().map(square).sum::<f64>() / rows.len() as f64).sqrt()
    };
    let mixture = error(|own| [own.lower, own.upper]);
    let gaussian = error(|own| [own.mean - 1.96 * own.sd, own.mean + 1.96 * own.sd]);
    println!("{mixture:.3} sds from the exact quantiles, against a Gaussian's {gaussian:.3}");
    assert!(mixture < 0.7 * gaussian);
    Ok(())
}

#[test]
fn the_named_coefficients_add_up_to_the_predictor() -> Result<()> {
    let data = mixed();
    let draws = Mixed.fit(&data)?.draws(5, 1)?;
    assert_eq!(draws.smoothing_names(), ["tau.sigma.s(z)", "tau.mu.re(g)", "tau.mu.s(z)"]);
    assert_eq!(draws.coefficient_names()[..2], ["sigma.(intercept)", "sigma.s(z)[1]"]);

    // At the left end of its range, a cubic B-spline basis is 1/6, 4/6, 1/6, 0, ...
    let least = data.numbers("z")?.into_iter().fold(1.0, f64::min);
    let row =
        Data::new().with("x", [1950]).with("z", [least]).with("f", ["=1+1"]).with("g", ["g3"]);
    let weight = |name: &String| match name.as_str() {
        "mu.(intercept)" | "mu.factor(f)[=1+1]" | "mu.re(g)[g3]" => 1.0,
        "mu.x" => 1950.0,
        "mu.s(z)[1]" | "mu.s(z)[3]" => 1.0 / 6.0,
        "mu.s(z)[2]" => 4.0 / 6.0,
        _ => 0.0,
    };
    let weights: Vec<_> = draws.coefficient_names().iter().map(weight).collect();
    let sums = draws.coefficients() * DMatrix::from_vec(weights.len(), 1, weights);
    assert!((sums - draws.predictors(&row)?.mu).amax() < 1e-9);
    Ok(())
}

#[test]
fn a_rows_result_does_not_depend_on_the_other_rows() -> Result<()> {
    let fit = Mixed.fit(&mixed())?;
    let draws = fit.draws(100, 1)?;
    let (many, one) = (rows_of(&["a", "g1", "b"].repeat(200)), rows_of(&["b"]));
    let mu = draws.predictors(&many)?.mu;
    assert_eq!(mu.shape(), (100, 600));
    assert_eq!(mu.column(599), draws.predictors(&one)?.mu.column(0));
    assert!(mu.column(0) == mu.column(3) && mu.column(0) != mu.column(2));
    assert_eq!(fit.predictors(&many)?.mu[599], fit.predictors(&one)?.mu[0]);
    assert_eq!(draws.predictors(&rows_of(&[]))?.mu.shape(), (100, 0));
    Ok(())
}

#[test]
fn the_seed_alone_decides_the_draws() -> Result<()> {
    let fit = Mixed.fit(&mixed())?;
    let draw = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit.draws(50, seed).unwrap().coefficients().clone())
    };
    assert_eq!(draw(1, 7), draw(3, 7));
    assert_ne!(draw(1, 7), draw(1, 8));
    Ok(())
}

#[test]
fn a_samplers_draws_are_thinned_within_their_chains() -> Result<()> {
    let options = Options::new().method(Method::Nuts).chains(2).chain_length(60);
    let fit = Mixed.fit_with(&mixed(), &options)?;
    let (all, few) = (fit.draws(120, 1)?, fit.draws(4, 1)?);
    assert_eq!(*few.coefficients(), all.coefficients().select_rows(&[0, 30, 60, 90]));
    assert_eq!((few.chains(), fit.draws(5, 1)?.chains()), (2, 1));

    let mut bytes = Vec::new();
    few.write_csv_to(&mut bytes)?;
    let table = Data::from_reader(&bytes[..])?;
    assert_eq!(table.numbers(".chain")?, [1.0, 1.0, 2.0, 2.0]);
    assert_eq!(table.numbers(".iteration")?, [1.0, 2.0, 1.0, 2.0]);
    assert_eq!(table.numbers(".draw")?, [1.0, 2.0, 3.0, 4.0]);

    let refusal = fit.draws(121, 1).unwrap_err().to_string();
    assert!(refusal.contains("from 1 to 120"), "{refusal}");
    Ok(())
}

#[test]
fn absurd_sizes_are_refused() -> Result<()> {
    let fit = Mixed.fit(&mixed())?;
    for count in [0, 1 << 30, usize::MAX] {
        assert!(matches!(fit.draws(count, 1), Err(Error::Argument { name: "count", .. })));
    }
    let refusal = fit.draws(2000, 1)?.predictors(&rows_of(&["g1"].repeat(100_000))).unwrap_err();
    assert!(refusal.to_string().contains("pass the rows in parts"), "{refusal}");
    Ok(())
}

#[test]
fn the_csv_reads_back_exactly_and_keeps_levels_as_text() -> Result<()> {
    let new = rows_of(&["g1", "new"]);
    let draws = Mixed.fit(&mixed())?.draws(3, 1)?.with_predictors(&new)?;
    let mut bytes = Vec::new();
    draws.write_csv_to(&mut bytes)?;
    let text = String::from_utf8(bytes).unwrap();
    assert!(text.starts_with(r#".chain,.iteration,.draw,"sigma.(intercept)","#));
    assert!(text.contains(r#","mu.factor(f)[=1+1]","mu.factor(f)[a, ""b""]","#));

    let table = Data::from_reader(text.as_bytes())?;
    assert_eq!(table.numbers(".iteration")?, [1.0, 2.0, 3.0]);
    for (name, column) in draws.coefficient_names().iter().zip(draws.coefficients().column_iter()) {
        assert_eq!(table.numbers(name)?, column.as_slice());
    }
    assert_eq!(table.numbers("tau.mu.s(z)")?, draws.smoothing().column(2).as_slice());
    assert_eq!(table.numbers("eta.mu[2]")?, draws.predictors(&new)?.mu.column(1).as_slice());

    assert!(matches!(draws.write_csv_to(&mut [0; 10][..]), Err(Error::Write { .. })));
    let refusal = draws.write_csv("no such folder/draws.csv").unwrap_err().to_string();
    assert!(refusal.starts_with("cannot write no such folder/draws.csv"), "{refusal}");
    Ok(())
}
