//! Low-rank kriging: a Matérn-3/2 correlation function around each of some knots.

use crate::error::Result;
use crate::math::{CHUNK, Matrix, exp, extent, vectorised};
use crate::row_store::RowStore;

/// By default, the correlation across the knots' extent is 0.001, which takes this many ranges.
const RANGES_ACROSS: f64 = 9.233;

#[derive(Clone, Debug)]
pub struct Kriging {
    /// For each coordinate, that of every knot.
    pub knots: Vec<Vec<f64>>,
    pub range: f64,
}

impl Kriging {
    /// Picks up to `count` of the rows as knots, each as far as can be from those before it, and the
    /// first from the middle. Ties go by the coordinates. So neither the order of the rows nor their
    /// repeats matter, and a mirrored column gets the mirrored knots.
    pub fn new(
        row_store: &RowStore<'_>,
        columns: &[&str],
        count: usize,
        range: Option<f64>,
    ) -> Result<Self> {
        let (mut chosen, mut gaps) = (Vec::<Vec<f64>>::new(), Vec::new());
        let ranges = columns.iter().map(|name| row_store.stats.numbers(name).range);
        let middle = Vec::from_iter(ranges.map(|(low, high)| low.midpoint(high)));
        while chosen.len() < count {
            let mut own = None;
            row_store.each(&mut |frame| {
                let columns = Vec::from_iter(columns.iter().map(|name| frame.numbers(name)));
                // For rows in memory, the distances to the earlier knots are kept and not worked
                // out again.
                let known =
                    if row_store.held().is_some() { chosen.len().saturating_sub(1) } else { 0 };
                if known == 0 {
                    gaps = vec![f64::INFINITY; frame.rows()];
                }
                let others = if chosen.is_empty() {
                    std::slice::from_ref(&middle)
                } else {
                    &chosen[known..]
                };
                others.iter().for_each(|knot| narrow(&mut gaps, &columns, knot));
                own = furthest(own.take().into_iter().chain(furthest_row(&gaps, &columns)));
                Ok(())
            })?;
            match furthest(row_store.gather(own)?.into_iter().flatten()) {
                Some((gap, point)) if gap > 0.0 || chosen.is_empty() => chosen.push(point),
                _ => break,
            }
        }
        let range = range.unwrap_or_else(|| core_diameter(&chosen) / RANGES_ACROSS);
        let knots = (0..columns.len()).map(|at| chosen.iter().map(|knot| knot[at]).collect());
        Ok(Self { knots: knots.collect(), range })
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

/// The greatest distance between two knots, leaving out a few far ones. A range set by those would
/// make all the other knots nearly one point, and the term nearly a plane among them.
fn core_diameter(knots: &[Vec<f64>]) -> f64 {
    /// A knot is far beyond this many radii of the ball that holds three quarters of the knots.
    const FAR: f64 = 5.0;
    let distance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
    let distances = |from: &[f64]| Vec::from_iter(knots.iter().map(|knot| distance(from, knot)));
    let radius = |centre: &[f64]| {
        *distances(centre).select_nth_unstable_by(3 * knots.len() / 4, f64::total_cmp).1
    };
    let balls = knots.iter().map(|knot| (knot, radius(knot)));
    let Some((centre, radius)) = balls.min_by(|a, b| a.1.total_cmp(&b.1)) else { return 0.0 };
    let core = Vec::from_iter(knots.iter().filter(|knot| distance(centre, knot) <= FAR * radius));
    core.iter().flat_map(|a| core.iter().map(|b| distance(a, b))).fold(0.0, f64::max)
}

/// A point with its squared distance from the nearest knot.
type Candidate = (f64, Vec<f64>);

fn furthest(candidates: impl Iterator<Item = Candidate>) -> Option<Candidate> {
    candidates.reduce(|best, next| if (next.0, &best.1) > (best.0, &next.1) { next } else { best })
}

fn furthest_row(gaps: &[f64], columns: &[&[f64]]) -> Option<Candidate> {
    let (widest, point) =
        (extent(gaps).1, |row: usize| columns.iter().map(move |column| column[row]));
    let rows = (0..gaps.len()).filter(|&row| gaps[row] == widest);
    let row = rows.reduce(|best, row| if point(row).lt(point(best)) { row } else { best })?;
    Some((widest, point(row).collect()))
}

vectorised! {
    fn narrow(gaps: &mut [f64], columns: &[&[f64]], knot: &[f64]) {
        for (at, gaps) in gaps.chunks_mut(CHUNK).enumerate() {
            let mut squares = [0.0; CHUNK];
            for (column, knot) in columns.iter().zip(knot) {
                for (square, x) in squares.iter_mut().zip(&column[at * CHUNK..]) {
                    *square += (x - knot) * (x - knot);
                }
            }
            gaps.iter_mut().zip(squares).for_each(|(gap, square)| *gap = gap.min(square));
        }
    }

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
    use crate::data::{Data, Missing, RequiredColumns, Role};
    use crate::row_store::Communicator;

    fn fitted([x, z]: [&[f64]; 2], count: usize) -> Kriging {
        let (data, communicator) = (Data::new().with("x", x).with("z", z), Communicator::default());
        let columns = vec![("x", Role::Number), ("z", Role::Number)];
        let wanted = RequiredColumns {
            columns,
            transformed: &[],
            weights: None,
            missing: Missing::Refuse,
            interval: None,
        };
        let row_store = RowStore::of_frame(wanted.in_table(&data).unwrap(), &wanted, &communicator);
        Kriging::new(&row_store, &["x", "z"], count, None).unwrap()
    }

    #[test]
    fn knots_spread_out_whatever_the_order_of_the_rows() {
        let (x, z) = ([0.0, 1.0, 0.5, 0.0, 1.0, 0.1, 0.0], [0.0, 0.0, 0.5, 1.0, 1.0, 0.1, 0.0]);
        let kriging = fitted([&x, &z], 5);
        assert_eq!(kriging.knots, [[0.0, 1.0, 0.0, 1.0, 0.5], [0.0, 1.0, 1.0, 0.0, 0.5]]);
        assert!((kriging.penalty()[(0, 1)] - 0.001).abs() < 1e-6);

        let [x, z] = [x, z].map(|column| Vec::from_iter(column.into_iter().rev()));
        assert_eq!(fitted([&x, &z], 5).knots, kriging.knots);
        assert_eq!(fitted([&x, &z], 50).size(), 6);
    }
}
