//! Anderson acceleration of the fixed point.

use std::collections::VecDeque;

use super::residual::Residual;
use super::tuning::HISTORY;
use crate::math::{Matrix, Vector};
use crate::posterior::FactorSums;

/// What is iterated: the factors, and the centre of the integral over τ.
#[derive(Clone, Debug)]
pub struct State {
    pub sums: FactorSums,
    pub centre: Vector,
}

impl State {
    fn blend(&mut self, keep: f64, weight: f64, other: &Self) {
        self.sums.blend(keep, weight, &other.sums);
        self.centre.axpy(weight, &other.centre, keep);
    }
}

/// A state, the one to which a full step from it leads, and the size of that step.
#[derive(Clone, Debug)]
pub struct Move {
    pub from: State,
    pub to: State,
    pub residual: Residual,
}

impl Move {
    /// The state after a step of this step size, where 1 is the full step.
    pub fn partly(&self, step_size: f64) -> State {
        let mut state = self.from.clone();
        state.blend(1.0 - step_size, step_size, &self.to);
        state
    }
}

/// The latest moves before the current one.
#[derive(Default)]
pub struct History(VecDeque<Move>);

impl History {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn push(&mut self, earlier: Move) {
        self.0.truncate(HISTORY - 1);
        self.0.push_front(earlier);
    }

    /// Takes a share `step_size` of the mix of these moves and `current` whose residual is least.
    pub fn extrapolate(&self, current: &Move, step_size: f64) -> Option<State> {
        // Regularises the least-squares problem, which is singular when residuals are nearly
        // parallel.
        const RIDGE: f64 = 1e-4;
        let count = Some(self.0.len()).filter(|&count| count > 0)?;
        let (earlier, residual) = (|at: usize| &self.0[at].residual, &current.residual);
        let own = residual.dot(residual);
        let across = Vector::from_fn(count, |i, _| earlier(i).dot(residual));
        let normal = Matrix::from_fn(count, count, |i, j| {
            let product = earlier(i).dot(earlier(j)) - across[i] - across[j] + own;
            if i == j { product * (1.0 + RIDGE) } else { product }
        });
        let weights = normal.cholesky()?.solve(&across.map(|across| own - across));
        let (mut mixed, mut keep) = (current.partly(step_size), 1.0 - weights.sum());
        for (earlier, &weight) in self.0.iter().zip(&weights) {
            mixed.blend(std::mem::replace(&mut keep, 1.0), weight * step_size, &earlier.to);
            mixed.blend(1.0, weight * (1.0 - step_size), &earlier.from);
        }
        Some(mixed)
    }
}
