//! Which blocks hold a layout's terms, and how their cells go together.

use super::block::{Block, Width};
use super::tiling::Pairing;
use crate::design::{Layout, PlacedTerm};

pub fn blocks(layout: &Layout) -> Vec<Block> {
    let mut blocks = Vec::new();
    let numbered: Vec<_> =
        layout.terms.iter().enumerate().filter(|(_, term)| !term.is_omitted).collect();
    for terms in numbered.chunk_by(|(_, a), (_, b)| a.predictor == b.predictor) {
        let predictor = terms[0].1.predictor;
        let own = terms.iter().filter(|(_, term)| term.host.is_none()).map(|&(index, term)| {
            Block::of_term(predictor, index, &term.basis, term.functions.start)
        });
        blocks.extend(own.flatten());
        let is_line = |term: &PlacedTerm| term.basis.is_line() && term.host.is_none();
        let lines = terms.iter().rev().filter(|(_, term)| is_line(term));
        let lines: Vec<_> = lines.map(|&(index, term)| (index, term.functions.start)).collect();
        blocks.extend(lines.chunks(Width::Four as usize).map(|lines| {
            let is_constant = layout.terms[lines[0].0].basis.is_intercept();
            Block::of_lines(predictor, lines, if is_constant { Width::One } else { Width::Four })
        }));
    }
    blocks
}

pub fn pairing(layout: &Layout, a: &Block, b: &Block) -> Pairing {
    let terms = [a.term().min(b.term()), a.term().max(b.term())];
    if let Some(at) = layout.crossings.iter().position(|own| own.terms == terms) {
        return Pairing::Listed {
            source: layout.source_of_crossing(at),
            crossing: layout.crossings[at].clone(),
        };
    }
    let basis = |block: &Block| layout.terms.get(block.term()).map(|term| &term.basis);
    let same_cells = match (basis(a), basis(b)) {
        (Some(a), Some(b)) => a.shares_cells(b),
        _ => a.content == b.content,
    };
    if same_cells { Pairing::SameCells } else { Pairing::Crossed }
}
