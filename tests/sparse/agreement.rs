//! With each kind of term, every way to an answer gives the same one.

use sadr::family::Normal;
use sadr::{Row, Verdict};

use super::*;

sadr_model! {
    Crossed for Visit: y ~ Normal(mu = x + re(a) + re(b) + re(g) + re(b, by = z));
    Nested for Visit: y ~ Normal(mu = re(g) + re(g:a), sigma = x);
    NestedSlopes for Visit: y ~ Normal(mu = x + re(g) + re(g:a, slopes = x));
    Slopes for Visit: y ~ Normal(mu = x + re(g, slopes = (x, z)) + re(a));
    Curves for Visit: y ~ Normal(mu = s(x, k = 8) + fs(x, g, k = 6));
    Series for Visit: y ~ Normal(mu = ar1(t) + ar1(t, by = factor(g)));
    Walks for Visit: y ~ Normal(mu = rw(t) + re(a), sigma = rw(t));
    Regions for Visit: y ~ Normal(mu = mrf(region) + s(x, k = 8), sigma = bym(region));
    Field for Visit: y ~ Normal(mu = spde(x, z, k = 200) + re(g));
}

/// Fitted rows; levels and places that have not met; times in a gap and beyond both ends; and new groups.
fn new_rows(fitted: &[Visit]) -> Vec<Visit> {
    let (first, second) = (fitted[0], fitted[1]);
    let times = [2.0, 70.0, 71.0, 150.0, -3.0].map(|t| Visit { t, ..second });
    let others = [
        Visit { g: second.g, b: second.b, x: 1.1, ..first },
        Visit { g: 99, a: 999, b: 999, ..first },
        Visit { g: 99, t: 80.0, x: -9.0, ..first },
    ];
    [&fitted[..3], &times, &others].concat()
}

fn agrees<M: Model<Family = Normal>>(model: M)
where
    Visit: Row<M>,
{
    let rows = visits(700, 1);
    let (data, new) = (table(&rows), new_rows(&rows));
    let fit = fit_by(model, &data, Method::Natural);
    let at_new = fit.predictors(&new).unwrap();
    assert!(fit.warnings().is_empty() && !fit.components().is_empty(), "{}", fit.summary());

    let means = fit.predict_each(&new, |law| law.mean()).unwrap();
    let (draws, loaded) =
        (fit.draws(4000, 1).unwrap(), Fit::<M>::from_bytes(&fit.to_bytes()).unwrap());
    let drawn = draws.predictors(&new).unwrap().mu;
    for (at, (row, own)) in new.iter().zip(&at_new.mu).enumerate() {
        let parts = fit.explain(row).unwrap().mu;
        let explained = parts.baseline + parts.terms.iter().map(|part| part.value).sum::<f64>();
        let alone = fit.predictors(&[*row]).unwrap().mu[0];
        for mean in [means[at], explained, fit.predict_row(row).unwrap().mean(), alone.mean] {
            assert!((mean - own.mean).abs() < 1e-9 && (alone.sd - own.sd).abs() < 1e-9, "{row:?}");
        }
        // Far from the data, a few draws would decide an sd, so the intervals are compared.
        let mut values = Vec::from_iter(drawn.column(at).iter().copied());
        values.sort_by(f64::total_cmp);
        let [lower, median, upper] = [100, 2000, 3900].map(|rank| values[rank]);
        let widths = (own.upper - own.lower) / (upper - lower);
        assert!(
            (median - own.median).abs() < 0.1 * own.sd && (widths - 1.0).abs() < 0.08,
            "{row:?}: {lower}, {median}, {upper}, {own:?}"
        );
        assert_eq!(draws.predictors(&[*row]).unwrap().mu.column(0), drawn.column(at));
    }
    assert_eq!(loaded.predictors(&new).unwrap().mu, at_new.mu);
    assert_eq!(
        (loaded.components(), loaded.summary().to_string()),
        (fit.components(), fit.summary().to_string())
    );

    assert_ne!(fit.check(&data).unwrap().verdict(), Verdict::NotConverged);
    assert!(fit.loo(&data).unwrap().total() < fit.log_score(&data).unwrap().total());
    let folder = tempfile::tempdir().unwrap();
    fit.write_report(&data, folder.path().join("report.html")).unwrap();

    let (at_rows, path) = (fit.predictors(&data).unwrap().mu, folder.path().join("rows.csv"));
    data.write_csv(&path).unwrap();
    let scan =
        Data::scan(&path).unwrap().map(|chunk| Ok(chunk.with_neighbours("region", neighbours())));
    let (first, rest) = (table(&rows[..500]), table(&rows[500..]));
    for (name, other, most) in [
        ("scan", Fit::<M>::new(&scan, &Options::new()).unwrap(), 1e-4),
        ("Laplace", fit_by(model, &data, Method::Laplace), 0.1),
        ("update", fit_by(model, &first, Method::Natural).update(&rest).unwrap(), 0.15),
    ] {
        let (mean, sd) = errors(&other.predictors(&data).unwrap().mu, &at_rows);
        assert!(
            other.converged() && mean < most && sd < most,
            "{name}: {mean}, {sd}, {:?}",
            other.warnings()
        );
    }
}

