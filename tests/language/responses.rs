//! Censored and truncated responses give back the distribution that lies behind them.

use sadr::family::Normal;
use sadr::sadr_model;

use super::*;

fn line(row: &Sample) -> f64 {
    1.0 + 2.0 * row.x
}

fn recovers_the_line<M: Model<Family = Normal>>(model: M, data: &Data) {
    for method in METHODS {
        let fit = fit_by(model, data, method);
        for (found, truth) in fit.coefficients().iter().zip([1.0, 2.0, 0.0]) {
            let sadr::Estimate { mean, sd, .. } = found.estimate;
            assert!((mean - truth).abs() < 3.0 * sd && sd < 0.25, "{method}: {found:?}");
        }
    }
}

#[test]
fn rows_censored_in_every_way() {
    let samples = simulate(600, 1.0, line);
    let is_binned = |row: &Sample| row.h == 1 && (1.0..2.5).contains(&row.y);
    let lower = |row: &Sample| {
        if is_binned(row) { (2.0 * row.y).floor() / 2.0 } else { row.y.clamp(1.0, 2.5) }
    };
    let data = Data::new()
        .with("x", samples.iter().map(|row| row.x))
        .with("y", samples.iter().map(lower))
        .with("to", samples.iter().map(|row| lower(row) + 0.5 * f64::from(is_binned(row))))
        .with("seen", samples.iter().map(|row| row.y < 2.5))
        .with("faint", samples.iter().map(|row| row.y < 1.0));
    recovers_the_line(
        sadr_model!(y ~ Normal(mu = x), event = seen, left_censored = faint, upper = to),
        &data,
    );
}

#[test]
fn rows_truncated_at_a_column_and_at_a_number() {
    let mut samples = simulate(2000, 1.0, line);
    samples.retain(|row| 2.0 * row.z <= row.y && row.y <= 3.5);
    let column = |of: fn(&Sample) -> f64| samples.iter().map(of);
    let data = Data::new().with("x", column(|row| row.x)).with("y", column(|row| row.y));
    let data = data.with("entry", column(|row| 2.0 * row.z));
    let model = sadr_model!(y ~ Normal(mu = x), truncated_below = entry, truncated_above = 3.5);
    recovers_the_line(model, &data);

    // A prediction keeps the number, and needs no column of bounds.
    let predicted = model.fit(&data).unwrap().predict(&Data::new().with("x", [1.0])).unwrap();
    assert_eq!(predicted.cdf(&[3.5]).unwrap(), [1.0]);
    assert!(predicted.quantile(0.99).unwrap()[0] < 3.5 && predicted.cdf(&[2.0]).unwrap()[0] > 0.15);
}

#[test]
fn counts_without_their_zeros_and_capped_at_the_top() {
    let mut rng = StdRng::seed_from_u64(2);
    let counts = (0..3000).map(|_| rng.sample(rand_distr::Poisson::new(1.5).unwrap()));
    let counts: Vec<f64> = counts.filter(|&count| count > 0.0).collect();
    let data = Data::new()
        .with("y", counts.iter().map(|y| y.min(3.0)))
        .with("exact", counts.iter().map(|&y| y < 3.0));
    let model = sadr_model!(y ~ Poisson(), event = exact, truncated_below = 1);
    let found = fit_by(model, &data, Method::Natural).coefficients()[0].estimate;
    assert!((found.mean - 1.5_f64.ln()).abs() < 3.0 * found.sd && found.sd < 0.03, "{found:?}");
}
