//! Blocks: the pieces in which a sparse row of the design is held.
//!
//! In a block, a row falls into one *cell* (a knot interval, a level) and there has a value in each
//! of its *lanes*. Cell c's lanes belong to the block's basis functions c, c + 1 and so on.

use crate::term::{Basis, ORDER};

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
    /// A spline or indicators.
    Term(usize),
    /// Indicators that carry several terms. Their source comes after the terms', at this index.
    Merged(usize),
    /// One of a tensor's first spline's lanes, times its second spline. The four are adjacent.
    Slice { term: usize, lane: usize },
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
        let block = |width, content, functions: &mut dyn Iterator<Item = Option<usize>>| {
            let functions = functions.map(|function| Some((first + function?) as u32)).collect();
            Self { predictor, width, content, functions }
        };
        match basis {
            Basis::Intercept | Basis::Line(_) => Vec::new(),
            Basis::Spline(spline) => {
                let functions = (0..spline.knots.intervals() + ORDER - 1)
                    .map(|at| Some(spline.knots.function(at, 0)));
                vec![block(Width::Four, Content::Term(term), &mut { functions })]
            }
            // A cell is numbered like its first basis function, so some numbers go unused.
            Basis::Tensor([left, right]) => {
                let (rows, columns) = (left.knots.intervals(), right.knots.size());
                let slice = |lane| {
                    let functions = (0..rows * columns).map(|at| Some(lane * columns + at));
                    block(Width::Four, Content::Slice { term, lane }, &mut { functions })
                };
                (0..ORDER).map(slice).collect()
            }
            Basis::Indicators(indicators) => {
                // One cell more than there are levels takes the rows of new ones.
                let mut functions =
                    (0..=indicators.levels.len()).map(|level| indicators.function(level));
                vec![block(Width::One, Content::Term(term), &mut functions)]
            }
        }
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
            Content::Term(term) | Content::Merged(term) | Content::Slice { term, .. } => *term,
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
