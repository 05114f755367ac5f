//! The inner loops over a chunk's rows.
//!
//! They work on tables with a contiguous *tile* for each cell of a block, or pair of cells of two
//! blocks, so that a row costs a few whole vector operations. One loop takes a *fan* of tables
//! that share a block: that block is prepared once, and consecutive rows that hit the same tile do
//! not wait for each other.

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8};

use super::block::Width;
use crate::math::{CHUNK, with_simd};

/// A block evaluated at the rows of one chunk.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct BlockRows {
    pub values: [[f64; 4]; CHUNK],
    pub cells: [u32; CHUNK],
}

impl BlockRows {
    /// Right as it is for an intercept; and spare lanes belong to no basis function.
    pub const ONES: Self = Self { values: [[1.0; 4]; CHUNK], cells: [0; CHUNK] };
}

/// The most tables in a fan; more would not fit in the registers.
pub const WIDEST_FAN: usize = 6;

/// Tables of one shape that share their first block and their strip.
#[derive(Clone, Debug)]
pub struct Fan {
    /// The first block, which is the narrower. The tables of a vector have none.
    pub hub: Option<usize>,
    pub widths: (Width, Width),
    /// The predictor, or the packed pair of them.
    pub strip: usize,
    pub spokes: Vec<Spoke>,
}

/// A row's tile starts at `first + hub's cell * hub_stride + block's cell * stride` in the buffer,
/// counted in the block's width.
#[derive(Clone, Copy, Debug)]
pub struct Spoke {
    pub block: usize,
    pub first: u32,
    pub hub_stride: u32,
    pub stride: u32,
}

macro_rules! by_shape {
    ($fan:ident, $blocks:ident, $kernels:tt, $($argument:expr),*) => {
        with_simd!(simd => match $fan.spokes.len() {
            1 => by_shape!(@ 1, simd, $fan, $blocks, $kernels, $($argument),*),
            2 => by_shape!(@ 2, simd, $fan, $blocks, $kernels, $($argument),*),
            3 => by_shape!(@ 3, simd, $fan, $blocks, $kernels, $($argument),*),
            4 => by_shape!(@ 4, simd, $fan, $blocks, $kernels, $($argument),*),
            5 => by_shape!(@ 5, simd, $fan, $blocks, $kernels, $($argument),*),
            _ => by_shape!(@ WIDEST_FAN, simd, $fan, $blocks, $kernels, $($argument),*),
        })
    };
    (@ $n:tt, $simd:ident, $fan:ident, $blocks:ident, [$single:ident, $row:ident, $square:ident], $($argument:expr),*) => {{
        let rows = FanRows::<$n>::new($fan, $blocks);
        match $fan.widths {
            (_, Width::One) => rows.$single($($argument),*),
            (Width::One, Width::Four) => rows.$row($simd, $($argument),*),
            (Width::Four, Width::Four) => rows.$square($simd, $($argument),*),
        }
    }};
}

/// outᵢ += Σ xᵢᵀ tile zᵢ over the fan, where x is the hub's row and z the spoke's.
pub fn gather(fan: &Fan, blocks: &[BlockRows], tables: &[f64], out: &mut [f64]) {
    by_shape!(fan, blocks, [gather_single, gather_row, gather_square], tables, out);
}

/// tile += weightᵢ xᵢzᵢᵀ for each of the fan's tables.
pub fn scatter(fan: &Fan, blocks: &[BlockRows], weights: &[f64], tables: &mut [f64]) {
    by_shape!(fan, blocks, [scatter_single, scatter_row, scatter_square], weights, tables);
}

struct FanRows<'a, const N: usize> {
    hub: &'a BlockRows,
    spokes: [&'a BlockRows; N],
    tiles: [[u32; CHUNK]; N],
}

