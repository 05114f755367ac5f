//! The design's Gram matrix, XᵀX.

use super::{Chunk, MatrixTiles, Rows, Source, Tiling, Workers};
use crate::math::{CHUNK, Strip, pair_count};

/// Σ weightᵢ xᵢxᵢᵀ, for every pair of blocks that `tiling` keeps.
pub fn gram(
    tiling: &Tiling,
    sources: &[Source<'_>],
    rows: Rows<'_>,
    weights: Option<&[f64]>,
    workers: Workers,
) -> MatrixTiles {
    let predictors = tiling.blocks.iter().map(|block| block.predictor + 1).max().unwrap_or(0);
    let mut total = tiling.zero_matrix();
    let fill = |(chunk, sums): &mut (Chunk<'_>, MatrixTiles), part: Rows<'_>| {
        let mut ones = Strip::ZERO;
        ones.fill(1.0);
        let mut strips = vec![ones; pair_count(predictors)];
        for rows in part.chunks() {
            chunk.load(rows);
            if let Some(weights) = weights {
                let spare = &mut [0.0; CHUNK];
                let weights = rows.of(weights, spare);
                strips.iter_mut().for_each(|strip| strip[..weights.len()].copy_from_slice(weights));
            }
            chunk.add_outer_sums(&strips, sums);
        }
    };
    let new = || (Chunk::new(tiling, sources), tiling.zero_matrix());
    workers.reduce(rows, tiling.least_rows(), new, fill, |(_, sums)| total.0.absorb(&mut sums.0));
    total
}
