//! Numerical integration along one τ.

use super::{Marginal, TauDistribution};
use crate::math::HALF_LN_TAU;

/// The trapezoid rule on sinh-spaced nodes, which are added outward until the density is
/// negligible.
pub struct Grid<T> {
    /// Weights that sum to one, each with what its node computed.
    pub nodes: Vec<(f64, T)>,
    pub marginal: Marginal,
    pub distribution: TauDistribution,
    pub ln_mass: f64,
}

#[derive(Clone, Copy)]
pub struct Resolution {
    /// The distance between the nodes nearest the centre, in sds.
    spacing: f64,
    /// The fall in log-density at which the walk ends.
    depth: f64,
}

pub const FINE: Resolution = Resolution { spacing: 0.4, depth: 12.0 };
pub const COARSE: Resolution = Resolution { spacing: 1.0, depth: 8.0 };

impl<T> Grid<T> {
    /// The nodes are about evenly spaced within this many sds of the centre.
    const EVEN_REACH: f64 = 4.0;
    /// However wide q(τ) is, its side towards little smoothing can fall off over a few times this
    /// distance.
    const WIDEST_SPACING: f64 = 0.3;
    /// Beyond this distance in τ, the factorisation at the centre loses all its digits to rounding.
    const FURTHEST: f64 = 12.0;

    /// For a density so narrow that it is Gaussian: three nodes give its parabola. Their weights have
    /// its moments if its mean is near the `origin`. `None` if it is not that narrow, or far from `width`.
    pub fn narrow(
        origin: f64,
        width: f64,
        mut at: impl FnMut(f64) -> Option<(f64, T)>,
    ) -> Option<Self> {
        /// At this sd, the skew of a group sd's posterior moves its mean by a fiftieth of an sd.
        const NARROW: f64 = 0.01;
        /// A parabola says little beyond this distance.
        const FURTHEST: f64 = 0.3;
        let step = Some(3_f64.sqrt() * width).filter(|_| width < NARROW)?;
        let [below, middle, above] = [at(origin - step)?, at(origin)?, at(origin + step)?];
        let variance = step * step / (2.0 * middle.0 - below.0 - above.0);
        let slope = (above.0 - below.0) / (2.0 * step);
        let (shift, sd) = ((slope * variance).clamp(-FURTHEST, FURTHEST), variance.sqrt());
        if !(0.5 * width..1.4 * width).contains(&sd) {
            return None;
        }
        let near = (shift / step).clamp(-0.5 * sd / step, 0.5 * sd / step);
        let outer = variance / (step * step) + near * near;
        Some(Self {
            marginal: Marginal::gaussian(origin + shift, sd),
            distribution: TauDistribution::Gaussian { mean: origin + shift, sd },
            ln_mass: middle.0 + shift * (slope - 0.5 * shift / variance) + sd.ln() + HALF_LN_TAU,
            nodes: vec![
                (0.5 * (outer - near), below.1),
                (1.0 - outer, middle.1),
                (0.5 * (outer + near), above.1),
            ],
        })
    }

    /// `at` gives the log-density and whatever is to be kept. `width` is a guess at the sd.
    pub fn walk(
        origin: f64,
        width: f64,
        resolution: Resolution,
        mut at: impl FnMut(f64) -> Option<(f64, T)>,
    ) -> Option<Self> {
        const USUAL_NODES: usize = 32;
        let width = width.min(Self::WIDEST_SPACING / resolution.spacing);
        let (mut found, mut highest) = (Vec::with_capacity(USUAL_NODES), f64::NEG_INFINITY);
        for (first, direction) in [(0, 1.0), (1, -1.0)] {
            for step in first.. {
                let stretch =
                    (direction * f64::from(step) * resolution.spacing / Self::EVEN_REACH).exp();
                let distance = width * Self::EVEN_REACH * 0.5 * (stretch - stretch.recip());
                let node =
                    (distance.abs() <= Self::FURTHEST).then(|| at(origin + distance)).flatten();
                let Some((ln_density, value)) = node.filter(|node| node.0.is_finite()) else {
                    break;
                };
                let length = width * resolution.spacing * 0.5 * (stretch + stretch.recip());
                found.push((origin + distance, ln_density, length, value));
                highest = highest.max(ln_density);
                if ln_density < highest - resolution.depth {
                    break;
                }
            }
        }
        let masses: Vec<f64> = found.iter().map(|node| (node.1 - highest).exp() * node.2).collect();
        let total: f64 = masses.iter().sum();
        let marginal = Marginal::averaged(|f| {
            found.iter().zip(&masses).map(|(node, mass)| mass * f(node.0)).sum::<f64>() / total
        });
        let (upward, downward) = found.split_at(found.partition_point(|node| node.0 >= origin));
        let ascending = downward.iter().rev().chain(upward);
        let distribution =
            TauDistribution::tabulated(ascending.map(|node| (node.0, node.1 - highest)).collect());
        let nodes =
            found.into_iter().zip(masses).map(|(node, mass)| (mass / total, node.3)).collect();
        marginal.mean.is_finite().then(|| Self {
            nodes,
            marginal,
            distribution,
            ln_mass: highest + total.ln(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_nodes_do_for_a_narrow_density_what_a_walk_does() {
        let at = |tau: f64| Some((4e4 * (tau - tau.exp_m1()), tau));
        let (three, walk) = (
            Grid::narrow(0.002, 0.0045, at).unwrap(),
            Grid::walk(0.002, 0.0045, FINE, at).unwrap(),
        );
        let moment = |grid: &Grid<f64>, power| {
            grid.nodes.iter().map(|(weight, tau)| weight * (200.0 * tau).powi(power)).sum::<f64>()
        };
        assert!((1..=2).all(|power| (moment(&three, power) - moment(&walk, power)).abs() < 0.01));
        assert!(
            (three.ln_mass - walk.ln_mass).abs() < 0.01
                && (three.marginal.sd / 0.005 - 1.0).abs() < 0.01
        );
        assert!(Grid::narrow(0.0, 0.001, at).is_none() && Grid::narrow(0.0, 0.1, at).is_none());
    }
}
