//! Each kind of term recovers a known effect, under every method and by every way to predict.

use std::f64::consts::TAU;

use sadr::family::Normal;
use sadr::{CustomBasis, DMatrix, Row, Warning, sadr_model};

use super::*;

/// Sines and cosines, with a penalty that grows with their frequency.
struct Waves;

impl CustomBasis for Waves {
    const SIZE: usize = 7;

    fn evaluate(x: &[f64], _ranges: &[(f64, f64)], out: &mut [f64]) {
        out[0] = 1.0;
        for (wave, pair) in (1..).zip(out[1..].chunks_mut(2)) {
            (pair[0], pair[1]) = (TAU * f64::from(wave) * x[0]).sin_cos();
        }
    }

    fn penalty() -> DMatrix<f64> {
        DMatrix::from_fn(7, 7, |i, j| if i == j { i.div_ceil(2).pow(2) as f64 } else { 0.0 })
    }
}

sadr_model! {
    Tensor for Sample: y ~ Normal(mu = te(x, cc(t, period = (0, 1)), k = (5, 6)));
    Cube for Sample: y ~ Normal(mu = x + z + t + x:z + x:t + z:t + ti(x, z, t, k = 4, degree = (1, 2, 3)));
    Varying for Sample: y ~ Normal(mu = factor(g) + s(x, k = 8, by = g) + s(z, k = 8, by = e, order = 1));
    Regional for Sample: y ~ Normal(mu = mrf(region) + re(region, by = e));
    Kriged for Sample: y ~ Normal(mu = gp(x, z, k = 25));
    Assorted for Sample: y ~ Normal(
        mu = custom(t, basis = Waves) + ridge(x, z) + s(ln(e), k = 6, degree = 2, order = 3) + offset(sqrt(e))
            + factor(g, reference = b) + linear(factor(h):g, prior = Normal(0.5, 2))
    );
}

const NOISE: f64 = 0.3;

fn recovers<M: Model<Family = Normal>>(model: M, truth: fn(&Sample) -> f64)
where
    Sample: Row<M>,
{
    let samples = simulate(500, NOISE, truth);
    let data = Data::from_rows::<M>(&samples).with_neighbours("region", grid());
    let exact = fit_by(model, &data, Method::Nuts).predictors(&samples).unwrap().mu;
    let misses =
        exact.iter().zip(&samples).map(|(found, row)| (found.mean - truth(row)) / found.sd);
    let (miss, sd) =
        (root_mean_square(misses), root_mean_square(exact.iter().map(|found| found.sd)));
    assert!(miss < 1.35 && sd < 0.4 * NOISE, "{miss} sds of {sd}");

    for method in &METHODS[..5] {
        let fit = fit_by(model, &data, *method);
        let found = fit.predictors(&samples).unwrap().mu;
        let error =
            root_mean_square(found.iter().zip(&exact).map(|(a, b)| (a.mean - b.mean) / b.sd));
        assert!(error < if *method == Method::Natural { 0.1 } else { 0.25 }, "{method}: {error}");
        for (row, found) in samples.iter().zip(&found) {
            assert!((fit.predict_row(row).unwrap().mean() - found.mean).abs() < 1e-10, "{method}");
        }
        let draws = fit.draws(400, 1).unwrap();
        let drawn = draws.predictors(&samples[..5]).unwrap().mu.row_mean();
        assert!(
            drawn.iter().zip(&found).all(|(drawn, own)| (drawn - own.mean).abs() < 0.25 * own.sd)
        );
        assert!(!fit.summary().to_string().contains("NaN"));
    }
}

#[test]
fn a_tensor_with_a_cyclic_margin() {
    recovers(Tensor, |row| row.x * row.x * (1.0 + (TAU * row.t).sin()));
    let fit = Tensor.fit(&simulate(300, NOISE, |row| row.x * row.t)).unwrap();
    let ends = fit.predictors(&Data::new().with("x", [0.3; 2]).with("t", [0.0, 1.0])).unwrap().mu;
    assert!((ends[0].mean - ends[1].mean).abs() < 1e-12);
}

#[test]
fn an_interaction_of_three() {
    recovers(Cube, |row| 8.0 * row.x * row.z * row.t);
}

#[test]
fn a_curve_for_each_level_and_a_varying_coefficient() {
    recovers(Varying, |row| {
        let curve = if row.g == "a" { (4.0 * row.x).sin() } else { 1.0 - row.x * row.x };
        curve + 0.3 * row.e * (3.0 * row.z).cos()
    });
}