impl<'a, const N: usize> FanRows<'a, N> {
    #[inline(always)]
    fn new(fan: &Fan, blocks: &'a [BlockRows]) -> Self {
        let hub = fan.hub.map_or(&BlockRows::ONES, |hub| &blocks[hub]);
        let mut rows = Self { hub, spokes: [hub; N], tiles: [[0; CHUNK]; N] };
        for n in 0..N {
            let Spoke { block, first, hub_stride, stride } = fan.spokes[n];
            rows.spokes[n] = &blocks[block];
            for row in 0..CHUNK {
                let own = blocks[block].cells[row].wrapping_mul(stride);
                let tile = hub.cells[row].wrapping_mul(hub_stride).wrapping_add(own);
                rows.tiles[n][row] = first.wrapping_add(tile);
            }
        }
        rows
    }

    #[inline(always)]
    fn tile(&self, n: usize, row: usize) -> usize {
        self.tiles[n][row] as usize
    }

    #[inline(always)]
    fn spoke<S: Simd>(&self, simd: S, n: usize, row: usize) -> f64x4<S> {
        f64x4::load_array(simd, self.spokes[n].values[row])
    }

    /// The hub's row laid out like a square tile: each value four times, in two halves.
    #[inline(always)]
    fn hub<S: Simd>(&self, simd: S, row: usize) -> [f64x8<S>; 2] {
        let [a, b, c, d] = self.hub.values[row];
        [
            f64x4::splat(simd, a).combine(f64x4::splat(simd, b)),
            f64x4::splat(simd, c).combine(f64x4::splat(simd, d)),
        ]
    }

    #[inline(always)]
    fn gather_single(&self, tables: &[f64], out: &mut [f64]) {
        for (row, out) in (0..CHUNK).zip(out) {
            for n in 0..N {
                *out += tables[self.tile(n, row)];
            }
        }
    }

    #[inline(always)]
    fn gather_row<S: Simd>(&self, simd: S, tables: &[f64], out: &mut [f64]) {
        let tiles = tables.as_chunks::<4>().0;
        for (row, out) in (0..CHUNK).zip(out) {
            let mut sum = f64x4::splat(simd, 0.0);
            for n in 0..N {
                sum = self.spoke(simd, n, row).mul_add(tiles[self.tile(n, row)], sum);
            }
            *out += sum.reduce_sum();
        }
    }

    #[inline(always)]
    fn gather_square<S: Simd>(&self, simd: S, tables: &[f64], out: &mut [f64]) {
        for (row, out) in (0..CHUNK).zip(out) {
            let [mut upper, mut lower] = [f64x8::splat(simd, 0.0); 2];
            for n in 0..N {
                let (z, first) = (self.spoke(simd, n, row), 4 * self.tile(n, row));
                let tile = tables[first..first + 16].as_chunks::<8>().0;
                upper = z.combine(z).mul_add(tile[0], upper);
                lower = z.combine(z).mul_add(tile[1], lower);
            }
            let x = self.hub(simd, row);
            *out += upper.mul_add(x[0], lower * x[1]).reduce_sum();
        }
    }

    #[inline(always)]
    fn scatter_single(&self, weights: &[f64], tables: &mut [f64]) {
        for (row, weight) in (0..CHUNK).zip(weights) {
            for n in 0..N {
                tables[self.tile(n, row)] += weight;
            }
        }
    }

    #[inline(always)]
    fn scatter_row<S: Simd>(&self, simd: S, weights: &[f64], tables: &mut [f64]) {
        let tiles = tables.as_chunks_mut::<4>().0;
        for (row, &weight) in (0..CHUNK).zip(weights) {
            for n in 0..N {
                let tile = &mut tiles[self.tile(n, row)];
                *tile = *self.spoke(simd, n, row).mul_add(weight, *tile);
            }
        }
    }

    #[inline(always)]
    fn scatter_square<S: Simd>(&self, simd: S, weights: &[f64], tables: &mut [f64]) {
        for (row, &weight) in (0..CHUNK).zip(weights) {
            let [upper, lower] = self.hub(simd, row);
            let (upper, lower) = (upper * weight, lower * weight);
            for n in 0..N {
                let (z, first) = (self.spoke(simd, n, row), 4 * self.tile(n, row));
                let tile = tables[first..first + 16].as_chunks_mut::<8>().0;
                tile[0] = *z.combine(z).mul_add(upper, tile[0]);
                tile[1] = *z.combine(z).mul_add(lower, tile[1]);
            }
        }
    }
}
