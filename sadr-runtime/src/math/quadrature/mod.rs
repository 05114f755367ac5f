//! Fixed rules for integrals, mostly expectations under a standard normal distribution.

pub(super) mod spherical;

use std::f64::consts::FRAC_PI_3;

use nalgebra::DMatrix;

use self::spherical::half_design;
use super::HALF_LN_TAU;

/// The four nodes of Gauss and Legendre's rule on [0, 1], with their weights.
pub const GAUSS_LEGENDRE: [(f64, f64); 4] = [
    (0.06943184420297371, 0.17392742256872692),
    (0.33000947820757187, 0.32607257743127305),
    (0.6699905217924281, 0.32607257743127305),
    (0.9305681557970262, 0.17392742256872692),
];

/// Nodes z and weights w such that Σ w f(z) approximates E f(Z).
#[derive(Clone, Debug)]
pub struct Rule {
    weights: Vec<f64>,
    /// For each axis, the coordinate of every node.
    axes: Vec<Vec<f64>>,
}

impl Rule {
    /// A small rule that is exact for polynomials of degree 3: 2d nodes.
    pub fn degree_3(dimension: usize) -> Self {
        if dimension <= 2 {
            // As few nodes as on the axes, and exact for z₁²z₂² too.
            return Self::product(&vec![2; dimension]);
        }
        let mut rule = Self::empty(dimension);
        let d = dimension as f64;
        for axis in 0..dimension {
            for z in [-d.sqrt(), d.sqrt()] {
                rule.push(0.5 / d, &[(axis, z)]);
            }
        }
        rule
    }

    /// A small rule that is exact for polynomials of degree 5: 3, 7, 19 or 25 nodes. Beyond four
    /// dimensions some weights are negative.
    pub fn degree_5(dimension: usize) -> Self {
        if dimension == 2 {
            return Self::hexagon();
        }
        let mut rule = Self::empty(dimension);
        let d = dimension as f64;
        let steps = [-(3.0_f64.sqrt()), 3.0_f64.sqrt()];
        rule.push(1.0 + d * (d - 7.0) / 18.0, &[]);
        for axis in 0..dimension {
            for z in steps {
                rule.push((4.0 - d) / 18.0, &[(axis, z)]);
                for other in 0..axis {
                    for w in steps {
                        rule.push(1.0 / 36.0, &[(axis, z), (other, w)]);
                    }
                }
            }
        }
        rule
    }

    /// A rule of degree 5 for up to 16 dimensions, with 576 nodes for each of `turns`. Its weights
    /// are positive and its nodes scattered, so that like a sample it stays near the truth for
    /// functions that are far from any polynomial.
    pub fn scattered(dimension: usize, turns: usize) -> Self {
        /// The Gauss rule for the squared length of a standard normal vector in 16 dimensions.
        const SHELLS: [(f64, f64); 2] = [(12.0, 2.0 / 3.0), (24.0, 1.0 / 3.0)];
        let mut rule = Self::empty(dimension);
        for (turn, (square, share)) in SHELLS.repeat(turns).into_iter().enumerate() {
            let points = half_design(turn) * square.sqrt();
            let count = 2 * points.ncols();
            rule.weights.extend(vec![share / (count * turns) as f64; count]);
            for (axis, coordinates) in rule.axes.iter_mut().zip(points.row_iter()) {
                axis.extend(coordinates.iter().flat_map(|&z| [z, -z]));
            }
        }
        rule
    }

    /// The product of Gauss-Hermite rules with this many nodes on each axis.
    pub fn product(orders: &[usize]) -> Self {
        let margins: Vec<_> = orders.iter().map(|&order| margin(order)).collect();
        let mut rule = Self::empty(orders.len());
        for mut index in 0..orders.iter().product() {
            let mut weight = 1.0;
            for (axis, margin) in rule.axes.iter_mut().zip(&margins) {
                let (z, factor) = margin[index % margin.len()];
                index /= margin.len();
                axis.push(z);
                weight *= factor;
            }
            rule.weights.push(weight);
        }
        rule
    }

