//! The entries of the inverse that lie on the factor's pattern (Takahashi, Fagan and Chin 1973).
//!
//! With Y = L₂₁L₁₁⁻¹ for a supernode, the inverse Z has Z₂₁ = −Z₂₂Y and Z₁₁ = (L₁₁DL₁₁ᵀ)⁻¹ − YᵀZ₂₁. The
//! entries of Z₂₂ that this needs are all in later supernodes' panels.

use super::factor::SparseFactor;
use super::supernodes::Overlap;
use crate::math::panel::{Product, Strided, substitute_down, substitute_up, transpose};

impl SparseFactor {
    /// The inverse's entries, in the order of the matrix's own.
    pub fn inverse(&self) -> Vec<f64> {
        let (supernodes, mut inverse) = (self.supernodes(), vec![0.0; self.panels.len()]);
        let (mut gains, mut transposed) = (Vec::new(), Vec::new());
        let (mut gathered, mut positions) = (Vec::new(), Vec::new());
        for node in supernodes.iter().rev() {
            let (width, height) = (node.columns.len(), node.below.len());
            let (square, below) = self.panels[node.panel.clone()].split_at(width * width);
            let lower = Strided::rows(square, width);
            transpose(below, width, &mut transposed);
            substitute_up(lower, &mut transposed, height);
            transpose(&transposed, height, &mut gains);
            let gains = Strided::rows(&gains, width);

            let (own, later) = inverse[node.panel.start..].split_at_mut(node.panel.len());
            let (square, below) = own.split_at_mut(width * width);
            supernodes.each_overlap(&node, &mut positions, |overlap| {
                gather(&later[overlap.first_entry - node.panel.end..], &overlap, &mut gathered);
                let (first, end, count) =
                    (overlap.rows.start, overlap.rows.end, overlap.rows.len());
                let block = Strided::rows(&gathered, count);
                Product { left: block, right: gains.from(first, 0), depth: count, width }
                    .subtract_from(&mut below[first * width..]);
                // The block's rows below its own square also stand for their mirror image.
                let mirror = block.from(count, 0).transposed();
                Product { left: mirror, right: gains.from(end, 0), depth: height - end, width }
                    .subtract_from(&mut below[first * width..end * width]);
            });

            square.iter_mut().step_by(width + 1).for_each(|entry| *entry = 1.0);
            substitute_down(lower, square, width);
            for (row, pivot) in square.chunks_mut(width).zip(&self.pivots[node.columns]) {
                let variance = pivot.recip();
                row.iter_mut().for_each(|entry| *entry *= variance);
            }
            substitute_up(lower, square, width);
            let (left, right) = (Strided::rows(&transposed, height), Strided::rows(below, width));
            Product { left, right, depth: height, width }.subtract_from(square);
        }
        let places = &supernodes.places[..self.pattern.len()];
        places.iter().map(|&place| inverse[place as usize]).collect()
    }
}

/// Copies the overlap's entries from the later supernode's `panel`.
fn gather(panel: &[f64], overlap: &Overlap<'_>, out: &mut Vec<f64>) {
    let columns = &overlap.positions[..overlap.rows.len()];
    out.clear();
    for position in overlap.positions {
        let row = &panel[position * overlap.width..][..overlap.width];
        if columns.len() == overlap.width {
            out.extend_from_slice(row);
        } else {
            out.extend(columns.iter().map(|&column| row[column]));
        }
    }
}
