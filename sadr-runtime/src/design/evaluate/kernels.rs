//! The inner loops over a chunk's rows.
//!
//! They work on tables with a contiguous *tile* for each cell of a block, or pair of cells of two
//! blocks, so that a row costs a few whole vector operations. One loop takes a group of tables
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
    /// Ones are already right for an intercept, and harmless in spare lanes, which belong to no
    /// basis function.
    pub const ONES: Self = Self { values: [[1.0; 4]; CHUNK], cells: [0; CHUNK] };
}

/// The most tables in a group; more would not fit in the registers.
pub const LARGEST_GROUP: usize = 6;

/// Tables of one shape that share their first block and their strip.
#[derive(Clone, Debug)]
pub struct TableGroup {
    /// The first block, which is the narrower. The tables of a vector have none.
    pub shared: Option<usize>,
    pub widths: (Width, Width),
    /// The predictor, or the packed pair of them.
    pub strip: usize,
    pub paired_blocks: Vec<PairedBlock>,
}

/// A row's tile starts at `first + shared cell * shared_stride + cell * stride` in the buffer, counted
/// in the block's width.
#[derive(Clone, Copy, Debug)]
pub struct PairedBlock {
    pub block: usize,
    /// The block that has the cell: the same one, or one that only holds the pairs of a crossing.
    pub cells: usize,
    pub first: u32,
    pub shared_stride: u32,
    pub stride: u32,
}

macro_rules! by_shape {
    ($table_group:ident, $blocks:ident, $kernels:tt, $($argument:expr),*) => {
        with_simd!(simd => match $table_group.paired_blocks.len() {
            1 => by_shape!(@ 1, simd, $table_group, $blocks, $kernels, $($argument),*),
            2 => by_shape!(@ 2, simd, $table_group, $blocks, $kernels, $($argument),*),
            3 => by_shape!(@ 3, simd, $table_group, $blocks, $kernels, $($argument),*),
            4 => by_shape!(@ 4, simd, $table_group, $blocks, $kernels, $($argument),*),
            5 => by_shape!(@ 5, simd, $table_group, $blocks, $kernels, $($argument),*),
            _ => by_shape!(@ LARGEST_GROUP, simd, $table_group, $blocks, $kernels, $($argument),*),
        })
    };
    (@ $n:tt, $simd:ident, $table_group:ident, $blocks:ident, [$single:ident, $row:ident, $square:ident], $($argument:expr),*) => {{
        let rows = TableGroupRows::<$n>::new($table_group, $blocks);
        match $table_group.widths {
            (_, Width::One) => rows.$single($($argument),*),
            (Width::One, Width::Four) => rows.$row($simd, $($argument),*),
            (Width::Four, Width::Four) => rows.$square($simd, $($argument),*),
        }
    }};
}

/// outᵢ += Σ xᵢᵀ tile zᵢ over the group, where x is the shared block's row and z the paired one's.
pub fn gather(table_group: &TableGroup, blocks: &[BlockRows], tables: &[f64], out: &mut [f64]) {
    by_shape!(table_group, blocks, [gather_single, gather_row, gather_square], tables, out);
}

/// tile += weightᵢ xᵢzᵢᵀ for each of the group's tables.
pub fn scatter(
    table_group: &TableGroup,
    blocks: &[BlockRows],
    weights: &[f64],
    tables: &mut [f64],
) {
    by_shape!(table_group, blocks, [scatter_single, scatter_row, scatter_square], weights, tables);
}

struct TableGroupRows<'a, const N: usize> {
    shared: &'a BlockRows,
    paired_blocks: [&'a BlockRows; N],
    tiles: [[u32; CHUNK]; N],
}

impl<'a, const N: usize> TableGroupRows<'a, N> {
    #[inline(always)]
    fn new(table_group: &TableGroup, blocks: &'a [BlockRows]) -> Self {
        let shared = table_group.shared.map_or(&BlockRows::ONES, |shared| &blocks[shared]);
        let mut rows = Self { shared, paired_blocks: [shared; N], tiles: [[0; CHUNK]; N] };
        for n in 0..N {
            let PairedBlock { block, cells, first, shared_stride, stride } =
                table_group.paired_blocks[n];
            rows.paired_blocks[n] = &blocks[block];
            for row in 0..CHUNK {
                let own = blocks[cells].cells[row].wrapping_mul(stride);
                let tile = shared.cells[row].wrapping_mul(shared_stride).wrapping_add(own);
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
    fn paired<S: Simd>(&self, simd: S, n: usize, row: usize) -> f64x4<S> {
        f64x4::load_array(simd, self.paired_blocks[n].values[row])
    }

    /// The shared block's row laid out like a square tile: each value four times, in two halves.
    #[inline(always)]
    fn shared<S: Simd>(&self, simd: S, row: usize) -> [f64x8<S>; 2] {
        let [a, b, c, d] = self.shared.values[row];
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
                sum = self.paired(simd, n, row).mul_add(tiles[self.tile(n, row)], sum);
            }
            *out += sum.reduce_sum();
        }
    }

    #[inline(always)]
    fn gather_square<S: Simd>(&self, simd: S, tables: &[f64], out: &mut [f64]) {
        for (row, out) in (0..CHUNK).zip(out) {
            let [mut upper, mut lower] = [f64x8::splat(simd, 0.0); 2];
            for n in 0..N {
                let (z, first) = (self.paired(simd, n, row), 4 * self.tile(n, row));
                let tile = tables[first..first + 16].as_chunks::<8>().0;
                upper = z.combine(z).mul_add(tile[0], upper);
                lower = z.combine(z).mul_add(tile[1], lower);
            }
            let x = self.shared(simd, row);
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
                *tile = *self.paired(simd, n, row).mul_add(weight, *tile);
            }
        }
    }

    #[inline(always)]
    fn scatter_square<S: Simd>(&self, simd: S, weights: &[f64], tables: &mut [f64]) {
        for (row, &weight) in (0..CHUNK).zip(weights) {
            let [upper, lower] = self.shared(simd, row);
            let (upper, lower) = (upper * weight, lower * weight);
            for n in 0..N {
                let (z, first) = (self.paired(simd, n, row), 4 * self.tile(n, row));
                let tile = tables[first..first + 16].as_chunks_mut::<8>().0;
                tile[0] = *z.combine(z).mul_add(upper, tile[0]);
                tile[1] = *z.combine(z).mul_add(lower, tile[1]);
            }
        }
    }
}
