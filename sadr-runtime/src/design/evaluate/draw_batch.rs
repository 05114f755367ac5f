//! Xβ and Xᵀg for several draws of β at once, side by side in vector registers.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::block::Width;
use super::kernels::BlockRows;
use crate::design::{Chunk, Design};
use crate::math::{Aligned, CHUNK, Matrix, Strip, with_simd};

/// Draws that go through the kernels together.
pub const DRAW_BATCH: usize = 8;
/// Rows whose draws fill one strip, each row's being adjacent.
pub const DRAW_BATCH_ROWS: usize = CHUNK / DRAW_BATCH;

/// [`DRAW_BATCH`] vectors over the basis functions, in tiles.
#[derive(Debug)]
pub struct DrawBatchTiles(pub Aligned<f64>);

impl Design {
    pub fn zero_draw_batches(&self, draws: usize) -> Vec<DrawBatchTiles> {
        let draw_batch = |_| DrawBatchTiles(Aligned::zeros(DRAW_BATCH * self.tiling.vector_len()));
        (0..draws.div_ceil(DRAW_BATCH)).map(draw_batch).collect()
    }

    /// Prepares draws, one in each column. Zeros fill the last batch.
    pub fn tile_draw_batches(&self, draws: &Matrix) -> Vec<DrawBatchTiles> {
        /// Batches that are placed together. All at once would take two more copies of the draws.
        const BLOCK: usize = 16;
        let mut draw_batches = self.zero_draw_batches(draws.ncols());
        for (block, first) in draw_batches.chunks_mut(BLOCK).zip((0..).step_by(BLOCK * DRAW_BATCH))
        {
            let count = (BLOCK * DRAW_BATCH).min(draws.ncols() - first);
            let by_function =
                self.layout.place(&draws.columns(first, count).into_owned()).transpose();
            for (at, function) in self.tiling.each_single() {
                let values = &by_function.as_slice()[function * count..][..count];
                for (draw_batch, values) in block.iter_mut().zip(values.chunks(DRAW_BATCH)) {
                    draw_batch.0[at * DRAW_BATCH..][..values.len()].copy_from_slice(values);
                }
            }
        }
        draw_batches
    }

    /// Reads the result of [`Chunk::add_draw_sums`], one draw into each column.
    pub fn draw_sums(&self, draw_batches: &[DrawBatchTiles], draws: usize) -> Matrix {
        let mut by_function = Matrix::zeros(draws, self.layout.functions());
        for (at, function) in self.tiling.each_single() {
            let totals = &mut by_function.as_mut_slice()[function * draws..][..draws];
            for (draw_batch, totals) in draw_batches.iter().zip(totals.chunks_mut(DRAW_BATCH)) {
                totals
                    .iter_mut()
                    .zip(&draw_batch.0[at * DRAW_BATCH..])
                    .for_each(|(total, sum)| *total += sum);
            }
        }
        self.layout.reduce(&by_function.transpose())
    }
}

impl Chunk<'_> {
    /// Xβ plus `offsets` at up to [`DRAW_BATCH_ROWS`] of the chunk's rows: a strip for each predictor.
    pub fn draw_predictors(
        &self,
        rows: Range<usize>,
        offsets: &[f64],
        draws: &DrawBatchTiles,
        out: &mut [Strip],
    ) {
        with_simd!(simd => {
            for (strip, &offset) in out.iter_mut().zip(offsets) {
                **strip = [offset; CHUNK];
            }
            for ((block, loaded), table) in self.blocks().zip(&self.tiling.singles) {
                let table = &draws.0.as_chunks().0[table.clone()];
                let out = out[block.predictor].as_chunks_mut().0;
                match block.width {
                    Width::One => products::<_, 1>(simd, loaded, rows.clone(), table, out),
                    Width::Four => products::<_, 4>(simd, loaded, rows.clone(), table, out),
                }
            }
        });
    }

    /// sums += Xᵀg at the same rows.
    pub fn add_draw_sums(&self, rows: Range<usize>, weights: &[Strip], sums: &mut DrawBatchTiles) {
        with_simd!(simd => {
            for ((block, loaded), table) in self.blocks().zip(&self.tiling.singles) {
                let table = &mut sums.0.as_chunks_mut().0[table.clone()];
                let weights = weights[block.predictor].as_chunks().0;
                match block.width {
                    Width::One => add_sums::<_, 1>(simd, loaded, rows.clone(), weights, table),
                    Width::Four => add_sums::<_, 4>(simd, loaded, rows.clone(), weights, table),
                }
            }
        });
    }
}

type DrawLanes = [f64; DRAW_BATCH];

#[inline(always)]
fn products<S: Simd, const W: usize>(
    simd: S,
    block: &BlockRows,
    rows: Range<usize>,
    table: &[DrawLanes],
    out: &mut [DrawLanes],
) {
    let tiles = table.as_chunks::<W>().0;
    for (out, (&cell, x)) in
        out.iter_mut().zip(block.cells[rows.clone()].iter().zip(&block.values[rows]))
    {
        let (tile, mut sum) = (&tiles[cell as usize], f64x8::load_array(simd, *out));
        for lane in 0..W {
            sum = f64x8::load_array(simd, tile[lane]).mul_add(x[lane], sum);
        }
        *out = *sum;
    }
}

#[inline(always)]
fn add_sums<S: Simd, const W: usize>(
    simd: S,
    block: &BlockRows,
    rows: Range<usize>,
    weights: &[DrawLanes],
    table: &mut [DrawLanes],
) {
    let tiles = table.as_chunks_mut::<W>().0;
    for (&weights, (&cell, x)) in
        weights.iter().zip(block.cells[rows.clone()].iter().zip(&block.values[rows]))
    {
        let (tile, weights) = (&mut tiles[cell as usize], f64x8::load_array(simd, weights));
        for lane in 0..W {
            tile[lane] = *weights.mul_add(x[lane], tile[lane]);
        }
    }
}
