//! The report says when residuals correlate in time, and only then.

use super::*;
use crate::real;

sadr_model! {
    Trend: y ~ Normal(mu = s(t, k = 10));
    Straight: y ~ Normal(mu = x);
}

/// A trend in `t`, an effect of `x`, and noise that has this correlation.
fn series(rows: usize, correlation: f64, seed: u64) -> Data {
    let mut noise = Noise::new(seed);
    let (x, mut e) = (noise.uniform(rows), noise.normal(rows));
    for row in 1..rows {
        e[row] = correlation * e[row - 1] + (1.0 - correlation.powi(2)).sqrt() * e[row];
    }
    let y = column(rows, |row| (3.0 * row as f64 / rows as f64).sin() + 0.3 * x[row] + e[row]);
    Data::new().with("t", 0..rows).with("x", x).with("y", y).with("shuffled", noise.uniform(rows))
}

/// By the last of the columns, and among its ties by those before.
fn sorted(data: &Data, columns: &[&str]) -> Data {
    let mut rows = Vec::from_iter(0..data.rows());
    for values in columns.iter().map(|name| data.numbers(name).unwrap()) {
        rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    }
    data.select_rows(&rows).unwrap()
}

fn trend_page(data: &Data) -> String {
    page(&Trend.fit(data).unwrap(), data)
}

fn straight_page(data: &Data) -> String {
    page(&Straight.fit(data).unwrap(), data)
}

#[test]
fn correlation_along_time_is_found_in_any_order_of_the_rows() {
    let data = series(600, 0.7, 1);
    for order in ["t", "shuffled", "y"] {
        let page = trend_page(&sorted(&data, &[order]));
        assert_near(number_after(&page, "residuals correlate along `t`, by "), 0.67, 0.07);
        assert!(page.contains("`ar1`") && !page.contains("class=\"warning\">Warning: the basis"));
    }
}

#[test]
fn correlation_is_found_in_the_order_of_the_rows_and_within_subjects() {
    let data = series(600, 0.6, 2);
    assert!(straight_page(&data).contains("residuals correlate in the order of the rows"));

    let panel =
        data.with("t", (0..600).map(|row| row % 60)).with("id", (0..600).map(|row| row / 60));
    let panel = sorted(&panel, &["t"]);
    let fit = sadr_model!(y ~ Normal(mu = s(t, k = 6) + re(id))).fit(&panel).unwrap();
    assert!(page(&fit, &panel).contains("residuals correlate along `t` within each `id`"));
}

#[test]
fn independent_rows_raise_no_alarm_however_they_are_sorted() {
    let data = series(800, 0.0, 3).with("block", (0..800).map(|row| row / 40));
    for order in [&["t"][..], &["x"], &["y"], &["y", "block"]] {
        let data = sorted(&data, order);
        for page in [trend_page(&data), straight_page(&data)] {
            assert!(!page.contains("correlate") && !page.contains("ar1"), "{order:?}");
        }
    }
    let events = data.clone().with("y", data.numbers("y").unwrap().iter().map(|&y| y > 1.0));
    let events = sorted(&events, &["y", "block"]);
    let fit = sadr_model!(y ~ Bernoulli(p = x + re(block))).fit(&events).unwrap();
    assert!(!page(&fit, &events).contains("correlate"));
}

#[test]
fn a_missed_curve_or_a_slight_correlation_is_not_called_one() {
    let mut noise = Noise::new(4);
    let (x, e) = (noise.uniform(1000), noise.normal(1000));
    let y = column(1000, |row| (20.0 * x[row]).sin() + 0.5 * e[row]);
    assert!(
        !straight_page(&sorted(&Data::new().with("x", x).with("y", y), &["x"]))
            .contains("correlate")
    );
    assert!(!trend_page(&series(5000, 0.1, 5)).contains("correlate"));
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn the_residuals_of_co2_correlate() {
    let data = real("co2");
    let fit =
        sadr_model!(co2 ~ Normal(mu = s(t) + cc(month, period = (1, 13)))).fit(&data).unwrap();
    let page = page(&fit, &data);
    assert_near(number_after(&page, "residuals correlate along `t`, by "), 0.64, 0.02);
    assert!(page.contains("`ar1`"));
}
