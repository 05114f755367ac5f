//! Saved files, which every later release must open. Never write one again: add others beside them.
//! `SADR_WRITE_FIXTURES=1` writes those of the present format that are absent.

use std::path::{Path, PathBuf};

use sadr::family::Normal;
use sadr::{Correction, CustomBasis, DMatrix, Density, Fit, Method, Model, Options, Warning};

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

    /// The margins that format 1 lacks: knots by quantile, a smooth of two values, and a power.
    Uneven: y ~ Normal(mu = s(x, k = 8, knots = quantile) + s(half) + z + pow(z, 2), sigma = x);

    /// Every kind of margin and of form, and a grouping that is large enough for the tail.
    pub Assorted: y ~ Normal(
        mu = linear(z, prior = Normal(1, 2)) + mrf(group) + gp(x, z, k = 4) + custom(z, basis = Powers) + ridge(x, sqrt(x))
            + ti(x, cc(z, period = (0, 1)), k = 4) + re(many) + re(many, by = x) + offset(x),
        sigma = factor(kind):factor(half),
    );

    /// Every sparse prior, and a dispersion that is a hyperparameter.
    Groups: y ~ Normal(mu = s(x, k = 6) + re(group, slopes = z) + re(many:half) + fs(x, kind, k = 4));
    Series: y ~ Normal(mu = s(x, k = 6) + ar1(t, by = factor(kind)), sigma = x + rw(t));
    Fields: y ~ Normal(mu = spde(x, z, k = 20) + bym(group), sigma = mrf(cell));

    /// A fit with each kind of correction.
    Sampled: y ~ Normal(mu = s(x, k = 6), sigma = s(x, k = 4));
    Levels: y ~ Normal(mu = s(x, k = 6) + re(many));
    Competing: y ~ Normal(mu = s(x, k = 6) + s(z, k = 4) + ti(x, z, k = 4));

    Fenced: y ~ Normal(mu = s(x), sigma = s(x, k = 10));

    Neural: y ~ Normal(mu = s(z, k = 6) + factor(kind) + nn(x, z, kind, hidden = (4, 3)), sigma = nn(half, hidden = 4));

    /// Sparse priors with flat directions, and a λ for each level. It is fitted on the iterative path.
    Parts: y ~ Normal(mu = s(x, k = 60, by = factor(group)) + mrf(cell, by = t) + s(z, k = 4, by = factor(half), lambda = each));
}

pub fn assorted_rows() -> Data {
    let data = simulate(300, 1)
        .with("many", (0..300).map(|row| row % 49))
        .with("half", (0..300).map(|row| row % 2))
        .with("t", (0..300).map(|row| row / 20))
        .with("cell", (0..300).map(|row| row % 101))
        .with_neighbours("cell", (1..101).map(|cell| (cell - 1, cell)));
    data.with_neighbours("group", (1..7).map(|group| (group - 1, group)))
}

/// Its greatest `x` is far from the next, so that a smooth of the scale runs off there.
fn lone_row() -> Data {
    let rng = &mut StdRng::seed_from_u64(140);
    let x = Vec::from_iter((0..6000).map(|_| (1.2 * rng.sample::<f64, _>(StandardNormal)).exp()));
    let waves = x.iter().map(|x| (1.5 * x.ln()).sin());
    Data::new().with("y", waves.map(|wave| Normal::sample([wave, 0.8 * wave], rng))).with("x", &x)
}

fn fitted_rows(name: &str) -> Data {
    let count = match name {
        "fenced" => return lone_row(),
        "assorted" | "levels" | "neural" => 300,
        "sampled" => 12,
        _ => 150,
    };
    assorted_rows().select_rows(&Vec::from_iter(0..count)).unwrap()
}

/// The format that `save` writes.
const PRESENT: u32 = 2;

fn path(format: u32, name: &str, ending: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("tests/after/fixtures/format-{format}-{name}.{ending}"))
}

/// A file of format 1.
pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(path(1, name, "sadr")).unwrap()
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

