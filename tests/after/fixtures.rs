//! Files of format 1, which every release must open. Never write these again: add others for a new
//! format. `SADR_WRITE_FIXTURES=1` writes those that are absent.

use std::path::{Path, PathBuf};

use sadr::family::Normal;
use sadr::{CustomBasis, DMatrix, Fit, Method, Model, Options};

use super::*;

pub struct Powers;

impl CustomBasis for Powers {
    const SIZE: usize = 2;

    fn evaluate(x: &[f64], ranges: &[(f64, f64)], out: &mut [f64]) {
        let share = (x[0] - ranges[0].0) / (ranges[0].1 - ranges[0].0);
        out.copy_from_slice(&[share.powi(2), share.powi(3)]);
    }

    fn penalty() -> DMatrix<f64> {
        DMatrix::identity(2, 2)
    }
}

sadr_model! {
    Small: y ~ Normal(mu = s(x, k = 6) + factor(kind), sigma = x);

    /// Every kind of margin and of form, and a grouping that is large enough for the tail.
    pub Assorted: y ~ Normal(
        mu = linear(z, prior = Normal(1, 2)) + mrf(group) + gp(x, z, k = 4) + custom(z, basis = Powers) + ridge(x, sqrt(x))
            + ti(x, cc(z, period = (0, 1)), k = 4) + re(many) + re(many, by = x) + offset(x),
        sigma = factor(kind):factor(half),
    );
}

pub fn assorted_rows() -> Data {
    let data = simulate(300, 1)
        .with("many", (0..300).map(|row| row % 49))
        .with("half", (0..300).map(|row| row % 2));
    data.with_neighbours("group", (1..7).map(|group| (group - 1, group)))
}

fn path(name: &str, ending: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("tests/after/fixtures/format-1-{name}.{ending}"))
}

pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(path(name, "sadr")).unwrap()
}

/// The `rows`, with what the fit says of them.
fn answers<M: Model<Family = Normal>>(fit: &Fit<M>, rows: Data) -> Data {
    let (at, upper) =
        (fit.predictors(&rows).unwrap(), fit.predict(&rows).unwrap().quantile(0.9).unwrap());
    let whole = [
        fit.elbo(),
        fit.rows() as f64,
        fit.smoothing()[0].mean,
        fit.warnings().len() as f64,
        f64::from(fit.converged()),
    ];
    rows.with_estimates("mu", &at.mu)
        .with_estimates("sigma", &at.sigma)
        .with("quantile", upper)
        .with("whole", whole)
}

fn opens<M: Model<Family = Normal>>(_: M, name: &str, method: Method) {
    if std::env::var_os("SADR_WRITE_FIXTURES").is_some() && !path(name, "sadr").exists() {
        let rows = assorted_rows()
            .select_rows(&Vec::from_iter(0..if name == "assorted" { 300 } else { 150 }))
            .unwrap();
        let fit = Fit::<M>::new(&rows, &Options::new().method(method).chains(2).chain_length(700))
            .unwrap();
        assert!(fit.converged(), "{}", fit.summary());
        fit.save(path(name, "sadr")).unwrap();
        answers(&fit, rows.select_rows(&[0, 9, 20, 33, 47]).unwrap())
            .write_csv(path(name, "csv"))
            .unwrap();
    }
    let (fit, expected) =
        (Fit::<M>::from_bytes(&bytes(name)).unwrap(), Data::from_csv(path(name, "csv")).unwrap());
    let found = answers(&fit, expected.clone());
    assert_eq!(fit.method(), method);
    for column in expected.names().filter(|&column| column != "kind") {
        // The ends of an interval come from seeded nodes, which are no part of the format.
        let tolerance =
            if column.ends_with("lower") || column.ends_with("upper") { 0.02 } else { 1e-6 };
        let mut pairs =
            found.numbers(column).unwrap().into_iter().zip(expected.numbers(column).unwrap());
        assert!(
            pairs.all(|(found, expected)| (found - expected).abs() < tolerance),
            "{name}: {column}"
        );
    }
    assert!(
        fit.draws(10, 1).is_ok()
            && fit.effects().is_ok()
            && fit.update(&expected).unwrap().converged(),
        "{name}"
    );
}

#[test]
fn a_file_of_each_method_opens_and_answers_as_it_did() {
    opens(Small, "natural", Method::Natural);
    opens(Small, "amortized", Method::Amortized);
    opens(Small, "amortized-block", Method::AmortizedBlock);
    opens(Small, "dense", Method::Dense);
    opens(Small, "laplace", Method::Laplace);
    opens(Small, "nuts", Method::Nuts);
    opens(Assorted, "assorted", Method::Natural);
}
