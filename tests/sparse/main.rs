//! Crossed and nested groups, correlated slopes, random curves, series and fields.

mod agreement;
mod by_level;
mod exact;
mod iterative;
mod left_out;
mod published;
mod refusals;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Component, Data, Estimate, Fit, Method, Model, Options, sadr_model};

/// The regions lie on a square grid of this side. There are too many for dense algebra.
const SIDE: usize = 11;

#[derive(Clone, Copy, Debug)]
struct Visit {
    y: f64,
    x: f64,
    z: f64,
    t: f64,
    /// Of 12 levels.
    g: usize,
    /// Of 132 and 110 levels, of which few pairs occur. `a` is nested in `g`.
    a: usize,
    b: usize,
    region: usize,
}

/// Standard normal numbers that depend only on `seed`.
fn normals(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

/// The response has an effect of every column.
fn visits(rows: usize, seed: u64) -> Vec<Visit> {
    let (mut rng, effects) = (StdRng::seed_from_u64(seed), normals(300, 0));
    let draw = |row: usize| {
        let (x, z, t) =
            (rng.random::<f64>(), rng.random::<f64>(), rng.random_range(..90_usize) / 2 * 3 / 2);
        let (g, a, b) = (row % 12, row % 132, rng.random_range(..110_usize));
        let region = rng.random_range(..SIDE * SIDE);
        let smooth = (t as f64 / 6.0).sin()
            + ((region / SIDE) as f64 / 3.0).cos()
            + (4.0 * x).sin() * (3.0 * z).cos();
        let groups = effects[g] + effects[12 + g] * x + 0.5 * (effects[30 + a] + effects[170 + b]);
        Visit {
            y: smooth + groups + 0.5 * rng.sample::<f64, _>(StandardNormal),
            x,
            z,
            t: t as f64,
            g,
            a,
            b,
            region,
        }
    };
    (0..rows).map(draw).collect()
}

/// The grid without the links that join its last row, and with its first region an island.
fn neighbours() -> impl Iterator<Item = (usize, usize)> {
    let across = (2..SIDE * SIDE).filter(|at| at % SIDE > 0).map(|at| (at, at - 1));
    across.chain((SIDE + 1..SIDE * (SIDE - 1)).map(|at| (at, at - SIDE))).chain([(0, 0)])
}

fn table(rows: &[Visit]) -> Data {
    let [numbers, levels] = [["y", "x", "z", "t"], ["g", "a", "b", "region"]];
    let mut data = Data::new().with_neighbours("region", neighbours());
    for at in 0..4 {
        data = data.with(numbers[at], rows.iter().map(|row| [row.y, row.x, row.z, row.t][at]));
        data = data.with(levels[at], rows.iter().map(|row| [row.g, row.a, row.b, row.region][at]));
    }
    data
}

/// A converged fit.
fn fit_by<M: Model>(_: M, data: &Data, method: Method) -> Fit<M> {
    let fit = Fit::new(data, &Options::new().method(method).chains(2)).unwrap();
    assert!(fit.converged(), "{}", fit.summary());
    fit
}

/// The root mean square errors in the means and in the sds, in the `exact` sds.
fn errors(found: &[Estimate], exact: &[Estimate]) -> (f64, f64) {
    let error = |of: fn(&Estimate) -> f64| {
        let squares =
            found.iter().zip(exact).map(|(own, exact)| ((of(own) - of(exact)) / exact.sd).powi(2));
        (squares.sum::<f64>() / exact.len() as f64).sqrt()
    };
    (error(|own| own.mean), error(|own| own.sd))
}

/// Each mean is within a quarter of an sd, and each sd within 20 %.
fn assert_components(found: &[Component], exact: impl IntoIterator<Item = (f64, f64)>) {
    let exact = Vec::from_iter(exact);
    assert_eq!(found.len(), exact.len());
    for (own, (mean, sd)) in found.iter().zip(exact) {
        let is_near = (own.estimate.mean - mean).abs() < 0.25 * sd
            && (own.estimate.sd / sd - 1.0).abs() < 0.2;
        assert!(is_near, "{own:?}, against {mean} ± {sd}");
    }
}
