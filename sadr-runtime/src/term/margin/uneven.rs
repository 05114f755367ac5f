//! B-splines on knots that are not evenly spaced.

use super::spline::{ORDER, Pieces};

/// The knots, and the functions between each two as polynomials.
#[derive(Debug, PartialEq)]
pub struct Uneven {
    /// Ascending, from one end to the other.
    pub positions: Vec<f64>,
    /// The polynomial pieces of each interval.
    pub pieces: Vec<Pieces>,
    degree: usize,
    is_cyclic: bool,
}

/// The coefficients of 1, t, t² and t³.
type Polynomial = [f64; ORDER];

impl Uneven {
    /// `None` unless the positions ascend, by steps that can be divided by.
    pub fn new(positions: Vec<f64>, degree: usize, is_cyclic: bool) -> Option<Self> {
        let mut widths = positions.windows(2).map(|pair| pair[1] - pair[0]);
        widths.all(|width| width > 0.0 && width.is_normal()).then_some(())?;
        let mut own = Self { positions, pieces: Vec::new(), degree, is_cyclic };
        own.pieces = (0..own.positions.len() - 1).map(|interval| own.pieces_of(interval)).collect();
        Some(own)
    }

    /// The interval that holds `x`, and how many of its widths `x` lies past its start.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> (u32, f64) {
        let (low, high) = (self.positions[0], self.positions[self.pieces.len()]);
        let x = if self.is_cyclic { low + (x - low).rem_euclid(high - low) } else { x };
        let interval = self.positions[1..self.pieces.len()].partition_point(|&knot| knot <= x);
        let (start, end) = (self.positions[interval], self.positions[interval + 1]);
        (interval as u32, (x - start) / (end - start))
    }

    /// The weights of a difference of the coefficients from `first` on.
    ///
    /// It is the divided difference over the functions' Greville abscissae, so a straight line has
    /// none of order 2. It is scaled to the size that it has on even knots, so the curve is as free
    /// in a narrow interval as in a wide one. The integral of f″² would instead let it swing across
    /// a wide interval by as many times more as that is wider.
    pub fn difference(&self, first: usize, order: usize) -> Vec<f64> {
        let steps = Vec::from_iter((first..first + order).map(|at| self.greville_step(at)));
        let mean = steps.iter().sum::<f64>() / order as f64;
        let distance = |from: usize, to: usize| steps[from..to].iter().sum::<f64>() / mean;
        let weight = |own: usize| {
            let before = (0..own).map(|other| distance(other, own));
            let after = (own + 1..=order).map(|other| -distance(own, other));
            before.chain(after).product::<f64>().recip()
        };
        let weights = Vec::from_iter((0..=order).map(weight));
        let size: f64 = weights.iter().map(|weight| weight.abs()).sum();
        let scale = 2_f64.powi(order as i32) / size * relief(&steps, mean);
        weights.into_iter().map(|weight| weight * scale).collect()
    }

    /// The distance from a function's Greville abscissa, the mean of its inner knots, to the next
    /// function's.
    fn greville_step(&self, function: usize) -> f64 {
        let last = function as isize + 1;
        (self.knot(last) - self.knot(last - self.degree as isize)) / self.degree as f64
    }

    /// Beyond the ends, a cycle's knots repeat, and other knots stay at the end.
    fn knot(&self, index: isize) -> f64 {
        let intervals = self.positions.len() as isize - 1;
        if !self.is_cyclic {
            return self.positions[index.clamp(0, intervals) as usize];
        }
        let period = self.positions[intervals as usize] - self.positions[0];
        self.positions[index.rem_euclid(intervals) as usize]
            + period * index.div_euclid(intervals) as f64
    }

    /// The recursion of Cox and de Boor, on polynomials in the share t of the way through.
    fn pieces_of(&self, interval: usize) -> Pieces {
        let (start, end) = (self.positions[interval], self.positions[interval + 1]);
        let mut functions: Vec<Polynomial> = vec![[1.0, 0.0, 0.0, 0.0]];
        for degree in 1..=self.degree {
            let mut raised = vec![[0.0; ORDER]; degree + 1];
            for (lane, function) in functions.iter().enumerate() {
                let last = (interval + lane + 1) as isize;
                let (low, high) = (self.knot(last - degree as isize), self.knot(last));
                // Of each function, the share (x − low) / (high − low) goes to the next lane.
                let (share, slope) = ((start - low) / (high - low), (end - start) / (high - low));
                for power in 0..ORDER {
                    let lower = if power == 0 { 0.0 } else { function[power - 1] };
                    let moved = share * function[power] + slope * lower;
                    raised[lane][power] += function[power] - moved;
                    raised[lane + 1][power] += moved;
                }
            }
            functions = raised;
        }
        let mut pieces = Pieces::default();
        for (lane, [constant, linear, square, cube]) in functions.into_iter().enumerate() {
            let own = [constant, linear, square, cube, linear, linear + 2.0 * square + 3.0 * cube];
            pieces.iter_mut().zip(own).for_each(|(row, entry)| row[lane] = entry);
        }
        pieces
    }
}

