//! The design at a chunk of rows, and its three kernels.

use super::block::{Block, Content};
use super::kernels::{self, BlockRows};
use super::load::load_term;
use super::tiling::{MatrixTiles, Tiling, VectorTiles};
use crate::design::{MarginSource, Rows, Source};
use crate::math::{CHUNK, Strip, pair_index};

#[derive(Debug)]
pub struct Chunk<'a> {
    pub(in crate::design) tiling: &'a Tiling,
    blocks: Vec<BlockRows>,
    spare: Box<BlockRows>,
    len: usize,
}

impl<'a> Chunk<'a> {
    pub fn new(tiling: &'a Tiling) -> Self {
        Self {
            tiling,
            blocks: vec![BlockRows::ONES; tiling.blocks.len() + tiling.listed.len()],
            spare: Box::new(BlockRows::ONES),
            len: 0,
        }
    }

    /// Evaluates the bases at up to [`CHUNK`] rows.
    pub fn load(&mut self, sources: &[Source<'_>], rows: Rows<'_>) {
        self.len = rows.len();
        for (at, block) in self.tiling.blocks.iter().enumerate() {
            match &block.content {
                Content::Lines(terms) => {
                    for (lane, &term) in terms.iter().enumerate() {
                        if let [MarginSource::Line(line, x)] = sources[term].0[..] {
                            let (values, spare) =
                                (self.blocks[at].values.iter_mut(), &mut [0.0; CHUNK]);
                            values
                                .zip(rows.of(x, spare))
                                .for_each(|(row, &x)| row[lane] = line.at(x));
                        }
                    }
                }
                &Content::Merged(term) | &Content::Slice { term, index: 0 } => {
                    load_term(&sources[term], rows, &mut self.blocks[at..], &mut self.spare)
                }
                // A term's first slice has filled the others.
                Content::Slice { .. } => {}
            }
        }
        for (&source, at) in self.tiling.listed.iter().zip(self.tiling.blocks.len()..) {
            load_term(&sources[source], rows, &mut self.blocks[at..], &mut self.spare);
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
        for table_group in &self.tiling.vector_groups {
            kernels::gather(
                table_group,
                &self.blocks,
                &coefficients.0,
                &mut out[table_group.strip][..self.len],
            );
        }
    }

    /// sums += Xᵀg, from a strip for each predictor.
    pub fn add_sums(&self, weights: &[Strip], sums: &mut VectorTiles) {
        for table_group in &self.tiling.vector_groups {
            kernels::scatter(
                table_group,
                &self.blocks,
                &weights[table_group.strip][..self.len],
                &mut sums.0,
            );
        }
    }

    /// Each row's XᵢΣXᵢᵀ: a strip for each pair of predictors.
    pub fn covariances(&self, covariance: &MatrixTiles, out: &mut [Strip]) {
        out.fill(Strip::ZERO);
        for table_group in &self.tiling.matrix_groups {
            kernels::gather(
                table_group,
                &self.blocks,
                &covariance.0,
                &mut out[table_group.strip][..self.len],
            );
        }
    }

    /// The same for each predictor with itself alone.
    pub fn variances(&self, covariance: &MatrixTiles, out: &mut [Strip]) {
        for (at, strip) in out.iter_mut().enumerate() {
            strip.fill(0.0);
            for table_group in
                self.tiling.matrix_groups.iter().filter(|own| own.strip == pair_index(at, at))
            {
                kernels::gather(table_group, &self.blocks, &covariance.0, &mut strip[..self.len]);
            }
        }
    }

    /// sums += XᵀWX, from a strip for each pair of predictors.
    pub fn add_outer_sums(&self, weights: &[Strip], sums: &mut MatrixTiles) {
        for table_group in &self.tiling.matrix_groups {
            kernels::scatter(
                table_group,
                &self.blocks,
                &weights[table_group.strip][..self.len],
                &mut sums.0,
            );
        }
    }
}
