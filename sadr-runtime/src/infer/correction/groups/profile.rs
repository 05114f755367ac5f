//! Chooses the values of τ at which its log-density is worked out.

/// The fall in log-density at which the profile ends, and the least at which it may if it has to.
const DEPTH: f64 = 7.0;
const LEAST_DEPTH: f64 = 3.5;
/// Intervals with an end within this of the top are at most two sds long.
const BULK: f64 = 4.0;
const MOST_BEND: f64 = 4.0;
const LONGEST_STEP: f64 = 1.0;
const MOST_NODES: usize = 60;

/// Positions in ascending order with their `height`, enough to interpolate it wherever it matters. The
/// peak may be very many times the guessed `width` from the `start`. `None` if it has no end.
pub fn profile(
    start: f64,
    width: f64,
    height: &mut dyn FnMut(f64) -> Option<f64>,
) -> Option<Vec<(f64, f64)>> {
    let (mut nodes, mut is_open) = (vec![(start, height(start)?)], [true; 2]);
    for _ in 0..MOST_NODES {
        let top = nodes.iter().map(|node| node.1).fold(f64::MIN, f64::max);
        let ends = [nodes[0], nodes[nodes.len() - 1]];
        let unfinished = (0..2).filter(|&side| is_open[side] && ends[side].1 > top - DEPTH);
        if let Some(side) = unfinished.max_by(|&a, &b| ends[a].1.total_cmp(&ends[b].1)) {
            let inner = nodes.get([1, nodes.len().wrapping_sub(2)][side]);
            let growth = if ends[side].1 == top && nodes.len() > 2 { 3.0 } else { 1.2 };
            let step = inner.map_or(width, |inner| growth * (inner.0 - ends[side].0).abs());
            let position = ends[side].0 + [-1.0, 1.0][side] * step.min(LONGEST_STEP);
            match height(position) {
                Some(found) => nodes.insert(side * nodes.len(), (position, found)),
                None if ends[side].1 < top - LEAST_DEPTH => is_open[side] = false,
                None => return None,
            }
        } else if let Some((at, position)) = coarse_interval(&nodes, top) {
            nodes.insert(at, (position, height(position)?));
        } else {
            return Some(nodes);
        }
    }
    None
}

/// The end of the highest interval that is too long, and where to split it.
fn coarse_interval(nodes: &[(f64, f64)], top: f64) -> Option<(usize, f64)> {
    let slope = |end: usize| (nodes[end].1 - nodes[end - 1].1) / (nodes[end].0 - nodes[end - 1].0);
    let bend = |at: usize| {
        let at = at.clamp(1, nodes.len() - 2);
        2.0 * (slope(at) - slope(at + 1)) / (nodes[at + 1].0 - nodes[at - 1].0)
    };
    let highest = |end: usize| nodes[end - 1].1.max(nodes[end].1);
    let intervals = (1..nodes.len())
        .map(|end| (end, nodes[end].0 - nodes[end - 1].0, bend(end - 1).max(bend(end))));
    let coarse = intervals.filter(|&(end, length, bend)| {
        highest(end) > top - BULK && bend * length * length > MOST_BEND
    });
    let (end, length, bend) = coarse.max_by(|a, b| highest(a.0).total_cmp(&highest(b.0)))?;
    // Towards the parabola's peak, but no nearer to an end than one and a half sds.
    let margin = (1.5 / bend.sqrt()).max(0.05 * length).min(0.5 * length);
    let offset = (0.5 * length + slope(end) / bend).clamp(margin, length - margin);
    Some((end, nodes[end - 1].0 + offset))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posterior::TauDistribution;

    /// The logarithm of a gamma variable has the mean ψ(shape) and the variance ψ′(shape).
    #[test]
    fn it_finds_a_narrow_peak_far_away_and_a_skewed_one() {
        for (shape, start, width, mean, sd) in
            [(1e6, 13.5, 5e-4, 13.815_510, 1e-3), (2.0, 0.0, 0.1, 0.422_784, 0.803_078)]
        {
            let nodes =
                profile(start, width, &mut |tau: f64| Some(shape * tau - tau.exp())).unwrap();
            let found = TauDistribution::interpolated(&nodes).0.marginal();
            assert!(
                (found.mean - mean).abs() < 0.02 * sd && (found.sd / sd - 1.0).abs() < 0.02,
                "{found:?}"
            );
            assert!(nodes.len() < 25, "{nodes:?}");
        }
    }

    #[test]
    fn a_density_without_an_end_has_no_profile() {
        assert!(profile(0.0, 0.1, &mut |tau| Some(-(-tau).exp())).is_none());
    }
}
