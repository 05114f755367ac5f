//! Linear systems by conjugate gradients, for a matrix whose factor would fill in.
//!
//! Its coefficients fall into *parts*. The entries P within those are factorised, and are the
//! preconditioner. P⁻¹ also stands for the covariance, which is that of a variational family in
//! which the parts are independent (Goplerud, Papaspiliopoulos and Zanella 2025).
//!
//! Leaving out the entries E between parts biases the sds between groups. So ln |P + E| gets its next
//! term, −½ tr (P⁻¹E)², and the covariance gets that term's derivative. Both are simple among *lone*
//! coefficients, which nothing links within their part, and are left out for the others.

use std::array::from_fn;
use std::sync::Arc;

use super::{SparseFactor, SparsePattern};

/// A solve ends when its residual has fallen by this factor, in the preconditioner's norm.
const TOLERANCE: f64 = 1e-9;
const MOST_STEPS: usize = 2000;
/// The vectors that share one pass over the entries.
const LANES: usize = 4;

#[derive(Debug)]
pub struct Iteration {
    whole: Entries,
    within: Entries,
    /// Where each of the entries within parts is among the whole's.
    places: Vec<usize>,
    /// Each lone coefficient's entry of P⁻¹, and 0 for the others.
    lone_variances: Vec<f64>,
}

#[derive(Debug)]
struct Entries {
    pattern: Arc<SparsePattern>,
    values: Vec<f64>,
}

impl Iteration {
    /// With the factor of its `parts`; `None` unless they are positive definite.
    pub fn new(
        pattern: &Arc<SparsePattern>,
        parts: &Arc<SparsePattern>,
        values: Vec<f64>,
    ) -> Option<(Self, SparseFactor)> {
        let places =
            parts.entries().map(|(i, j)| pattern.find(i, j)).collect::<Option<Vec<_>>>()?;
        let within = Vec::from_iter(places.iter().map(|&at| values[at]));
        let factor = SparseFactor::new(parts, &within)?;
        let whole = Entries { pattern: Arc::clone(pattern), values };
        let within = Entries { pattern: Arc::clone(parts), values: within };
        let mut lone_variances =
            Vec::from_iter(parts.diagonal().iter().map(|&at| within.values[at].recip()));
        let linked = parts.entries().filter(|(i, j)| i != j).flat_map(|(i, j)| [i, j]);
        let constrained = parts.constraints.equations.iter().flatten().map(|own| own.0 as usize);
        linked.chain(constrained).for_each(|at| lone_variances[at] = 0.0);
        Some((Self { whole, within, places, lone_variances }, factor))
    }

    pub fn ln_determinant(&self, factor: &SparseFactor) -> f64 {
        let mut total = factor.ln_determinant();
        self.each_lone_pair(|at, _, covariance| total += self.whole.values[at] * covariance);
        total
    }

    /// Visits the place, the row and column, and the covariance to first order of each entry between
    /// two lone coefficients.
    fn each_lone_pair(&self, mut visit: impl FnMut(usize, [usize; 2], f64)) {
        let ((starts, rows), variances) = (self.whole.pattern.compressed(), &self.lone_variances);
        for (j, column) in starts.windows(2).enumerate().filter(|own| variances[own.0] > 0.0) {
            for (at, &i) in (column[0] + 1..).zip(&rows[column[0] + 1..column[1]]) {
                let i = i as usize;
                visit(at, [i, j], -self.whole.values[at] * variances[i] * variances[j]);
            }
        }
    }

    /// As [`SparseFactor::solve`]. A solve that fails, as on an indefinite matrix, gives NaN.
    pub fn solve(&self, factor: &SparseFactor, right: &mut [f64], width: usize) {
        if width == 1 {
            return self.solve_lanes::<1>(factor, right.as_chunks_mut().0);
        }
        for first in (0..width).step_by(LANES) {
            let lanes = |row: &[f64]| from_fn(|lane| row.get(first + lane).copied().unwrap_or(0.0));
            let mut own = Vec::from_iter(right.chunks(width).map(lanes));
            self.solve_lanes::<LANES>(factor, &mut own);
            for (row, own) in right.chunks_mut(width).zip(own) {
                row[first..].iter_mut().zip(own).for_each(|(entry, solved)| *entry = solved);
            }
        }
    }

    /// The covariance, in the order of the whole's entries.
    pub fn inverse(&self, factor: &SparseFactor) -> Vec<f64> {
        let (mut inverse, diagonal) =
            (vec![0.0; self.whole.values.len()], self.whole.pattern.diagonal());
        self.places.iter().zip(factor.inverse()).for_each(|(&at, own)| inverse[at] = own);
        self.each_lone_pair(|at, ends, covariance| {
            inverse[at] = covariance;
            for end in ends {
                inverse[diagonal[end]] -=
                    self.lone_variances[end] * self.whole.values[at] * covariance;
            }
        });
        inverse
    }

