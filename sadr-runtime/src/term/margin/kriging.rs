//! Low-rank kriging: a Matérn-3/2 correlation function around each of some knots.

use crate::math::{Matrix, exp, vectorised};

/// By default, the correlation across the knots' whole extent is 0.001, which takes this many ranges.
const RANGES_ACROSS: f64 = 9.233;

#[derive(Clone, Debug)]
pub struct Kriging {
    /// For each coordinate, that of every knot.
    pub knots: Vec<Vec<f64>>,
    pub range: f64,
}

impl Kriging {
    /// Picks up to `count` of the rows as knots, each as far as can be from those before it. Ties go
    /// by the coordinates, so neither the order of the rows nor their repeats matter.
    pub fn new(columns: &[&[f64]], count: usize, range: Option<f64>) -> Self {
        let point = |row: usize| columns.iter().map(move |column| column[row]);
        let square = |a, b| point(a).zip(point(b)).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
        let (mut gaps, mut chosen) = (vec![f64::INFINITY; columns[0].len()], Vec::new());
        while chosen.len() < count {
            let is_further = |row: usize, than: usize| {
                gaps[row] > gaps[than] || gaps[row] == gaps[than] && point(row).lt(point(than))
            };
            let next =
                (1..gaps.len()).fold(0, |best, row| if is_further(row, best) { row } else { best });
            if gaps[next] == 0.0 {
                break;
            }
            gaps.iter_mut().enumerate().for_each(|(row, gap)| *gap = gap.min(square(row, next)));
            chosen.push(next);
        }
        let squares = chosen.iter().flat_map(|&a| chosen.iter().map(move |&b| square(a, b)));
        let range = range.unwrap_or_else(|| squares.fold(0.0, f64::max).sqrt() / RANGES_ACROSS);
        let knots = columns.iter().map(|column| chosen.iter().map(|&row| column[row]).collect());
        Self { knots: knots.collect(), range }
    }

    pub fn size(&self) -> usize {
        self.knots[0].len()
    }

    pub fn evaluate(&self, x: &[f64], out: &mut [f64]) {
        correlate(self, x, out);
    }

    /// The correlations between the knots. As a prior precision, it makes the term the Gaussian
    /// process's expected value given its values at the knots.
    pub fn penalty(&self) -> Matrix {
        let mut penalty = Matrix::zeros(self.size(), self.size());
        for (at, column) in penalty.as_mut_slice().chunks_exact_mut(self.size()).enumerate() {
            self.evaluate(&Vec::from_iter(self.knots.iter().map(|knots| knots[at])), column);
        }
        penalty
    }
}

vectorised! {
    fn correlate(kriging: &Kriging, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        let rate = kriging.range.recip();
        for (knots, x) in kriging.knots.iter().zip(x) {
            for (square, knot) in out.iter_mut().zip(knots) {
                let step = (x - knot) * rate;
                *square += step * step;
            }
        }
        for entry in out {
            let distance = entry.sqrt();
            *entry = (1.0 + distance) * exp(-distance);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knots_spread_out_whatever_the_order_of_the_rows() {
        let (x, z) = ([0.0, 1.0, 0.5, 0.0, 1.0, 0.1, 0.0], [0.0, 0.0, 0.5, 1.0, 1.0, 0.1, 0.0]);
        let kriging = Kriging::new(&[&x, &z], 5, None);
        assert_eq!(kriging.knots, [[0.0, 1.0, 0.0, 1.0, 0.5], [0.0, 1.0, 1.0, 0.0, 0.5]]);
        assert!((kriging.penalty()[(0, 1)] - 0.001).abs() < 1e-6);

        let [x, z] = [x, z].map(|column| Vec::from_iter(column.into_iter().rev()));
        assert_eq!(Kriging::new(&[&x, &z], 5, None).knots, kriging.knots);
        assert_eq!(Kriging::new(&[&x, &z], 50, None).size(), 6);
    }
}
