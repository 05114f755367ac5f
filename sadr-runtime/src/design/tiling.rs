//! The tables that the kernels work on, and their translation to and from matrices.

use std::ops::Range;

use super::block::{Block, BlockRows, Source};
use super::kernels::{self, PairRows};
use super::{Layout, Rows};
use crate::math::{Aligned, Arrow, Strip, Vector, pair_index};

/// Numbers in a cache line, on which each table starts.
const LINE: usize = 8;

/// A model's blocks, and where each block and each pair of them has its table.
#[derive(Clone, Debug)]
pub struct Tiling {
    pub blocks: Vec<Block>,
    singles: Vec<Range<usize>>,
    pairs: Vec<Pair>,
}

#[derive(Clone, Debug)]
struct Pair {
    left: usize,
    right: usize,
    /// Zero where both blocks put every row in the same cell, so that one tile a cell will do.
    stride: usize,
    /// The pair of predictors, packed.
    predictors: usize,
    table: Range<usize>,
}

/// What a [`Tiling`] keeps for a pair of blocks.
pub enum Pairing {
    Skipped,
    SameCells,
    Crossed,
}

/// A vector over the basis functions, in tiles.
#[derive(Debug)]
pub struct VectorTiles(pub Aligned<f64>);

/// A symmetric matrix over the basis functions, in tiles.
#[derive(Debug)]
pub struct MatrixTiles(pub Aligned<f64>);

impl Tiling {
    pub fn new(blocks: Vec<Block>, pairing: impl Fn(&Block, &Block) -> Pairing) -> Self {
        let place = |end: &mut usize, len: usize| {
            let start = end.next_multiple_of(LINE);
            *end = start + len;
            start..*end
        };
        let mut end = 0;
        let singles = blocks
            .iter()
            .map(|block| place(&mut end, block.functions.len()))
            .collect();
        let (mut pairs, mut end) = (Vec::new(), 0);
        for (i, j) in (0..blocks.len()).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            let (left, right) = if blocks[i].width <= blocks[j].width {
                (i, j)
            } else {
                (j, i)
            };
            let (a, b) = (&blocks[left], &blocks[right]);
            let (stride, tiles) = match pairing(a, b) {
                Pairing::Skipped => continue,
                Pairing::SameCells => (0, b.cells()),
                Pairing::Crossed => (b.cells(), a.cells() * b.cells()),
            };
            let table = place(&mut end, tiles * a.width as usize * b.width as usize);
            pairs.push(Pair {
                left,
                right,
                stride,
                predictors: pair_index(a.predictor, b.predictor),
                table,
            });
        }
        Self {
            blocks,
            singles,
            pairs,
        }
    }

    /// Numbers in a [`VectorTiles`].
    pub fn vector_len(&self) -> usize {
        self.singles.last().map_or(0, |table| table.end)
    }

    /// Numbers in a [`MatrixTiles`].
    pub fn matrix_len(&self) -> usize {
        self.pairs.last().map_or(0, |pair| pair.table.end)
    }

    /// The fewest rows that are worth a set of tables of their own.
    pub fn least_rows(&self) -> usize {
        (self.matrix_len() / 8).max(2048)
    }

    pub fn zero_vector(&self) -> VectorTiles {
        VectorTiles(Aligned::zeros(self.vector_len()))
    }

    pub fn zero_matrix(&self) -> MatrixTiles {
        MatrixTiles(Aligned::zeros(self.matrix_len()))
    }

    /// Each entry of a [`VectorTiles`] with its basis function.
    pub fn each_single(&self) -> impl Iterator<Item = (usize, usize)> {
        let tables = self.blocks.iter().zip(&self.singles);
        let entries = tables.flat_map(|(block, table)| table.clone().zip(&block.functions));
        entries.filter_map(|(at, function)| Some((at, (*function)? as usize)))
    }

    pub fn tile_vector(&self, vector: &Vector) -> VectorTiles {
        let mut tiles = self.zero_vector();
        self.each_single()
            .for_each(|(at, function)| tiles.0[at] = vector[function]);
        tiles
    }

    pub fn vector(&self, tiles: &VectorTiles, functions: usize) -> Vector {
        let mut vector = Vector::zeros(functions);
        self.each_single()
            .for_each(|(at, function)| vector[function] += tiles.0[at]);
        vector
    }

    /// Visits each entry of a pair's table with its two basis functions.
    fn each_entry(&self, pair: &Pair, mut visit: impl FnMut(usize, usize, usize)) {
        let (left, right) = (&self.blocks[pair.left], &self.blocks[pair.right]);
        let mut at = pair.table.start;
        for left_cell in 0..left.cells() {
            for right_cell in if pair.stride == 0 {
                left_cell..left_cell + 1
            } else {
                0..pair.stride
            } {
                let columns = right.cell(right_cell);
                for i in left.cell(left_cell) {
                    for (lane, j) in columns.iter().enumerate() {
                        if let (Some(i), Some(j)) = (i, j) {
                            visit(at + lane, *i as usize, *j as usize);
                        }
                    }
                    at += columns.len();
                }
            }
        }
    }

    pub fn tile_matrix(&self, matrix: &Arrow) -> MatrixTiles {
        let mut tiles = self.zero_matrix();
        let entries = &mut *tiles.0;
        for pair in &self.pairs {
            // Two blocks of one predictor meet twice in its variance, and are tabled once.
            let within = self.blocks[pair.left].predictor == self.blocks[pair.right].predictor;
            let count = if within && pair.left != pair.right {
                2.0
            } else {
                1.0
            };
            self.each_entry(pair, |at, i, j| entries[at] = count * matrix.get(i, j));
        }
        tiles
    }

    pub fn matrix(&self, tiles: &MatrixTiles, layout: &Layout) -> Arrow {
        let mut matrix = Arrow::zeros(layout.head_functions, layout.tail);
        let entries = &*tiles.0;
        for pair in &self.pairs {
            self.each_entry(pair, |at, i, j| {
                // A block's table with itself holds both triangles.
                if pair.left != pair.right || i <= j {
                    matrix.add(i, j, entries[at]);
                }
            });
        }
        matrix
    }
}

