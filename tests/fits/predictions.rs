//! Predictions as a user asks for them.

use std::sync::LazyLock;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use sadr::{Data, Error, Estimate, Fit, Method, Options, Result, sadr_model};

sadr_model! {
    /// Every kind of term, with the family's second parameter written first.
    Everything: y ~ Normal(
        sigma = s(z, k = 5),
        mu = w + factor(kind) + s(x, k = 10) + cc(hour, k = 6, period = (0, 24))
            + ti(x, z, k = 4) + re(site)
    );
    Grouped: y ~ Normal(mu = x + re(site));
    Bound for Reading: y ~ Normal(mu = x + re(site));
}

struct Reading {
    y: f64,
    x: f64,
    site: String,
}

fn noise(rng: &mut StdRng) -> f64 {
    StandardNormal.sample(rng)
}

/// 60 sites, between which the sd is 30 times the noise's 3.
fn readings() -> Vec<Reading> {
    let mut rng = StdRng::seed_from_u64(1);
    let effects = Vec::from_iter((0..60).map(|_| 90.0 * noise(&mut rng)));
    let reading = |row: usize| {
        let (x, site) = (rng.random::<f64>(), row % 60);
        let (y, site) = (5.0 * x + effects[site] + 3.0 * noise(&mut rng), site.to_string());
        Reading { y, x, site }
    };
    (0..3000).map(reading).collect()
}

fn table(readings: &[Reading]) -> Data {
    Data::new()
        .with("y", readings.iter().map(|reading| reading.y))
        .with("x", readings.iter().map(|reading| reading.x))
        .with("site", readings.iter().map(|reading| &reading.site))
}

fn covariates(rows: &[EverythingRow<'_>]) -> Data {
    Data::new()
        .with("site", rows.iter().map(|row| row.site))
        .with("hour", rows.iter().map(|row| row.hour))
        .with("kind", rows.iter().map(|row| row.kind))
        .with("x", rows.iter().map(|row| row.x))
        .with("w", rows.iter().map(|row| row.w))
        .with("z", rows.iter().map(|row| row.z))
}

fn random_rows(count: usize, rng: &mut StdRng) -> Vec<EverythingRow<'static>> {
    let row = |_| EverythingRow {
        z: rng.random(),
        w: rng.random_range(100.0..110.0),
        kind: ["a", "b", "c"][rng.random_range(0..3)],
        x: rng.random(),
        hour: rng.random_range(0.0..24.0),
        site: ["n", "e", "s", "w", "mid"][rng.random_range(0..5)],
    };
    (0..count).map(row).collect()
}

static GROUPED: LazyLock<Fit<Grouped>> =
    LazyLock::new(|| Grouped.fit(&table(&readings())).unwrap());

static EVERYTHING: LazyLock<Fit<Everything>> = LazyLock::new(|| {
    let mut rng = StdRng::seed_from_u64(2);
    let rows = random_rows(1000, &mut rng);
    let y = rows.iter().map(|row| {
        let groups = f64::from(row.kind == "b") + row.site.len() as f64;
        let curves = (4.0 * row.x).sin() + (row.hour * std::f64::consts::TAU / 24.0).cos();
        let interaction = 3.0 * (row.x - 0.5) * (row.z - 0.5);
        0.2 * row.w + groups + curves + interaction + (0.2 + 0.3 * row.z) * noise(&mut rng)
    });
    Everything.fit(&covariates(&rows).with("y", y)).unwrap()
});

const ROW: EverythingRow<'static> =
    EverythingRow { z: 0.5, w: 105.0, kind: "a", x: 0.5, hour: 6.0, site: "n" };

