//! The tables that the kernels work on, and their translation to and from vectors and matrices.

use std::ops::Range;

use super::block::{Block, Width};
use super::kernels::{LARGEST_GROUP, PairedBlock, TableGroup};
use crate::algebra::{Pattern, Symmetric};
use crate::design::Crossing;
use crate::math::{Aligned, Vector, pair_index};

/// Numbers in a cache line. Each table starts on one.
const LINE: usize = 8;

/// A model's blocks, and where each block and each pair of them has its table.
#[derive(Clone, Debug)]
pub struct Tiling {
    pub blocks: Vec<Block>,
    /// Each block's table in a [`VectorTiles`].
    pub(in crate::design) singles: Vec<Range<usize>>,
    pairs: Vec<Pair>,
    /// The sources of the crossings' pairs. A chunk holds their cells after its blocks.
    pub(in crate::design) listed: Vec<usize>,
    pub(in crate::design) vector_groups: Vec<TableGroup>,
    pub(in crate::design) matrix_groups: Vec<TableGroup>,
}

/// The table of two blocks, the narrower on the left. Each of its rows pairs one of the left
/// block's basis functions with the lanes of one of the right block's cells.
#[derive(Clone, Debug)]
struct Pair {
    left: usize,
    right: usize,
    pairing: Pairing,
    table: Range<usize>,
}

/// How the cells of two blocks go together.
#[derive(Clone, Debug)]
pub enum Pairing {
    /// Both put every row in the same cell, so each cell needs only its own tile.
    SameCells,
    /// Each right cell has a row for every left function. The tiles of neighbouring left cells
    /// overlap, which keeps the table small enough for the cache.
    Crossed,
    /// Only the pairs of a crossing have a tile, and all others share a last one that holds zeros.
    /// The `source` at this index has each row's pair.
    Listed { source: usize, crossing: Crossing },
}

/// How a table is laid out. The fields are as in [`PairedBlock`].
struct Tiles {
    cells: usize,
    /// The number of those cells.
    count: usize,
    shared_stride: usize,
    stride: usize,
}

/// A vector over the basis functions, in tiles.
#[derive(Debug)]
pub struct VectorTiles(pub Aligned<f64>);

/// A symmetric matrix over the basis functions, in tiles.
#[derive(Debug)]
pub struct MatrixTiles(pub Aligned<f64>);

impl Tiling {
    /// `pairing` gives `None` for a pair of blocks that needs no table.
    pub fn new(blocks: Vec<Block>, pairing: impl Fn(&Block, &Block) -> Option<Pairing>) -> Self {
        let (mut singles, mut pairs) = (Vec::new(), Vec::<Pair>::new());
        let (mut vector_groups, mut matrix_groups) = (Vec::new(), Vec::new());
        let mut listed = Vec::new();
        let place = |last: Option<&Range<usize>>, block: usize, tiles: Tiles| {
            let start = last.map_or(0, |last| last.end).next_multiple_of(LINE);
            let width = blocks[block].width as usize;
            let paired = PairedBlock {
                block,
                cells: tiles.cells,
                first: (start / width) as u32,
                shared_stride: tiles.shared_stride as u32,
                stride: tiles.stride as u32,
            };
            (start..start + tiles.count * tiles.stride * width, paired)
        };
        for (j, block) in blocks.iter().enumerate() {
            let (table, paired) = place(
                singles.last(),
                j,
                Tiles { cells: j, count: block.cells(), shared_stride: 0, stride: 1 },
            );
            join_group(
                &mut vector_groups,
                (None, (Width::One, block.width), block.predictor),
                paired,
            );
            singles.push(table);
            for i in 0..=j {
                // Taking turns gives each block about as many partners, and so the fewest groups of tables.
                let takes_turn = blocks[i].predictor == block.predictor && (i + j) % 2 == 1;
                let leads =
                    blocks[i].width < block.width || blocks[i].width == block.width && takes_turn;
                let (left, right) = if leads { (i, j) } else { (j, i) };
                let (a, b) = (&blocks[left], &blocks[right]);
                let Some(pairing) = pairing(a, b) else { continue };
                let own = Tiles {
                    cells: right,
                    count: b.cells(),
                    shared_stride: 0,
                    stride: a.width as usize,
                };
                let tiles = match &pairing {
                    Pairing::SameCells => own,
                    Pairing::Crossed => {
                        Tiles { shared_stride: 1, stride: a.functions.len(), ..own }
                    }
                    Pairing::Listed { source, crossing } => {
                        if !listed.contains(source) {
                            listed.push(*source);
                        }
                        let at = listed.iter().take_while(|&own| own != source).count();
                        Tiles { cells: blocks.len() + at, count: crossing.len() + 1, ..own }
                    }
                };
                let (table, paired) = place(pairs.last().map(|pair| &pair.table), right, tiles);
                let strip = pair_index(a.predictor, b.predictor);
                join_group(&mut matrix_groups, (Some(left), (a.width, b.width), strip), paired);
                pairs.push(Pair { left, right, pairing, table });
            }
        }
        Self { blocks, singles, pairs, listed, vector_groups, matrix_groups }
    }

