//! The latest moves of the fixed-point iteration, from which the next is extrapolated.

use std::collections::VecDeque;

use super::anderson;
use super::residual::Residual;
use super::secant::{NewtonStep, TriedPoint, newton_step};
use super::tuning::HISTORY;
use crate::math::Vector;
use crate::posterior::{FactorSums, Moments};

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

    fn start<'a>(&'a self, moments: &'a Moments) -> TriedPoint<'a> {
        TriedPoint { sums: &self.from.sums, moments, next: &self.to.sums }
    }
}

/// The moves before the current one, the latest first. Those of a slow ascent also hold the moments
/// at their start, which Newton's method needs.
#[derive(Default)]
pub struct History(VecDeque<(Move, Option<Moments>)>);

impl History {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn push(&mut self, earlier: Move, moments: Option<Moments>) {
        self.0.truncate(HISTORY - 1);
        self.0.push_front((earlier, moments));
    }

    /// Takes a share `step_size` of the best mix of these moves and `current`, which starts at
    /// `moments`. A Newton step stays within the `radius`.
    pub fn extrapolate(
        &self,
        current: &Move,
        moments: &Moments,
        step_size: f64,
        radius: f64,
    ) -> Option<State> {
        let points = self.0.iter().map_while(|(own, moments)| Some(own.start(moments.as_ref()?)));
        let points = Vec::from_iter(points);
        let (weights, step_size) = if self.0.is_empty() {
            return None;
        } else if points.is_empty() {
            let residuals = Vec::from_iter(self.0.iter().map(|(own, _)| &own.residual));
            (anderson::weights(&current.residual, &residuals)?, step_size)
        } else {
            let NewtonStep { weights, most_step_size } =
                newton_step(current.start(moments), &points, radius)?;
            (weights, step_size.min(most_step_size))
        };
        let (mut mixed, mut keep) = (current.partly(step_size), 1.0 - weights.sum());
        for ((earlier, _), &weight) in self.0.iter().zip(&weights) {
            mixed.blend(std::mem::replace(&mut keep, 1.0), weight * step_size, &earlier.to);
            mixed.blend(1.0, weight * (1.0 - step_size), &earlier.from);
        }
        Some(mixed)
    }
}
