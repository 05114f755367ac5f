//! A model bound to data: a compact design matrix X and its three kernels, Xβ, the rows'
//! covariances XᵢΣXᵢᵀ, and XᵀWX.
//!
//! X is never stored. Its sparse rows are evaluated from the columns a chunk at a time, and the
//! constraints are applied to the small vectors and matrices on either side of a pass.

mod build;
mod crossing;
mod evaluate;
mod layout;
mod placed;
mod rows;
#[cfg(test)]
pub(crate) mod tests;
mod workers;

pub(crate) use build::sparsity::{Algebra, require_room};
pub(crate) use crossing::Crossing;
pub(crate) use evaluate::block::{Block, Content};
pub(crate) use evaluate::chunk::Chunk;
pub(crate) use evaluate::draw_batch::{DRAW_BATCH, DRAW_BATCH_ROWS, DrawBatchTiles};
pub(crate) use evaluate::source::{MarginSource, Source};
pub(crate) use evaluate::tiling::{MatrixTiles, Tiling, VectorTiles};
pub(crate) use layout::Layout;
pub(crate) use placed::{PlacedTerm, listed};
pub(crate) use rows::Rows;
pub(crate) use workers::Workers;

use crate::algebra::Symmetric;
use crate::data::Frame;
use crate::error::Result;
use crate::family::Fence;
use crate::math::Vector;

/// All that is needed to evaluate X at any rows; it holds none of them.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub layout: Layout,
    pub tiling: Tiling,
    /// Added to each predictor, so that coefficients stay small however far y is from zero.
    pub offsets: Vec<f64>,
    /// What counts as a large change in each predictor.
    pub units: Vec<f64>,
    /// There are none unless a fit without them has stalled.
    pub fences: Vec<Fence>,
    /// The terms that share a block of indicators.
    merged: Vec<evaluate::grouping::Merged>,
}

impl Design {
    pub fn predictors(&self) -> usize {
        self.offsets.len()
    }

    /// Finds each term's columns in `frame`, then the pairs of each crossing, and then the cells of the
    /// merged blocks.
    pub fn sources<'a>(&self, frame: &'a Frame<'_>) -> Result<Vec<Source<'a>>> {
        self.sources_from(frame, None)
    }

    /// The same for rows that are being fitted, of which the `first` has this place among all. Only an
    /// `nn` tells them from others.
    pub fn fitted_sources<'a>(
        &self,
        frame: &'a Frame<'_>,
        first: usize,
    ) -> Result<Vec<Source<'a>>> {
        self.sources_from(frame, Some(first))
    }

    fn sources_from<'a>(
        &self,
        frame: &'a Frame<'_>,
        first_fitted: Option<usize>,
    ) -> Result<Vec<Source<'a>>> {
        let mut sources = self
            .layout
            .terms
            .iter()
            .map(|term| match term.is_omitted {
                true => Ok(Source(Vec::new())),
                false => Source::new(term.spec.label, &term.basis, frame, first_fitted),
            })
            .collect::<Result<Vec<_>>>()?;
        let pairs = self.layout.crossings.iter().map(|own| own.source(&sources, frame.rows()));
        let cells = self.merged.iter().map(|merged| merged.cells(&sources, frame.rows()));
        sources.extend(Vec::from_iter(pairs.chain(cells)));
        Ok(sources)
    }

    /// Its first `nn`, which some methods cannot take.
    pub fn neural_term(&self) -> Option<&PlacedTerm> {
        self.layout.terms.iter().find(|term| term.basis.network().is_some())
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk::new(&self.tiling)
    }

    /// Prepares β for [`Chunk::predictors`].
    pub fn tile_vector(&self, coefficients: &Vector) -> VectorTiles {
        self.tiling.tile_vector(&self.layout.place_vector(coefficients))
    }

    /// The same for a change in β, to which the terms' origins do not belong.
    pub fn tile_direction(&self, direction: &Vector) -> VectorTiles {
        self.tiling.tile_vector(&self.layout.expand_vector(direction))
    }

    /// Prepares Σ for [`Chunk::covariances`].
    pub fn tile_matrix(&self, covariance: &Symmetric) -> MatrixTiles {
        self.tiling.tile_matrix(&self.layout.expand_symmetric(covariance))
    }

    /// Reads the result of [`Chunk::add_sums`].
    pub fn vector(&self, sums: &VectorTiles) -> Vector {
        self.layout.reduce_vector(&self.tiling.vector(sums, self.layout.functions()))
    }

    /// Reads the result of [`Chunk::add_outer_sums`].
    pub fn matrix(&self, sums: &MatrixTiles) -> Symmetric {
        self.layout.reduce_symmetric(&self.tiling.matrix(sums, &self.layout.function_pattern))
    }
}