fn opens<M: Model<Family = Normal>>(_: M, format: u32, name: &str, method: Method) {
    let [file, table] = ["sadr", "csv"].map(|ending| path(format, name, ending));
    if std::env::var_os("SADR_WRITE_FIXTURES").is_some() && format == PRESENT && !file.exists() {
        let options = Options::new().method(method).chains(2).chain_length(700);
        let options = options.iterative(name == "parts").corrections(name != "fenced");
        let fit = Fit::<M>::new(&fitted_rows(name), &options).unwrap();
        assert!(fit.converged(), "{}", fit.summary());
        fit.save(&file).unwrap();
        answers(&fit, assorted_rows().select_rows(&[0, 9, 20, 33, 47]).unwrap())
            .write_csv(&table)
            .unwrap();
    }
    let (fit, expected) = (Fit::<M>::load(file).unwrap(), Data::from_csv(table).unwrap());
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
            && (name == "neural" || fit.update(&expected).unwrap().converged()),
        "{name}"
    );
}

fn a_file_of_each_method_opens(format: u32) {
    opens(Small, format, "natural", Method::Natural);
    opens(Small, format, "amortized", Method::Amortized);
    opens(Small, format, "amortized-block", Method::AmortizedBlock);
    opens(Small, format, "dense", Method::Dense);
    opens(Small, format, "laplace", Method::Laplace);
    opens(Small, format, "nuts", Method::Nuts);
    opens(Assorted, format, "assorted", Method::Natural);
}

#[test]
fn files_of_format_1_answer_as_they_did() {
    a_file_of_each_method_opens(1);
}

#[test]
fn files_of_format_2_answer_as_they_did() {
    a_file_of_each_method_opens(2);
    opens(Uneven, 2, "uneven", Method::Natural);
    opens(Groups, 2, "groups", Method::Natural);
    opens(Series, 2, "series", Method::Natural);
    opens(Fields, 2, "fields", Method::Natural);
    opens(Parts, 2, "parts", Method::Natural);
    opens(Neural, 2, "neural", Method::Natural);
}

#[test]
fn corrected_fits_answer_as_they_did() {
    fn correction<M: Model<Family = Normal>>(model: M, name: &str) -> Correction {
        opens(model, 2, name, Method::Natural);
        Fit::<M>::load(path(2, name, "sadr")).unwrap().corrections()[0].clone()
    }
    assert!(matches!(correction(Sampled, "sampled"), Correction::Sampled { draws: 2048, .. }));
    assert!(matches!(correction(Levels, "levels"), Correction::Groups { .. }));
    assert!(matches!(correction(Competing, "competing"), Correction::Smoothing { .. }));
}

#[test]
fn a_fenced_fit_keeps_its_fence() {
    opens(Fenced, 2, "fenced", Method::Natural);
    let fit = Fit::<Fenced>::load(path(2, "fenced", "sadr")).unwrap();
    // An update's warnings are its own, so this one comes from the saved fence.
    let updated = fit.update(&simulate(20, 1)).unwrap();
    assert!(updated.warnings().iter().any(|own| matches!(own, Warning::Fenced { .. })));
}

/// A file of format 1 leaves these to the loading model. Whoever changes one must first teach
/// `store/format1` the old value.
#[test]
fn the_defaults_are_those_that_format_1_leaves_out() {
    sadr_model! {
        Short: y ~ AsymmetricLaplace(
            mu = s(x) + cc(t, period = (0, 1)) + ti(x, z) + te(a, b) + te(c, d, e) + gp(u, v) + re(g),
            sigma = 1,
        );
        Long: y ~ AsymmetricLaplace(
            identity(mu) = s(x, k = 20, degree = 3, order = 2) + cc(t, k = 12, period = (0, 1)) + ti(x, z, k = 6)
                + te(a, b, k = 8) + te(c, d, e, k = 6) + gp(u, v, k = 60) + re(g),
            log(sigma) = 1,
        ), prior = HalfT(3, 2.5), quantile = 0.5;
    }
    assert_eq!(Short.to_string(), Long.to_string());
    assert_eq!(
        sadr_model!(y ~ Bernoulli(p = x)).to_string(),
        sadr_model!(y ~ Bernoulli(logit(p) = x)).to_string()
    );
}
