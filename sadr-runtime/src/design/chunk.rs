//! The design at a chunk of rows, and its three kernels.

use super::block::{Block, Content};
use super::kernels::{self, BlockRows};
use super::tiling::{MatrixTiles, Tiling, VectorTiles};
use super::{Rows, Source};
use crate::math::{CHUNK, Strip};
use crate::term::ORDER;

#[derive(Debug)]
pub struct Chunk<'a> {
    pub(super) tiling: &'a Tiling,
    sources: &'a [Source<'a>],
    blocks: Vec<BlockRows>,
    len: usize,
}

impl<'a> Chunk<'a> {
    pub fn new(tiling: &'a Tiling, sources: &'a [Source<'a>]) -> Self {
        Self { tiling, sources, blocks: vec![BlockRows::ONES; tiling.blocks.len()], len: 0 }
    }

    /// Evaluates the bases at up to [`CHUNK`] rows.
    pub fn load(&mut self, rows: Rows<'_>) {
        self.len = rows.len();
        let [mut spare, mut other] = [Strip::ZERO; 2];
        for (at, block) in self.tiling.blocks.iter().enumerate() {
            let loaded = &mut self.blocks[at];
            match (&block.content, &self.sources[block.term()]) {
                (Content::Lines(terms), _) => {
                    for (lane, &term) in terms.iter().enumerate() {
                        if let Source::Line(line, x) = &self.sources[term] {
                            let (values, factor) = (loaded.values.iter_mut(), line.scale.recip());
                            values
                                .zip(rows.of(x, &mut *spare))
                                .for_each(|(row, x)| row[lane] = (x - line.centre) * factor);
                        }
                    }
                }
                (_, Source::Spline(knots, x)) => {
                    kernels::load_spline(*knots, rows.of(x, &mut *spare), loaded)
                }
                (_, Source::Indicators(codes)) => {
                    loaded.cells[..rows.len()].copy_from_slice(rows.of(codes, &mut [0; CHUNK]))
                }
                (Content::Slice { lane: 0, .. }, Source::Tensor([(left, x), (right, z)])) => {
                    let slices = &mut self.blocks[at..at + ORDER];
                    kernels::load_spline(*left, rows.of(x, &mut *spare), &mut slices[0]);
                    kernels::load_spline(*right, rows.of(z, &mut *other), &mut slices[1]);
                    kernels::multiply_margins(slices, right.size() as u32);
                }
                // A tensor's first slice has filled the others.
                _ => {}
            }
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn blocks(&self) -> impl Iterator<Item = (&Block, &BlockRows)> {
        self.tiling.blocks.iter().zip(&self.blocks)
    }

    /// Xβ plus `offsets`: a strip for each predictor.
    pub fn predictors(&self, offsets: &[f64], coefficients: &VectorTiles, out: &mut [Strip]) {
        out.iter_mut().zip(offsets).for_each(|(strip, &offset)| strip.fill(offset));
        for fan in &self.tiling.vector_fans {
            kernels::gather(fan, &self.blocks, &coefficients.0, &mut out[fan.strip][..self.len]);
        }
    }

    /// sums += Xᵀg, from a strip for each predictor.
    pub fn add_sums(&self, weights: &[Strip], sums: &mut VectorTiles) {
        for fan in &self.tiling.vector_fans {
            kernels::scatter(fan, &self.blocks, &weights[fan.strip][..self.len], &mut sums.0);
        }
    }

    /// Each row's XᵢΣXᵢᵀ: a strip for each pair of predictors.
    pub fn covariances(&self, covariance: &MatrixTiles, out: &mut [Strip]) {
        out.fill(Strip::ZERO);
        for fan in &self.tiling.matrix_fans {
            kernels::gather(fan, &self.blocks, &covariance.0, &mut out[fan.strip][..self.len]);
        }
    }

    /// sums += XᵀWX, from a strip for each pair of predictors.
    pub fn add_outer_sums(&self, weights: &[Strip], sums: &mut MatrixTiles) {
        for fan in &self.tiling.matrix_fans {
            kernels::scatter(fan, &self.blocks, &weights[fan.strip][..self.len], &mut sums.0);
        }
    }
}
