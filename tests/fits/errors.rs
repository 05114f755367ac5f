//! Bad data and options give an error that says where the fault is.

use std::fmt::Debug;

use sadr::{Data, Error, Method, Options, Preset, Result, Warning, sadr_model};

sadr_model! {
    Counts: y ~ Poisson(mu = s(x, k = 6) + z + w + factor(g));
}

const ROWS: usize = 60;

fn column(name: &str) -> Vec<f64> {
    let value = |row: usize| match name {
        "y" => (row * 7 % 5 + row / 10) as f64,
        "x" => row as f64,
        "z" => (row as f64).sin() + row as f64 / 20.0,
        "w" => (row as f64).cos(),
        _ => (row % 3) as f64,
    };
    (0..ROWS).map(value).collect()
}

fn table(names: &[&str]) -> Data {
    names.iter().fold(Data::new(), |data, &name| data.with(name, column(name)))
}

fn good() -> Data {
    table(&["y", "x", "z", "w", "g"])
}

/// `row` counts from 1, as messages do.
fn with_value(name: &str, row: usize, value: f64) -> Data {
    let mut values = column(name);
    values[row - 1] = value;
    good().with(name, values)
}

#[track_caller]
fn assert_names(result: Result<impl Debug>, parts: &[&str]) {
    let error = result.unwrap_err();
    let text = error.to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
    assert_eq!(format!("{error:?}"), text);
}

#[test]
fn an_absent_column() {
    let data = table(&["x1", "y", "z", "w", "g"]);
    assert_names(Counts.fit(&data), &["column `x`", "nearest name is `x1`"]);
    assert_names(Counts.fit(&table(&["x", "z", "w", "g"])), &["column `y`"]);
    assert_names(Counts.fit(&Data::new()), &["column `y`", "no columns"]);
}

#[test]
fn a_response_out_of_range() {
    for (value, text) in [(-1.0, "-1 is not a count"), (2.5, "2.5 is not a count")] {
        assert_names(
            Counts.fit(&with_value("y", 7, value)),
            &["column `y`, row 7", text, "Poisson"],
        );
    }
}

#[test]
fn a_value_that_is_not_a_finite_number() {
    for name in ["y", "x", "z"] {
        let place = format!("column `{name}`, row 12");
        for (value, text) in
            [(f64::NAN, "missing value"), (f64::INFINITY, "inf is"), (f64::NEG_INFINITY, "-inf is")]
        {
            assert_names(Counts.fit(&with_value(name, 12, value)), &[&place, text]);
        }
    }
    let words = (1..=ROWS).map(|row| if row == 9 { "tall" } else { "1.5" });
    assert_names(Counts.fit(&good().with("z", words)), &["column `z`, row 9", "\"tall\""]);
}

#[test]
fn no_rows() -> Result<()> {
    let header_only = Data::from_reader(&b"y,x,z,w,g\n"[..])?;
    assert_names(Counts.fit(&header_only), &["no rows", "`y`"]);
    let all_missing = good().with("x", [f64::NAN; ROWS]);
    assert_names(
        Counts.fit_with(&all_missing, &Options::new().drop_missing(true)),
        &["no rows", "60 rows"],
    );
    Ok(())
}

#[test]
fn columns_of_unequal_length() {
    let data = good().with("z", [1.0, 2.0]);
    assert_names(Counts.fit(&data), &["`z` has length 2", "`y` has length 60"]);
}

#[test]
fn options_out_of_range() {
    let natural = Options::new().method(Method::Natural);
    for (options, text) in [
        (Options::new().threads(0), "`threads` is 0"),
        (Options::new().max_steps(0), "`max_steps` is 0"),
        (Options::new().learning_rate(f64::NAN), "`learning_rate` is NaN"),
        (natural.preset(Preset::Patent), "`method` is Natural"),
    ] {
        assert_names(Counts.fit_with(&good(), &options), &[text, "must be"]);
    }
}

#[test]
fn a_constant_covariate() {
    for (name, term) in [("x", "`s(x)`"), ("z", "`z`")] {
        for (value, text) in [(4.0, "is 4 in every row"), (0.1, "is 0.1 in every row")] {
            assert_names(
                Counts.fit(&good().with(name, [value; ROWS])),
                &[&format!("column `{name}`"), text, term],
            );
        }
    }
}

#[test]
fn terms_that_the_data_cannot_tell_apart() {
    let line_and_smooth = sadr_model!(y ~ Poisson(mu = x + s(x)));
    assert_names(line_and_smooth.fit(&good()), &["`s(x)` in mu collides with `x` in mu"]);
    let twins = good().with("w", column("z"));
    assert_names(Counts.fit(&twins), &["`w` in mu collides with `z` in mu"]);
}

#[test]
fn an_id_column_as_a_factor() {
    for rows in [ROWS, 6000] {
        let cycled =
            |data: Data, name| data.with(name, column(name).into_iter().cycle().take(rows));
        let data = ["y", "x", "z", "w"].into_iter().fold(Data::new(), cycled);
        assert_names(Counts.fit(&data.with("g", 0..rows)), &["`factor(g)` in mu", "coefficients"]);
    }
}

#[test]
fn dropped_rows_are_counted_and_leave_the_others_their_numbers() -> Result<()> {
    let dropping = Options::new().drop_missing(true);
    let levels = (0..ROWS).map(|row| (row != 4).then_some(row % 3));
    let gappy = with_value("z", 2, f64::NAN).with("g", levels);
    let fit = Counts.fit_with(&gappy, &dropping)?;
    assert_eq!(fit.rows(), ROWS - 2);
    assert!(matches!(fit.warnings(), [Warning::DroppedRows { rows: 2, .. }]));

    let negative = gappy.with("y", with_value("y", 30, -1.0).numbers("y")?);
    assert_names(Counts.fit_with(&negative, &dropping), &["column `y`, row 30"]);
    Ok(())
}

#[test]
fn bad_rows_to_predict_for() -> Result<()> {
    let fit = Counts.fit(&good())?;
    assert_names(fit.predict(&table(&["x", "w", "g"])), &["column `z`"]);
    assert_names(fit.predict(&with_value("x", 3, f64::NAN)), &["column `x`, row 3"]);

    let slope = fit.coefficients()[1].estimate.mean;
    let overflowing = with_value("z", 5, 1e3 / slope);
    assert_names(fit.parameters(&overflowing), &["row 5", "too large"]);
    let far = fit.predict(&overflowing)?;
    for result in [far.mean(), far.sd(), far.quantile(0.5), far.cdf(&column("y")), far.sample(0)] {
        assert!(matches!(result, Err(Error::Prediction { row: 5, .. })), "{result:?}");
    }
    Ok(())
}

#[test]
fn bad_questions_to_a_predictive() -> Result<()> {
    let predictive = Counts.fit(&good())?.predict(&good())?;
    for p in [0.0, 1.0, -0.1, 90.0, f64::NAN] {
        assert_names(predictive.quantile(p), &[&format!("`p` is {p}")]);
    }
    assert_names(predictive.cdf(&[1.0]), &["`y` is of length 1", "length 60"]);
    let mut y = column("y");
    y[7] = f64::NAN;
    assert_names(predictive.cdf(&y), &["`y` is NaN in row 8"]);
    Ok(())
}