macro_rules! tests {
    ($($name:ident: $model:ident,)*) => {$(
        #[test]
        fn $name() {
            agrees($model);
        }
    )*};
}

tests! {
    crossed_groups: Crossed,
    nested_groups: Nested,
    nested_slopes: NestedSlopes,
    correlated_slopes: Slopes,
    random_curves: Curves,
    autoregressions: Series,
    random_walks: Walks,
    regions: Regions,
    a_matern_field: Field,
}

#[test]
fn a_drawn_forecast_is_one_path() {
    let fit = fit_by(
        sadr_model!(y ~ Normal(mu = rw(t, prior = Fixed(2)))),
        &table(&visits(300, 1)),
        Method::Natural,
    );
    let path =
        fit.draws(4000, 1).unwrap().predictors(&Data::new().with("t", [100, 101, 110])).unwrap().mu;
    let (short, long) = (path.column(1) - path.column(0), path.column(2) - path.column(1));
    assert!(
        (short.variance() / 0.25 - 1.0).abs() < 0.08 && (long.variance() / 2.25 - 1.0).abs() < 0.08
    );
    assert!(short.dot(&long).abs() / short.norm() / long.norm() < 0.05);
}

#[test]
fn threads_change_nothing() {
    let data = table(&visits(9000, 2));
    let [one, two] =
        [1, 2].map(|threads| Crossed.fit_with(&data, &Options::new().threads(threads)).unwrap());
    assert_eq!((one.elbo(), one.components()), (two.elbo(), two.components()));
}

#[test]
fn a_slope_s_components_follow_its_units_and_origin() {
    let (model, rows) = (sadr_model!(y ~ Normal(mu = x + re(g, slopes = x))), visits(400, 3));
    let fit = |x: fn(f64) -> f64| {
        let data = table(&rows).with("x", rows.iter().map(|row| x(row.x)));
        Vec::from_iter(
            fit_by(model, &data, Method::Natural)
                .components()
                .iter()
                .map(|own| own.estimate.median),
        )
    };
    let (plain, in_years) = (fit(|x| x), fit(|x| 2000.0 + 10.0 * x));
    assert!((10.0 * in_years[1] / plain[1] - 1.0).abs() < 0.02);
    // At the year 0, the intercept is all but 2,000 slopes.
    assert!((in_years[0] / (2000.0 * in_years[1]) - 1.0).abs() < 0.02 && in_years[2] < -0.999);
}

#[test]
fn a_fixed_slope_s_interval_follows_its_column_s_units() {
    let (model, rows) = (sadr_model!(y ~ Normal(mu = x + re(g, slopes = x))), visits(200, 1));
    let rows = Vec::from_iter(rows.into_iter().filter(|row| row.g < 4));
    let [small, large] = [1.0, 1e6].map(|unit| {
        let data = table(&rows).with("x", rows.iter().map(|row| unit * row.x));
        let own = fit_by(model, &data, Method::Natural).coefficients()[1].estimate;
        [own.lower * unit, own.upper * unit]
    });
    assert!((0..2).all(|at| (small[at] - large[at]).abs() < 1e-3), "{small:?}, {large:?}");
}
