//! Responses of any size, for each kind of term with many coefficients.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::Data;

fn normals() -> impl FnMut() -> f64 {
    let mut rng = StdRng::seed_from_u64(0);
    move || rng.sample(StandardNormal)
}

pub fn grid(regions: usize) -> Data {
    let (side, mut normal) = (regions.isqrt(), normals());
    let field = |at: usize| ((at / side) as f64 / 20.0).sin() * ((at % side) as f64 / 13.0).cos();
    let across = (0..regions).filter(|at| at % side > 0).map(|at| (at, at - 1));
    let data = Data::new().with("y", (0..regions).map(|at| field(at) + 0.5 * normal()));
    data.with("g", 0..regions)
        .with_neighbours("g", across.chain((side..regions).map(|at| (at, at - side))))
}

pub fn series(steps: usize) -> Data {
    let (mut level, mut normal) = (0.0, normals());
    let y = (0..steps).map(|_| {
        level = 0.9 * level + 0.4 * normal();
        level + 0.7 * normal()
    });
    Data::new().with("y", y).with("t", 0..steps)
}

pub fn curves(levels: usize) -> Data {
    const EACH: usize = 20;
    let (rows, mut normal) = (0..levels * EACH, normals());
    let effects = Vec::from_iter((0..levels).map(|_| [(); 3].map(|()| normal())));
    let x = Vec::from_iter(
        rows.clone().map(|row| ((row % EACH) as f64 + 0.3 * normal()) / EACH as f64),
    );
    let y = rows.clone().map(|row| {
        let ([height, slope, bend], x) = (effects[row / EACH], x[row]);
        (4.0 * x).sin() + height + slope * x + 0.5 * bend * (6.0 * x).cos() + 0.3 * normal()
    });
    Data::new().with("y", y).with("x", &x).with("g", rows.map(|row| row / EACH))
}

/// Two groupings that meet at random, with 50 and 500 rows a level.
pub fn crossed(rows: usize) -> Data {
    let (mut normal, mut rng) = (normals(), StdRng::seed_from_u64(1));
    let effects = [50, 500].map(|each| Vec::from_iter((0..rows / each).map(|_| normal())));
    let [a, b] = effects
        .each_ref()
        .map(|own| Vec::from_iter((0..rows).map(|_| rng.random_range(..own.len()))));
    let x = Vec::from_iter((0..rows).map(|_| normal()));
    let y = (0..rows)
        .map(|row| 0.2 * x[row] + 0.5 * effects[0][a[row]] + 0.3 * effects[1][b[row]] + normal());
    Data::new().with("y", y).with("x", x).with("a", a).with("b", b)
}

/// Two binary rows in each group, whose effects have an sd of 3.
pub fn pairs(groups: usize) -> Data {
    let (rows, mut normal, mut rng) = (0..2 * groups, normals(), StdRng::seed_from_u64(1));
    let effects = Vec::from_iter((0..groups).map(|_| 3.0 * normal()));
    let x = Vec::from_iter(rows.clone().map(|_| normal()));
    let y =
        rows.clone().map(|row| rng.random_bool((1.0 + (-x[row] - effects[row / 2]).exp()).recip()));
    Data::new().with("y", y).with("x", &x).with("g", rows.map(|row| row / 2))
}
