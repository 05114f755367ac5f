//! Products and triangular systems on the small dense blocks of a sparse factor.
//!
//! A block is stored row by row within a larger slice, and the vector lanes run along its rows.

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8};

use crate::math::with_simd;

/// Rows of a product that are worked out together, so that each load serves several sums.
const BAND: usize = 4;
/// The left factor is copied this many columns at a time.
const DEPTH: usize = 128;
/// Fewer multiplications than this do not repay that copy.
const LEAST_WORK: usize = 96;

/// A matrix within a slice. Entry (i, j) is at `i * down + j * across`.
#[derive(Clone, Copy)]
pub struct Strided<'a> {
    entries: &'a [f64],
    down: usize,
    across: usize,
}

impl<'a> Strided<'a> {
    /// Rows that start `stride` apart.
    pub fn rows(entries: &'a [f64], stride: usize) -> Self {
        Self { entries, down: stride, across: 1 }
    }

    pub fn transposed(self) -> Self {
        Self { down: self.across, across: self.down, ..self }
    }

    /// The part from row `i` and column `j` on, which may be empty.
    pub fn from(self, i: usize, j: usize) -> Self {
        let first = (i * self.down + j * self.across).min(self.entries.len());
        Self { entries: &self.entries[first..], ..self }
    }

    #[inline(always)]
    fn get(self, i: usize, j: usize) -> f64 {
        self.entries[i * self.down + j * self.across]
    }
}

/// `left` × `right`, where `left` has `depth` columns, and `right` has `width` columns and is stored
/// by rows.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub left: Strided<'a>,
    pub right: Strided<'a>,
    pub depth: usize,
    pub width: usize,
}

impl Product<'_> {
    /// Takes it from `out`, whose rows lie end to end.
    #[inline]
    pub fn subtract_from(self, out: &mut [f64]) {
        let Self { left, right, depth, width } = self;
        debug_assert_eq!(right.across, 1);
        if out.len() * depth >= LEAST_WORK {
            return self.subtract_in_bands(out);
        }
        for (i, row) in out.chunks_mut(width.max(1)).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry -= (0..depth).map(|k| left.get(i, k) * right.get(k, j)).sum::<f64>();
            }
        }
    }

    fn subtract_in_bands(self, out: &mut [f64]) {
        let mut packed = [[0.0; BAND]; DEPTH];
        with_simd!(simd => for first in (0..self.depth).step_by(DEPTH) {
            let (packed, right) = (&mut packed[..DEPTH.min(self.depth - first)], self.right.from(first, 0));
            for (band, rows) in out.chunks_mut(BAND * self.width).enumerate() {
                for lane in 0..rows.len() / self.width {
                    let left = self.left.from(band * BAND + lane, first);
                    packed.iter_mut().enumerate().for_each(|(k, own)| own[lane] = left.get(0, k));
                }
                subtract_band(simd, packed, right, self.width, rows);
            }
        });
    }
}

#[inline(always)]
fn subtract_band<S: Simd>(
    simd: S,
    left: &[[f64; BAND]],
    right: Strided<'_>,
    width: usize,
    out: &mut [f64],
) {
    const LANES: usize = 8;
    let whole = width / LANES * LANES;
    for first in (0..whole).step_by(LANES) {
        let mut sums = [f64x8::splat(simd, 0.0); BAND];
        for (k, column) in left.iter().enumerate() {
            let row = f64x8::from_slice(simd, &right.entries[k * right.down + first..][..LANES]);
            for lane in 0..BAND {
                sums[lane] = row.mul_add(column[lane], sums[lane]);
            }
        }
        for (row, sum) in out.chunks_mut(width).zip(sums) {
            let own = &mut row[first..first + LANES];
            let rest = f64x8::from_slice(simd, own) - sum;
            own.copy_from_slice(&*rest);
        }
    }
    for j in whole..width {
        let mut sums = f64x4::splat(simd, 0.0);
        for (k, &column) in left.iter().enumerate() {
            sums = f64x4::load_array(simd, column).mul_add(right.get(k, j), sums);
        }
        out.chunks_mut(width).zip(*sums).for_each(|(row, sum)| row[j] -= sum);
    }
}

