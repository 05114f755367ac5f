//! Linear terms against least squares and conjugate posteriors, in the columns' own units.

use sadr::nalgebra::{DMatrix, DVector};
use sadr::{Coefficient, sadr_model};

use super::*;

fn table(samples: &[Sample]) -> Data {
    let numbers = |name, of: fn(&Sample) -> f64| (name, samples.iter().map(of));
    let columns = [
        numbers("y", |row| row.y),
        numbers("x", |row| row.x),
        numbers("e", |row| row.e),
        numbers("h", |row| row.h as f64),
    ];
    let data = Data::new().with("g", samples.iter().map(|row| row.g));
    columns.into_iter().fold(data, |data, (name, values)| data.with(name, values))
}

/// The posterior mean under a Normal prior of these means and precisions, and noise of sd `sigma`.
fn conjugate(
    samples: &[Sample],
    row: impl Fn(&Sample) -> Vec<f64>,
    prior: &[(f64, f64)],
    sigma: f64,
) -> DVector<f64> {
    let x = DMatrix::from_columns(&Vec::from_iter(
        samples.iter().map(|own| DVector::from_vec(row(own))),
    ));
    let y = DVector::from_iterator(samples.len(), samples.iter().map(|own| own.y));
    let (mut precision, mut shift) = (&x * x.transpose() / sigma.powi(2), x * y / sigma.powi(2));
    for (at, (mean, own)) in prior.iter().enumerate() {
        precision[(at, at)] += own;
        shift[at] += own * mean;
    }
    precision.cholesky().unwrap().solve(&shift)
}

fn assert_agree(found: &[Coefficient], names: &[&str], expected: &DVector<f64>) {
    let found: Vec<_> = found.iter().filter(|own| own.parameter == "mu").collect();
    let name = |own: &&Coefficient| format!("{} {}", own.term, own.level.as_deref().unwrap_or(""));
    assert_eq!(
        Vec::from_iter(found.iter().map(name)).join("|").replace(" |", "|").trim(),
        names.join("|")
    );
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found.estimate.mean - expected).abs() < 0.03 * found.estimate.sd,
            "{found:?}: {expected}"
        );
    }
}

fn samples() -> Vec<Sample> {
    simulate(400, 1.0, |row| 2.0 + row.x * row.e + f64::from(row.g == "a") * (row.h as f64 + row.x))
}

#[test]
fn products_are_coded_as_in_r() {
    let (samples, is) = (samples(), |row: &Sample, level: &str| f64::from(row.g == level));
    let data = table(&samples);

    let fit = sadr_model!(y ~ Normal(mu = factor(g, reference = "b") + x + x:g + x:ln(e)))
        .fit(&data)
        .unwrap();
    let row = |r: &Sample| {
        vec![1.0, is(r, "a"), is(r, "c"), r.x, r.x * is(r, "a"), r.x * is(r, "c"), r.x * r.e.ln()]
    };
    let names = ["(intercept)", "factor(g) a", "factor(g) c", "x", "x:g a", "x:g c", "x:ln(e)"];
    assert_agree(&fit.coefficients(), &names, &conjugate(&samples, row, &[], 1.0));
    assert!(fit.summary().to_string().contains("factor(g) a vs b"));

    let fit = sadr_model!(y ~ Normal(mu = factor(h):factor(g) + g:x)).fit(&data).unwrap();
    let cells = |r: &Sample| {
        [(0, "a"), (0, "b"), (0, "c"), (1, "a"), (1, "b"), (1, "c")]
            .map(|cell| f64::from((r.h, r.g) == cell))
    };
    let row = |r: &Sample| {
        [&[1.0], &cells(r)[1..], &["a", "b", "c"].map(|level| r.x * is(r, level))].concat()
    };
    let names = [
        "(intercept)",
        "h:g 0:b",
        "h:g 0:c",
        "h:g 1:a",
        "h:g 1:b",
        "h:g 1:c",
        "g:x a",
        "g:x b",
        "g:x c",
    ];
    assert_agree(&fit.coefficients(), &names, &conjugate(&samples, row, &[], 1.0));
}

#[test]
fn normal_priors_give_the_conjugate_posterior() {
    let samples = samples();
    let model = sadr_model!(y ~ Normal(mu = linear(e, prior = Normal(-1, 0.05)) + factor(h, prior = Normal(3, 0.1))));
    let fit = model.fit(&table(&samples)).unwrap();
    let ln_sigma = fit.coefficients()[3].estimate;
    let sigma = (ln_sigma.mean - ln_sigma.sd.powi(2)).exp();
    let prior = [(0.0, 0.0), (-1.0, 400.0), (3.0, 100.0)];
    let expected = conjugate(&samples, |row| vec![1.0, row.e, row.h as f64], &prior, sigma);
    assert_agree(&fit.coefficients(), &["(intercept)", "e", "factor(h) 1"], &expected);
    assert!(fit.smoothing().is_empty());
}

#[test]
fn a_normal_prior_bounds_separated_data() {
    let x = (0..40).map(|row| f64::from(row) - 19.5);
    let data = Data::new().with("y", x.clone().map(|x| x > 0.0)).with("x", x);
    let fit = sadr_model!(y ~ Bernoulli(p = linear(x, prior = Normal(0, 1)))).fit(&data).unwrap();
    assert!(
        fit.converged() && (1.0..2.5).contains(&fit.coefficients()[1].estimate.mean),
        "{}",
        fit.summary()
    );
}

#[test]
fn an_offset_has_a_coefficient_of_one() {
    let samples = samples();
    let fit = sadr_model!(y ~ Normal(mu = x + offset(e))).fit(&table(&samples)).unwrap();
    let rest: Vec<_> = samples.iter().map(|row| Sample { y: row.y - row.e, ..*row }).collect();
    assert_agree(
        &fit.coefficients(),
        &["(intercept)", "x"],
        &conjugate(&rest, |row| vec![1.0, row.x], &[], 1.0),
    );
}

#[test]
fn doubling_the_exposure_doubles_the_mean_and_its_column_is_required() {
    let data = Data::new().with("claims", [0, 3, 9, 20]).with("years", [0.5, 1.0, 4.0, 10.5]);
    let fit = sadr_model!(claims ~ Poisson(mu = log_offset(years))).fit(&data).unwrap();
    let means = fit.predict(&Data::new().with("years", [1, 2, 2000])).unwrap().mean().unwrap();
    // Under a flat prior on its logarithm, the rate's posterior mean is 32 claims in 16 years.
    assert!((means[0] - 2.0).abs() < 1e-3 && (means[1] / means[0] - 2.0).abs() < 1e-9);
    assert!((means[2] / means[0] - 2000.0).abs() < 1e-3);
    let error = fit.predict(&Data::new().with("claims", [1])).unwrap_err().to_string();
    assert!(error.starts_with("column `years` is not in the data"), "{error}");
}
