//! Xβ and Xᵀg for several draws of β at once, side by side in vector registers.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::block::Width;
use super::kernels::BlockRows;
use super::{Chunk, Design};
use crate::math::{Aligned, CHUNK, Matrix, Strip, with_simd};

/// Draws that go through the kernels together.
pub const BUNDLE: usize = 8;
/// Rows whose draws fill one strip, each row's being adjacent.
pub const BUNDLE_ROWS: usize = CHUNK / BUNDLE;

/// [`BUNDLE`] vectors over the basis functions, in tiles.
#[derive(Debug)]
pub struct BundleTiles(pub Aligned<f64>);

impl Design {
    pub fn zero_bundles(&self, draws: usize) -> Vec<BundleTiles> {
        let bundle = |_| BundleTiles(Aligned::zeros(BUNDLE * self.tiling.vector_len()));
        (0..draws.div_ceil(BUNDLE)).map(bundle).collect()
    }

    /// Prepares draws, one in each column. Zeros fill the last bundle.
    pub fn tile_bundles(&self, draws: &Matrix) -> Vec<BundleTiles> {
        /// Bundles that are placed together. All at once would take two more copies of the draws.
        const BLOCK: usize = 16;
        let mut bundles = self.zero_bundles(draws.ncols());
        for (block, first) in bundles.chunks_mut(BLOCK).zip((0..).step_by(BLOCK * BUNDLE)) {
            let count = (BLOCK * BUNDLE).min(draws.ncols() - first);
            let by_function =
                self.layout.place(&draws.columns(first, count).into_owned()).transpose();
            for (at, function) in self.tiling.each_single() {
                let values = &by_function.as_slice()[function * count..][..count];
                for (bundle, values) in block.iter_mut().zip(values.chunks(BUNDLE)) {
                    bundle.0[at * BUNDLE..][..values.len()].copy_from_slice(values);
                }
            }
        }
        bundles
    }

    /// Reads the result of [`Chunk::add_bundle_sums`], one draw into each column.
    pub fn bundle_sums(&self, bundles: &[BundleTiles], draws: usize) -> Matrix {
        let mut by_function = Matrix::zeros(draws, self.layout.functions());
        for (at, function) in self.tiling.each_single() {
            let totals = &mut by_function.as_mut_slice()[function * draws..][..draws];
            for (bundle, totals) in bundles.iter().zip(totals.chunks_mut(BUNDLE)) {
                totals
                    .iter_mut()
                    .zip(&bundle.0[at * BUNDLE..])
                    .for_each(|(total, sum)| *total += sum);
            }
        }
        self.layout.reduce(&by_function.transpose())
    }
}

impl Chunk<'_> {
    /// Xβ plus `offsets` at up to [`BUNDLE_ROWS`] of the chunk's rows: a strip for each predictor.
    pub fn bundle_predictors(
        &self,
        rows: Range<usize>,
        offsets: &[f64],
        draws: &BundleTiles,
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
    pub fn add_bundle_sums(&self, rows: Range<usize>, weights: &[Strip], sums: &mut BundleTiles) {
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

type Draws = [f64; BUNDLE];

#[inline(always)]
fn products<S: Simd, const W: usize>(
    simd: S,
    block: &BlockRows,
    rows: Range<usize>,
    table: &[Draws],
    out: &mut [Draws],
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
    weights: &[Draws],
    table: &mut [Draws],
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
