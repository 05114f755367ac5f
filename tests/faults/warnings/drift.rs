//! Updates that carry a fit away from its earlier rows.

use std::ops::Range;

use sadr::{Options, Verdict, Warning, sadr_model};

use super::*;
use crate::assert_near;

sadr_model! {
    Level: y ~ Normal();
    Counts: y ~ Poisson(mu = re(g));
    Curve: y ~ Normal(mu = s(x), sigma = s(x, k = 8));
}

fn part(data: &Data, rows: Range<usize>) -> Data {
    data.select_rows(&Vec::from_iter(rows)).unwrap()
}

/// Fits the `first` rows and adds the rest in batches, with the fit saved and loaded before each.
fn in_batches<M: Model>(_: M, data: &Data, first: usize, batch: usize) -> Fit<M> {
    let fit = Fit::new(&part(data, 0..first), &Options::new()).unwrap();
    (first..data.rows()).step_by(batch).fold(fit, |fit, start| {
        let loaded = Fit::<M>::from_bytes(&fit.to_bytes()).unwrap();
        loaded.update(&part(data, start..start + batch)).unwrap()
    })
}

fn shifted(shift: f64) -> Data {
    simulate(2000, |rng, _, row| normal(rng) + if row < 1000 { 0.0 } else { shift })
}

#[test]
fn ten_updates_far_from_the_first_rows_say_to_fit_anew_as_the_check_does() {
    let data = shifted(5.0);
    let fit = in_batches(Level, &data, 1000, 100);
    assert!(matches!(fit.warnings(), [Warning::Drifted { .. }]) && !fit.converged());
    assert_warns(&fit, "fit all the rows anew");
    assert_eq!((fit.rows(), fit.check(&data).unwrap().verdict()), (2000, Verdict::NotConverged));
}

#[test]
fn small_moves_add_up_and_a_fit_that_does_not_warn_is_right() {
    let mut have_warned = Vec::new();
    for shift in [0.0, 0.2, 0.6, 1.0] {
        let data = shifted(shift);
        let (updated, whole) = (in_batches(Level, &data, 1000, 10), Level.fit(&data).unwrap());
        have_warned.push(!updated.converged());
        let pairs = updated.coefficients().into_iter().zip(whole.coefficients());
        for (found, exact) in pairs.filter(|_| updated.converged()) {
            assert_near(found.estimate.mean, exact.estimate.mean, 0.5 * exact.estimate.sd);
        }
    }
    assert_eq!(have_warned, [false, false, true, true]);
}

#[test]
fn one_group_that_drifts_among_fifty_is_noticed() {
    let counts = |rise: f64| {
        let mean = |row: usize| {
            let has_risen = row >= 5000 && row % 50 == 3;
            ((row % 50) as f64 / 50.0 + rise * f64::from(has_risen)).exp()
        };
        simulate(8000, |rng, _, row| poisson(rng, mean(row)))
            .with("g", (0..8000).map(|row| row % 50))
    };
    assert_warns(&in_batches(Counts, &counts(1.5), 5000, 500), "moved mu too far");
    assert_quiet(&in_batches(Counts, &counts(0.0), 5000, 500));
}

#[test]
fn many_updates_of_a_small_fit_with_like_rows_are_quiet() {
    let data = simulate(2100, |rng, x, _| (6.0 * x).sin() + (x - 1.0).exp() * normal(rng));
    assert_quiet(&in_batches(Curve, &data, 100, 50));
}
