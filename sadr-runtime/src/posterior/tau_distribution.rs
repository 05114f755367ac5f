//! The distribution of one τ under q.

use std::sync::OnceLock;

use spec_math::cephes64::{ndtr, ndtri};

use super::Marginal;
use crate::math::HALF_LN_TAU;
use crate::sorting::sort_by_number;

#[derive(Clone, Debug)]
pub enum TauDistribution {
    Fixed(f64),
    Gaussian { mean: f64, sd: f64 },
    Tabulated(DensityTable),
}

/// A density whose logarithm is linear between nodes, and which is zero outside them.
#[derive(Clone, Debug)]
pub struct DensityTable {
    /// In ascending order, each τ with its log-density, up to a constant.
    nodes: Vec<(f64, f64)>,
    /// Most tables belong to a step of an ascent, and are never read.
    masses: OnceLock<Vec<f64>>,
}

impl TauDistribution {
    /// From values of τ and their log-densities, the highest of which should be about 0.
    pub fn tabulated(mut nodes: Vec<(f64, f64)>) -> Self {
        sort_by_number(&mut nodes, |node| node.0);
        if let [(only, _)] = nodes[..] {
            return Self::Fixed(only);
        }
        Self::Tabulated(DensityTable { nodes, masses: OnceLock::new() })
    }

    /// The τ that has the same rank as `z` has among standard normal numbers.
    pub fn at_normal(&self, z: f64) -> f64 {
        match self {
            Self::Fixed(tau) => *tau,
            Self::Gaussian { mean, sd } => mean + sd * z,
            Self::Tabulated(table) => table.quantile(ndtr(z)),
        }
    }

    /// Undoes [`Self::at_normal`]; 0 for a fixed τ.
    pub fn score(&self, tau: f64) -> f64 {
        match self {
            Self::Fixed(_) => 0.0,
            Self::Gaussian { mean, sd } => (tau - mean) / sd,
            Self::Tabulated(table) => ndtri(table.cdf(tau).clamp(f64::EPSILON, 1.0 - f64::EPSILON)),
        }
    }

    /// The same shape, with the mean and the sd of a `marginal`.
    pub fn matched(&self, marginal: Marginal) -> Self {
        let Marginal { mean, sd, .. } = marginal;
        match self {
            Self::Fixed(_) => self.clone(),
            Self::Gaussian { .. } => Self::Gaussian { mean, sd },
            Self::Tabulated(table) => {
                let own = self.marginal();
                let moved =
                    |&(tau, height): &(f64, f64)| (mean + (tau - own.mean) * sd / own.sd, height);
                Self::tabulated(table.nodes.iter().map(moved).collect())
            }
        }
    }

    pub fn marginal(&self) -> Marginal {
        if let Self::Fixed(tau) = self {
            return Marginal::gaussian(*tau, 0.0);
        }
        let nodes = Vec::from_iter(normal_scores().map(|(weight, z)| (weight, self.at_normal(z))));
        Marginal::averaged(|f| nodes.iter().map(|&(weight, tau)| weight * f(tau)).sum())
    }

    /// The log-density at a `tau` within its support; 0 for a fixed τ.
    pub fn ln_density(&self, tau: f64) -> f64 {
        match self {
            Self::Fixed(_) => 0.0,
            Self::Gaussian { mean, sd } => {
                -0.5 * ((tau - mean) / sd).powi(2) - sd.ln() - HALF_LN_TAU
            }
            Self::Tabulated(table) => {
                let ((start, height), slope) =
                    table.piece(table.nodes.partition_point(|node| node.0 <= tau));
                height + slope * (tau - start) - table.total().ln()
            }
        }
    }
}

/// The weights and the nodes of the trapezoid rule for a standard normal.
pub(super) fn normal_scores() -> impl Iterator<Item = (f64, f64)> {
    const STEP: f64 = 0.1;
    let nodes = (-50..=50).map(|at| STEP * f64::from(at)).map(|z| ((-0.5 * z * z).exp(), z));
    let total: f64 = nodes.clone().map(|node| node.0).sum();
    nodes.map(move |(weight, z)| (weight / total, z))
}

impl DensityTable {
    pub fn nodes(&self) -> &[(f64, f64)] {
        &self.nodes
    }

    /// The mass up to each node, on the scale of the nodes' densities.
    fn masses(&self) -> &[f64] {
        self.masses.get_or_init(|| {
            let mut masses = vec![0.0];
            for pair in self.nodes.windows(2) {
                let (width, rise) = (pair[1].0 - pair[0].0, -(pair[1].1 - pair[0].1).abs());
                let average = if rise == 0.0 { 1.0 } else { rise.exp_m1() / rise };
                masses.push(
                    masses[masses.len() - 1] + width * average * pair[0].1.max(pair[1].1).exp(),
                );
            }
            masses
        })
    }

    fn total(&self) -> f64 {
        self.masses()[self.nodes.len() - 1]
    }

    /// The first node and the slope of the piece that ends at node `end`, or of the nearest one.
    fn piece(&self, end: usize) -> ((f64, f64), f64) {
        let end = end.clamp(1, self.nodes.len() - 1);
        let (first, last) = (self.nodes[end - 1], self.nodes[end]);
        (first, (last.1 - first.1) / (last.0 - first.0))
    }

    fn cdf(&self, tau: f64) -> f64 {
        let end = self.nodes.partition_point(|node| node.0 <= tau).clamp(1, self.nodes.len() - 1);
        let ((start, height), slope) = self.piece(end);
        let length =
            if slope == 0.0 { tau - start } else { (slope * (tau - start)).exp_m1() / slope };
        (self.masses()[end - 1] + height.exp() * length) / self.total()
    }

    fn quantile(&self, p: f64) -> f64 {
        let mass = p * self.total();
        let end =
            self.masses().partition_point(|&below| below <= mass).clamp(1, self.nodes.len() - 1);
        let ((start, height), slope) = self.piece(end);
        let flat = (mass - self.masses()[end - 1]) * (-height).exp();
        let distance = if slope == 0.0 { flat } else { (slope * flat).ln_1p() / slope };
        // `min` also stands in for the NaN that rounding can give at the very end.
        (start + distance).min(self.nodes[end].0)
    }
}

#[cfg(test)]
mod tests {
    use spec_math::cephes64::ndtri;

    use super::*;

    #[test]
    fn a_table_of_a_laplace_density_is_that_distribution() {
        let distribution = TauDistribution::tabulated(
            [0.0, 1.0, 5.0, 40.0, -0.5, -40.0].map(|tau: f64| (tau, -tau.abs())).to_vec(),
        );
        for p in [0.001, 0.2, 0.5, 0.9, 0.9999] {
            let exact = if p < 0.5 { f64::ln(2.0 * p) } else { -f64::ln(2.0 - 2.0 * p) };
            assert!((distribution.at_normal(ndtri(p)) - exact).abs() < 1e-9);
            assert!((distribution.ln_density(exact) - (0.5_f64.ln() - exact.abs())).abs() < 1e-9);
        }
        assert!(
            (distribution.at_normal(50.0) - 40.0).abs() < 5.0
                && distribution.at_normal(-50.0) == -40.0
        );
    }
}
