//! B-splines, and their knots.

use std::sync::Arc;

use super::uneven::Uneven;
use crate::data::Variable;
use crate::math::Matrix;

/// The most basis functions that are not zero at any one point.
pub const ORDER: usize = 4;

/// The functions that cover an interval, a lane for each: their coefficients of 1, t, t² and t³ at
/// a share t of the way through it, and their slopes before its start and beyond its end.
pub type Pieces = [[f64; ORDER]; 6];

/// On even knots, for the degrees 1, 2 and 3.
const PIECES: [Pieces; 3] = [
    [
        [1.0, 0.0, 0.0, 0.0],
        [-1.0, 1.0, 0.0, 0.0],
        [0.0; 4],
        [0.0; 4],
        [-1.0, 1.0, 0.0, 0.0],
        [-1.0, 1.0, 0.0, 0.0],
    ],
    [
        [0.5, 0.5, 0.0, 0.0],
        [-1.0, 1.0, 0.0, 0.0],
        [0.5, -1.0, 0.5, 0.0],
        [0.0; 4],
        [-1.0, 1.0, 0.0, 0.0],
        [0.0, -1.0, 1.0, 0.0],
    ],
    [
        [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0, 0.0],
        [-0.5, 0.0, 0.5, 0.0],
        [0.5, -1.0, 0.5, 0.0],
        [-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0],
        [-0.5, 0.0, 0.5, 0.0],
        [0.0, -0.5, 0.0, 0.5],
    ],
];

#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    pub variable: Variable,
    pub knots: Knots,
    /// The order of the differences that are penalised.
    pub order: usize,
}

/// Intervals over a range, which either wraps around or continues as a straight line.
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    low: f64,
    high: f64,
    intervals: usize,
    degree: usize,
    cyclic: bool,
    /// `None` if the intervals are equal.
    uneven: Option<Arc<Uneven>>,
}

impl Knots {
    /// Evenly spaced knots, for `size` basis functions.
    pub fn new(size: usize, degree: usize, (low, high): (f64, f64), cyclic: bool) -> Self {
        let intervals = if cyclic { size } else { size - degree };
        Self { low, high, intervals, degree, cyclic, uneven: None }
    }

    /// Knots at two or more positions; `None` unless those ascend.
    pub fn at(positions: Vec<f64>, degree: usize, cyclic: bool) -> Option<Self> {
        let [low, .., high] = positions[..] else { return None };
        let intervals = positions.len() - 1;
        let uneven = Some(Arc::new(Uneven::new(positions, degree, cyclic)?));
        Some(Self { low, high, intervals, degree, cyclic, uneven })
    }

    /// The two functions of a straight line.
    pub fn line(range: (f64, f64)) -> Self {
        Self::new(2, 1, range, false)
    }

    pub fn is_line(&self) -> bool {
        self.size() == 2
    }

    pub fn is_even(&self) -> bool {
        self.uneven.is_none()
    }

