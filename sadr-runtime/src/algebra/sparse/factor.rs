//! The numerical factorisation L D Lᵀ, a supernode at a time.

use std::sync::Arc;

use super::pattern::SparsePattern;
use super::supernodes::{Overlap, Supernodes};
use crate::math::dot;
use crate::math::panel::{Product, Strided, substitute_down, transpose};

#[derive(Debug)]
pub struct SparseFactor {
    pub(super) pattern: Arc<SparsePattern>,
    /// The supernodes' panels of L. Their diagonals and what is above those are not used.
    pub(super) panels: Vec<f64>,
    /// D, column by column.
    pub(super) pivots: Vec<f64>,
}

impl SparseFactor {
    /// `entries` are in the pattern's order. `None` unless the matrix is positive definite among
    /// the vectors that meet the constraints, and the factor is small enough to hold.
    pub fn new(pattern: &Arc<SparsePattern>, entries: &[f64]) -> Option<Self> {
        let supernodes = pattern.supernodes()?;
        let mut panels = vec![0.0; supernodes.entries()];
        let weights = pattern.constraints.equations.iter().flatten().map(|(_, weight)| weight);
        for (&place, &entry) in supernodes.places.iter().zip(entries.iter().chain(weights)) {
            panels[place as usize] = entry;
        }

        let mut pivots = vec![0.0; supernodes.columns.len()];
        let (mut scaled, mut update, mut positions) = (Vec::new(), Vec::new(), Vec::new());
        for node in supernodes.iter() {
            let (width, height) = (node.columns.len(), node.below.len());
            let (own, later) = panels[node.panel.start..].split_at_mut(node.panel.len());
            let (square, below) = own.split_at_mut(width * width);
            let pivots = &mut pivots[node.columns.clone()];
            factorise_square(square, pivots, &mut scaled);

            // With S = L₁₁⁻¹A₁₂, the rows below are Sᵀ D⁻¹, and the later columns lose L₂₁S.
            transpose(below, width, &mut scaled);
            substitute_down(Strided::rows(square, width), &mut scaled, height);
            for (j, (row, pivot)) in scaled.chunks(height.max(1)).zip(&*pivots).enumerate() {
                let inverse = pivot.recip();
                below[j..].iter_mut().step_by(width).zip(row).for_each(|(l, s)| *l = s * inverse);
            }
            supernodes.each_overlap(&node, &mut positions, |overlap| {
                update.clear();
                update.resize(overlap.positions.len() * overlap.rows.len(), 0.0);
                let left = Strided::rows(below, width).from(overlap.rows.start, 0);
                let right = Strided::rows(&scaled, height).from(0, overlap.rows.start);
                Product { left, right, depth: width, width: overlap.rows.len() }
                    .subtract_from(&mut update);
                scatter(&update, &overlap, &mut later[overlap.first_entry - node.panel.end..]);
            });
        }
        let is_sound = |(pivot, &is_multiplier): (&f64, &bool)| {
            pivot.is_normal() && pivot.is_sign_negative() == is_multiplier
        };
        (pivots.iter().zip(&supernodes.is_multiplier).all(is_sound)).then(|| Self {
            pattern: Arc::clone(pattern),
            panels,
            pivots,
        })
    }

    /// That of the matrix among the vectors that meet the constraints, plus ln |C Cᵀ|. The second part
    /// cancels between a prior and a posterior.
    pub fn ln_determinant(&self) -> f64 {
        self.pivots.iter().map(|pivot| pivot.abs().ln()).sum()
    }

    pub(super) fn supernodes(&self) -> &Supernodes {
        self.pattern.supernodes().expect("a factor was made from them")
    }
}

/// A supernode's own square, in place and row by row.
fn factorise_square(square: &mut [f64], pivots: &mut [f64], scaled: &mut Vec<f64>) {
    let width = pivots.len();
    for i in 0..width {
        let (above, rest) = square.split_at_mut(i * width);
        scaled.clear();
        for j in 0..i {
            scaled.push(rest[j] - dot(&above[j * width..][..j], scaled));
            rest[j] = scaled[j] / pivots[j];
        }
        pivots[i] = rest[i] - dot(&rest[..i], scaled);
    }
}

/// Adds each row of `update` to its place in the later supernode's `panel`.
fn scatter(update: &[f64], overlap: &Overlap<'_>, panel: &mut [f64]) {
    let columns = &overlap.positions[..overlap.rows.len()];
    for (row, position) in update.chunks(columns.len()).zip(overlap.positions) {
        let target = &mut panel[position * overlap.width..][..overlap.width];
        if columns.len() == overlap.width {
            target.iter_mut().zip(row).for_each(|(entry, change)| *entry += change);
        } else {
            columns.iter().zip(row).for_each(|(&column, change)| target[column] += change);
        }
    }
}
