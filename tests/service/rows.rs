//! One row's posterior predictive, and what is new in a row.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, DynFit, ErrorKind, Method, Novelty, Options, Record, Result, sadr_model};

use super::{fit, fit_with, table};

fn row(x: f64, g: &str, t: i32) -> Record {
    Record::new().with("x", x).with("z", 0.3).with("g", g).with("h", 2).with("t", t)
}

/// A usual row, one outside the range, one of a new group, and one at a new time.
fn rows() -> [Record; 4] {
    [row(0.4, "g3", 5), row(1.6, "g3", 5), row(0.4, "new", 5), row(0.4, "g3", 45)]
}

/// The table's way shares only the quadrature with it.
#[track_caller]
fn assert_as_predict(fit: &DynFit, rows: &[Record]) -> Result<()> {
    let all = fit.predict(rows)?;
    let (means, sds, high) = (all.mean()?, all.sd()?, all.quantile(0.9999)?);
    let (tails, densities) = (all.survival(&high)?, all.ln_density(&high)?);
    for (at, row) in rows.iter().enumerate() {
        let own = fit.predictive_row(row)?;
        let found = [
            own.mean(),
            own.sd(),
            own.quantile(0.9999)?,
            own.survival(high[at]),
            own.ln_density(high[at]),
        ];
        for (found, expected) in
            found.into_iter().zip([means[at], sds[at], high[at], tails[at], densities[at]])
        {
            assert!(
                (found / expected - 1.0).abs() <= 1e-6,
                "{}, row {at}: {found} and {expected}",
                fit.formula()
            );
        }
        assert!((own.cdf(high[at]) + tails[at] - 1.0).abs() < 1e-6 && own.cdf(f64::NAN).is_nan());
    }
    Ok(())
}

#[test]
fn a_row_has_the_predictive_that_a_table_gives_it() -> Result<()> {
    let (data, uncorrected) = (table(400, 1), Options::new().corrections(false));
    for formula in [
        "y ~ Normal(mu = s(x) + z + re(g), sigma = s(x) + re(g))",
        "y ~ Normal(mu = te(x, z, k = 5) + factor(h) + offset(z) + re(g) + re(g, by = x))",
        "y ~ Normal(mu = s(x, by = z) + re(g, slopes = x))",
        "y ~ Normal(mu = fs(x, g, k = 5) + re(h))",
        "y ~ Normal(mu = spde(x, z, k = 40) + re(g))",
        "y ~ Normal(mu = gp(x, z, k = 20) + ridge(x, t))",
        "count ~ Poisson(mu = x + cc(z, period = (0, 1)) + re(g))",
    ] {
        assert_as_predict(&fit_with(formula, &data, &uncorrected), &rows())?;
    }
    // For a new group beside other sparse terms, a table holds their covariance at its mean over τ, and so has thinner tails.
    let sparse = fit_with("y ~ Normal(mu = x + re(g) + re(g:h) + ar1(t))", &data, &uncorrected);
    let [usual, outside, new_group, new_time] = rows();
    assert_as_predict(&sparse, &[usual, outside, new_time])?;
    let (own, all) = (sparse.predictive_row(&new_group)?, sparse.predict(&[new_group])?);
    assert!((own.sd() / all.sd()?[0] - 1.0).abs() < 1e-3);
    assert!((1.0..1.1).contains(&(own.quantile(0.9999)? / all.quantile(0.9999)?[0])));
    Ok(())
}

#[test]
fn so_it_has_after_a_correction_or_a_sampler() -> Result<()> {
    let pairs = table(400, 2).with("g", (0..400).map(|row| format!("g{}", row % 200)));
    let integrated = fit("count ~ Poisson(mu = x + re(g))", &pairs);
    assert!(matches!(integrated.corrections(), [sadr::Correction::Groups { .. }]));
    assert_as_predict(&integrated, &rows())?;
    let nuts = Options::new().method(Method::Nuts).chain_length(200);
    assert_as_predict(&fit_with("y ~ Normal(mu = x + re(g))", &table(80, 3), &nuts), &rows())
}

#[test]
fn new_groups_raise_no_more_alarms_than_they_should() -> Result<()> {
    let rng = &mut StdRng::seed_from_u64(4);
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let effects = Vec::from_iter((0..40).map(|_| normal()));
    let y = Vec::from_iter((0..800).map(|row| effects[row % 40] + 0.3 * normal()));
    let fit = fit(
        "y ~ Normal(mu = re(g))",
        &Data::new().with("y", y).with("g", (0..800).map(|row| row % 40)),
    );
    let (new, fresh) =
        (row(0.0, "new", 0), Vec::from_iter((0..500).map(|_| normal() + 0.3 * normal())));
    let (plain, predictive) = (fit.predict_row(&new)?, fit.predictive_row(&new)?);
    assert!(fresh.iter().filter(|&&y| plain.survival(y) < 1e-4).count() > 40);
    assert!(fresh.iter().filter(|&&y| predictive.survival(y) < 1e-4).count() <= 1);
    Ok(())
}

