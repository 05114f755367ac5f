//! One row's prediction, and its parts.

use sadr::{Distribution, Error, Explanation, Result};

use super::*;

sadr_model! {
    Counts: count ~ Poisson(mu = x);
    SoftCounts: count ~ Poisson(softplus(mu) = x);
    Amounts: y ~ Gamma(mu = s(x));
    LogMean: y ~ Normal(log(mu) = x);
    SoftMean: y ~ Normal(softplus(mu) = x);
    Scale: y ~ Normal(mu = 1, sigma = x);
    Line: y ~ Normal(mu = x);
    Logit: high ~ Bernoulli(p = x);
    Probit: high ~ Bernoulli(probit(p) = x);
    Mixed: y ~ Normal(
        mu = z + offset(w) + s(x) + factor(kind) + re(g) + z:w,
        sigma = log_offset(w) + x,
    );
    Carried: y ~ Normal(mu = factor(kind) + s(x) + cc(z, period = (0, 1)));
}

fn rising() -> Data {
    let (rows, mut noise) = (400, Noise::new(1));
    let (x, e) = (noise.uniform(rows), noise.normal(rows));
    let y = column(rows, |row| (1.0 + x[row] + 0.2 * e[row]).exp());
    let data = Data::new().with("count", noise.counts(rows, |row| (1.0 + x[row]).exp()));
    data.with("high", y.iter().map(|&y| y > 4.5))
        .with("z", noise.uniform(rows))
        .with("w", noise.uniform(rows).iter().map(|u| 1.0 + u))
        .with("kind", (0..rows).map(|row| ["a", "b", "c"][row % 3]))
        .with("g", (0..rows).map(|row| row % 7))
        .with("x", x)
        .with("y", y)
}

/// Which of the values of x are refused, after checking that every way to predict agrees.
fn refusals<M: Model>(
    fit: Result<Fit<M>>,
    predict_row: impl Fn(&Fit<M>, f64) -> Result<Distribution>,
) -> [bool; 4] {
    let fit = fit.unwrap();
    [-1e4, 0.5, 1e4, 1e200].map(|x| {
        let (table, single) = (Data::new().with("x", [x]), predict_row(&fit, x));
        let each = fit.predict_each(&table, |law| law.cdf(1.0));
        let whole = fit.predict(&table).and_then(|predictive| predictive.cdf(&[1.0]));
        match single {
            Ok(law) => {
                assert!(each.is_ok() && whole.is_ok() && law.mean().is_finite(), "{fit:?} at {x}")
            }
            Err(ref error) => {
                assert!(matches!(error, Error::Prediction { row: 1, .. }), "{error}");
                for other in [each, whole] {
                    assert_eq!(other.unwrap_err().to_string(), error.to_string(), "{fit:?} at {x}");
                }
            }
        }
        single.is_err()
    })
}

#[test]
fn a_row_is_refused_where_a_table_is_under_every_link() {
    let data = rising();
    for refused in [
        refusals(Counts.fit(&data), |fit, x| fit.predict_row(&CountsRow { x })),
        refusals(Amounts.fit(&data), |fit, x| fit.predict_row(&AmountsRow { x })),
        refusals(LogMean.fit(&data), |fit, x| fit.predict_row(&LogMeanRow { x })),
    ] {
        assert_eq!(refused, [true, false, true, true]);
    }
    let soft = refusals(SoftCounts.fit(&data), |fit, x| fit.predict_row(&SoftCountsRow { x }));
    assert_eq!(soft, [true, false, false, true]);
    for refused in [
        refusals(Line.fit(&data), |fit, x| fit.predict_row(&LineRow { x })),
        refusals(SoftMean.fit(&data), |fit, x| fit.predict_row(&SoftMeanRow { x })),
        refusals(Logit.fit(&data), |fit, x| fit.predict_row(&LogitRow { x })),
        refusals(Probit.fit(&data), |fit, x| fit.predict_row(&ProbitRow { x })),
    ] {
        assert_eq!(refused, [false, false, false, true]);
    }
    let scale = refusals(Scale.fit(&data), |fit, x| fit.predict_row(&ScaleRow { x }));
    assert_eq!(scale, [true, false, true, true]);
}