    /// As [`SparseFactor::colour`]. If all coefficients are lone, the draw has the corrected
    /// covariance, since (I + M)^(−½) begins I − ½M + ⅜M².
    pub fn colour(&self, factor: &SparseFactor, noise: &mut [f64]) -> f64 {
        let length = factor.colour(noise);
        if self.is_all_lone() {
            let first = self.pull(factor, noise);
            let terms = first.iter().zip(self.pull(factor, &first));
            noise
                .iter_mut()
                .zip(terms)
                .for_each(|(own, (first, second))| *own += 0.5 * first + 0.375 * second);
        }
        length
    }

    /// Turns standard normal `noise` into noise whose variances are the first term that the
    /// covariance lacks.
    pub fn colour_neglected(&self, factor: &SparseFactor, mut noise: Vec<f64>) -> Vec<f64> {
        factor.colour(&mut noise);
        let first = self.pull(factor, &noise);
        if self.is_all_lone() { self.pull(factor, &first) } else { first }
    }

    /// How far each part's mean would move, given the others' part of `x`: −Mx, for M = P⁻¹E.
    fn pull(&self, factor: &SparseFactor, x: &[f64]) -> Vec<f64> {
        let [whole, within] =
            [&self.whole, &self.within].map(|own| own.times(x.as_chunks::<1>().0));
        let mut pull = Vec::from_iter(within.iter().zip(whole).map(|([a], [b])| a - b));
        factor.solve(&mut pull, 1);
        pull
    }

    fn is_all_lone(&self) -> bool {
        self.lone_variances.iter().all(|&own| own > 0.0)
    }

    fn solve_lanes<const N: usize>(&self, factor: &SparseFactor, x: &mut [[f64; N]]) {
        let precondition = |residual: &mut Vec<[f64; N]>| {
            let mut solved = residual.clone();
            factor.solve(solved.as_flattened_mut(), N);
            // What the constraints absorb never shrinks, and its rounding error would hide the rest.
            if !self.within.pattern.constraints.equations.is_empty() {
                *residual = self.within.times(&solved);
            }
            (dots(residual, &solved), solved)
        };
        let mut residual = x.to_vec();
        x.fill([0.0; N]);
        let (mut squares, mut direction) = precondition(&mut residual);
        let goals = squares.map(|own| TOLERANCE * TOLERANCE * own);
        for _ in 0..MOST_STEPS {
            let is_open: [bool; N] = from_fn(|lane| squares[lane] > goals[lane].abs());
            if squares.iter().any(|own| own.is_nan()) {
                break;
            } else if !is_open.contains(&true) {
                return;
            }
            let ratios = |above: [f64; N], below: [f64; N]| -> [f64; N] {
                from_fn(|lane| if is_open[lane] { above[lane] / below[lane] } else { 0.0 })
            };
            let product = self.whole.times(&direction);
            let steps = ratios(squares, dots(&direction, &product));
            if steps.iter().any(|&own| own < 0.0) {
                break;
            }
            add_multiples(x, steps, &direction);
            add_multiples(&mut residual, steps.map(|own| -own), &product);
            let (next, mut solved) = precondition(&mut residual);
            add_multiples(&mut solved, ratios(next, squares), &direction);
            (squares, direction) = (next, solved);
        }
        x.fill([f64::NAN; N]);
    }
}

impl Entries {
    fn times<const N: usize>(&self, x: &[[f64; N]]) -> Vec<[f64; N]> {
        let ((starts, rows), mut out) = (self.pattern.compressed(), vec![[0.0; N]; x.len()]);
        for (j, (column, given)) in starts.windows(2).zip(x).enumerate() {
            let below = column[0] + 1..column[1];
            let mut sum = out[j];
            (0..N).for_each(|lane| sum[lane] += self.values[column[0]] * given[lane]);
            for (&i, value) in rows[below.clone()].iter().zip(&self.values[below]) {
                let (own, target) = (&x[i as usize], &mut out[i as usize]);
                for lane in 0..N {
                    sum[lane] += value * own[lane];
                    target[lane] += value * given[lane];
                }
            }
            out[j] = sum;
        }
        out
    }
}

fn dots<const N: usize>(a: &[[f64; N]], b: &[[f64; N]]) -> [f64; N] {
    let mut sums = [0.0; N];
    for (a, b) in a.iter().zip(b) {
        (0..N).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums
}

fn add_multiples<const N: usize>(sums: &mut [[f64; N]], factors: [f64; N], x: &[[f64; N]]) {
    for (sum, own) in sums.iter_mut().zip(x) {
        (0..N).for_each(|lane| sum[lane] += factors[lane] * own[lane]);
    }
}
