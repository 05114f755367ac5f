//! Columns that even knots, plain powers or a small basis do not suit.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::family::Normal;
use sadr::{Chunks, Data, Estimate, Fit, Model, Report, Scan, Warning, sadr_model};

use super::{assert_near, case, real};

sadr_model! {
    Curve: y ~ Normal(mu = s(x));
    Both: y ~ Normal(mu = s(x), sigma = s(x));
}

const BY_QUANTILE: &str = "knots at quantiles of x";

fn normals(rows: usize, seed: u64) -> Vec<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..rows).map(|_| rng.sample(StandardNormal)).collect()
}

fn uniforms(rows: usize, seed: u64) -> Vec<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..rows).map(|_| rng.random()).collect()
}

fn mapped(values: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().map(|&value| function(value)).collect()
}

/// `x`, and `y` as `truth` with noise of this sd.
fn table(x: &[f64], truth: &[f64], sd: f64) -> Data {
    let noisy = truth.iter().zip(normals(x.len(), 99)).map(|(mean, noise)| mean + sd * noise);
    Data::new().with("x", x).with("y", noisy)
}

fn mu<M: Model<Family = Normal>>(fit: &Fit<M>, data: &Data) -> Vec<Estimate> {
    assert!(fit.converged(), "{}", fit.summary());
    fit.predictors(data).unwrap().mu
}

fn rmse(found: &[Estimate], truth: &[f64]) -> f64 {
    let squares = found.iter().zip(truth).map(|(own, truth)| (own.mean - truth).powi(2));
    (squares.sum::<f64>() / truth.len() as f64).sqrt()
}

fn coverage(found: &[Estimate], truth: &[f64]) -> f64 {
    let covered =
        found.iter().zip(truth).filter(|(own, truth)| (own.lower..own.upper).contains(truth));
    covered.count() as f64 / truth.len() as f64
}

#[track_caller]
fn assert_same(found: &[Estimate], expected: &[Estimate]) {
    for (found, expected) in found.iter().zip(expected) {
        assert_near(found.mean, expected.mean, 0.01 * expected.sd);
        assert_near(found.sd, expected.sd, 0.01 * expected.sd);
    }
}

fn says<M: Model>(fit: &Fit<M>, phrase: &str) -> bool {
    fit.summary().to_string().contains(phrase)
}

#[test]
fn a_far_value_leaves_the_curve_of_the_others_alone() {
    let data = case("far_x");
    let bulk = data.select_rows(&Vec::from_iter(1..data.rows())).unwrap();
    let (fit, truth) =
        (Curve.fit(&data).unwrap(), mapped(&bulk.numbers("x").unwrap(), |x| (6.0 * x).sin()));
    // mgcv's `cr` has 0.036.
    for found in [mu(&fit, &bulk), mu(&Both.fit(&data).unwrap(), &bulk)] {
        assert!(rmse(&found, &truth) < 0.045 && coverage(&found, &truth) > 0.88);
    }
    assert!(says(&fit, BY_QUANTILE) && fit.warnings().is_empty());
    let in_the_gap = mu(&fit, &Data::new().with("x", [10.0, 3000.0, 7000.0]));
    assert!(in_the_gap.iter().all(|own| own.mean.abs() < 1.0 && own.sd < 1.0), "{in_the_gap:?}");

    let even = sadr_model!(y ~ Normal(mu = s(x, knots = even))).fit(&data).unwrap();
    assert!(rmse(&mu(&even, &bulk), &truth) > 0.3 && !says(&even, BY_QUANTILE));
}

#[test]
fn a_skewed_column_gets_its_curve_or_its_straight_line() {
    let data = case("skewed_x");
    let x = data.numbers("x").unwrap();
    let (found, truth) =
        (mu(&Curve.fit(&data).unwrap(), &data), mapped(&x, |x| (1.5 * x.ln()).sin()));
    // mgcv's `cr` has 0.14.
    assert!(rmse(&found, &truth) < 0.07 && coverage(&found, &truth) > 0.8);

    let line = mapped(&x, |x| 2.0 - 3.0 * x);
    let straight = table(&x, &line, 0.3);
    assert!(rmse(&mu(&Curve.fit(&straight).unwrap(), &straight), &line) < 0.03);
}