    /// For a function that is one term in the first `joint` axes plus one in each other axis: a
    /// product rule for each term with the rest at 0, less the value at 0 for all terms but one.
    pub fn sum(orders: &[usize], joint: usize) -> Self {
        let mut rule = Self::product(&orders[..joint]);
        rule.axes.resize(orders.len(), vec![0.0; rule.weights.len()]);
        for (axis, &order) in orders.iter().enumerate().skip(joint) {
            margin(order).into_iter().for_each(|(z, weight)| rule.push(weight, &[(axis, z)]));
        }
        rule.push(joint as f64 - orders.len() as f64, &[]);
        rule
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Every node's coordinate on one axis.
    pub fn axis(&self, axis: usize) -> &[f64] {
        &self.axes[axis]
    }

    fn hexagon() -> Self {
        let mut rule = Self::empty(2);
        rule.push(0.5, &[]);
        for corner in 0..6 {
            let (sin, cos) = (f64::from(corner) * FRAC_PI_3).sin_cos();
            rule.push(1.0 / 12.0, &[(0, 2.0 * cos), (1, 2.0 * sin)]);
        }
        rule
    }

    fn empty(dimension: usize) -> Self {
        Self { weights: Vec::new(), axes: vec![Vec::new(); dimension] }
    }

    /// Adds a node, given by its non-zero coordinates, unless it has no weight.
    fn push(&mut self, weight: f64, coordinates: &[(usize, f64)]) {
        if weight == 0.0 {
            return;
        }
        self.weights.push(weight);
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let given = coordinates.iter().find(|&&(axis, _)| axis == index);
            axis.push(given.map_or(0.0, |&(_, z)| z));
        }
    }
}

/// The nodes and weights along one axis. Gauss and Hermite's spread ever further out, so where more are
/// needed, evenly spaced ones follow a sharp bend better.
fn margin(order: usize) -> Vec<(f64, f64)> {
    const MOST_GAUSSIAN: usize = 64;
    const REACH: f64 = 10.0;
    if order <= MOST_GAUSSIAN {
        return gauss_hermite(order);
    }
    let spacing = 2.0 * REACH / order as f64;
    let nodes = (0..order).map(|at| (at as f64 + 0.5) * spacing - REACH);
    nodes.map(|z| (z, spacing * (-0.5 * z * z - HALF_LN_TAU).exp())).collect()
}

/// The nodes and weights of the rule that is exact to degree 2 `order` − 1.
fn gauss_hermite(order: usize) -> Vec<(f64, f64)> {
    // The nodes are the eigenvalues of the recurrence's matrix (Golub and Welsch 1969).
    let recurrence = DMatrix::from_fn(order, order, |i, j| {
        if i.abs_diff(j) == 1 { (i.max(j) as f64).sqrt() } else { 0.0 }
    });
    let nodes = recurrence.symmetric_eigenvalues();
    nodes.iter().map(|&z| (z, hermite_weight(order, z))).collect()
}

/// 1 / Σ pₖ(z)² over the orthonormal polynomials, which unlike the eigenvectors keeps the digits
/// of the tiny outer weights.
fn hermite_weight(order: usize, z: f64) -> f64 {
    let (mut previous, mut current, mut sum) = (0.0, 1.0, 0.0);
    for degree in 0..order {
        let k = degree as f64;
        sum += current * current;
        (previous, current) = (current, (z * current - k.sqrt() * previous) / (k + 1.0).sqrt());
    }
    1.0 / sum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal_moment(power: usize) -> f64 {
        match power {
            0 => 1.0,
            1 => 0.0,
            _ => (power - 1) as f64 * normal_moment(power - 2),
        }
    }

    fn assert_exact(rule: &Rule, degree: usize) {
        let (dimension, base) = (rule.axes.len() as u32, degree + 1);
        for code in 0..base.pow(dimension) {
            let powers: Vec<_> = (0..dimension).map(|axis| code / base.pow(axis) % base).collect();
            if powers.iter().sum::<usize>() > degree {
                continue;
            }
            let monomial = |node: usize| -> f64 {
                rule.axes
                    .iter()
                    .zip(&powers)
                    .map(|(z, &power)| z[node].powi(power as i32))
                    .product()
            };
            let found: f64 =
                rule.weights.iter().enumerate().map(|(node, w)| w * monomial(node)).sum();
            let exact: f64 = powers.iter().map(|&power| normal_moment(power)).product();
            assert!((found - exact).abs() < 1e-10, "{powers:?}: {found} against {exact}");
        }
    }

    #[test]
    fn rules_are_exact_to_their_degree() {
        for dimension in 1..=5 {
            assert_exact(&Rule::degree_3(dimension), 3);
            assert_exact(&Rule::degree_5(dimension), 5);
        }
        assert_exact(&Rule::product(&[5, 8, 16]), 9);
        assert_exact(&Rule::scattered(6, 2), 5);
    }

    #[test]
    fn outer_weights_keep_their_digits() {
        let found: f64 = gauss_hermite(64).iter().map(|(z, w)| w * (6.0 * z - 18.0).exp()).sum();
        assert!((found - 1.0).abs() < 1e-12, "{found}");
    }
}
