//! The two rules for one axis. Their weights include the standard normal density.

use std::sync::LazyLock;

use crate::math::{HALF_LN_TAU, Rule, asinh, exp, ln, vectorised};
use crate::sorting::sort_by_number;

pub const MOST_NODES: usize = 64;
pub const MOST_ORDER: usize = 18;

/// The nodes and log-weights of each order, in ascending order of the nodes.
static HERMITE: LazyLock<Vec<Vec<(f64, f64)>>> = LazyLock::new(|| {
    let of_order = |order: usize| {
        let rule = Rule::product(&[order.max(1)]);
        let ln_weights = rule.weights().iter().map(|weight| weight.ln());
        let mut nodes = Vec::from_iter(rule.axis(0).iter().copied().zip(ln_weights));
        sort_by_number(&mut nodes, |node| node.0);
        nodes
    };
    (0..=MOST_ORDER).map(of_order).collect()
});

pub struct Nodes {
    len: usize,
    places: [f64; MOST_NODES],
    ln_weights: [f64; MOST_NODES],
}

impl Nodes {
    pub const EMPTY: Self =
        Self { len: 0, places: [0.0; MOST_NODES], ln_weights: [0.0; MOST_NODES] };

    pub fn len(&self) -> usize {
        self.len
    }

    /// A node and the logarithm of its weight.
    pub fn get(&self, at: usize) -> (f64, f64) {
        (self.places[at], self.ln_weights[at])
    }
}

/// A Gauss-Hermite rule for an integrand that is about N(`centre`, `scale`²).
#[derive(Clone, Copy, Debug)]
pub struct Hermite {
    pub order: usize,
    pub centre: f64,
    pub scale: f64,
}

/// How well a Gauss-Hermite rule suited the integrand that it met.
pub struct Misfit {
    /// Relative to the integral.
    pub error: f64,
    /// Whether the mass lay among the nodes, so that they could tell where.
    pub is_in_reach: bool,
}

impl Hermite {
    pub fn standard(order: usize) -> Self {
        Self { order, centre: 0.0, scale: 1.0 }
    }

    pub fn place(&self, out: &mut Nodes) {
        let ln_scale = if self.scale == 1.0 { 0.0 } else { self.scale.ln() };
        out.len = self.order;
        for (at, &(node, ln_weight)) in HERMITE[self.order].iter().enumerate() {
            let z = self.centre + self.scale * node;
            out.places[at] = z;
            out.ln_weights[at] = ln_weight + ln_scale + 0.5 * (node - z) * (node + z);
        }
    }

    /// From the integrand's mean and variance as the rule found them. The error of n nodes is
    /// a²ⁿ n! / (2n)! on a Gaussian that is a sds off, and about |(1 − v) / (1 + v)|ⁿ on one of v
    /// times the variance.
    pub fn misfit(&self, mean: f64, variance: f64) -> Misfit {
        /// How far out the mass may lie, as a share of the outermost node's distance.
        const REACH: f64 = 0.6;
        let (shift, ratio) = ((mean - self.centre) / self.scale, variance / self.scale.powi(2));
        let shifted: f64 =
            (1..=self.order).map(|k| shift * shift / (self.order + k) as f64).product();
        let stretched = ((1.0 - ratio) / (1.0 + ratio)).abs().powi(self.order as i32);
        let outermost = HERMITE[self.order][self.order - 1].0;
        Misfit { error: shifted + stretched, is_in_reach: shift.abs() <= REACH * outermost }
    }
}

/// The change of variable z = `focus` + `far` asinh((`near` / `far`) sinh u).
///
/// Its slope is `near` at the focus and grows in proportion to the distance, up to `far`. So even
/// steps in u resolve both a narrow feature and the broad Gaussian around it.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub focus: f64,
    pub near: f64,
    pub far: f64,
}

impl Stretch {
    pub fn place(&self, u: f64) -> f64 {
        self.focus + self.far * (self.near / self.far * u.sinh()).asinh()
    }

    pub fn inverse(&self, z: f64) -> f64 {
        /// Keeps the square of a sinh finite.
        const REACH: f64 = 300.0;
        let distance = ((z - self.focus) / self.far).clamp(-REACH, REACH);
        (self.far / self.near * distance.sinh()).asinh()
    }
}

/// The trapezoid rule in the variable u of a [`Stretch`]. On a smooth integrand that dies away at
/// both ends, its error falls as exp(−π² / (2 `step`)).
#[derive(Clone, Copy, Debug)]
pub struct Trapezoid {
    pub stretch: Stretch,
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Trapezoid {
    pub fn place(&self, out: &mut Nodes) {
        out.len = self.count;
        fill(self, &mut out.places, &mut out.ln_weights);
    }
}

vectorised! {
    fn fill(rule: &Trapezoid, places: &mut [f64; MOST_NODES], ln_weights: &mut [f64; MOST_NODES]) {
        let Trapezoid { stretch: Stretch { focus, near, far }, first, step, count } = *rule;
        // Whole vectors leave no slow remainder.
        for at in 0..count.next_multiple_of(8).min(MOST_NODES) {
            let growth = exp(first + step * at as f64);
            let (sinh, cosh) = (0.5 * (growth - growth.recip()), 0.5 * (growth + growth.recip()));
            let [distance, slope, _] = asinh(near / far * sinh);
            let z = focus + far * distance;
            places[at] = z;
            ln_weights[at] = ln(step * near * cosh * slope) - 0.5 * z * z - HALF_LN_TAU;
        }
    }
}
