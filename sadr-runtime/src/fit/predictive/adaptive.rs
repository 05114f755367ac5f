//! Normal expectations of functions that may be as sharp as a step, or grow exponentially.
//!
//! The line is cut into panels, each integrated by two nested Clenshaw-Curtis rules, and the panel
//! on which they disagree most is halved. The rules include their ends, so a step cannot hide
//! between one panel's last node and the next one's first.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// Relative to E|f|. It bounds the coarse rule's error; the fine rule's is far smaller.
const TOLERANCE: f64 = 1e-8;
const INTERVALS: usize = 16;
const FIRST_WIDTH: f64 = 2.0;
/// The first panels leave out a probability of 10⁻⁹ at most.
const FEWEST_PER_SIDE: usize = 3;
/// Past these the normal density underflows.
const MOST_PER_SIDE: usize = 19;
/// Ends the halving when rounding error in the function is what the rules disagree about.
const MOST_PANELS: usize = 100;

/// A node on [0, 1], with its weight in each rule.
struct Node {
    at: f64,
    fine: f64,
    coarse: f64,
}

static NODES: LazyLock<[Node; INTERVALS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|node| Node {
        at: 0.5 - 0.5 * (PI * node as f64 / INTERVALS as f64).cos(),
        fine: clenshaw_curtis_weight(node, INTERVALS),
        coarse: match node % 2 {
            0 => clenshaw_curtis_weight(node / 2, INTERVALS / 2),
            _ => 0.0,
        },
    })
});

/// Integrals against exp(−z²/2) from `start` to `end`.
struct Panel {
    start: f64,
    end: f64,
    /// Of f.
    value: f64,
    /// Of 1.
    mass: f64,
    error: f64,
}

impl Panel {
    fn new(start: f64, end: f64, f: &dyn Fn(f64) -> f64) -> Self {
        let (mut value, mut coarse, mut mass) = (0.0, 0.0, 0.0);
        for node in &*NODES {
            let z = start + node.at * (end - start);
            let (density, height) = ((end - start) * (-0.5 * z * z).exp(), f(z));
            value += node.fine * density * height;
            coarse += node.coarse * density * height;
            mass += node.fine * density;
        }
        Self { start, end, value, mass, error: (value - coarse).abs() }
    }
}

/// E f(Z) for a standard normal Z. It is not finite if `f` is not so somewhere that matters.
pub fn expectation(f: &dyn Fn(f64) -> f64) -> f64 {
    let mut panels = cover(f);
    while panels.len() < MOST_PANELS {
        let worst = (0..panels.len())
            .max_by(|&a, &b| panels[a].error.total_cmp(&panels[b].error))
            .filter(|&at| panels[at].error > negligible(&panels));
        let Some(worst) = worst else { break };
        let Panel { start, end, .. } = panels.swap_remove(worst);
        let middle = start.midpoint(end);
        panels.extend([Panel::new(start, middle, f), Panel::new(middle, end, f)]);
    }
    let total = |part: fn(&Panel) -> f64| panels.iter().map(part).sum::<f64>();
    total(|panel| panel.value) / total(|panel| panel.mass)
}

/// Panels around 0, and then outwards on each side until the integrand has died away.
fn cover(f: &dyn Fn(f64) -> f64) -> Vec<Panel> {
    let panel = |near: f64, side: f64| {
        let far = near + side * FIRST_WIDTH;
        Panel::new(near.min(far), near.max(far), f)
    };
    let edges = |side: f64| (0..MOST_PER_SIDE).map(move |at| side * FIRST_WIDTH * at as f64);
    let mut panels = Vec::new();
    for side in [-1.0, 1.0] {
        let inner = edges(side).take(FEWEST_PER_SIDE);
        panels.extend(inner.map(|edge| panel(edge, side)));
    }
    for side in [-1.0, 1.0] {
        for edge in edges(side).skip(FEWEST_PER_SIDE) {
            if f(edge).abs() * (-0.5 * edge * edge).exp() <= negligible(&panels) {
                break;
            }
            panels.push(panel(edge, side));
        }
    }
    panels
}

fn negligible(panels: &[Panel]) -> f64 {
    TOLERANCE * panels.iter().map(|panel| panel.value.abs()).sum::<f64>()
}

/// On [0, 1], for an even number of intervals.
fn clenshaw_curtis_weight(node: usize, intervals: usize) -> f64 {
    let halved_at_ends = |at: usize| {
        if at.is_multiple_of(intervals) { 0.5 } else { 1.0 }
    };
    let term = |degree: usize| {
        let angle = PI * (degree * node) as f64 / intervals as f64;
        halved_at_ends(degree) * 2.0 * angle.cos() / (1.0 - (degree * degree) as f64)
    };
    let series: f64 = (0..=intervals).step_by(2).map(term).sum();
    halved_at_ends(node) * series / intervals as f64
}

#[cfg(test)]
mod tests {
    use spec_math::NormDist;

    use super::*;

    #[test]
    fn finds_a_step_wherever_it_is() {
        for edge in [-5.3, -2.0, -1e-3, 0.0, 0.7, 1.999, 4.0] {
            let found = expectation(&|z| f64::from(z < edge));
            assert!((found / edge.norm_cdf() - 1.0).abs() < 1e-6, "{edge}");
        }
    }

    #[test]
    fn follows_an_exponential_into_either_tail() {
        for rate in [-15.0_f64, -3.0, 0.0, 1.0, 15.0] {
            let found = expectation(&|z| (rate * z).exp());
            assert!((found.ln() - 0.5 * rate * rate).abs() < 1e-8, "{rate}");
        }
        assert!(!expectation(&|z| (40.0 * z).exp()).is_finite());
    }
}
