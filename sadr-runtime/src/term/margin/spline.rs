//! B-splines on equal intervals.

use crate::data::Variable;
use crate::math::Matrix;
use crate::term::SplineSpec;

/// The most basis functions that are not zero at any one point.
pub const ORDER: usize = 4;

/// The functions that cover an interval, a lane for each: their coefficients of 1, t, t² and t³ at
/// a share t of the way through it, and their slopes before its start and beyond its end.
type Pieces = [[f64; ORDER]; 6];

/// For the degrees 1, 2 and 3.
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spline {
    pub variable: Variable,
    pub knots: Knots,
    /// Of the differences that are penalised.
    pub order: usize,
}

impl Spline {
    /// `range` is the column's.
    pub fn new(spec: &SplineSpec, range: (f64, f64)) -> Self {
        let knots =
            Knots::new(spec.k, spec.degree, spec.period.unwrap_or(range), spec.period.is_some());
        Self { variable: spec.variable, knots, order: spec.order }
    }
}

/// Equal intervals over a range, which either wraps around or continues as a straight line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knots {
    low: f64,
    high: f64,
    intervals: usize,
    degree: usize,
    cyclic: bool,
}

impl Knots {
    pub fn new(size: usize, degree: usize, (low, high): (f64, f64), cyclic: bool) -> Self {
        Self { low, high, intervals: if cyclic { size } else { size - degree }, degree, cyclic }
    }

    /// From one end to the other.
    pub fn positions(&self) -> Vec<f64> {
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

    pub fn pieces(&self) -> &'static Pieces {
        &PIECES[self.degree - 1]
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
        // Adding 2⁵² leaves a whole number in the low bits; unlike `as`, that vectorises.
        const INTEGER_SHIFT: f64 = (1_u64 << 52) as f64;
        let intervals = self.intervals as f64;
        let share = (x - self.low) * (1.0 / (self.high - self.low));
        let position = intervals * if self.cyclic { share - share.floor() } else { share };
        let interval = within(position.floor(), intervals - 1.0);
        let offset = position - interval;
        let t = within(offset, 1.0);
        let (before, beyond) = if offset < 0.0 { (offset, 0.0) } else { (0.0, offset - t) };
        ((interval + INTEGER_SHIFT).to_bits() as u32, [t, before, beyond])
    }

    /// The interval that holds `x`, and there the values of the functions that cover it.
    #[inline(always)]
    pub fn evaluate(&self, x: f64) -> (u32, [f64; ORDER]) {
        let (interval, [t, before, beyond]) = self.locate(x);
        let [constant, linear, square, cube, start, end] = self.pieces();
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
        let (size, difference) = (self.size(), DIFFERENCES[order - 1]);
        let mut penalty = Matrix::zeros(size, size);
        for first in 0..size - if self.cyclic { 0 } else { order } {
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

/// Clamps to [0, high]; NaN gives 0.
#[inline(always)]
fn within(value: f64, high: f64) -> f64 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < high { value } else { high }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(knots: &Knots, x: f64) -> Vec<f64> {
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
            (1..=3).map(knots).flat_map(|knots| [(knots, (0.0, -1.0)), (knots, (1.0, 1.0))])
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
