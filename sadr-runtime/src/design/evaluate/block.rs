//! Blocks: the pieces in which a sparse row of the design is held.
//!
//! In a block, a row falls into one *cell* (a knot interval, a level) and there has a value in each
//! of its *lanes*. Cell c's lanes belong to the block's basis functions c, c + 1 and so on.

use crate::term::{Basis, Margin};

/// The lanes of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// An indicator, whose value is always 1.
    One = 1,
    Four = 4,
}

/// What fills a block. Terms are indices into the layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// Up to four straight lines side by side; an intercept among them comes last.
    Lines(Vec<usize>),
    /// Indicators that carry several terms. Their source comes after the terms', at this index.
    Merged(usize),
    /// Up to four lanes of a term's last margin, times one lane of each other. A term's slices are
    /// adjacent, and numbered like its functions.
    Slice { term: usize, index: usize },
}

#[derive(Clone, Debug)]
pub struct Block {
    pub predictor: usize,
    pub width: Width,
    pub content: Content,
    /// The indices of its basis functions among all of the model's. A cycle lists some twice.
    pub functions: Vec<Option<u32>>,
}

impl Block {
    /// The blocks of a term whose basis functions start at `first`. Straight lines have none of
    /// their own.
    pub fn of_term(predictor: usize, term: usize, basis: &Basis, first: usize) -> Vec<Self> {
        let Some((last, outer)) = basis.margins.split_last().filter(|_| !basis.is_line()) else {
            return Vec::new();
        };
        let is_indicator = basis.margins.iter().all(Margin::is_indicator);
        let width = if is_indicator { Width::One } else { Width::Four };
        // A cell is numbered like its first place, so some numbers go unused. Lanes that a row does
        // not have hold zeros, and so it does no harm that they reach other functions.
        let (mut last_cell, mut stride) = (last.cells() - 1, last.span());
        let mut offsets = Vec::from_iter((0..last.lanes()).step_by(Width::Four as usize));
        for margin in outer.iter().rev() {
            let lanes = (0..margin.lanes()).map(|lane| lane * stride);
            offsets =
                lanes.flat_map(|lane| offsets.iter().map(move |inner| lane + inner)).collect();
            last_cell += (margin.cells() - 1) * stride;
            stride *= margin.span();
        }
        let slice = |(index, offset): (usize, usize)| {
            let places = offset..offset + last_cell + width as usize;
            let functions =
                places.map(|place| Some((first + basis.function(place)?) as u32)).collect();
            Self { predictor, width, content: Content::Slice { term, index }, functions }
        };
        offsets.into_iter().enumerate().map(slice).collect()
    }

    /// The block of up to four straight lines, each given as its term and its basis function.
    pub fn of_lines(predictor: usize, lines: &[(usize, usize)], width: Width) -> Self {
        let (terms, mut functions): (_, Vec<_>) =
            lines.iter().map(|&(term, at)| (term, Some(at as u32))).unzip();
        functions.resize(width as usize, None);
        Self { predictor, width, content: Content::Lines(terms), functions }
    }

    /// The index of its source: that of its term, or of the first of them.
    pub fn term(&self) -> usize {
        match &self.content {
            Content::Lines(terms) => terms[0],
            Content::Merged(term) | Content::Slice { term, .. } => *term,
        }
    }

    pub fn cells(&self) -> usize {
        self.functions.len() + 1 - self.width as usize
    }

    /// The basis functions of a cell's lanes.
    pub fn cell(&self, cell: usize) -> &[Option<u32>] {
        &self.functions[cell..][..self.width as usize]
    }

    /// The basis function of each lane of each cell.
    pub fn lanes(&self) -> impl Iterator<Item = &Option<u32>> {
        self.functions.windows(self.width as usize).flatten()
    }
}