fn regional(row: &Sample) -> f64 {
    let slope = 0.2 * (7.0 * row.region as f64).sin();
    0.5 * (row.region % SIDE) as f64 - 0.3 * (row.region / SIDE) as f64 + slope * row.e
}

#[test]
fn a_markov_field_and_random_slopes() {
    recovers(Regional, regional);
}

#[test]
fn a_kriging_surface() {
    recovers(Kriged, |row| (3.0 * row.x).sin() * (2.0 * row.z).cos());
}

#[test]
fn an_own_basis_a_ridge_transforms_an_offset_and_a_product() {
    recovers(Assorted, |row| {
        let product = if row.g == "c" { row.h as f64 } else { 0.0 };
        (TAU * row.t).cos() + row.x - 0.5 * row.z + row.e.ln().sin() + row.e.sqrt() + product
    });
}

#[test]
fn regions_without_rows_follow_their_neighbours_and_islands_stand_alone() {
    const CENTRE: usize = SIDE * SIDE / 2;
    let truth = |row: &Sample| if row.region == 0 { 5.0 } else { (row.region % SIDE) as f64 };
    let mut samples = simulate(1500, NOISE, truth);
    samples.retain(|row| row.region != CENTRE);
    let data = Data::from_rows::<Regional>(&samples);
    let mainland = || grid().filter(|&(_, other)| other != 0);
    let model = sadr_model!(y ~ Normal(mu = mrf(region)));

    let fit = model.fit(&data.clone().with_neighbours("region", mainland())).unwrap();
    assert!(fit.converged());
    assert!(matches!(fit.warnings(), [Warning::Islands { regions, .. }] if regions == &["0"]));
    let asked = [CENTRE, CENTRE - 1, CENTRE + 1, CENTRE - SIDE, CENTRE + SIDE, 0];
    let found = fit.predictors(&Data::new().with("region", asked)).unwrap().mu;
    let around = found[1..5].iter().map(|own| own.mean).sum::<f64>() / 4.0;
    assert!((found[0].mean - around).abs() < 0.02 && found[0].sd > 3.0 * found[1].sd, "{found:?}");
    assert!((found[5].mean - 5.0).abs() < 0.15);

    let declared = model.fit(&data.with_neighbours("region", mainland().chain([(0, 0)]))).unwrap();
    assert!(declared.warnings().is_empty() && declared.elbo() == fit.elbo());
}

#[test]
fn a_new_groups_slope_widens_the_band_in_proportion_and_by_is_never_clamped() {
    let model = sadr_model!(y ~ Normal(mu = re(region, by = e)));
    let data =
        Data::from_rows::<Regional>(&simulate(800, NOISE, |row| row.e * (row.region as f64).sin()));
    let fit = model.fit(&data).unwrap();
    let new = Data::new().with("region", [99, 99, 3, 3]).with("e", [1.0, 100.0, 0.0, 100.0]);
    let found = fit.predictors(&new).unwrap().mu;
    assert!(
        (found[0].sd / 0.5_f64.sqrt() - 1.0).abs() < 0.15
            && (found[1].sd / found[0].sd - 100.0).abs() < 0.5
    );
    assert!((found[3].mean - found[2].mean - 100.0 * 3.0_f64.sin()).abs() < 3.0 * found[3].sd);
}

#[test]
fn many_random_slopes_give_the_same_fit_in_any_units() {
    let model = sadr_model!(y ~ Normal(mu = e + re(group) + re(group, by = e)));
    let samples = simulate(3000, NOISE, |row| regional(row) + row.h as f64 * row.e);
    let groups = samples.iter().map(|row| format!("{}{}{}", row.region, row.g, row.h));
    let data = Data::from_rows::<Regional>(&samples).with("group", groups);
    let scaled = data.clone().with("e", samples.iter().map(|row| 1e6 * row.e));
    let [plain, scaled] = [data, scaled]
        .map(|data| fit_by(model, &data, Method::Natural).predictors(&data).unwrap().mu);
    assert!(plain.iter().zip(&scaled).all(|(a, b)| (a.mean - b.mean).abs() < 0.01 * a.sd));
    let misses = plain
        .iter()
        .zip(&samples)
        .map(|(found, row)| (found.mean - regional(row) - row.h as f64 * row.e) / found.sd);
    assert!((root_mean_square(misses) - 1.0).abs() < 0.15);
}
