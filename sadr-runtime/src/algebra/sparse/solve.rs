//! Linear systems and draws, from a sparse factor.

use super::factor::SparseFactor;
use super::supernodes::Supernode;
use crate::math::dot;
use crate::math::panel::{Product, Strided, substitute_down, substitute_up};

impl SparseFactor {
    /// Multiplies `width` vectors by the inverse, in place. Each coefficient's entries lie side by side.
    pub fn solve(&self, right: &mut [f64], width: usize) {
        if width > 0 {
            self.substitute_up(self.substitute_down(right, width), width, right);
        }
    }

    /// L⁻¹ `right`, in the order of the factor's columns.
    fn substitute_down(&self, right: &[f64], width: usize) -> Vec<f64> {
        let supernodes = self.supernodes();
        let mut x = vec![0.0; supernodes.columns.len() * width];
        for (own, &column) in right.chunks(width).zip(&supernodes.columns) {
            x[column as usize * width..][..width].copy_from_slice(own);
        }
        let mut update = Vec::new();
        for node in supernodes.iter().filter(Supernode::has_links) {
            let depth = node.columns.len();
            let lower = Strided::rows(&self.panels[node.panel], depth);
            let own = &mut x[node.columns.start * width..node.columns.end * width];
            substitute_down(lower, own, width);
            update.clear();
            update.resize(node.below.len() * width, 0.0);
            Product { left: lower.from(depth, 0), right: Strided::rows(own, width), depth, width }
                .subtract_from(&mut update);
            for (change, &row) in update.chunks(width).zip(node.below) {
                let target = &mut x[row as usize * width..][..width];
                target.iter_mut().zip(change).for_each(|(entry, change)| *entry += change);
            }
        }
        x
    }

    /// Turns standard normal `noise` into noise whose covariance is the inverse, in place. Returns its
    /// squared length in the matrix's metric, which the constraints make less than that of `noise`.
    pub fn colour(&self, noise: &mut [f64]) -> f64 {
        let supernodes = self.supernodes();
        let mut x = vec![0.0; supernodes.columns.len()];
        for (own, &column) in noise.iter().zip(&supernodes.columns) {
            x[column as usize] = own * self.pivots[column as usize].sqrt();
        }
        // Forward substitution in the multipliers' rows alone projects the noise on the constraints.
        for (row, first, entries) in self.multipliers_rows() {
            x[row] -= dot(entries, &x[first..]);
        }
        let length = x.iter().zip(&self.pivots).map(|(own, pivot)| own * own / pivot).sum();
        self.substitute_up(x, 1, noise);
        length
    }

    /// Multiplies by the transpose of [`Self::colour`]'s map, in place.
    pub fn whiten_gradient(&self, gradient: &mut [f64]) {
        let mut x = self.substitute_down(gradient, 1);
        x.iter_mut().zip(&self.pivots).for_each(|(own, pivot)| *own /= pivot);
        for (row, first, entries) in self.multipliers_rows().into_iter().rev() {
            let multiplier = x[row];
            x[first..].iter_mut().zip(entries).for_each(|(own, entry)| *own -= multiplier * entry);
        }
        for (own, &column) in gradient.iter_mut().zip(&self.supernodes().columns) {
            *own = x[column as usize] * self.pivots[column as usize].sqrt();
        }
    }

    /// The pieces of L's rows that are multipliers', panel by panel, each with its row and first column.
    fn multipliers_rows(&self) -> Vec<(usize, usize, &[f64])> {
        let (supernodes, mut pieces) = (self.supernodes(), Vec::new());
        if self.pattern.constraints.equations.is_empty() {
            return pieces;
        }
        for node in supernodes.iter() {
            let (first, width) = (node.columns.start, node.columns.len());
            let rows = node.columns.chain(node.below.iter().map(|&row| row as usize));
            let own = rows.zip(self.panels[node.panel].chunks(width));
            let own = own.filter(|&(row, _)| supernodes.is_multiplier[row]);
            pieces
                .extend(own.map(|(row, entries)| (row, first, &entries[..width.min(row - first)])));
        }
        pieces
    }

    /// `out` = L⁻ᵀD⁻¹ `x`, in the coefficients' order.
    fn substitute_up(&self, mut x: Vec<f64>, width: usize, out: &mut [f64]) {
        let supernodes = self.supernodes();
        for (row, pivot) in x.chunks_mut(width).zip(&self.pivots) {
            row.iter_mut().for_each(|entry| *entry /= pivot);
        }
        let mut solved = Vec::new();
        for node in supernodes.iter().rev().filter(Supernode::has_links) {
            solved.clear();
            for &row in node.below {
                solved.extend(x[row as usize * width..][..width].iter().copied());
            }
            let lower = Strided::rows(&self.panels[node.panel], node.columns.len());
            let own = &mut x[node.columns.start * width..node.columns.end * width];
            let (left, right) = (lower.from(node.columns.len(), 0), Strided::rows(&solved, width));
            Product { left: left.transposed(), right, depth: node.below.len(), width }
                .subtract_from(own);
            substitute_up(lower, own, width);
        }
        for (own, &column) in out.chunks_mut(width).zip(&supernodes.columns) {
            own.copy_from_slice(&x[column as usize * width..][..width]);
        }
    }
}
