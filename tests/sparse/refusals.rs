//! What sparse terms refuse, and what they warn of.

use sadr::Warning;

use super::*;

fn refusal<M: Model>(_: M, data: &Data, method: Method) -> String {
    Fit::<M>::new(data, &Options::new().method(method)).unwrap_err().to_string()
}

#[test]
fn the_papers_methods_name_a_term_that_they_cannot_take() {
    let data = table(&visits(200, 1));
    for method in [Method::Amortized, Method::AmortizedBlock, Method::Dense] {
        let message = refusal(sadr_model!(y ~ Normal(mu = x + ar1(t))), &data, method);
        assert!(
            message.contains("`ar1(t)` in mu") && message.contains("Method::Natural"),
            "{message}"
        );
        let nested = sadr_model!(y ~ Normal(mu = re(g:half)));
        fit_by(nested, &data.clone().with("half", (0..200).map(|row| row / 100)), method);
    }
}

#[test]
fn a_series_needs_whole_times_and_more_than_one() {
    let (model, data) =
        (sadr_model!(y ~ Normal(mu = rw(t, by = factor(g)))), table(&visits(200, 1)));
    let halves = data.clone().with("t", (0..200).map(|row| 0.5 * f64::from(row)));
    assert!(
        refusal(model, &halves, Method::Natural)
            .starts_with("column `t`, row 2: 0.5 is not a whole number")
    );
    let still = data.clone().with("t", (0..200).map(|row| row % 12));
    assert!(refusal(model, &still, Method::Natural).contains("has one value in each series"));

    let fit = fit_by(model, &data, Method::Natural);
    let message = |t: f64, g: usize| {
        fit.predict(&Data::new().with("t", [t]).with("g", [g])).unwrap_err().to_string()
    };
    assert!(
        message(1e300, 1).contains("not a whole number")
            && message(3.0, 99).contains("is not a level")
    );
}

#[test]
fn a_factor_that_would_not_fit_is_refused_before_it_is_made() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut levels = || Vec::from_iter((0..300_000).map(|_| rng.random_range(..30_000_u32)));
    let data = Data::new().with("a", levels()).with("b", levels()).with("y", normals(300_000, 1));
    let message = refusal(sadr_model!(y ~ Normal(mu = re(a) + re(b))), &data, Method::Nuts);
    assert!(message.contains("`re(a)` in mu and `re(b)` in mu are so interlinked"), "{message}");
}

#[test]
fn a_mesh_too_coarse_for_the_range_warns() {
    let rows = visits(1500, 1);
    let ripples = rows
        .iter()
        .zip(normals(1500, 2))
        .map(|(row, noise)| (40.0 * row.x).sin() * (40.0 * row.z).sin() + 0.1 * noise);
    let fit = sadr_model!(y ~ Normal(mu = spde(x, z, k = 300)))
        .fit(&table(&rows).with("y", ripples))
        .unwrap();
    assert!(
        fit.warnings().iter().any(|own| matches!(own, Warning::SmallBasis { .. })),
        "{}",
        fit.summary()
    );
}

#[test]
fn a_changing_scale_warns_where_a_series_could_take_its_place() {
    let (noise, x) = (normals(600, 1), |row: usize| row as f64 / 600.0);
    let data = Data::new().with("x", (0..600).map(x));
    let fit = |rows_per_step: usize| {
        let steps = normals(600, 2);
        let y = (0..600).map(|row| {
            steps[..=row / rows_per_step].iter().sum::<f64>() + x(row).exp() * noise[row]
        });
        let data = data.clone().with("y", y).with("t", (0..600).map(|row| row / rows_per_step));
        let options = sadr::Options::new().corrections(false);
        sadr_model!(y ~ Normal(mu = rw(t), sigma = x)).fit_with(&data, &options).unwrap()
    };
    assert!(
        matches!(fit(1).warnings(), [Warning::VagueShape { parameter, .. }] if parameter == "sigma")
    );
    assert_eq!(fit(10).warnings(), []);
}

#[test]
fn responses_that_the_terms_fit_exactly_do_not_pass_for_converged() {
    let rows = visits(600, 1);
    let data =
        table(&rows).with("y", rows.iter().map(|row| (row.a as f64).sin() + (row.b as f64).cos()));
    let fit = sadr_model!(y ~ Normal(mu = re(a) + re(b))).fit(&data).unwrap();
    assert!(!fit.converged(), "{}", fit.summary());
}

#[test]
fn a_fit_stops_at_its_step_limit() {
    let options = Options::new().max_steps(2);
    let fit =
        sadr_model!(y ~ Normal(mu = ar1(t))).fit_with(&table(&visits(300, 1)), &options).unwrap();
    assert_eq!((fit.warnings().first(), fit.trace().len()), (Some(&Warning::StepLimit), 2));
    assert!(fit.draws(5, 1).is_ok());
}

#[test]
fn slopes_in_the_powers_of_a_year_need_it_centred() {
    let (model, rows) =
        (sadr_model!(y ~ Normal(mu = re(g, slopes = (x, pow(x, 2))))), visits(300, 1));
    let years = |origin: f64| table(&rows).with("x", rows.iter().map(|row| origin + 50.0 * row.x));
    assert!(refusal(model, &years(1950.0), Method::Natural).contains("subtract a central value"));
    fit_by(model, &years(-25.0), Method::Natural);
}