#[test]
fn a_far_row_that_is_answered_takes_no_allocation() {
    let fit = Probit.fit(&rising()).unwrap();
    let counted = allocation_counter::measure(|| {
        assert_eq!(fit.predict_row(&ProbitRow { x: -1e4 }).unwrap().mean(), 0.0)
    });
    assert_eq!(counted.count_total, 0);
}

fn total(parts: &Explanation) -> f64 {
    parts.baseline + parts.terms.iter().map(|part| part.value).sum::<f64>()
}

#[test]
fn the_parts_of_a_row_are_its_effects_and_add_up_to_its_predictors() {
    let (fit, terms) = (Mixed.fit(&rising()).unwrap(), Mixed.terms());
    for (x, g) in [(0.3, "2"), (1.7, "new")] {
        let parts = fit.explain(&MixedRow { z: 0.9, w: 5.0, x, kind: "b", g }).unwrap();
        let table = Data::new().with("z", [0.9]).with("w", [5.0]).with("x", [x]);
        let table = table.with("kind", ["b"]).with("g", [g]);
        let predictors = fit.predictors(&table).unwrap();
        assert_near(total(&parts.mu), predictors.mu[0].mean, 1e-12);
        assert_near(total(&parts.sigma), predictors.sigma[0].mean, 1e-12);

        let names = Vec::from_iter(parts.mu.terms.iter().map(|part| part.term));
        assert_eq!(names, ["z", "offset(w)", "s(x)", "factor(kind)", "re(g)", "z:w"]);
        for effect in [
            fit.effect_at(terms.mu.z, &table).unwrap(),
            fit.effect_at(terms.mu.offset_w, &table).unwrap(),
            fit.effect_at(terms.mu.s_x, &table).unwrap(),
            fit.effect_at(terms.mu.re_g, &table).unwrap(),
        ] {
            let part = parts.mu.terms.iter().find(|part| part.term == effect.term()).unwrap();
            assert_near(part.value, effect.estimates()[0].mean, 1e-12);
        }
    }
    let error = fit.explain(&MixedRow { z: 0.9, w: 5.0, x: 0.3, kind: "d", g: "2" }).unwrap_err();
    assert!(error.to_string().contains("kind"), "{error}");
}

#[test]
fn the_parts_are_centred_as_documented() {
    let data = rising();
    let [x, z, w] = ["x", "z", "w"].map(|name| data.numbers(name).unwrap());
    let ln_w = mean_and_sd(&Vec::from_iter(w.iter().map(|w| w.ln()))).0;
    let row = MixedRow { z: mean_and_sd(&z).0, w: 2.0, x: 0.5, kind: "a", g: "new" };
    let parts = Mixed.fit(&data).unwrap().explain(&row).unwrap();
    for (at, expected) in [(0, 0.0), (1, 2.0 - mean_and_sd(&w).0), (3, 0.0), (4, 0.0)] {
        assert_near(parts.mu.terms[at].value, expected, 1e-12);
    }
    assert_near(parts.sigma.terms[0].value, 2.0_f64.ln() - ln_w, 1e-12);

    // With no straight line beside it, the first spline carries the intercept in the kernels.
    let fit = Carried.fit(&data).unwrap();
    let explain =
        |row: usize| fit.explain(&CarriedRow { kind: "a", x: x[row], z: z[row] }).unwrap();
    for term in [1, 2] {
        assert_near(
            mean_and_sd(&column(400, |row| explain(row).mu.terms[term].value)).0,
            0.0,
            1e-10,
        );
    }
    assert_near(explain(0).mu.baseline, fit.coefficients()[0].estimate.mean, 1e-12);
    assert!(explain(0).sigma.terms.is_empty());
}
