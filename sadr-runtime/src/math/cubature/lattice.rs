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

/// Points whose weights make them stand for a standard normal.
pub struct WeightedLattice {
    pub points: Vec<Point>,
    /// They add up to 1.
    pub weights: Vec<f64>,
}

impl WeightedLattice {
    /// One that places the ends of a 95 % interval as well as some thousands of random draws do.
    /// `None` if there are too many axes.
    pub fn for_quantiles(dimension: usize) -> Option<&'static Self> {
        const SIZES: [usize; MOST_AXES] = [127, 233, 397, 701];
        static ALL: [OnceLock<WeightedLattice>; MOST_AXES] = [const { OnceLock::new() }; _];
        Some(ALL.get(dimension - 1)?.get_or_init(|| Self::new(dimension, SIZES[dimension - 1])))
    }

    fn new(dimension: usize, size: usize) -> Self {
        /// The points are spread this much wider than the normal, so that more lie in its tails.
        const SPREAD: f64 = 1.3;
        let mut points = korobov(dimension, size);
        for point in &mut points {
            point[0] = point[0].norm_cdf_inv();
            *point = point.map(|z| SPREAD * z);
        }
        let ratio = |point: &Point| {
            (-0.5 * (1.0 - SPREAD.powi(-2)) * point.iter().map(|z| z * z).sum::<f64>()).exp()
        };
        let total: f64 = points.iter().map(ratio).sum();
        Self { weights: points.iter().map(|point| ratio(point) / total).collect(), points }
    }
}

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

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::math::{NORMAL_QUANTILES, weighted_quantiles};

    #[test]
    fn a_weighted_lattice_has_normal_quantiles_in_every_direction() {
        const DIRECTIONS: usize = 300;
        let rng = &mut StdRng::seed_from_u64(0);
        for dimension in 1..=MOST_AXES {
            let WeightedLattice { points, weights } =
                WeightedLattice::for_quantiles(dimension).unwrap();
            let mut squares = [0.0; 3];
            for _ in 0..DIRECTIONS {
                let direction =
                    Vec::from_iter((0..dimension).map(|_| rng.sample::<f64, _>(StandardNormal)));
                let along = |z: &[f64]| z.iter().zip(&direction).map(|(z, by)| z * by).sum::<f64>();
                let values =
                    Vec::from_iter(points.iter().map(|z| along(z) / along(&direction).sqrt()));
                let found = weighted_quantiles(&values, weights);
                (0..3).for_each(|at| squares[at] += (found[at] - NORMAL_QUANTILES[at]).powi(2));
            }
            let errors = squares.map(|square| (square / DIRECTIONS as f64).sqrt());
            println!("{dimension}: {errors:.3?}");
            // 2,048 random draws err by 0.06 at the ends.
            assert!(errors.iter().all(|&error| error < 0.05), "{dimension}: {errors:?}");
        }
    }
}
