//! Curves by level: many of them, or each with a λ of its own.

use sadr::Warning;

use super::*;

const EACH: usize = 60;

/// The levels share a grid of x. Level g's curve has g bends.
fn curves(levels: usize) -> Data {
    let rows = 0..levels * EACH;
    let x = Vec::from_iter(rows.clone().map(|row| (row % EACH) as f64 / EACH as f64));
    let y = rows
        .clone()
        .zip(normals(rows.len(), 1))
        .map(|(row, noise)| (3.0 * (row / EACH % 4) as f64 * x[row]).sin() + 0.3 * noise);
    Data::new().with("y", y).with("x", &x).with("g", rows.map(|row| row / EACH))
}

#[test]
fn with_a_lambda_each_the_levels_are_fitted_as_if_apart() {
    let (data, together) = (
        curves(3),
        sadr_model!(
            y ~ Normal(mu = factor(g) + s(x, k = 12, by = factor(g), lambda = each), sigma = factor(g)),
            prior = ExpGamma(1, 0.01)
        ),
    );
    let fit = fit_by(together, &data, Method::Natural);
    let apart = sadr_model!(y ~ Normal(mu = s(x, k = 12)), prior = ExpGamma(1, 0.01));
    assert_eq!(fit.smoothing().len(), 3);
    for (level, own) in fit.smoothing().iter().enumerate() {
        let rows = data.select_rows(&Vec::from_iter(level * EACH..(level + 1) * EACH)).unwrap();
        let alone = fit_by(apart, &rows, Method::Natural);
        let (mean, sd) =
            errors(&fit.predictors(&rows).unwrap().mu, &alone.predictors(&rows).unwrap().mu);
        let exact = alone.smoothing()[0];
        assert!(mean < 0.02 && sd < 0.02, "{mean}, {sd}");
        assert!((own.mean - exact.mean).abs() < 0.05 * exact.sd, "{own:?}, {exact:?}");
    }
    fn reloaded<M: Model>(fit: &Fit<M>) -> Fit<M> {
        Fit::from_bytes(&fit.to_bytes()).unwrap()
    }
    assert_eq!(reloaded(&fit).smoothing(), fit.smoothing());
    let refusal = together.fit_with(&data, &Options::new().method(Method::Amortized));
    assert!(refusal.unwrap_err().to_string().contains("do not take `s(x, by = g)` in mu"));
}

#[test]
fn more_curves_than_dense_algebra_takes_cover_the_truth() {
    let data = curves(300);
    let fit =
        fit_by(sadr_model!(y ~ Normal(mu = re(g) + s(x, by = factor(g)))), &data, Method::Natural);
    let truth = data
        .numbers("y")
        .unwrap()
        .into_iter()
        .zip(normals(300 * EACH, 1))
        .map(|(y, noise)| y - 0.3 * noise);
    let bands = fit.predictors(&data).unwrap().mu;
    let covered = truth.zip(&bands).filter(|(truth, own)| (own.lower..own.upper).contains(truth));
    assert!((0.93..0.98).contains(&(covered.count() as f64 / bands.len() as f64)));
    assert_eq!(fit.warnings(), []);
}

#[test]
fn sparse_curves_refuse_a_collision_and_tell_a_separated_level() {
    let data = curves(24);
    let message = |result: sadr::Result<()>| result.unwrap_err().to_string();
    let colliding = sadr_model!(y ~ Normal(mu = x:factor(g) + s(x, by = factor(g))));
    assert!(message(colliding.fit(&data).map(drop)).contains("unpenalised part of `s(x, by = g)`"));
    let stray =
        data.clone().with("g", (0..24 * EACH).map(|row| if row == 7 { 99 } else { row / EACH }));
    let alone = sadr_model!(y ~ Normal(mu = s(x, by = factor(g))));
    assert!(message(alone.fit(&stray).map(drop)).contains("too few values"));

    let is_event = normals(24 * EACH, 2).into_iter().enumerate();
    let data = data.with(
        "y",
        is_event.map(|(row, noise)| if row < EACH { row < EACH / 2 } else { noise > 0.0 }),
    );
    let fit = sadr_model!(y ~ Bernoulli(p = s(x, by = factor(g)))).fit(&data).unwrap();
    assert!(matches!(fit.warnings(), [Warning::Unbounded { .. }, ..]), "{}", fit.summary());
}
