//! Simulated rows, as a table and as files, and how far two fits to them are apart.
//!
//! The cluster's tests share this file.

use std::path::Path;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Fit, Model, family, sadr_model};

sadr_model! {
    pub Wave: y ~ Normal(mu = s(x, k = 8) + factor(kind) + re(group), sigma = x);
    pub Slopes: y ~ Normal(mu = s(x, k = 8) + factor(kind) + re(group, slopes = z) + ar1(w), sigma = x);
}

/// Sorted by `x`, and so are the levels: the last kind and each group lie in one stretch of rows.
pub fn sorted(rows: usize) -> Data {
    let mut rng = StdRng::seed_from_u64(rows as u64);
    let x = Vec::from_iter((0..rows).map(|row| row as f64 / rows as f64));
    let kind = Vec::from_iter(
        (0..rows).map(|row| if x[row] > 0.9 && row % 2 == 0 { 0 } else { 1 + row % 3 % 2 }),
    );
    let group = Vec::from_iter(x.iter().map(|x| (12.0 * x) as usize));
    let y = Vec::from_iter((0..rows).map(|row| {
        let mean = (6.0 * x[row]).sin() + 0.5 * kind[row] as f64 + 0.3 * (group[row] as f64).cos();
        mean + (x[row] - 1.5).exp() * rng.sample::<f64, _>(StandardNormal)
    }));
    let data = Data::new().with("kind", kind.iter().map(|&kind| ["late", "plain", "raised"][kind]));
    let data = data
        .with("z", (0..rows).map(|_| rng.random::<f64>()))
        .with("w", (0..rows).map(|row| row % 3));
    data.with("y", y).with("x", x).with("group", group)
}

/// Writes `part-0.csv` and so on.
pub fn write_parts(data: &Data, folder: &Path, parts: usize) {
    for part in 0..parts {
        let rows = Vec::from_iter(part * data.rows() / parts..(part + 1) * data.rows() / parts);
        data.select_rows(&rows)
            .unwrap()
            .write_csv(folder.join(format!("part-{part}.csv")))
            .unwrap();
    }
}

/// The largest gap in any predictor's mean or sd at 50 of the rows, in posterior sds.
pub fn distance<M: Model<Family = family::Normal>>(
    fit: &Fit<M>,
    other: &Fit<M>,
    data: &Data,
) -> f64 {
    let rows = data.select_rows(&Vec::from_iter((0..50).map(|at| at * data.rows() / 50))).unwrap();
    let [own, others] = [fit, other].map(|fit| {
        let predictors = fit.predictors(&rows).unwrap();
        [predictors.mu, predictors.sigma].concat()
    });
    let gaps =
        own.iter().zip(others).map(|(a, b)| ((a.mean - b.mean).abs() + (a.sd - b.sd).abs()) / a.sd);
    gaps.max_by(f64::total_cmp).unwrap()
}
