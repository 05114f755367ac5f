//! The inner loops over a chunk's rows, for one block or one pair of blocks.
//!
//! Each works on a table with a contiguous *tile* for every cell, or pair of cells, so that a row
//! costs a few whole vector operations and no scattered access.

use super::block::{BlockRows, Width};
use crate::math::vectorised;

/// Two blocks at the same rows, the narrower first.
#[derive(Clone, Copy)]
pub struct PairRows<'a> {
    pub widths: (Width, Width),
    pub left: &'a BlockRows,
    pub right: &'a BlockRows,
    /// The tile of a row is `left cell * stride + right cell`.
    pub stride: u32,
}

macro_rules! by_width {
    ($width:expr, $kernel:ident($($argument:expr),*)) => {
        match $width {
            Width::One => $kernel::<1>($($argument),*),
            Width::Four => $kernel::<4>($($argument),*),
            Width::Sixteen => $kernel::<16>($($argument),*),
        }
    };
}

pub(super) use by_width;

macro_rules! by_widths {
    ($widths:expr, $kernel:ident($($argument:expr),*)) => {
        match $widths {
            (_, Width::One) => $kernel::<1, 1>($($argument),*),
            (Width::One, Width::Four) => $kernel::<1, 4>($($argument),*),
            (_, Width::Four) => $kernel::<4, 4>($($argument),*),
            (Width::One, Width::Sixteen) => $kernel::<1, 16>($($argument),*),
            (Width::Four, Width::Sixteen) => $kernel::<4, 16>($($argument),*),
            (Width::Sixteen, Width::Sixteen) => $kernel::<16, 16>($($argument),*),
        }
    };
}

/// outᵢ += xᵢᵀβ
pub fn add_products(width: Width, rows: &BlockRows, table: &[f64], out: &mut [f64]) {
    by_width!(width, products(rows, table, out));
}

/// table += Σ weightᵢ xᵢ
pub fn add_sums(width: Width, rows: &BlockRows, weights: &[f64], table: &mut [f64]) {
    by_width!(width, sums(rows, weights, table));
}

/// outᵢ += xᵢᵀ Σ zᵢ
pub fn add_forms(pair: PairRows<'_>, table: &[f64], out: &mut [f64]) {
    by_widths!(pair.widths, forms(pair, table, out));
}

/// table += Σ weightᵢ xᵢ zᵢᵀ
pub fn add_outer_sums(pair: PairRows<'_>, weights: &[f64], table: &mut [f64]) {
    by_widths!(pair.widths, outer_sums(pair, weights, table));
}

#[inline(always)]
pub fn each_row<const W: usize>(
    rows: &BlockRows,
    first: usize,
) -> impl Iterator<Item = (usize, &[f64; W])> {
    rows.cells[first..]
        .iter()
        .map(|&cell| cell as usize)
        .zip(&rows.values.as_chunks().0[first..])
}

#[inline(always)]
fn each_pair<const A: usize, const B: usize>(
    pair: PairRows<'_>,
) -> impl Iterator<Item = (usize, &[f64; A], &[f64; B])> {
    let tile = move |i: usize, j: usize| i.wrapping_mul(pair.stride as usize).wrapping_add(j);
    each_row(pair.left, 0)
        .zip(each_row(pair.right, 0))
        .map(move |((i, x), (j, z))| (tile(i, j), x, z))
}

/// Sums by halves, which the compiler keeps in vector registers.
#[inline(always)]
fn dot<const W: usize>(a: &[f64; W], b: &[f64; W]) -> f64 {
    let mut terms: [f64; W] = std::array::from_fn(|lane| a[lane] * b[lane]);
    for half in [8, 4, 2, 1] {
        if half < W {
            for lane in 0..half {
                terms[lane] += terms[lane + half];
            }
        }
    }
    terms[0]
}

#[inline(always)]
pub fn plus_scaled<const W: usize>(sum: &[f64; W], scale: f64, values: &[f64; W]) -> [f64; W] {
    std::array::from_fn(|lane| sum[lane] + scale * values[lane])
}

vectorised! {
    fn products<const W: usize>(rows: &BlockRows, table: &[f64], out: &mut [f64]) {
        let tiles = table.as_chunks::<W>().0;
        for (out, (cell, x)) in out.iter_mut().zip(each_row(rows, 0)) {
            *out += dot(&tiles[cell], x);
        }
    }

    fn sums<const W: usize>(rows: &BlockRows, weights: &[f64], table: &mut [f64]) {
        let tiles = table.as_chunks_mut::<W>().0;
        for (&weight, (cell, x)) in weights.iter().zip(each_row(rows, 0)) {
            tiles[cell] = plus_scaled(&tiles[cell], weight, x);
        }
    }

    fn forms<const A: usize, const B: usize>(pair: PairRows<'_>, table: &[f64], out: &mut [f64]) {
        let tiles = table.as_chunks::<B>().0.as_chunks::<A>().0;
        for (out, (tile, x, z)) in out.iter_mut().zip(each_pair::<A, B>(pair)) {
            let tile = &tiles[tile];
            let mut mixed = tile[0].map(|entry| x[0] * entry);
            for lane in 1..A {
                mixed = plus_scaled(&mixed, x[lane], &tile[lane]);
            }
            *out += dot(&mixed, z);
        }
    }

    fn outer_sums<const A: usize, const B: usize>(pair: PairRows<'_>, weights: &[f64], table: &mut [f64]) {
        let tiles = table.as_chunks_mut::<B>().0.as_chunks_mut::<A>().0;
        for (&weight, (tile, x, z)) in weights.iter().zip(each_pair::<A, B>(pair)) {
            let (tile, x, weighted) = (&mut tiles[tile], *x, z.map(|value| weight * value));
            for lane in 0..A {
                tile[lane] = plus_scaled(&tile[lane], x[lane], &weighted);
            }
        }
    }
}