/// Solves L X = `x` in place, for a `lower` triangle with ones on its diagonal. X has `width` columns.
pub fn substitute_down(lower: Strided<'_>, x: &mut [f64], width: usize) {
    let size = x.len() / width.max(1);
    for first in (0..size).step_by(BAND) {
        let end = size.min(first + BAND);
        let mut eliminate = |from: usize, rows: std::ops::Range<usize>| {
            let (solved, rest) = x[..rows.end * width].split_at_mut(rows.start * width);
            let (left, right) = (lower.from(rows.start, from), Strided::rows(solved, width));
            Product { left, right: right.from(from, 0), depth: rows.start - from, width }
                .subtract_from(rest);
        };
        if first > 0 {
            eliminate(0, first..end);
        }
        (first + 1..end).for_each(|row| eliminate(first, row..row + 1));
    }
}

/// Solves LᵀX = `x` likewise.
pub fn substitute_up(lower: Strided<'_>, x: &mut [f64], width: usize) {
    let (size, upper) = (x.len() / width.max(1), lower.transposed());
    for first in (0..size).step_by(BAND).rev() {
        let end = size.min(first + BAND);
        let mut eliminate = |until: usize, rows: std::ops::Range<usize>| {
            let (rest, solved) = x[rows.start * width..].split_at_mut(rows.len() * width);
            let (left, right) = (upper.from(rows.start, rows.end), Strided::rows(solved, width));
            Product { left, right, depth: until - rows.end, width }.subtract_from(rest);
        };
        if end < size {
            eliminate(size, first..end);
        }
        (first..end - 1).rev().for_each(|row| eliminate(end, row..row + 1));
    }
}

/// Fills `out` with the transpose of a block that has `width` columns.
pub fn transpose(block: &[f64], width: usize, out: &mut Vec<f64>) {
    out.clear();
    for column in 0..width.min(block.len()) {
        out.extend(block[column..].iter().step_by(width));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Matrix, random_matrix};

    fn by_rows(matrix: &Matrix) -> Vec<f64> {
        matrix.transpose().as_slice().to_vec()
    }

    fn gap(found: &[f64], expected: &Matrix) -> f64 {
        found.iter().zip(by_rows(expected)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn products_of_every_shape_match_nalgebras() {
        for (rows, depth, width) in [(1, 1, 1), (3, 2, 5), (9, 7, 1), (6, 300, 19), (13, 5, 32)] {
            let (left, right) = (random_matrix(rows, depth, 1), random_matrix(depth, width, 2));
            let (start, right_rows) = (random_matrix(rows, width, 3), by_rows(&right));
            let mut out = by_rows(&start);
            let by_columns = Strided::rows(left.as_slice(), rows).transposed();
            Product { left: by_columns, right: Strided::rows(&right_rows, width), depth, width }
                .subtract_from(&mut out);
            assert!(gap(&out, &(start - left * right)) < 1e-12);
        }
    }

    #[test]
    fn substitution_undoes_a_triangular_product() {
        for (size, width) in [(1, 3), (4, 1), (11, 9), (30, 40)] {
            let mut lower = (random_matrix(size, size, 4) * 0.3).lower_triangle();
            lower.fill_diagonal(1.0);
            let (entries, x) = (by_rows(&lower), random_matrix(size, width, 5));
            let (mut down, mut up) = (by_rows(&(&lower * &x)), by_rows(&lower.tr_mul(&x)));
            substitute_down(Strided::rows(&entries, size), &mut down, width);
            substitute_up(Strided::rows(&entries, size), &mut up, width);
            assert!(gap(&down, &x).max(gap(&up, &x)) < 1e-12);
        }
    }
}
