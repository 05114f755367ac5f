//! Triangular systems with many right-hand sides, which go through the vector lanes side by side.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::dense::{Matrix, columns};
use crate::math::with_simd;

pub(super) const LANES: usize = 8;

/// Solves L x = r for each column r of `right`, in O(n²) time for each.
pub fn solve_lower(lower: &Matrix, right: &Matrix) -> Matrix {
    by_lanes(right, |lanes| substitute_forward(lower, lanes))
}

/// Solves Lᵀx = r likewise.
pub fn solve_upper(lower: &Matrix, right: &Matrix) -> Matrix {
    by_lanes(right, |lanes| substitute_backward(lower, lanes))
}

/// L⁻¹
pub fn invert_lower(lower: &Matrix) -> Matrix {
    from_identity(lower.nrows(), |lanes| substitute_forward(lower, lanes))
}

/// (L Lᵀ)⁻¹
pub(super) fn invert_square(lower: &Matrix) -> Matrix {
    let mut inverse = from_identity(lower.nrows(), |lanes| {
        substitute_forward(lower, lanes);
        substitute_backward(lower, lanes);
    });
    inverse.fill_upper_triangle_with_lower_triangle();
    inverse
}

/// Hands `solve` the columns of `right` a few at a time, side by side.
fn by_lanes(right: &Matrix, solve: impl Fn(&mut [[f64; LANES]])) -> Matrix {
    let (size, mut out) = (right.nrows(), right.clone());
    let mut lanes = vec![[0.0; LANES]; size];
    for group in out.as_mut_slice().chunks_mut(LANES * size.max(1)) {
        for (lane, column) in group.chunks(size).enumerate() {
            lanes.iter_mut().zip(column).for_each(|(row, &value)| row[lane] = value);
        }
        solve(&mut lanes);
        for (lane, column) in group.chunks_mut(size).enumerate() {
            lanes.iter().zip(column).for_each(|(row, value)| *value = row[lane]);
        }
    }
    out
}

/// The same for the columns of the identity, of which only the lower triangle is wanted. The rows
/// above a group's first 1 play no part in that, and are left out.
fn from_identity(size: usize, solve: impl Fn(&mut [[f64; LANES]])) -> Matrix {
    let (mut out, mut lanes) = (Matrix::zeros(size, size), vec![[0.0; LANES]; size]);
    let groups = out.as_mut_slice().chunks_mut(LANES * size.max(1));
    for (group, first) in groups.zip((0..).step_by(LANES)) {
        let lanes = &mut lanes[first..];
        lanes.fill([0.0; LANES]);
        lanes.iter_mut().zip(0..LANES).for_each(|(row, lane)| row[lane] = 1.0);
        solve(lanes);
        for (lane, column) in group.chunks_mut(size).enumerate() {
            lanes.iter().zip(&mut column[first..]).for_each(|(row, value)| *value = row[lane]);
        }
    }
    out
}

/// The columns of the trailing block of L that has `size` rows, each from its diagonal down.
fn trailing(lower: &Matrix, size: usize) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
    let first = lower.nrows() - size;
    columns(lower).skip(first).enumerate().map(move |(i, column)| (i, &column[first + i..]))
}

fn substitute_forward(lower: &Matrix, x: &mut [[f64; LANES]]) {
    with_simd!(simd => for (i, column) in trailing(lower, x.len()) {
        let solved = f64x8::load_array(simd, x[i]) * column[0].recip();
        x[i] = *solved;
        for (later, &entry) in x[i + 1..].iter_mut().zip(&column[1..]) {
            *later = *solved.mul_add(-entry, *later);
        }
    });
}

fn substitute_backward(lower: &Matrix, x: &mut [[f64; LANES]]) {
    with_simd!(simd => for (i, column) in trailing(lower, x.len()).rev() {
        // Several sums, so that the additions do not wait on each other.
        let mut sums = [f64x8::splat(simd, 0.0); 4];
        let ((later, last), (entries, last_entries)) =
            (x[i + 1..].as_chunks::<4>(), column[1..].as_chunks::<4>());
        for (later, entries) in later.iter().zip(entries) {
            for at in 0..4 {
                sums[at] = f64x8::load_array(simd, later[at]).mul_add(entries[at], sums[at]);
            }
        }
        let mut rest = f64x8::load_array(simd, x[i]) - (sums[0] + sums[1]) - (sums[2] + sums[3]);
        for (later, &entry) in last.iter().zip(last_entries) {
            rest = f64x8::load_array(simd, *later).mul_add(-entry, rest);
        }
        x[i] = *(rest * column[0].recip());
    });
}
