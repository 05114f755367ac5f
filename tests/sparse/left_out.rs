//! Series and fields with about one row for each coefficient: LOO, new places and later times.

use super::*;

sadr_model! {
    Level: y ~ Normal(mu = ar1(t));
    Counts: y ~ Poisson(mu = ar1(t));
}

fn series(steps: usize, seed: u64) -> Vec<f64> {
    normals(steps, seed)
        .iter()
        .scan(0.0, |level, shock| Some(0.8 * *level + shock).inspect(|own| *level = *own))
        .collect()
}

fn timed(y: Vec<f64>) -> Data {
    Data::new().with("t", 0..y.len()).with("y", y)
}

#[test]
fn loo_agrees_with_refits_where_the_series_has_next_to_no_noise() {
    fn check<M: Model>(model: M, data: &Data) {
        let fit = fit_by(model, data, Method::Natural);
        let (loo, waic) = (fit.loo(data).unwrap(), fit.waic(data).unwrap());
        let refit = |row: usize| {
            let others = data.filter((0..data.rows()).map(|own| own != row)).unwrap();
            fit_by(model, &others, Method::Natural)
                .log_score(&data.select_rows(&[row]).unwrap())
                .unwrap()
                .total()
        };
        let exact: f64 = (0..data.rows()).map(refit).sum();
        assert!(
            (loo.total() - exact).abs() < 2.0 && (waic.total() - exact).abs() < 2.0,
            "{loo}; {waic}; {exact}"
        );
    }
    check(Level, &timed(series(60, 1)));
    check(
        Counts,
        &timed(series(60, 2).iter().map(|own| (6.0 + 0.5 * own).exp().round()).collect()),
    );
}

#[test]
fn series_without_noise_converge() {
    for seed in 0..40 {
        fit_by(Level, &timed(series(90, seed)), Method::Natural);
    }
}

#[test]
fn an_update_with_later_times_equals_a_refit_and_does_not_warn() {
    let (model, rows) = (sadr_model!(y ~ Normal(mu = re(g) + rw(t))), 0..60 * 12);
    let (effects, noise) = (normals(120, 1), normals(720, 2));
    // The groups drift apart, so the later rows move their effects and the noise far.
    let y = rows.clone().map(|row| {
        let (g, t) = (row % 60, (row / 60) as f64);
        t + 4.0 * effects[g] + 0.3 * effects[60 + g] * t + 0.3 * noise[row]
    });
    let data = Data::new()
        .with("y", y)
        .with("g", rows.clone().map(|row| row % 60))
        .with("t", rows.map(|row| row / 60));
    let [early, late] =
        [0..420, 420..720].map(|own| data.select_rows(&Vec::from_iter(own)).unwrap());
    let updated = fit_by(model, &early, Method::Natural).update(&late).unwrap();
    let exact = fit_by(model, &data, Method::Natural);
    let (mean, sd) =
        errors(&updated.predictors(&data).unwrap().mu, &exact.predictors(&data).unwrap().mu);
    assert!(updated.converged() && mean < 0.02 && sd < 0.02, "{mean}, {sd}, {}", updated.summary());

    // Only a Normal's factors hold so far from where they were taken.
    let logistic = sadr_model!(y ~ Logistic(mu = re(g) + rw(t)));
    let updated = fit_by(logistic, &early, Method::Natural).update(&late).unwrap();
    assert!(matches!(updated.warnings(), [sadr::Warning::Drifted { .. }, ..]));
}

#[test]
fn away_from_its_rows_a_field_of_short_range_has_its_own_sd() {
    let rows = visits(900, 1);
    let bumps = rows.iter().zip(normals(900, 2)).map(|(row, noise)| {
        (17.0 * row.x + 5.0 * row.z).sin() * (19.0 * row.z).sin()
            + (23.0 * row.x - 11.0 * row.z).cos()
            + 0.5 * noise
    });
    let fit = fit_by(
        sadr_model!(y ~ Normal(mu = spde(x, z))),
        &table(&rows).with("y", bumps),
        Method::Natural,
    );
    let places = Data::new().with("x", [1.6, 2.0, 3.0, 4.5, 50.0]).with("z", [0.4; 5]);
    let at_places = fit.predictors(&places).unwrap().mu;
    assert!(
        at_places.iter().all(|own| (own.sd / at_places[4].sd - 1.0).abs() < 0.15),
        "{at_places:?}"
    );
}