#[test]
fn ordinary_columns_keep_even_knots_unless_asked() {
    for x in [uniforms(3000, 1), normals(3000, 2), mapped(&normals(3000, 3), f64::round)] {
        let (truth, data) = (mapped(&x, f64::sin), table(&x, &mapped(&x, f64::sin), 0.3));
        let small = sadr_model!(y ~ Normal(mu = s(x, k = 5), sigma = s(x))).fit(&data).unwrap();
        let asked = sadr_model!(y ~ Normal(mu = s(x, knots = quantile))).fit(&data).unwrap();
        assert!(!says(&small, BY_QUANTILE) && says(&asked, BY_QUANTILE));
        assert!(rmse(&mu(&asked, &data), &truth) < 0.03);
    }
}

/// A table's rows, 7,000 at a time.
struct Slices<'a>(&'a Data);

impl Chunks for Slices<'_> {
    type Error = sadr::Error;

    fn chunks(&self) -> sadr::Result<impl Iterator<Item = sadr::Result<Data>>> {
        let rows = self.0.rows();
        let slice =
            move |first: usize| self.0.select_rows(&Vec::from_iter(first..rows.min(first + 7000)));
        Ok((0..rows).step_by(7000).map(slice))
    }
}

/// The sizes are those of a column's three treatments: listed, gathered in a pass, and sampled.
#[test]
fn quantile_knots_depend_only_on_the_set_of_values() {
    for rows in [300, 3000, 40_000] {
        let x = mapped(&normals(rows, 4), |z| (2.0 * z).exp());
        let data = table(&x, &mapped(&x, |x| (2.0 * x.ln()).sin()), 0.3);
        let (fit, at) = (Curve.fit(&data).unwrap(), Data::new().with("x", &x[..100]));
        let expected = mu(&fit, &at);

        let reversed = data.select_rows(&Vec::from_iter((0..rows).rev())).unwrap();
        assert_same(&mu(&Curve.fit(&Scan::new(Slices(&reversed))).unwrap(), &at), &expected);
        let mirrored = data.clone().with("x", mapped(&x, |x| -x));
        assert_same(&mu(&Curve.fit(&mirrored).unwrap(), &mirrored), &expected);

        let twice = Vec::from_iter((0..rows).filter(|&row| x[row] > 1.0).chain(0..rows));
        let weighted = data.clone().with("w", mapped(&x, |x| if x > 1.0 { 2.0 } else { 1.0 }));
        let weighted = sadr_model!(y ~ Normal(mu = s(x)), weights = w).fit(&weighted).unwrap();
        assert_same(
            &mu(&weighted, &at),
            &mu(&Curve.fit(&data.select_rows(&twice).unwrap()).unwrap(), &at),
        );
    }
}

#[test]
fn every_kind_of_spline_takes_quantile_knots_and_is_saved_with_them() {
    fn holds<M: Model<Family = Normal>>(_: M, data: &Data, truth: &[f64]) {
        let fit = Fit::<M>::new(data, &sadr::Options::new()).unwrap();
        let found = mu(&fit, data);
        assert!(says(&fit, BY_QUANTILE) && rmse(&found, truth) < 0.08, "{}", fit.summary());
        assert_eq!(mu(&Fit::<M>::from_bytes(&fit.to_bytes()).unwrap(), data), found);
    }
    let (x, z) = (mapped(&normals(2000, 5), |z| (1.5 * z).exp()), uniforms(2000, 6));
    let truth = Vec::from_iter(x.iter().zip(&z).map(|(x, z)| (1.0 + z) * x.ln().sin()));
    let data = table(&x, &truth, 0.3).with("z", z).with("g", (0..2000).map(|row| row % 2));
    holds(sadr_model!(y ~ Normal(mu = te(x, z, k = (12, 4)))), &data, &truth);
    holds(sadr_model!(y ~ Normal(mu = s(x) + s(z) + ti(x, z, k = (10, 4)))), &data, &truth);
    holds(
        sadr_model!(y ~ Normal(mu = s(x, degree = 1, order = 1) + s(x, by = z, degree = 2))),
        &data,
        &truth,
    );
    holds(
        sadr_model!(y ~ Normal(mu = s(x, by = factor(g), order = 3) + factor(g) + s(x, by = z))),
        &data,
        &truth,
    );

    let x = mapped(&uniforms(2000, 7), |u| 24.0 * (u * 1e3).floor() + 9.0 + (u * 1e3).fract());
    let truth = mapped(&x, |x| (6.0 * (x % 24.0)).sin());
    holds(sadr_model!(y ~ Normal(mu = cc(x, period = (0, 24)))), &table(&x, &truth, 0.3), &truth);
}

