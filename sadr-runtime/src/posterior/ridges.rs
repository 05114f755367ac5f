//! The joint posterior of the hyperparameters that are integrated together.
//!
//! They compete, so their posterior is a ridge, and often a curved one. It is written as a centre plus a
//! point on each of several curves, whose positions along those are independent. Each curve runs along
//! one axis, and follows the highest ground over the axes after it.

use super::tau_distribution::normal_scores;
use super::{Marginal, TauDistribution};
use crate::math::Vector;

#[derive(Clone, Debug)]
pub struct Ridges {
    /// Which of the model's τ these are. The position along each curve takes the place of one of them.
    pub indices: Vec<usize>,
    pub centre: Vector,
    pub curves: Vec<Ridge>,
}

/// A curve that is straight between its nodes, and beyond them.
#[derive(Clone, Debug)]
pub struct Ridge {
    /// Of length 1, and orthogonal to the other curves' axes. Position is measured along it.
    pub axis: Vector,
    /// Two or more, in ascending order: a position, and the curve's offset from the centre there.
    pub nodes: Vec<(f64, Vector)>,
}

impl Ridge {
    /// The `heading` is its offset at a position of 1.
    pub fn straight(axis: Vector, heading: Vector) -> Self {
        Self { nodes: vec![(0.0, &axis * 0.0), (1.0, heading)], axis }
    }

    pub fn offset(&self, position: f64) -> Vector {
        let end =
            self.nodes.partition_point(|node| node.0 < position).clamp(1, self.nodes.len() - 1);
        let ((from, start), (to, end)) = (&self.nodes[end - 1], &self.nodes[end]);
        start.lerp(end, (position - from) / (to - from))
    }
}

impl Ridges {
    /// Writes these hyperparameters among all of the model's.
    pub fn write(&self, theta: &Vector, tau: &mut [f64]) {
        self.indices.iter().zip(theta).for_each(|(&at, &own)| tau[at] = own);
    }

    /// Replaces the positions in `tau` by the hyperparameters that they stand for.
    pub fn follow(&self, tau: &mut [f64]) {
        let offsets = self.curves.iter().zip(&self.indices).map(|(own, &at)| own.offset(tau[at]));
        self.write(&offsets.fold(self.centre.clone(), |sum, offset| sum + offset), tau);
    }

    /// Undoes [`Self::follow`]. No curve moves along an earlier one's axis, so the Jacobian is 1.
    pub fn locate(&self, tau: &mut [f64]) {
        let mut rest =
            self.centre.map_with_location(|at, _, centre| tau[self.indices[at]] - centre);
        for (curve, &at) in self.curves.iter().zip(&self.indices) {
            tau[at] = curve.axis.dot(&rest);
            rest -= curve.offset(tau[at]);
        }
    }

    /// Enters each hyperparameter's moments, given the `distributions` of the positions.
    pub fn set_marginals(&self, distributions: &[TauDistribution], marginals: &mut [Marginal]) {
        let (mut mean, mut variance) = (self.centre.clone(), &self.centre * 0.0);
        let mut prior_variance = self.centre.map(|tau| (-2.0 * tau).exp());
        for (curve, &at) in self.curves.iter().zip(&self.indices) {
            let node = |(weight, z)| (weight, curve.offset(distributions[at].at_normal(z)));
            let nodes = Vec::from_iter(normal_scores().map(node));
            let average = |f: &dyn Fn(&Vector) -> Vector| -> Vector {
                nodes.iter().map(|(weight, offset)| f(offset) * *weight).sum()
            };
            let shift = average(&Vector::clone);
            variance += average(&|offset| (offset - &shift).map(|own| own * own));
            prior_variance
                .component_mul_assign(&average(&|offset| offset.map(|own| (-2.0 * own).exp())));
            mean += shift;
        }
        for (own, &at) in self.indices.iter().enumerate() {
            let (mean, sd, prior_variance) = (mean[own], variance[own].sqrt(), prior_variance[own]);
            marginals[at] = Marginal { mean, sd, prior_variance };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// θ = (1, 2) + (t, t²/2) + (0, u), at whole t.
    fn parabola() -> Ridges {
        let node = |at: i32| (0.1 * f64::from(at), 0.1 * f64::from(at));
        let nodes = (-60..=60).map(node).map(|(t, x)| (t, Vector::from_vec(vec![x, 0.5 * x * x])));
        let first = Ridge { axis: Vector::from_vec(vec![1.0, 0.0]), nodes: nodes.collect() };
        let up = Vector::from_vec(vec![0.0, 1.0]);
        let curves = vec![first, Ridge::straight(up.clone(), up)];
        Ridges { indices: vec![0, 2], centre: Vector::from_vec(vec![1.0, 2.0]), curves }
    }

    #[test]
    fn positions_and_hyperparameters_convert_both_ways() {
        let mut tau = [2.0, 9.0, -0.3];
        parabola().follow(&mut tau);
        assert!(
            (Vector::from_row_slice(&tau) - Vector::from_vec(vec![3.0, 9.0, 3.7])).amax() < 1e-12
        );
        parabola().locate(&mut tau);
        assert!(
            (Vector::from_row_slice(&tau) - Vector::from_vec(vec![2.0, 9.0, -0.3])).amax() < 1e-12
        );
    }

    #[test]
    fn marginals_are_those_of_the_curved_distribution() {
        let distributions = [1.0, 0.0, 0.5].map(|sd| TauDistribution::Gaussian { mean: 0.0, sd });
        let mut marginals = [Marginal::gaussian(0.0, 0.0); 3];
        parabola().set_marginals(&distributions, &mut marginals);
        // Half a χ² with one degree of freedom has mean ½ and variance ½.
        let [first, _, last] = marginals;
        assert!((first.sd - 1.0).abs() < 1e-3 && (first.prior_variance - 1.0).abs() < 0.01);
        assert!((last.mean - 2.5).abs() < 1e-3 && (last.sd - 0.75_f64.sqrt()).abs() < 1e-3);
    }
}
