//! A rule for several axes that are all too sharp for the few nodes that a product leaves each.
//!
//! A lattice of n points has n distinct values on every axis, so it places a step along any of them
//! to about 1 / n, where a product rule of as many nodes has only a root of n.

use std::sync::LazyLock;

use spec_math::NormDist;

use super::{MOST_AXES, Point};

/// Primes, so that every multiplier visits every cell.
const SIZES: [usize; 2] = [17, 101];
/// The points are spread this much wider than the Gaussian, to reach further into its tails.
const SPREAD: f64 = 1.3;

type Lattice = Vec<(Point, f64)>;

/// For two and for three such axes, in each size.
static LATTICES: LazyLock<[[Lattice; SIZES.len()]; 2]> =
    LazyLock::new(|| [2, 3].map(|axes| SIZES.map(|size| korobov(axes, size))));

/// About `count` points around `centre` on every axis but the first, of three or four, with the
/// logarithms of their weights.
pub fn lattice(
    dimension: usize,
    count: usize,
    centre: Point,
) -> impl Iterator<Item = (Point, f64)> {
    let points = &LATTICES[dimension - 3][usize::from(count * count > SIZES[0] * SIZES[1])];
    points.iter().map(move |&(point, ln_weight)| {
        let tilt: f64 = point.iter().zip(centre).map(|(z, shift)| shift * (z + 0.5 * shift)).sum();
        (std::array::from_fn(|at| point[at] + centre[at]), ln_weight - tilt)
    })
}

/// The cells k (1, a, a²) mod `size`, for the a that keeps them furthest apart.
fn korobov(axes: usize, size: usize) -> Lattice {
    let cell = |a: usize, k: usize, axis: usize| k * a.pow(axis as u32) % size;
    let square_gap = |a: usize, k: usize| -> usize {
        (0..axes).map(|axis| cell(a, k, axis).min(size - cell(a, k, axis)).pow(2)).sum()
    };
    let a = (2..size).max_by_key(|&a| (1..size).map(|k| square_gap(a, k)).min()).unwrap_or(1);
    let point = |k: usize| {
        let mut point = [0.0; MOST_AXES];
        for (axis, z) in point[1..=axes].iter_mut().enumerate() {
            // With the first point in the middle cell, the points are symmetric about 0.
            let middle = ((cell(a, k, axis) + size / 2) % size) as f64 + 0.5;
            *z = SPREAD * (middle / size as f64).norm_cdf_inv();
        }
        let square: f64 = point.iter().map(|z| z * z).sum();
        (point, -0.5 * square * (1.0 - SPREAD.powi(-2)))
    };
    let points = Vec::from_iter((0..size).map(point));
    let ln_total = points.iter().map(|(_, ln_weight)| ln_weight.exp()).sum::<f64>().ln();
    points.into_iter().map(|(point, ln_weight)| (point, ln_weight - ln_total)).collect()
}