    pub fn ends(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    /// The knots in ascending order, both ends included.
    pub fn positions(&self) -> Vec<f64> {
        if let Some(uneven) = &self.uneven {
            return uneven.positions.clone();
        }
        let step = (self.high - self.low) / self.intervals as f64;
        (0..self.intervals).map(|at| self.low + step * at as f64).chain([self.high]).collect()
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    pub fn intervals(&self) -> usize {
        self.intervals
    }

    /// The functions that cover an interval.
    pub fn lanes(&self) -> usize {
        self.degree + 1
    }

    /// The number of basis functions.
    pub fn size(&self) -> usize {
        if self.cyclic { self.intervals } else { self.intervals + self.degree }
    }

    #[inline(always)]
    pub fn pieces(&self, interval: u32) -> &Pieces {
        match &self.uneven {
            Some(uneven) => &uneven.pieces[interval as usize],
            None => &PIECES[self.degree - 1],
        }
    }

    /// Which basis function is the `lane`th of those that cover an interval.
    pub fn function(&self, interval: usize, lane: usize) -> usize {
        // No place is a whole cycle or more past the end, and a division would be slow.
        let place = interval + lane;
        if place < self.size() { place } else { place - self.size() }
    }

    /// The interval that holds `x`, and the coordinates of `x` for [`Self::pieces`].
    #[inline(always)]
    pub fn locate(&self, x: f64) -> (u32, [f64; 3]) {
        let Some(uneven) = &self.uneven else { return self.locate_evenly(x) };
        let (interval, offset) = uneven.locate(x);
        (interval, coordinates(offset))
    }

    /// The same for even knots, without a branch, so that a loop over rows vectorises.
    #[inline(always)]
    pub fn locate_evenly(&self, x: f64) -> (u32, [f64; 3]) {
        // Adding 2⁵² leaves a whole number in the low bits; unlike `as`, that vectorises.
        const INTEGER_SHIFT: f64 = (1_u64 << 52) as f64;
        let intervals = self.intervals as f64;
        let share = (x - self.low) * (1.0 / (self.high - self.low));
        let position = intervals * if self.cyclic { share - share.floor() } else { share };
        let interval = within(position.floor(), intervals - 1.0);
        ((interval + INTEGER_SHIFT).to_bits() as u32, coordinates(position - interval))
    }

    /// The interval that holds `x`, and there the values of the functions that cover it.
    #[inline(always)]
    pub fn evaluate(&self, x: f64) -> (u32, [f64; ORDER]) {
        let (interval, [t, before, beyond]) = self.locate(x);
        let [constant, linear, square, cube, start, end] = self.pieces(interval);
        let mut values = [0.0; ORDER];
        for (lane, value) in values.iter_mut().enumerate() {
            let inside = constant[lane] + t * (linear[lane] + t * (square[lane] + t * cube[lane]));
            *value = inside + before * start[lane] + beyond * end[lane];
        }
        (interval, values)
    }

    /// The sum of squared differences of the coefficients, as a matrix.
    pub fn penalty(&self, order: usize) -> Matrix {
        const DIFFERENCES: [&[f64]; 3] = [&[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0]];
        let size = self.size();
        let mut penalty = Matrix::zeros(size, size);
        for first in 0..size - if self.cyclic { 0 } else { order } {
            let difference = match &self.uneven {
                Some(uneven) => uneven.difference(first, order),
                None => DIFFERENCES[order - 1].to_vec(),
            };
            for (i, left) in difference.iter().enumerate() {
                for (j, right) in difference.iter().enumerate() {
                    penalty[((first + i) % size, (first + j) % size)] += left * right;
                }
            }
        }
        penalty
    }

    /// Directions that the penalty leaves free: the constant, and polynomials unless it wraps.
    pub fn free_directions(&self, order: usize) -> usize {
        if self.cyclic { 1 } else { order }
    }
}

/// Splits an offset from an interval's start into its parts within, before and beyond the interval.
#[inline(always)]
fn coordinates(offset: f64) -> [f64; 3] {
    let t = within(offset, 1.0);
    if offset < 0.0 { [t, offset, 0.0] } else { [t, 0.0, offset - t] }
}

/// Clamps to [0, high]; NaN gives 0.
#[inline(always)]
fn within(value: f64, high: f64) -> f64 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < high { value } else { high }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn row(knots: &Knots, x: f64) -> Vec<f64> {
        let (interval, values) = knots.evaluate(x);
        let mut row = vec![0.0; knots.size()];
        for (lane, value) in values.into_iter().enumerate() {
            row[knots.function(interval as usize, lane)] += value;
        }
        row
    }

    /// The Cox-de Boor recursion on integer knots, for the function that starts at 0.
    fn cardinal(degree: u32, x: f64) -> f64 {
        if degree == 0 {
            return f64::from((0.0..1.0).contains(&x));
        }
        let d = f64::from(degree);
        (x * cardinal(degree - 1, x) + (d + 1.0 - x) * cardinal(degree - 1, x - 1.0)) / d
    }

    #[test]
    fn values_follow_the_recursion() {
        for degree in 1..=3 {
            let knots = Knots::new(5 + degree as usize, degree as usize, (2.0, 12.0), false);
            for x in [2.0, 2.3, 6.0, 9.99, 12.0] {
                for (j, value) in row(&knots, x).into_iter().enumerate() {
                    let expected = cardinal(degree, (x - 2.0) / 2.0 + f64::from(degree) - j as f64);
                    assert!((value - expected).abs() < 1e-14);
                }
            }
        }
    }

    #[test]
    fn outside_the_range_the_tangent_continues() {
        let knots = |degree| Knots::new(7, degree, (0.0, 1.0), false);
        for (knots, (edge, outward)) in
            (1..=3).map(knots).flat_map(|knots| [(knots.clone(), (0.0, -1.0)), (knots, (1.0, 1.0))])
        {
            let (at, inside) = (row(&knots, edge), row(&knots, edge - 1e-7 * outward));
            for (j, value) in row(&knots, edge + 2.0 * outward).into_iter().enumerate() {
                assert!((value - at[j] - 2.0 * (at[j] - inside[j]) / 1e-7).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn a_cycle_repeats_and_closes() {
        let knots = Knots::new(5, 3, (1.0, 13.0), true);
        for (x, same) in [(2.5, 26.5), (2.5, -9.5), (1.0, 13.0 - 1e-12)] {
            let gaps = row(&knots, x).into_iter().zip(row(&knots, same));
            assert!(gaps.map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-10);
        }
    }
}
