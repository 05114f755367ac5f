//! Data that a term or a response cannot take.

use sadr::{CustomBasis, DMatrix, sadr_model};

use super::*;

struct Lopsided;

impl CustomBasis for Lopsided {
    const SIZE: usize = 2;

    fn evaluate(x: &[f64], _ranges: &[(f64, f64)], out: &mut [f64]) {
        out.copy_from_slice(&[x[0], x[0] * x[0]]);
    }

    fn penalty() -> DMatrix<f64> {
        DMatrix::from_row_slice(2, 2, &[1.0, 1.0, 0.0, 1.0])
    }
}

#[test]
fn each_names_its_place_and_a_remedy() {
    let data = Data::new()
        .with("y", [1.0, 2.0, 4.0, 3.0])
        .with("x", [1, 0, 2, 3])
        .with("g", ["a", "b", "a", "c"]);
    let data =
        data.with("none", [0; 4]).with("flag", [0, 1, 1, 0]).with("to", [1.0, 1.5, 5.0, 3.0]);
    macro_rules! refuses {
        ($data:expr, $phrase:literal, $($model:tt)*) => {
            let error = sadr_model!($($model)*).fit(&$data).unwrap_err().to_string();
            assert!(error.contains($phrase), "{error}");
        };
    }
    refuses!(data, "column `x`, row 2: 0 gives no finite `ln(x)`", y ~ Normal(mu = s(ln(x))));
    refuses!(data, "has no level \"d\" to be the `reference`; use one of \"a\"", y ~ Normal(mu = factor(g, reference = d)));
    refuses!(data, "column `none` is 0 in every row", y ~ Normal(mu = s(x, by = none)));
    refuses!(data, "and `to` in mu: the data cannot tell", y ~ Normal(mu = to + s(x, by = to)));
    refuses!(data, "`custom(x)` in mu has a `penalty` that is", y ~ Normal(mu = custom(x, basis = Lopsided)));
    refuses!(data, "add them with `data.with_neighbours(\"g\", pairs)`", y ~ Normal(mu = mrf(g)));
    let misspelt = data.clone().with_neighbours("g", [("A", "B")]);
    refuses!(misspelt, "has no region that is among its neighbours", y ~ Normal(mu = mrf(g)));
    let gapped = data.clone().with_neighbours("g", [("a", "b"), ("b", "")]);
    refuses!(gapped, "in pair 2 of its neighbours", y ~ Normal(mu = mrf(g)));

    refuses!(data, "column `x`, row 3: 2 is not 0 or 1", y ~ Normal(), event = x);
    refuses!(data, "row 2: 2 is marked as censored on both sides", y ~ Normal(), event = none, left_censored = flag);
    refuses!(data, "row 2: 2 is above its `to`, 1.5", y ~ Normal(), upper = to);
    refuses!(data, "row 2: 0 is censored to a range in which Gamma has no value", x ~ Gamma(), left_censored = flag);
    refuses!(data, "row 3: 4 could not have been seen under truncation", y ~ Normal(), truncated_above = 3);
}

#[test]
fn a_transform_applies_again_at_prediction() {
    let data = Data::new().with("y", [0.1, 0.9, 2.1, 2.9]).with("x", [1, 10, 100, 1000]);
    let fit = sadr_model!(y ~ Normal(mu = log10(x)))
        .fit_with(&data, &sadr::Options::new().corrections(false))
        .unwrap();
    assert!(
        (fit.predictors(&Data::new().with("x", [1e5])).unwrap().mu[0].mean - 4.86).abs() < 0.01
    );
    let error = fit.predict(&Data::new().with("x", [5, -5])).unwrap_err().to_string();
    assert!(error.starts_with("column `x`, row 2: -5 gives no finite `log10(x)`"), "{error}");
}

#[test]
fn rows_that_are_all_censored_do_not_pass_for_converged() {
    let data = Data::new().with("y", [1.0, 2.0, 4.0, 3.0]).with("event", [0; 4]);
    let fit = sadr_model!(y ~ Normal(), event = event).fit(&data);
    assert!(fit.is_err() || !fit.unwrap().converged());
}