/// Lightens the penalty at the edge of a gap in the data, where the curve must turn sharply so as
/// not to carry its slope across. It is 1 where the `steps` are equal.
fn relief(steps: &[f64], mean: f64) -> f64 {
    const LEAST: f64 = 0.05;
    let harmonic_mean = steps.len() as f64 / steps.iter().map(|step| step.recip()).sum::<f64>();
    (harmonic_mean / mean).powf(0.25).max(LEAST)
}

#[cfg(test)]
mod tests {
    use super::super::spline::tests::row;
    use crate::math::Vector;
    use crate::term::Knots;

    const POSITIONS: [f64; 6] = [0.0, 0.1, 0.3, 1.0, 4.0, 50.0];
    const SCIPY: [(f64, [f64; 8]); 3] = [
        (0.05, [0.125, 0.68055555556, 0.19027777778, 0.00416666667, 0.0, 0.0, 0.0, 0.0]),
        (0.7, [0.0, 0.0, 0.04285714286, 0.773002673, 0.1836429925, 0.00049719164, 0.0, 0.0]),
        (30.0, [0.0, 0.0, 0.0, 0.0, 0.07141339608, 0.31138236718, 0.4366338414, 0.18057039533]),
    ];

    #[test]
    fn values_match_scipy() {
        // scipy.interpolate.BSpline.design_matrix, with the end knots repeated.
        let knots = Knots::at(POSITIONS.to_vec(), 3, false).unwrap();
        for (x, expected) in SCIPY {
            let gaps = row(&knots, x).into_iter().zip(expected).map(|(a, b)| (a - b).abs());
            assert!(gaps.sum::<f64>() < 1e-9, "{x}");
        }
    }

    #[test]
    fn a_straight_line_has_no_penalty_and_continues_outside() {
        for degree in 1..=3 {
            let knots = Knots::at(POSITIONS.to_vec(), degree, false).unwrap();
            let all = [&vec![0.0; degree - 1][..], &POSITIONS, &vec![50.0; degree - 1]].concat();
            let line = all.windows(degree).map(|own| own.iter().sum::<f64>() / degree as f64);
            let line = Vector::from_vec(line.collect());
            for x in [-3.0, 0.05, 2.0, 50.0, 80.0] {
                assert!((Vector::from_vec(row(&knots, x)).dot(&line) - x).abs() < 1e-10);
            }
            assert!((knots.penalty(2) * &line).amax() < 1e-12);
            assert!((knots.penalty(3) * &line).amax() < 1e-12);
            assert!((knots.penalty(1) * &line).amax() > 1.0);
        }
    }

    #[test]
    fn an_evenly_spaced_cycle_is_the_even_one() {
        for degree in 1..=3 {
            let even = Knots::new(6, degree, (1.0, 13.0), true);
            let same = Knots::at(even.positions(), degree, true).unwrap();
            assert!((same.penalty(degree) - even.penalty(degree)).amax() < 1e-12);
            for x in [-20.3, 1.0, 6.5, 12.9, 13.0, 40.1] {
                let gaps = row(&same, x).into_iter().zip(row(&even, x)).map(|(a, b)| (a - b).abs());
                assert!(gaps.sum::<f64>() < 1e-12, "{x}");
            }
        }
    }
}