#[test]
fn one_row_is_predicted_on_quantile_knots_as_a_table_is() {
    let (fit, x) = (Curve.fit(&case("skewed_x")).unwrap(), [-1.0, 0.01, 1.0, 500.0, 5000.0]);
    for (x, expected) in x.into_iter().zip(mu(&fit, &Data::new().with("x", x))) {
        assert_near(fit.predict_row(&CurveRow { x }).unwrap().mean(), expected.mean, 1e-9);
    }
}

#[test]
fn between_two_values_or_two_clusters_the_spread_stays_that_of_the_data() {
    let (data, middle) = (case("two_values"), Data::new().with("x", [0.5]));
    let jittered =
        data.numbers("x").unwrap().into_iter().zip(normals(60, 8)).map(|(x, z)| x + 1e-3 * z);
    for data in [data.clone(), data.clone().with("x", jittered)] {
        let loaded = Fit::<Both>::from_bytes(&Both.fit(&data).unwrap().to_bytes()).unwrap();
        assert_near(loaded.predict(&middle).unwrap().quantile(0.95).unwrap()[0], 2.0, 0.4);
    }
    assert!(says(&Both.fit(&data).unwrap(), "straight along x, which takes two values"));

    let (x, z) = (Vec::from_iter((0..400).map(|row| f64::from(row % 2))), uniforms(400, 9));
    let truth = Vec::from_iter(x.iter().zip(&z).map(|(x, z)| x * (5.0 * z).sin()));
    let data = table(&x, &truth, 0.2).with("z", z);
    let surface = sadr_model!(y ~ Normal(mu = te(x, z))).fit(&data).unwrap();
    assert!(rmse(&mu(&surface, &data), &truth) < 0.06);
}

#[test]
fn a_cubic_in_the_calendar_year_is_that_of_least_squares() {
    let model = sadr_model!(y ~ Normal(mu = year + pow(year, 2) + pow(year, 3)));
    let (fit, years) = (model.fit(&case("cubic_year")).unwrap(), [1990.0_f64, 2005.0, 2020.0]);
    let (found, coefficients) = (mu(&fit, &Data::new().with("year", years)), fit.coefficients());
    for ((year, found), expected) in years.into_iter().zip(found).zip([-4.345, 0.953, 1.969]) {
        let terms =
            (0..).zip(&coefficients[..4]).map(|(power, own)| own.estimate.mean * year.powi(power));
        assert_near(found.mean, expected, 1e-3);
        assert_near(terms.sum(), expected, 1e-3);
    }
    assert!(fit.warnings().is_empty());
}

#[test]
fn a_polynomial_is_the_same_from_any_origin() {
    sadr_model!(Quintic: y ~ Normal(mu = pow(x, 2) + x + pow(x, 5) + pow(x, 3) + pow(x, 4)););
    let x = mapped(&uniforms(200, 10), |u| 2.0 * u - 1.0);
    let near = table(&x, &mapped(&x, |x| (3.0 * x).sin()), 0.2);
    let expected = mu(&Quintic.fit(&near).unwrap(), &near);
    for (origin, scale) in [(10.0, 1.0), (2015.0, 5.0), (-1.7e9, 3600.0)] {
        let far = near.clone().with("x", mapped(&x, |x| origin + scale * x));
        let fit = Fit::<Quintic>::from_bytes(&Quintic.fit(&far).unwrap().to_bytes()).unwrap();
        assert_same(&mu(&fit, &far), &expected);
        let row = fit.predict_row(&QuinticRow { x: origin + scale * x[0] }).unwrap();
        assert_near(row.mean(), expected[0].mean, 1e-3);
        assert!(fit.warnings().is_empty() && fit.effects().is_ok());
    }
}

