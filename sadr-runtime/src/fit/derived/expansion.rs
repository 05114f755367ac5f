//! The posterior of a smooth quantity, from a few dozen of its values.
//!
//! In the row's standardised predictors z, the quantity is expanded to second order, as
//! a·z + ½ zᵀBz. Its quantiles are its own values along the direction of a, where the predictors'
//! posterior has those quantiles, with a correction for the other directions. So they are exact for
//! any monotone function of one combination of the predictors. A quantity that the expansion does
//! not describe is left to the lattice.

use std::sync::LazyLock;

use nalgebra::{Matrix4, Vector4};

use super::Quantity;
use crate::family::{Link, LinkFunction, MAX_PARAMETERS};
use crate::fit::Estimate;
use crate::fit::link_moments::moments_through;
use crate::fit::predictive::RowPredictive;
use crate::math::cubature::MOST_AXES;
use crate::math::{Quantiles, Rule};

// The limits within which the expansion is trusted, each in units of |a| or of its square.
/// The limit on the curvature along a. The parabola must not turn within 3 sds.
const MOST_BEND: f64 = 0.3;
/// The limit on the variance that the other directions add at an interval's end.
const MOST_SCATTER: f64 = 0.25;
/// The limit on the variance that the expansion leaves unexplained.
const MOST_RESIDUAL: f64 = 0.005;
/// The limit on the expansion's error at an interval's end.
const MOST_MISS: f64 = 0.15;
/// Whole numbers must spread over this many for their steps not to matter.
const LEAST_WHOLE_SD: f64 = 4.0;

/// A rule of degree 5 for each number of axes from 1.
static RULES: LazyLock<[Rule; MOST_AXES]> = LazyLock::new(|| {
    // Three nodes on a line would fit any function.
    std::array::from_fn(|at| if at == 0 { Rule::product(&[5]) } else { Rule::degree_5(at + 1) })
});
const MOST_NODES: usize = 25;

pub struct QuadraticForm {
    /// From the quantity's values to the scale of the expansion.
    link: Link,
    mean: f64,
    variance: f64,
    /// |a|, and a's direction.
    slope: f64,
    direction: Vector4<f64>,
    /// B along that direction.
    bend: f64,
    /// The squared size of B's entries between it and the others.
    twist: f64,
    /// The mean and variance of ½ zᵀBz over the others.
    rest: [f64; 2],
    residual: f64,
    is_whole: bool,
}

impl QuadraticForm {
    /// On the plain scale or the logarithmic, whichever is straighter.
    pub fn new(mixture: &RowPredictive<'_>, quantity: Quantity<'_>) -> Option<Self> {
        let (axes, rule) = (mixture.dimension(), RULES.get(mixture.dimension() - 1)?);
        let mut nodes = [Node::default(); MOST_NODES];
        let nodes = &mut nodes[..rule.weights().len()];
        for (at, (node, &weight)) in nodes.iter_mut().zip(rule.weights()).enumerate() {
            let z = Vector4::from_fn(|axis, _| if axis < axes { rule.axis(axis)[at] } else { 0.0 });
            *node = Node { z, weight, value: (quantity.linked)(&mixture.at(z.as_slice())) };
        }
        let links: &[Link] = match quantity.link {
            Link::Identity => &[Link::Identity, Link::Log],
            _ => &[Link::Identity],
        };
        let expansions = links.iter().map(|&link| Self::through(nodes, axes, link));
        expansions.filter(Self::holds).min_by(|a, b| a.curved_share().total_cmp(&b.curved_share()))
    }

    /// Whether the quantity is so far from straight that its mean and sd depend on the predictors' tails.
    pub fn is_curved(&self) -> bool {
        self.link == Link::Log && self.slope + self.bend.abs() / self.slope > MOST_BEND
    }

    /// The weights of the combination of predictors that the quantity mainly follows.
    pub fn combination(&self, mixture: &RowPredictive<'_>) -> [f64; MAX_PARAMETERS] {
        mixture.combination(self.direction.as_slice())
    }

