//! The mean and the variance of each predictor at fitted rows, under some moments.

use super::{Moments, Problem};
use crate::design::{Chunk, Design, MatrixTiles, Rows, Source, VectorTiles};
use crate::error::Result;
use crate::math::{CHUNK, Strip, pair_count, pair_index};

/// One predictor at one row.
#[derive(Clone, Copy)]
pub struct RowEffect {
    pub row: usize,
    pub predictor: usize,
    /// Less the predictor's offset.
    pub mean: f64,
    pub variance: f64,
}

pub struct RowEffects<'a> {
    chunk: Chunk<'a>,
    mean: VectorTiles,
    covariance: MatrixTiles,
    predictors: usize,
}

impl Problem<'_> {
    /// For each predictor, its effects at up to a chunk of rows from all over the data.
    pub fn typical_effects(&self, moments: &Moments) -> Result<Vec<Vec<RowEffect>>> {
        let (design, picked) = (self.design, self.row_store.spread(CHUNK));
        let mut effects = RowEffects::new(design, moments);
        let mut found = Vec::from_iter((0..design.predictors()).map(|_| Vec::with_capacity(CHUNK)));
        let add = |own: RowEffect| found[own.predictor].push(own);
        match &self.held {
            Some(rows) => effects.each(&rows.sources, Rows::Picked(&picked), add),
            None => {
                let frame = self.row_store.pick(&picked)?;
                effects.each(&design.sources(&frame)?, Rows::all(picked.len()), add);
            }
        }
        Ok(found)
    }
}

impl<'a> RowEffects<'a> {
    pub fn new(design: &'a Design, moments: &Moments) -> Self {
        Self {
            chunk: design.chunk(),
            mean: design.tile_vector(&moments.mean),
            covariance: design.tile_matrix(&moments.covariance),
            predictors: design.predictors(),
        }
    }

    pub fn each(
        &mut self,
        sources: &[Source<'_>],
        rows: Rows<'_>,
        mut visit: impl FnMut(RowEffect),
    ) {
        let (offsets, mut means) = (vec![0.0; self.predictors], vec![Strip::ZERO; self.predictors]);
        let mut covariances = vec![Strip::ZERO; pair_count(self.predictors)];
        for part in rows.chunks() {
            self.chunk.load(sources, part);
            self.chunk.predictors(&offsets, &self.mean, &mut means);
            self.chunk.covariances(&self.covariance, &mut covariances);
            for (predictor, means) in means.iter().enumerate() {
                let variances = &covariances[pair_index(predictor, predictor)];
                for (at, row) in part.iter().enumerate() {
                    visit(RowEffect { row, predictor, mean: means[at], variance: variances[at] });
                }
            }
        }
    }

    /// For each predictor, the row at which its variance is largest. A Gaussian fails there first, and the
    /// tails are longest.
    pub fn least_certain(&mut self, sources: &[Source<'_>], rows: Rows<'_>) -> Vec<usize> {
        let mut widest = vec![(0, 0.0); self.predictors];
        self.each(sources, rows, |own| {
            if own.variance > widest[own.predictor].1 {
                widest[own.predictor] = (own.row, own.variance);
            }
        });
        widest.into_iter().map(|(row, _)| row).collect()
    }
}