#[test]
fn a_common_curve_beside_those_of_levels_has_their_mean_slope() {
    let model = sadr_model!(y ~ Normal(mu = s(x, k = 8) + re(g) + s(x, by = factor(g), k = 5)));
    let (slopes, levels) = ([4.0, 5.0, 9.0, 6.0, 7.0, 5.0], normals(6, 11));
    // With the same x in every level the terms collide exactly, and otherwise nearly.
    for jitter in [0.0, 0.01] {
        let x = (0..120)
            .zip(normals(120, 12))
            .map(|(row, z)| f64::from(row / 6) / 9.5 - 1.0 + jitter * z);
        let x = Vec::from_iter(x);
        let truth =
            Vec::from_iter((0..120).map(|row| 8.0 * levels[row % 6] + slopes[row % 6] * x[row]));
        let data = table(&x, &truth, 0.2).with("g", (0..120).map(|row| row % 6));
        let fit = model.fit(&data).unwrap();
        let ends =
            fit.effect_at(model.terms().mu.s_x, &Data::new().with("x", [-1.0, 1.0])).unwrap();
        for (end, expected) in ends.estimates().iter().zip([-6.0, 6.0]) {
            assert!((end.mean - expected).abs() < 0.2 && end.sd < 0.2, "{end:?}");
        }
        assert!(rmse(&mu(&fit, &data), &truth) < 0.1 && fit.warnings().is_empty());
    }
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn the_boys_of_oxford_grow_by_13_cm() {
    let model = sadr_model!(
        height ~ Normal(mu = s(age, k = 8) + re(Subject) + s(age, by = factor(Subject), k = 5))
    );
    let fit = model.fit(&real("oxboys")).unwrap();
    let ends =
        fit.effect_at(model.terms().mu.s_age, &Data::new().with("age", [-1.0, 1.0])).unwrap();
    // Twice the mean slope of a linear mixed model, 6.53.
    assert_near(ends.estimates()[1].mean - ends.estimates()[0].mean, 13.05, 0.3);
    assert!(ends.estimates().iter().all(|end| end.sd < 0.3) && fit.warnings().is_empty());
}

#[test]
fn terms_that_nearly_collide_are_named_and_those_that_correlate_are_not() {
    let x = normals(300, 13);
    let with_gap = |gap: f64| {
        let twin = x.iter().zip(normals(300, 14)).map(|(x, z)| x + gap * z);
        table(&x, &mapped(&x, f64::sin), 0.5)
            .with("twin", twin)
            .with("year", mapped(&uniforms(300, 15), |u| 2000.0 + 9.0 * u))
    };
    let model = sadr_model!(y ~ Normal(mu = s(x) + twin + year));
    let fit = model.fit(&with_gap(1e-3)).unwrap();
    let [Warning::NearCollision { terms, .. }] = fit.warnings() else {
        panic!("{}", fit.summary())
    };
    assert_eq!(terms, &["`s(x)` in mu", "`twin` in mu"]);
    assert!(model.fit(&with_gap(0.1)).unwrap().warnings().is_empty());
    let products = sadr_model!(y ~ Normal(mu = x + year + x:year + pow(year, 2)));
    assert!(products.fit(&with_gap(1.0)).unwrap().warnings().is_empty());
}

fn small_bases(warnings: &[Warning]) -> Vec<&str> {
    let terms = warnings.iter().filter_map(|warning| match warning {
        Warning::SmallBasis { term, .. } => Some(&term[..]),
        _ => None,
    });
    terms.collect()
}

#[test]
fn a_missed_pattern_is_reported_only_if_it_is_large_and_once_for_all_terms() {
    let (x, z) = (uniforms(20_000, 16), uniforms(20_000, 17));
    let with_ripples = |size: f64| {
        let curve = |x: f64| 3.0 * (6.0 * x).sin() + size * (45.0 * x).sin();
        let truth = Vec::from_iter(x.iter().zip(&z).map(|(&x, &z)| curve(x) + curve(z)));
        table(&x, &truth, 1.0).with("z", &z)
    };
    let model = sadr_model!(y ~ Normal(mu = s(x, k = 7) + s(z, k = 7)));
    // So many rows show the faint ripples beyond doubt.
    let (faint, strong) = (with_ripples(0.15), with_ripples(0.8));
    let fit = model.fit(&faint).unwrap();
    assert!(fit.warnings().is_empty() && fit.check_bases(&faint).unwrap().is_empty());

    let (fit, both) = (model.fit(&strong).unwrap(), ["`s(x)` in mu and `s(z)` in mu"]);
    assert_eq!(small_bases(fit.warnings()), both);
    assert_eq!(small_bases(&fit.check_bases(&strong).unwrap()), both);
    assert_eq!(small_bases(model.fit(&Scan::new(Slices(&strong))).unwrap().warnings()), both);
}

#[test]
fn a_surface_or_a_curve_by_level_that_is_too_coarse_is_named() {
    fn is_named<M: Model>(_: M, data: &Data) -> bool {
        small_bases(Fit::<M>::new(data, &sadr::Options::new()).unwrap().warnings()).len() == 1
    }
    let (x, z) = (uniforms(6000, 18), uniforms(6000, 19));
    let truth = Vec::from_iter(
        x.iter().zip(&z).map(|(x, z)| (9.0 * x + 1.0).sin() * (9.0 * z + 1.0).sin()),
    );
    let data = table(&x, &truth, 0.1).with("z", &z);
    assert!(is_named(sadr_model!(y ~ Normal(mu = te(x, z, k = 5))), &data));
    assert!(is_named(sadr_model!(y ~ Normal(mu = gp(x, z, k = 15))), &data));
    assert!(!is_named(sadr_model!(y ~ Normal(mu = te(x, z, k = 12))), &data));
    let data =
        table(&x, &mapped(&x, |x| (12.0 * x).sin()), 0.1).with("g", (0..6000).map(|row| row % 3));
    assert!(is_named(sadr_model!(y ~ Normal(mu = s(x, by = factor(g), k = 6))), &data));
}

/// The models are those of the README, the tutorial, `examples/flights.rs` and `examples/serve`.
#[test]
fn the_first_models_that_a_user_meets_give_no_warning() {
    fn is_quiet<M: Model>(_: M, path: &str) {
        let data = Data::from_csv(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let fit = Fit::<M>::new(&data, &sadr::Options::new()).unwrap();
        let page = Report::new(&fit, &data).unwrap().to_string();
        let alarm = page.lines().find(|line| line.contains(r#"class="warning""#));
        assert!(fit.warnings().is_empty() && alarm.is_none(), "{alarm:?}\n{}", fit.summary());
    }
    sadr_model! {
        Readme: accel ~ Normal(mu = s(times), sigma = s(times, k = 10));
        Tutorial: air_time ~ GammaCv(
            mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + re(carrier),
            cv = s(ln(distance)),
        );
        Example: air_time ~ GammaCv(
            mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + cc(minute, period = (0, 1440))
                + re(carrier),
            cv = s(ln(distance)) + cc(doy, period = (1, 366)),
        );
        Service: air_time ~ GammaCv(
            mu = s(ln(distance), k = 40) + cc(doy, period = (1, 366)) + factor(carrier),
            cv = s(ln(distance)),
        );
    }
    let flights = "examples/data/flights.csv";
    is_quiet(Readme, "tests/reference/fixtures/mcycle/data.csv");
    is_quiet(Tutorial, flights);
    is_quiet(Example, flights);
    is_quiet(Service, flights);
}

#[test]
fn a_far_point_leaves_the_surface_of_the_others_alone() {
    let (mut x, z) = (uniforms(600, 1), uniforms(600, 2));
    let truth = Vec::from_iter(x.iter().zip(&z).map(|(x, z)| (6.0 * x).sin() * (4.0 * z).cos()));
    let bulk = table(&x, &truth, 0.2).with("z", &z);
    let model = sadr_model!(y ~ Normal(mu = gp(x, z)));
    let usual = rmse(&mu(&model.fit(&bulk).unwrap(), &bulk), &truth);
    for far in [20.0, 9999.0] {
        x[0] = far;
        let found = mu(&model.fit(&bulk.clone().with("x", &x)).unwrap(), &bulk);
        assert!(rmse(&found, &truth) < 1.2 * usual && coverage(&found, &truth) > 0.88, "{far}");
    }
}

#[test]
fn two_close_last_values_do_not_set_the_slope_beyond_them() {
    let mut x = mapped(&normals(100, 4), |z| (1.3 * z).exp());
    let last = x.iter().copied().fold(0.0, f64::max);
    x[0] = 0.999 * last;
    let data = table(&x, &mapped(&x, |x| x.ln()), 0.3);
    let fit = Curve.fit(&data).unwrap();
    let [end, beyond] = [1.0, 1.1].map(|by| mu(&fit, &Data::new().with("x", [by * last]))[0].sd);
    assert!(says(&fit, BY_QUANTILE) && beyond < 4.0 * end, "{end} {beyond}");
}