/// The design at up to `CHUNK` rows, with the three kernels.
#[derive(Debug)]
pub struct Chunk<'a> {
    tiling: &'a Tiling,
    sources: &'a [Source<'a>],
    blocks: Vec<BlockRows>,
    len: usize,
}

impl<'a> Chunk<'a> {
    pub fn new(tiling: &'a Tiling, sources: &'a [Source<'a>]) -> Self {
        Self {
            tiling,
            sources,
            blocks: tiling.blocks.iter().map(BlockRows::new).collect(),
            len: 0,
        }
    }

    pub fn load(&mut self, rows: Rows<'_>) {
        self.len = rows.len();
        for (loaded, block) in self.blocks.iter_mut().zip(&self.tiling.blocks) {
            loaded.load(block, self.sources, rows);
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Each block, its rows, and its table within a [`VectorTiles`].
    pub fn singles(&self) -> impl Iterator<Item = (&Block, &BlockRows, Range<usize>)> {
        let blocks = self
            .tiling
            .blocks
            .iter()
            .zip(&self.blocks)
            .zip(&self.tiling.singles);
        blocks.map(|((block, rows), table)| (block, rows, table.clone()))
    }

    /// Xβ plus `offsets`: a strip for each predictor.
    pub fn predictors(&self, offsets: &[f64], coefficients: &VectorTiles, out: &mut [Strip]) {
        out.iter_mut()
            .zip(offsets)
            .for_each(|(strip, &offset)| strip.fill(offset));
        for (block, rows, table) in self.singles() {
            let out = &mut out[block.predictor][..self.len];
            kernels::add_products(block.width, rows, &coefficients.0[table], out);
        }
    }

    /// sums += Xᵀg, from a strip for each predictor.
    pub fn add_sums(&self, weights: &[Strip], sums: &mut VectorTiles) {
        for (block, rows, table) in self.singles() {
            let weights = &weights[block.predictor][..self.len];
            kernels::add_sums(block.width, rows, weights, &mut sums.0[table]);
        }
    }

    /// Each row's XᵢΣXᵢᵀ: a strip for each pair of predictors.
    pub fn covariances(&self, covariance: &MatrixTiles, out: &mut [Strip]) {
        out.fill(Strip::ZERO);
        for pair in &self.tiling.pairs {
            let out = &mut out[pair.predictors][..self.len];
            kernels::add_forms(self.pair_rows(pair), &covariance.0[pair.table.clone()], out);
        }
    }

    /// sums += XᵀWX, from a strip for each pair of predictors.
    pub fn add_outer_sums(&self, weights: &[Strip], sums: &mut MatrixTiles) {
        for pair in &self.tiling.pairs {
            let weights = &weights[pair.predictors][..self.len];
            kernels::add_outer_sums(
                self.pair_rows(pair),
                weights,
                &mut sums.0[pair.table.clone()],
            );
        }
    }

    fn pair_rows(&self, pair: &Pair) -> PairRows<'_> {
        PairRows {
            widths: (
                self.tiling.blocks[pair.left].width,
                self.tiling.blocks[pair.right].width,
            ),
            left: &self.blocks[pair.left],
            right: &self.blocks[pair.right],
            stride: pair.stride as u32,
        }
    }
}