    /// The predictors up to the last that has a block.
    pub fn predictors(&self) -> usize {
        self.blocks.iter().map(|block| block.predictor + 1).max().unwrap_or(0)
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
        (self.matrix_len() / 12).max(2048)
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
        let entries = tables.flat_map(|(block, table)| table.clone().zip(block.lanes()));
        entries.filter_map(|(at, function)| Some((at, (*function)? as usize)))
    }

    pub fn tile_vector(&self, vector: &Vector) -> VectorTiles {
        let mut tiles = self.zero_vector();
        self.each_single().for_each(|(at, function)| tiles.0[at] = vector[function]);
        tiles
    }

    pub fn vector(&self, tiles: &VectorTiles, functions: usize) -> Vector {
        let mut vector = Vector::zeros(functions);
        self.each_single().for_each(|(at, function)| vector[function] += tiles.0[at]);
        vector
    }

    /// Visits each row of a pair's table: where it lies, its basis function in the left block, and
    /// its columns' in the right.
    #[inline(always)]
    fn each_row(&self, pair: &Pair, mut visit: impl FnMut(usize, usize, &[Option<u32>])) {
        let (left, right) = (&self.blocks[pair.left], &self.blocks[pair.right]);
        let mut at = pair.table.start;
        let mut visit_tile = |rows: &[Option<u32>], cell: usize| {
            for function in rows {
                if let Some(function) = function {
                    visit(at, *function as usize, right.cell(cell));
                }
                at += right.width as usize;
            }
        };
        let cells = 0..right.cells();
        match &pair.pairing {
            Pairing::SameCells => cells.for_each(|cell| visit_tile(left.cell(cell), cell)),
            Pairing::Crossed => cells.for_each(|cell| visit_tile(&left.functions, cell)),
            Pairing::Listed { crossing, .. } => {
                let side = usize::from(left.term() > right.term());
                for cells in crossing.cells() {
                    visit_tile(left.cell(cells[side] as usize), cells[1 - side] as usize);
                }
            }
        }
    }

    pub fn tile_matrix(&self, matrix: &Symmetric) -> MatrixTiles {
        let mut tiles = self.zero_matrix();
        let entries = &mut *tiles.0;
        for pair in &self.pairs {
            // Two blocks of one predictor meet twice in its variance, and are tabled once.
            let within = self.blocks[pair.left].predictor == self.blocks[pair.right].predictor;
            let count = if within && pair.left != pair.right { 2.0 } else { 1.0 };
            self.each_row(pair, |at, i, columns| {
                let head = matrix.dense_column(i);
                for (entry, &j) in entries[at..].iter_mut().zip(columns) {
                    let value = j.map(|j| {
                        head.get(j as usize).copied().unwrap_or_else(|| matrix.get(i, j as usize))
                    });
                    *entry = count * value.unwrap_or(0.0);
                }
            });
        }
        tiles
    }

    pub fn matrix(&self, tiles: &MatrixTiles, pattern: &Pattern) -> Symmetric {
        // Entries go to whichever side of the diagonal is handier, and are mirrored at the end.
        let mut half = Symmetric::zeros(pattern);
        let entries = &*tiles.0;
        for pair in &self.pairs {
            // A block's table with itself holds both sides.
            let count = if pair.left == pair.right { 0.5 } else { 1.0 };
            self.each_row(pair, |at, i, columns| {
                let (mut has_tail, head) = (false, half.dense_column_mut(i));
                let row = entries[at..].iter().zip(columns);
                let row = row.filter_map(|(entry, &j)| Some((j? as usize, count * entry)));
                for (j, value) in row.clone() {
                    match head.get_mut(j) {
                        Some(sum) => *sum += value,
                        None => has_tail = true,
                    }
                }
                if has_tail {
                    let dense = head.len();
                    row.filter(|own| own.0 >= dense).for_each(|(j, value)| half.add(j, i, value));
                }
            });
        }
        half.plus_transpose()
    }
}

fn join_group(
    table_groups: &mut Vec<TableGroup>,
    key: (Option<usize>, (Width, Width), usize),
    paired: PairedBlock,
) {
    let has_room = |table_group: &&mut TableGroup| {
        (table_group.shared, table_group.widths, table_group.strip) == key
            && table_group.paired_blocks.len() < LARGEST_GROUP
    };
    match table_groups.iter_mut().rfind(has_room) {
        Some(table_group) => table_group.paired_blocks.push(paired),
        None => table_groups.push(TableGroup {
            shared: key.0,
            widths: key.1,
            strip: key.2,
            paired_blocks: vec![paired],
        }),
    }
}
