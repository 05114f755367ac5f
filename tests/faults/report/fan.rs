//! A centile fan holds its share of the points that are drawn.

use sadr::Plot;

use super::*;
use crate::real;

const ROWS: usize = 2400;

fn fan<M: Model>(fit: sadr::Result<Fit<M>>, data: &Data) -> String {
    Plot::centiles(&fit.unwrap(), data, "x").unwrap().to_svg()
}

/// In all, and in the left and the right half of the points.
#[track_caller]
fn assert_holds_its_shares(svg: &str) {
    let Picture { mut dots, polygons } = Picture::new(svg);
    dots.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert_eq!(polygons.len(), 3);
    for (band, expected) in polygons.iter().zip([0.94, 0.8, 0.5]) {
        assert_near(share_inside(&dots, band), expected, 0.03);
        for half in dots.chunks(dots.len().div_ceil(2)) {
            assert_near(share_inside(half, band), expected, 0.05);
        }
    }
}

#[test]
fn it_holds_the_variance_of_many_small_groups_and_of_a_few_large_ones() {
    let mut noise = Noise::new(1);
    let (x, u, e) = (noise.uniform(ROWS), noise.normal(ROWS), noise.normal(ROWS));
    for groups in [ROWS / 2, 4] {
        let y = column(ROWS, |row| (6.0 * x[row]).sin() + u[row % groups] + 0.8 * e[row]);
        let data =
            Data::new().with("x", &x).with("y", y).with("g", (0..ROWS).map(|row| row % groups));
        assert_holds_its_shares(&fan(sadr_model!(y ~ Normal(mu = s(x) + re(g))).fit(&data), &data));
    }
}

#[test]
fn it_holds_other_covariates_even_if_they_follow_its_own() {
    let mut noise = Noise::new(2);
    let (x, d, e) = (noise.uniform(ROWS), noise.normal(ROWS), noise.normal(ROWS));
    let z = column(ROWS, |row| (5.0 * x[row]).cos() + 0.3 * d[row]);
    let is_raised = |row: usize| d[(row + 1) % ROWS] > 2.0 - 3.0 * x[row];
    let y =
        column(ROWS, |row| x[row] + 2.0 * z[row] + 3.0 * f64::from(is_raised(row)) + 0.3 * e[row]);
    let data =
        Data::new().with("x", &x).with("z", z).with("y", y).with("kind", (0..ROWS).map(is_raised));
    assert_holds_its_shares(&fan(
        sadr_model!(y ~ Normal(mu = x + z + factor(kind))).fit(&data),
        &data,
    ));
}

#[test]
fn it_holds_offsets_and_windows() {
    let mut noise = Noise::new(3);
    let (x, e) = (noise.uniform(ROWS), noise.normal(ROWS));
    let exposure = Vec::from_iter(noise.uniform(ROWS).iter().map(|u| (0.1 + 1.2 * u).powi(2)));
    let y = noise.counts(ROWS, |row| exposure[row] * (5.0 + x[row]).exp());
    let data = Data::new().with("x", &x).with("y", y).with("exposure", exposure);
    let fit = sadr_model!(y ~ Poisson(mu = x + log_offset(exposure))).fit(&data);
    assert_holds_its_shares(&fan(fit, &data));

    let data = Data::new().with("y", column(ROWS, |row| x[row] + e[row])).with("x", &x);
    let data = data.with("entry", noise.normal(ROWS));
    let [y, entry] = ["y", "entry"].map(|name| data.numbers(name).unwrap());
    let data =
        data.select_rows(&Vec::from_iter((0..ROWS).filter(|&row| y[row] > entry[row]))).unwrap();
    let fit = sadr_model!(y ~ Normal(mu = x), truncated_below = entry).fit(&data);
    assert_holds_its_shares(&fan(fit, &data));
}

#[test]
fn counts_out_of_varying_trials_are_drawn_as_proportions() {
    let mut noise = Noise::new(4);
    let (x, spread) = (noise.uniform(ROWS), noise.uniform(ROWS));
    let trials = column(ROWS, |row| (3.0 + 2.0 * x[row] + 2.0 * spread[row]).exp().round());
    let successes = |row: usize| {
        let chance = (1.0 + (0.5 - x[row]).exp()).recip();
        noise.0.sample(rand_distr::Binomial::new(trials[row] as u64, chance).unwrap()) as f64
    };
    let data = Data::new().with("y", column(ROWS, successes)).with("x", x).with("n", trials);
    let svg = fan(sadr_model!(y ~ Binomial(p = x), trials = n).fit(&data), &data);
    assert!(svg.contains("Centiles of y / n"));
    assert_holds_its_shares(&svg);
}

#[test]
fn censored_rows_point_towards_their_true_values() {
    let mut noise = Noise::new(5);
    let (x, e) = (noise.uniform(300), noise.normal(300));
    let y = column(300, |row| (x[row] + e[row]).clamp(-0.5, 1.0));
    let [low, high] = [-0.5, 1.0].map(|end| y.iter().filter(|&&y| y == end).count());
    let data = Data::new()
        .with("seen", y.iter().map(|&y| y < 1.0))
        .with("under", y.iter().map(|&y| y == -0.5));
    let data = data.with("x", x).with("y", y);
    let svg =
        fan(sadr_model!(y ~ Normal(mu = x), event = seen, left_censored = under).fit(&data), &data);
    let Picture { dots, polygons } = Picture::new(&svg);
    // An SVG counts downwards.
    let (up, down): (Vec<_>, Vec<_>) =
        polygons.iter().filter(|own| own.len() == 3).partition(|own| own[2].1 < own[0].1);
    assert_eq!([down.len(), dots.len(), up.len()], [low, 300 - low - high, high]);
    assert!(svg.contains("▲ at least") && svg.contains("▼ at most"));
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn the_fan_of_aep_holds_its_rows() {
    let data = real("aep");
    let svg = fan(sadr_model!(y ~ BetaBinomial(p = s(x), phi = x), trials = n).fit(&data), &data);
    // Many proportions are 0 or 1, and lie on the 97th centile itself. An SVG counts downwards.
    let Picture { dots, polygons } = Picture::new(&svg);
    let is_held = |&&(x, y): &&Point| {
        let edges = polygons[0].windows(2).map(|edge| (edge[0], edge[1]));
        let mut above = edges.filter(|(from, to)| (from.0 - x) * (to.0 - x) <= 0.0);
        above.any(|(from, to)| from.1 + (x - from.0) / (to.0 - from.0) * (to.1 - from.1) <= y)
    };
    let share = dots.iter().filter(is_held).count() as f64 / dots.len() as f64;
    assert!(share >= 0.96, "{share}");
}
