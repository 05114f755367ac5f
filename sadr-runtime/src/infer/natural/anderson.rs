//! Anderson acceleration of the fixed point in the factors' sums.

use std::collections::VecDeque;

use super::residual::Residual;
use crate::math::{Matrix, Vector};
use crate::posterior::FactorSums;

const DEPTH: usize = 5;

/// The latest iterates' targets, each with how far its iterate was from it.
#[derive(Default)]
pub struct History(VecDeque<(FactorSums, Residual)>);

impl History {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn push(&mut self, target: FactorSums, residual: Residual) {
        if self.0.len() == DEPTH {
            self.0.pop_back();
        }
        self.0.push_front((target, residual));
    }

    /// The mix of `target` with the earlier ones whose mix of residuals is least.
    pub fn extrapolate(&self, target: &FactorSums, residual: &Residual) -> Option<FactorSums> {
        // A little ridge keeps nearly parallel residuals from being played off against each other.
        const RIDGE: f64 = 1e-6;
        let count = Some(self.0.len()).filter(|&count| count > 0)?;
        let own = residual.dot(residual);
        let across = Vector::from_fn(count, |i, _| self.0[i].1.dot(residual));
        let normal = Matrix::from_fn(count, count, |i, j| {
            let product = self.0[i].1.dot(&self.0[j].1) - across[i] - across[j] + own;
            if i == j {
                product * (1.0 + RIDGE)
            } else {
                product
            }
        });
        let weights = normal.cholesky()?.solve(&across.map(|across| own - across));
        let (mut mixed, mut keep) = (target.clone(), 1.0 - weights.sum());
        for ((earlier, _), &weight) in self.0.iter().zip(&weights) {
            mixed.blend(std::mem::replace(&mut keep, 1.0), weight, earlier);
        }
        Some(mixed)
    }
}