fn mu<const N: usize>(rows: [EverythingRow<'_>; N]) -> [Estimate; N] {
    EVERYTHING.predictors(&rows).unwrap().mu.try_into().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[test]
fn the_rent_model_from_fit_to_quantile() -> Result<()> {
    let mut rng = StdRng::seed_from_u64(3);
    let area = Vec::from_iter((0..1000).map(|_| rng.random_range(20.0..120.0)));
    let location = |row: usize| 1 + row % 3;
    let rent = |row: usize| {
        let mean = 6.0 * area[row] * (1.0 + 0.1 * location(row) as f64);
        rand_distr::Gamma::new(25.0, mean / 25.0).unwrap().sample(&mut rng)
    };
    let data = Data::new()
        .with("rent", (0..1000).map(rent))
        .with("area", &area)
        .with("yearc", (0..1000).map(|row| 1920 + row % 79))
        .with("location", (0..1000).map(location));
    let model =
        sadr_model!(rent ~ Gamma(mu = s(area) + s(yearc) + factor(location), sigma2 = s(area)));
    let flats = Data::new()
        .with("area", [45.0, 80.0])
        .with("yearc", [1960.0, 1995.0])
        .with("location", ["1", "2"]);

    let amortized = Options::new().method(Method::Amortized).seed(1).threads(1);
    let fits = [model.fit(&data)?, model.fit_with(&data, &amortized)?];
    for fit in &fits {
        assert!(fit.converged() && fit.summary().to_string().contains("s(yearc)"));
        assert_near(fit.elbo(), fits[0].elbo(), 3.0);
        let (eta, p90) = (fit.predictors(&flats)?, fit.predict(&flats)?.quantile(0.9)?);
        for (row, mean) in [297.0_f64, 576.0].into_iter().enumerate() {
            assert_near(eta.mu[row].mean, mean.ln(), 3.0 * eta.mu[row].sd);
            assert_near(eta.sigma2[row].mean, (mean * mean / 25.0).ln(), 3.0 * eta.sigma2[row].sd);
            // The 90 % quantile of a Gamma of shape 25 is 1.263 times its mean.
            assert_near(p90[row] / mean, 1.263, 0.07);
        }
        let terms = Vec::from_iter(fit.smoothing().iter().map(|tau| (tau.parameter, tau.term)));
        assert_eq!(terms, [("mu", "s(area)"), ("mu", "s(yearc)"), ("sigma2", "s(area)")]);
    }
    Ok(())
}

#[test]
fn the_three_forms_give_the_same_fit() -> Result<()> {
    let readings = readings();
    let data = table(&readings);
    let expression = sadr_model!(y ~ Normal(mu = x + re(site))).fit(&data)?;
    let (from_structs, from_table) = (Bound.fit(&readings[..])?, Bound.fit(&data)?);
    let expected = (GROUPED.elbo(), GROUPED.predictors(&data)?);
    assert_eq!((expression.elbo(), expression.predictors(&data)?), expected);
    assert_eq!((from_structs.elbo(), from_structs.predictors(&data)?), expected);
    assert_eq!((from_table.elbo(), from_table.predictors(&readings)?), expected);
    Ok(())
}

#[test]
fn a_single_row_agrees_with_a_table() -> Result<()> {
    let mut rows = random_rows(50, &mut StdRng::seed_from_u64(4));
    rows.push(EverythingRow { x: 1.5, z: -0.2, hour: -7.0, site: "new", ..ROW });
    let eta = EVERYTHING.predictors(&covariates(&rows))?;
    for (at, row) in rows.iter().enumerate() {
        let law = EVERYTHING.predict_row(row)?;
        assert_near(law.mean(), eta.mu[at].mean, 1e-10);
        assert_near(law.sd().ln(), eta.sigma[at].mean, 1e-10);
    }
    Ok(())
}

#[test]
fn smoothing_follows_the_declaration() {
    let smoothing = EVERYTHING.smoothing();
    let names =
        smoothing.iter().map(|tau| format!("{} {} {}", tau.parameter, tau.term, tau.penalty));
    assert_eq!(
        Vec::from_iter(names).join("; "),
        "sigma s(z) 0; mu s(x) 0; mu cc(hour) 0; mu ti(x, z) 0; mu ti(x, z) 1; mu re(site) 0"
    );
}

#[test]
fn a_new_group_gets_the_population_and_its_spread() -> Result<()> {
    let rows = ["7", "new"].map(|site| GroupedRow { x: 0.0, site });
    let (eta, predictive) = (GROUPED.predictors(&rows)?, GROUPED.predict(&rows)?);
    assert_near(eta.mu[1].mean, GROUPED.coefficients()[0].estimate.mean, 1e-9);
    assert!(eta.mu[0].sd < 1.0);
    assert_near(eta.mu[1].sd, 90.0, 25.0);

    // Sigma is all but known, so the seen row's predictive is all but Normal. The new row's is a
    // mixture of Normals over the groups' sd.
    let sigma = eta.sigma[0].mean.exp();
    let sd = Vec::from_iter(eta.mu.iter().map(|mu| mu.sd.hypot(sigma)));
    let between = GROUPED.draws(100_000, 1)?.smoothing().map(|tau| (-2.0 * tau).exp());
    let (law, typical) = (GROUPED.predict_row(&rows[1])?, between.mean());
    let mixed = |z: f64| {
        between.map(|own| law.cdf(law.mean() + law.sd() * z * (typical / own).sqrt())).mean()
    };
    for (z, normal) in [(-2.0, 0.022_750), (0.1, 0.539_828), (1.0, 0.841_345)] {
        let y = [0, 1].map(|row| eta.mu[row].mean + z * sd[row]);
        for (row, p, tolerance) in [(0, normal, 2e-3), (1, mixed(z), 1e-4)] {
            assert_near(predictive.cdf(&y)?[row], p, tolerance);
            // The draws' own error would move the new row's quantile by more than the tolerance.
            let p = if row == 0 { p } else { predictive.cdf(&y)?[row] };
            assert_near(predictive.quantile(p)?[row], y[row], tolerance * sd[row]);
            assert_near(predictive.sd()?[row], sd[row], tolerance * sd[row]);
            assert_near(predictive.mean()?[row], eta.mu[row].mean, 1e-8);
        }
    }
    Ok(())
}

#[test]
fn draws_are_seeded_and_follow_the_cdf() -> Result<()> {
    let predictive = EVERYTHING.predict(&random_rows(5000, &mut StdRng::seed_from_u64(5)))?;
    let draws = predictive.sample(1)?;
    assert!(draws == predictive.sample(1)? && draws != predictive.sample(2)?);
    let mut uniform = predictive.cdf(&draws)?;
    uniform.sort_by(f64::total_cmp);
    for (rank, p) in uniform.into_iter().enumerate() {
        assert_near(p, rank as f64 / 5000.0, 0.025);
    }
    Ok(())
}

#[test]
fn a_row_does_not_depend_on_the_others_and_there_may_be_none() -> Result<()> {
    let results = |rows: &[EverythingRow<'_>]| -> Result<_> {
        let predictive = EVERYTHING.predict(&covariates(rows))?;
        assert_eq!((predictive.len(), predictive.is_empty()), (rows.len(), rows.is_empty()));
        assert_eq!(predictive.sample(0)?.len(), rows.len());
        let cdf = predictive.cdf(&vec![23.0; rows.len()])?;
        Ok([predictive.mean()?, predictive.sd()?, predictive.quantile(0.9)?, cdf])
    };
    let rows = random_rows(600, &mut StdRng::seed_from_u64(6));
    let together = results(&rows)?;
    for part in [0..0, 0..1, 333..334, 450..600] {
        let expected = together.each_ref().map(|all| &all[part.clone()]);
        assert_eq!(results(&rows[part])?, expected);
    }
    Ok(())
}

#[test]
fn columns_are_found_by_name() -> Result<()> {
    let one_way = Data::new().with("x", [0.3]).with("site", ["7"]);
    let another = Data::new().with("site", [7]).with("y", [f64::NAN]).with("x", [0.3]);
    assert_eq!(GROUPED.predictors(&one_way)?, GROUPED.predictors(&another)?);
    Ok(())
}

#[test]
fn a_new_level_of_a_factor_is_refused() {
    let rows = [ROW, EverythingRow { kind: "d", ..ROW }];
    let in_table = EVERYTHING.predict(&rows).unwrap_err();
    assert!(matches!(in_table, Error::Value { row: 2, .. }));
    for error in [in_table, EVERYTHING.predict_row(&rows[1]).unwrap_err()] {
        let text = error.to_string();
        assert!(
            ["`kind`", r#""d""#, r#""a", "b", "c""#].iter().all(|part| text.contains(part)),
            "{text}"
        );
    }
}

#[test]
fn a_smooth_continues_as_a_line_with_widening_bands() {
    for side in [[1.1, 1.6, 2.1], [-0.1, -0.6, -1.1]] {
        let [near, middle, far] = mu(side.map(|x| EverythingRow { x, ..ROW }));
        assert_near(far.mean - middle.mean, middle.mean - near.mean, 1e-9);
        assert!((far.mean - near.mean).abs() > 1.0);
        assert!(mu([ROW])[0].sd < near.sd && near.sd < middle.sd && middle.sd < far.sd);
    }
}

#[test]
fn a_cyclic_smooth_wraps() {
    for hours in [[0.0, 24.0], [24.0 - 1e-9, 1e-9], [5.0, 53.0], [-1.0, 23.0]] {
        let [one, other] = mu(hours.map(|hour| EverythingRow { hour, ..ROW }));
        assert_near(one.mean, other.mean, 1e-8);
        assert_near(one.sd, other.sd, 1e-8);
    }
    let [midnight, noon] = mu([0.0, 12.0].map(|hour| EverythingRow { hour, ..ROW }));
    assert_near(midnight.mean - noon.mean, 2.0, 0.15);
}

#[test]
fn sigma_is_the_standard_deviation() -> Result<()> {
    let row = [GroupedRow { x: 0.5, site: "7" }];
    assert_near(GROUPED.parameters(&row)?.sigma[0].mean, 3.0, 0.12);
    assert_near(GROUPED.predict_row(&row[0])?.sd(), 3.0, 0.12);
    Ok(())
}

#[test]
fn a_service_can_hold_a_fit() {
    fn shareable<T: Clone + Send + Sync + 'static>() {}
    shareable::<Fit<Bound>>();
    shareable::<(sadr::Predictive, sadr::Summary, sadr::Distribution)>();
}
