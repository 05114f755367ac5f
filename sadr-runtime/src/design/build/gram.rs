//! The design's Gram matrix XᵀX, and its columns' totals.

use crate::design::{Chunk, MatrixTiles, Rows, Source, Tiling, VectorTiles, Workers};
use crate::math::{Strip, pair_count};

/// total += Σ weightᵢ xᵢxᵢᵀ, for every pair of blocks that `tiling` keeps.
pub fn add_gram(
    tiling: &Tiling,
    sources: &[Source<'_>],
    rows: Rows<'_>,
    weights: Option<&[f64]>,
    workers: Workers,
    total: &mut MatrixTiles,
) {
    let fill = |(chunk, sums): &mut (Chunk<'_>, MatrixTiles), part: Rows<'_>| {
        let mut strips = Vec::new();
        for rows in part.chunks() {
            chunk.load(sources, rows);
            if weights.is_some() || strips.is_empty() {
                strips = weight_strips(rows, weights, pair_count(tiling.predictors()));
            }
            chunk.add_outer_sums(&strips, sums);
        }
    };
    let new = || (Chunk::new(tiling), tiling.zero_matrix());
    workers.reduce(rows, tiling.least_rows(), new, fill, |(_, sums)| total.0.absorb(&mut sums.0));
}

/// totals += Σ weightᵢ xᵢ, for the blocks of `tiling`.
pub fn add_totals(
    tiling: &Tiling,
    sources: &[Source<'_>],
    rows: Rows<'_>,
    weights: Option<&[f64]>,
    totals: &mut VectorTiles,
) {
    let mut chunk = Chunk::new(tiling);
    for rows in rows.chunks() {
        chunk.load(sources, rows);
        chunk.add_sums(&weight_strips(rows, weights, tiling.predictors()), totals);
    }
}

fn weight_strips(rows: Rows<'_>, weights: Option<&[f64]>, count: usize) -> Vec<Strip> {
    let mut strip = Strip::ZERO;
    match weights {
        Some(weights) => rows.copy(weights, &mut strip),
        None => strip.fill(1.0),
    }
    vec![strip; count]
}
