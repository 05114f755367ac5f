//! Points that fill a standard normal space evenly.
//!
//! A lattice of n points has n distinct values on every axis, so it places a step along any of them
//! to about 1 / n, where a product rule of as many nodes has only a root of n.

use std::sync::OnceLock;

use spec_math::NormDist;

use super::{MOST_AXES, Point};

/// A small size and a large one for two, three and four axes. They are primes, so that every
/// multiplier visits every cell.
const SIZES: [[usize; 2]; MOST_AXES - 1] = [[19, 71], [37, 199], [53, 397]];

static LATTICES: [[OnceLock<Vec<Point>>; 2]; MOST_AXES - 1] =
    [const { [const { OnceLock::new() }; 2] }; _];

/// The first coordinate is uniform from 0 to 1, and the others are standard normal.
pub fn lattice(dimension: usize, is_large: bool) -> &'static [Point] {
    let (row, size) = (dimension - 2, usize::from(is_large));
    LATTICES[row][size].get_or_init(|| korobov(dimension, SIZES[row][size]))
}

/// The cells k (1, a, a², a³) mod `size`, for the a that keeps them furthest apart.
fn korobov(dimension: usize, size: usize) -> Vec<Point> {
    let cell = |a: usize, k: usize, axis: usize| k * a.pow(axis as u32) % size;
    let square_gap = |a: usize, k: usize| -> usize {
        (0..dimension).map(|axis| cell(a, k, axis).min(size - cell(a, k, axis)).pow(2)).sum()
    };
    let least_gap = |a: &usize| (1..=size / 2).map(|k| square_gap(*a, k)).min();
    let a = (2..=size / 2).max_by_key(least_gap).unwrap_or(1);
    let coordinate = |k: usize, axis: usize| {
        // With the first point in the middle cell, the points are symmetric about it.
        let share = (((cell(a, k, axis) + size / 2) % size) as f64 + 0.5) / size as f64;
        match axis {
            0 => share,
            _ if axis < dimension => share.norm_cdf_inv(),
            _ => 0.0,
        }
    };
    (0..size).map(|k| std::array::from_fn(|axis| coordinate(k, axis))).collect()
}