#[test]
fn it_does_not_allocate() -> Result<()> {
    let formula = "count ~ Poisson(mu = s(x) + factor(h) + re(g, slopes = z))";
    for formula in [formula, "y ~ Normal(mu = s(x) + re(g), sigma = s(z))"] {
        let (fit, rows) =
            (fit_with(formula, &table(400, 5), &Options::new().corrections(false)), rows());
        let ask = || {
            for row in &rows {
                let own = fit.missing_as_population().predictive_row(row).unwrap();
                assert!(
                    own.survival(3.0) * own.cdf(1.0) * own.sd() > 0.0
                        && own.quantile(0.9).unwrap() > own.mean()
                );
            }
            assert!(
                fit.novelties(&rows[0]).is_empty() && fit.strict().predict_row(&rows[0]).is_ok()
            );
        };
        ask();
        assert_eq!(allocation_counter::measure(ask).count_total, 0, "{formula}");
    }
    Ok(())
}

#[test]
fn novelties_are_listed_and_a_strict_fit_refuses_them() {
    let formula =
        "y ~ Normal(mu = s(x) + cc(z, period = (0, 1)) + offset(t) + factor(h) + re(g) + re(g:h))";
    let all = table(400, 6);
    let fit = fit(formula, &all.filter((0..400).map(|row| row % 48 != 17)).unwrap());
    let usual = row(0.4, "g3", 1000).with("z", 7.5);
    assert!(fit.novelties(&usual).is_empty() && fit.strict().predictive_row(&usual).is_ok());
    for (column, value, kind, said) in [
        ("x", "1.5", ErrorKind::OutOfRange, "outside the fitted range"),
        ("g", "new", ErrorKind::UnseenLevel, "new to `re(g)`"),
        ("h", "9", ErrorKind::UnseenLevel, "new to `factor(h)`"),
        ("x", "", ErrorKind::Missing, "missing"),
        ("x", "far", ErrorKind::Unreadable, "a word"),
        ("t", "yes", ErrorKind::Unreadable, "a word"),
    ] {
        let odd = usual.clone().with(column, value);
        let [novelty] = &fit.novelties(&odd)[..] else { panic!("{column} = {value}") };
        assert!(novelty.column() == column && novelty.to_string().contains(said), "{novelty}");
        assert_eq!(fit.strict().predict_row(&odd).unwrap_err().kind(), kind);
        let error = fit.strict().predict(&[usual.clone(), odd]).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains("row 2"), "{error}");
    }
    let never_met = fit.novelties(&usual.with("g", "g1"));
    assert!(
        matches!(never_met[..], [Novelty::UnseenLevel { column: "h", term: "re(g:h)", .. }]),
        "{never_met:?}"
    );
}

#[test]
fn a_missing_group_can_stand_for_the_population() -> Result<()> {
    let fit = fit("y ~ Normal(mu = x + factor(h) + re(g))", &table(400, 7));
    let (serving, missing) = (fit.strict().missing_as_population(), row(0.4, "", 0));
    assert_eq!(fit.predict_row(&missing).unwrap_err().kind(), ErrorKind::Missing);
    assert_eq!(
        serving.predict_row(&missing)?.mean(),
        fit.without_random_effects().predict_row(&missing)?.mean()
    );
    let expected = fit.predictive_row(&row(0.4, "new", 0))?.sd();
    assert_eq!(serving.predictive_row(&missing)?.sd(), expected);
    let batch = serving.predict(std::slice::from_ref(&missing))?;
    assert!((batch.sd()?[0] / expected - 1.0).abs() < 1e-6);
    assert!(fit.without_random_effects().predictive_row(&missing)?.sd() < 0.7 * expected);
    assert_eq!(serving.predict_row(&missing.with("h", "")).unwrap_err().kind(), ErrorKind::Missing);
    Ok(())
}

#[test]
fn a_request_needs_no_response() -> Result<()> {
    struct Sale {
        y: f64,
        x: f64,
    }
    struct Quote {
        x: f32,
    }
    sadr_model! {
        Both for Sale, request Quote: y ~ Normal(mu = x);
        Asked for request Quote: y ~ Normal(mu = x);
    }
    let sales = [(1.1, 1.0), (1.9, 2.0), (3.2, 3.0), (3.9, 4.0), (5.0, 5.0), (6.1, 6.0)]
        .map(|(y, x)| Sale { y, x });
    let (both, asked) = (Both.fit(&sales)?, Asked.fit(&Data::from_rows::<Both>(&sales))?);
    assert_eq!(
        both.predict_row(&Quote { x: 2.5 })?.mean(),
        asked.predict_row(&Quote { x: 2.5 })?.mean()
    );
    assert!(
        Asked.fit(&[Quote { x: 2.5 }]).is_err_and(|own| own.to_string().contains("column `y`"))
    );
    Ok(())
}
