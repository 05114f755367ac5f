//! Terms' effects, derived quantities, and predictions without the random effects.

use sadr::{Method, Options};

use super::*;

#[test]
fn the_effects_and_the_intercept_add_up_to_the_predictor() {
    let data = simulate(400, 1);
    for method in [Method::Natural, Method::Nuts] {
        let (fit, terms) = (
            Wave.fit_with(&data, &Options::new().method(method).chains(2)).unwrap(),
            Wave.terms().mu,
        );
        let effects = [
            fit.effect_at(terms.s_x, &data),
            fit.effect_at(terms.factor_kind, &data),
            fit.effect_at(terms.re_group, &data),
        ];
        let (effects, whole) = (effects.map(Result::unwrap), fit.predictors(&data).unwrap().mu);
        let typical = fit.without_random_effects().predictors(&data).unwrap().mu;
        for row in 0..data.rows() {
            let [curve, kind, group] =
                effects.each_ref().map(|effect| effect.estimates()[row].mean);
            assert!(
                (fit.coefficients()[0].estimate.mean + curve + kind + group - whole[row].mean)
                    .abs()
                    < 1e-10
            );
            assert!((typical[row].mean + group - whole[row].mean).abs() < 1e-10);
        }
        let (raised, coefficient) =
            (fit.effect(terms.factor_kind).unwrap().estimates()[1], fit.coefficients()[1].estimate);
        assert!(
            (raised.sd - coefficient.sd).abs() < 1e-12
                && (raised.upper - coefficient.upper).abs() < 1e-6
        );
    }
}

#[test]
fn a_typical_group_needs_no_column_and_is_less_uncertain_than_a_new_one() {
    let fit = Wave.fit(&simulate(400, 1)).unwrap();
    let (population, row) =
        (fit.without_random_effects(), Data::new().with("x", [0.5]).with("kind", ["plain"]));
    let typical = population.parameters(&row).unwrap().mu[0];
    let new = fit.parameters(&row.clone().with("group", ["new"])).unwrap().mu[0];
    assert!((typical.mean - new.mean).abs() < 1e-12 && new.sd > 2.0 * typical.sd);
    let law = population.predict_row(&WaveRow { x: 0.5, kind: "plain", group: "1" }).unwrap();
    assert!(
        (law.mean() - typical.mean).abs()
            + (population.predict(&row).unwrap().mean().unwrap()[0] - typical.mean).abs()
            < 1e-9
    );
}

#[test]
fn simultaneous_bands_hold_the_whole_curve_and_pointwise_ones_most_of_it() {
    const REPEATS: u64 = 60;
    let (mut whole, mut whole_pointwise, mut points) = (0, 0, Vec::new());
    for seed in 0..REPEATS {
        let data = simulate(200, seed);
        let effect = Wave.fit(&data).unwrap().effect(Wave.terms().mu.s_x).unwrap();
        let centre = mean(&Vec::from_iter(data.numbers("x").unwrap().into_iter().map(wave)));
        let truth = Vec::from_iter(
            effect.points().numbers("x").unwrap().into_iter().map(|x| wave(x) - centre),
        );
        let inside = Vec::from_iter(
            effect
                .estimates()
                .iter()
                .zip(&truth)
                .map(|(own, at)| (own.lower..own.upper).contains(at)),
        );
        whole += u64::from(
            effect
                .simultaneous()
                .iter()
                .zip(&truth)
                .all(|(&(low, high), at)| (low..high).contains(at)),
        );
        whole_pointwise += u64::from(inside.iter().all(|&is| is));
        points.extend(inside.into_iter().map(f64::from));
    }
    assert!(
        whole >= 54 && whole_pointwise < 50 && (0.92..0.985).contains(&mean(&points)),
        "{whole}, {whole_pointwise}"
    );
}

#[test]
fn a_grid_is_in_the_columns_own_units_and_writes_as_a_table() {
    let model = sadr_model!(y ~ Normal(mu = s(ln(x), by = factor(kind), k = 6) + kind:z + te(x, z, k = 4, order = 1) + offset(z)));
    let data = simulate(300, 2);
    let effects = model.fit(&data).unwrap().effects().unwrap();
    assert_eq!(
        Vec::from_iter(effects.iter().map(|own| (own.term(), own.estimates().len()))),
        [("s(ln(x), by = kind)", 200), ("kind:z", 200), ("te(x, z)", 1600)]
    );
    let (x, fitted) = (effects[0].points().numbers("x").unwrap(), data.numbers("x").unwrap());
    assert_eq!(
        [x[0], x[199]],
        [fitted.iter().copied().fold(1.0, f64::min), fitted.iter().copied().fold(0.0, f64::max)]
    );

    let mut text = Vec::new();
    effects[0].to_data().write_csv_to(&mut text).unwrap();
    let read = Data::from_reader(&text[..]).unwrap();
    assert_eq!(read.numbers("effect_upper").unwrap()[150], effects[0].estimates()[150].upper);
    assert_eq!(read.labels("kind").unwrap()[150].as_deref(), Some("raised"));
}

#[test]
fn centiles_exceedances_and_contrasts_agree_with_closed_forms() {
    let fit = Wave.fit(&simulate(400, 1)).unwrap();
    let rows =
        |kind| Data::new().with("x", [0.2, 0.8]).with("kind", [kind; 2]).with("group", [1; 2]);
    let (plain, at) = (rows("plain"), fit.parameters(&rows("plain")).unwrap());
    let (centiles, chances) =
        (fit.centile(&plain, 0.975).unwrap(), fit.exceedance(&plain, 1.0).unwrap());
    let predicted = fit.predict(&plain).unwrap().survival(&[1.0; 2]).unwrap();
    for row in 0..2 {
        let (mu, sigma) = (at.mu[row], at.sigma[row]);
        assert!((centiles[row].mean - mu.mean - 1.96 * sigma.mean).abs() < 0.1 * centiles[row].sd);
        assert!((centiles[row].sd / mu.sd.hypot(1.96 * sigma.sd) - 1.0).abs() < 0.1);
        assert!((chances[row].mean - predicted[row]).abs() < 0.1 * chances[row].sd);
    }

    let (contrast, coefficient) = (
        fit.contrast(&rows("raised"), &plain, |law| law.mean()).unwrap(),
        fit.coefficients()[1].estimate,
    );
    assert!(contrast.iter().all(|own| (own.mean - coefficient.mean).abs() < 0.1 * own.sd
        && (own.sd / coefficient.sd - 1.0).abs() < 0.06));
    let first = plain.select_rows(&[0]).unwrap();
    assert_eq!(fit.contrast(&plain, &first, |law| law.sd()).unwrap()[0].sd, 0.0);
    assert!(
        fit.contrast(&first, &plain, |law| law.sd())
            .unwrap_err()
            .to_string()
            .contains("`baseline` is 2 rows long")
    );
    assert!(fit.centile(&plain, 1.0).is_err() && fit.estimate(&plain, |_| f64::NAN).is_err());
}
