//! An update against a fit to all the rows.

use std::ops::Range;

use sadr::family::Normal;
use sadr::{Fit, Method, Model, Options, Verdict};

use super::*;

fn part(data: &Data, rows: Range<usize>) -> Data {
    data.select_rows(&Vec::from_iter(rows)).unwrap()
}

fn assert_near<M: Model<Family = Normal>>(updated: &Fit<M>, whole: &Fit<M>, data: &Data) {
    assert!(updated.converged() && updated.rows() == whole.rows(), "{}", updated.summary());
    assert!(
        (updated.elbo() - whole.elbo()).abs() < 3.0,
        "{} against {}",
        updated.elbo(),
        whole.elbo()
    );
    let [found, exact] = [updated, whole]
        .map(|fit| fit.predictors(data).unwrap())
        .map(|own| [own.mu, own.sigma].concat());
    let errors = Vec::from_iter(
        found
            .iter()
            .zip(&exact)
            .map(|(found, exact)| ((found.mean - exact.mean) / exact.sd).powi(2)),
    );
    let widths = Vec::from_iter(
        found.iter().zip(&exact).map(|(found, exact)| (found.sd / exact.sd).ln().abs()),
    );
    assert!(
        mean(&errors).sqrt() < 0.2 && mean(&widths) < 0.04,
        "{}, {}",
        mean(&errors).sqrt(),
        mean(&widths)
    );
}

#[test]
fn rows_added_in_two_steps_give_nearly_the_fit_of_all_from_any_method() {
    let data = simulate(2400, 1);
    let whole = Wave.fit(&data).unwrap();
    for method in [Method::Natural, Method::Dense, Method::Laplace] {
        let first = Wave.fit_with(&part(&data, 0..1200), &Options::new().method(method)).unwrap();
        let updated = first
            .update(&part(&data, 1200..2399))
            .unwrap()
            .update(&part(&data, 2399..2400))
            .unwrap();
        assert_near(&updated, &whole, &data);
        assert_ne!(updated.check(&data).unwrap().verdict(), Verdict::NotConverged);
    }
}

#[test]
fn new_groups_join_a_random_effect_whether_or_not_it_is_in_the_tail() {
    let model =
        sadr_model!(y ~ Normal(mu = s(x, k = 10) + re(later) + re(later, by = z), sigma = x));
    for rows_per_group in [400, 30] {
        let data = simulate(4000, 1);
        let y = data
            .numbers("y")
            .unwrap()
            .into_iter()
            .zip(0..)
            .map(|(y, row)| y + f64::from(row / rows_per_group).sin());
        let data = data.with("y", y).with("later", (0..4000).map(|row| -(row / rows_per_group)));
        let updated =
            model.fit(&part(&data, 0..2500)).unwrap().update(&part(&data, 2500..4000)).unwrap();
        assert_near(
            &Fit::from_bytes(&updated.to_bytes()).unwrap(),
            &model.fit(&data).unwrap(),
            &data,
        );
    }
}

#[test]
fn what_an_update_cannot_do_is_refused() {
    let data = simulate(200, 1);
    let (fit, stopped) =
        (Wave.fit(&data).unwrap(), Wave.fit_with(&data, &Options::new().max_steps(1)).unwrap());
    for (result, phrase) in [
        (fit.update(&data.clone().with("kind", ["sunk"; 200])), "\"sunk\" is not a level"),
        (fit.update(&part(&data, 0..0)), "no rows to fit"),
        (fit.update_with(&data, &Options::new().method(Method::Nuts)), "Natural for an update"),
        (stopped.update(&data), "converged to be updated"),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
}

#[test]
fn groups_of_one_or_two_rows_beside_a_changing_scale_refuse_an_update() {
    let model = sadr_model!(y ~ Normal(mu = s(x, k = 6) + re(group, slopes = z) + re(many:half) + fs(x, kind, k = 4), sigma = x));
    let rows = part(&super::fixtures::assorted_rows(), 0..150);
    let refusal = model.fit(&rows).unwrap().update(&rows.select_rows(&[0, 9, 20, 33, 47]).unwrap());
    assert!(refusal.unwrap_err().to_string().contains("far from Gaussian"));
}
