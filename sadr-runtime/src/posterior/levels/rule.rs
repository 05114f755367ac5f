//! The trapezoid rule over one level's effect, which checks itself and adapts.
//!
//! For a smooth density it converges faster than any power of the spacing, whatever the skew, where a
//! Gauss-Hermite rule would need ever more nodes for a level whose responses are all 0.

/// The most that the log-density's slope may change between neighbouring nodes, times their spacing. For
/// a Gaussian that is a spacing of 1.3 sds, and an error of 10⁻⁵. A new rule leaves some room.
const MOST_BEND: f64 = 1.7;
const NEW_BEND: f64 = 1.2;
/// Only intervals with an end within this of the highest log-density are judged by their bend.
const BULK: f64 = 4.0;
const MOST_NODES: usize = 160;

/// Evenly spaced nodes.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    first: f64,
    pub spacing: f64,
    pub count: usize,
}

/// What a rule has to reach.
#[derive(Clone, Copy)]
pub struct Demands {
    /// The fall in log-density beyond which nodes are left out.
    pub depth: f64,
    /// The nodes lie at this fraction past whole multiples of their spacing. With a different one for
    /// each level, the errors of levels that have the same data cancel.
    pub phase: f64,
}

impl Rule {
    /// For a density that is about Gaussian.
    pub fn around(mean: f64, sd: f64, demands: Demands) -> Self {
        let reach = sd * (2.0 * demands.depth).sqrt();
        Self::spanning(mean - reach, mean + reach, sd * NEW_BEND.sqrt(), demands)
    }

    fn spanning(low: f64, high: f64, spacing: f64, demands: Demands) -> Self {
        let spacing = spacing.max((high - low) / (MOST_NODES - 2) as f64);
        let first = ((low / spacing - demands.phase).round() + demands.phase) * spacing;
        let count = (((high - first) / spacing).round() as usize).clamp(2, MOST_NODES - 1) + 1;
        Self { first, spacing, count }
    }

    pub fn node(&self, at: usize) -> f64 {
        self.first + self.spacing * at as f64
    }

    /// Given the log-density at the nodes, with its highest at 0, and its `slopes`: whether this rule is
    /// accurate, and the one to use next. That is the same one unless it is wrong or wasteful.
    pub fn review(self, heights: &[f64], slopes: &[f64], demands: Demands) -> (bool, Self) {
        let Self { spacing, count, .. } = self;
        let is_in_bulk = |&at: &usize| heights[at - 1].max(heights[at]) > -BULK;
        // A density that ends abruptly has no slope beyond.
        let bend_of =
            |at: usize| ((slopes[at] - slopes[at - 1]).abs() * spacing).min(8.0 * NEW_BEND);
        let bend = (1..count).filter(is_in_bulk).map(bend_of).fold(0.0, f64::max);
        let is_kept = |height: &f64| *height > -demands.depth - 1.0;
        let kept = [heights.iter().position(is_kept), heights.iter().rposition(is_kept)];
        let [(low, is_low_reached), (high, is_high_reached)] = [0, 1].map(|side| {
            let (at, outward) = (kept[side].unwrap_or(0), [-1.0, 1.0][side]);
            let (room, fall) = (demands.depth + 1.0 + heights[at], -outward * slopes[at]);
            let is_end = at == side * (count - 1);
            let furthest = if is_end { 0.5 * count as f64 * spacing } else { spacing };
            let reach = if fall > 0.0 { (room / fall).min(furthest) } else { furthest };
            (self.node(at) + outward * reach, !is_end || room - fall * spacing < 1.0)
        });
        let is_accurate = bend <= MOST_BEND && is_low_reached && is_high_reached;
        let wanted = spacing * (NEW_BEND / bend).sqrt().min(2.0);
        let next = Self::spanning(low, high, wanted, demands);
        (is_accurate, if is_accurate && 4 * next.count > 3 * count { self } else { next })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The logarithm of a gamma variable, whose density has the integral Γ(shape).
    #[test]
    fn it_finds_a_skewed_density_from_a_poor_start() {
        for (shape, mean, sd) in [(1.0, 0.0, 1.0), (0.3, 5.0, 0.1), (40.0, -3.0, 8.0)] {
            let demands = Demands { depth: 12.0, phase: 0.3 };
            let mut rule = Rule::around(mean, sd, demands);
            let found = (0..20).find_map(|_| {
                let nodes = Vec::from_iter((0..rule.count).map(|at| rule.node(at)));
                let mut heights = Vec::from_iter(nodes.iter().map(|u| shape * u - u.exp()));
                let top = heights.iter().copied().fold(f64::MIN, f64::max);
                heights.iter_mut().for_each(|height| *height -= top);
                let slopes = Vec::from_iter(nodes.iter().map(|u| shape - u.exp()));
                let ln_mass =
                    top + (rule.spacing * heights.iter().map(|own| own.exp()).sum::<f64>()).ln();
                let is_accurate;
                (is_accurate, rule) = rule.review(&heights, &slopes, demands);
                is_accurate.then_some(ln_mass)
            });
            let error = found.unwrap() - spec_math::cephes64::lgam(shape);
            assert!(error.abs() < 1e-4, "{shape}: {error}");
        }
    }
}