    /// `scores` are that combination's quantiles, in its own sds.
    pub fn estimate(
        &self,
        mixture: &RowPredictive<'_>,
        quantity: Quantity<'_>,
        scores: Quantiles,
    ) -> Option<Estimate> {
        let [shift, _] = self.rest;
        let [lower, median, upper] = scores.map(|s| {
            let value = (quantity.linked)(&mixture.at((self.direction * s).as_slice()));
            let along = self.link.apply(value) + shift;
            let foreseen = self.mean + self.slope * s + 0.5 * self.bend * (s * s - 1.0);
            // A small independent noise of variance V(s) moves a quantile by (sV − V′) / 2.
            let widening = s * (self.scatter(s) - 2.0 * self.twist) / (2.0 * self.slope);
            let end = quantity.link.inverse(self.link.inverse(along + widening));
            let end = if self.is_whole { end.round() } else { end };
            ((along - foreseen).abs() <= MOST_MISS * self.slope).then_some(end)
        });
        let link = if self.link == Link::Identity { quantity.link } else { self.link };
        let slope = (self.variance - 0.5 * self.bend * self.bend).sqrt();
        let (mean, sd) = moments_through(link, self.mean, slope, self.bend);
        let estimate = Estimate { mean, sd, lower: lower?, median: median?, upper: upper? };
        let is_inside = link == Link::Probit || (estimate.lower..=estimate.upper).contains(&mean);
        (is_inside && estimate.sd.is_finite() && estimate.upper.is_finite()).then_some(estimate)
    }

    /// a and B are the Hermite coefficients E[vz] and E[v(zzᵀ − I)].
    fn through(nodes: &[Node], axes: usize, link: Link) -> Self {
        let mut values = [0.0; MOST_NODES];
        values.iter_mut().zip(nodes).for_each(|(value, node)| *value = link.apply(node.value));
        let terms = || nodes.iter().zip(values);
        let mean =
            values[0] + terms().map(|(node, value)| node.weight * (value - values[0])).sum::<f64>();
        let (mut gradient, mut hessian) = (Vector4::zeros(), Matrix4::zeros());
        for (Node { z, weight, .. }, value) in terms() {
            gradient += z * (weight * (value - mean));
            hessian += z * z.transpose() * (weight * (value - mean));
        }
        // Some weights of four axes are negative, which must not hide a misfit.
        let misfit = |(Node { z, weight, .. }, value): (&Node, f64)| {
            let fitted = mean + gradient.dot(z) + 0.5 * (z.dot(&(hessian * z)) - hessian.trace());
            weight.abs() * (value - fitted).powi(2)
        };
        let (slope, residual) = (gradient.norm(), terms().map(misfit).sum::<f64>());
        let direction = gradient / slope;
        let turned = hessian * direction;
        let bend = turned.dot(&direction);
        let twist = turned.norm_squared() - bend * bend;
        let rest = match axes {
            1 => [0.0; 2],
            _ => [
                0.5 * (hessian.trace() - bend),
                0.5 * (hessian.norm_squared() - bend * bend) - twist,
            ],
        };
        let variance = slope * slope + 0.5 * hessian.norm_squared() + residual;
        let is_whole = nodes.iter().all(|node| node.value.fract() == 0.0);
        Self { link, mean, variance, slope, direction, bend, twist, rest, residual, is_whole }
    }

    /// The variance that the other directions add at `s` sds along a.
    fn scatter(&self, s: f64) -> f64 {
        s * s * self.twist + self.rest[1]
    }

    fn curved_share(&self) -> f64 {
        self.variance / (self.slope * self.slope) - 1.0
    }

    /// False if any number is NaN.
    fn holds(&self) -> bool {
        let square = self.slope * self.slope;
        let sd = self.link.inverse(self.mean + self.slope) - self.link.inverse(self.mean);
        // An exponential's moments come from further out than its quantiles.
        let reach = if self.link == Link::Log { 1.0 + self.slope } else { 1.0 };
        square.is_normal()
            && reach * self.bend.abs() <= MOST_BEND * self.slope
            && self.scatter(2.0) <= MOST_SCATTER * square
            && self.residual <= MOST_RESIDUAL * square
            && (!self.is_whole || sd >= LEAST_WHOLE_SD)
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    z: Vector4<f64>,
    weight: f64,
    value: f64,
}
