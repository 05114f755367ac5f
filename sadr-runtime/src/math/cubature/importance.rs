//! The rule for integrands that are too sharp along the later axes for a product of rules.
//!
//! It is importance sampling on a lattice. Each point of the later axes carries a line along the
//! first, with a coarse trapezoid rule that the lattice shifts from line to line, so that their
//! errors cancel. If too few lines hold the mass, another lattice is laid where they found it, and
//! all lines are weighted as draws from the mixture (Cornuet, Marin, Mira and Robert 2012).

use super::lattice::lattice;
use super::nodes::{Nodes, Stretch, Trapezoid};
use super::{Feature, FeatureKind, Integrand, MOST_AXES, MOST_POINTS, Point};
use crate::math::{HALF_LN_TAU, exp, relative_to_largest, sum};

/// For a small and a large budget, whether each stage has a large lattice. The small stages only
/// locate a mass that is far out.
const STAGES: [&[bool]; 2] = [&[false, false, false], &[true, false, false, true]];
/// A stage's points are spread this much wider than the mass that they are laid over.
const SPREAD: f64 = 1.4;
/// A mass that seems narrower than this many spacings of the lattice may have fallen between points.
const SPACINGS: f64 = 5.0;
/// A mass whose mean is this many of a stage's sds from its centre may extend beyond the stage's
/// points.
const RIM: f64 = 1.5;
/// Sampling ends once the effective sample size is this share of a lattice's lines.
const ENOUGH: f64 = 0.15;
/// With an effective sample size below this, the mass has not been found.
const FEWEST: f64 = 1.5;
/// Nor has it if the lines' ends hold more than this share of it.
const MOST_AT_ENDS: f64 = 0.1;

/// The trapezoid rule's step. It errs by some 10 % on one line.
const STEP: f64 = 2.0;
/// The rule's nodes are `STEP` times this apart, except near a feature, where they are closer.
const FAR: f64 = 1.25;
const MOST_LINE_NODES: f64 = 16.0;
/// How far a line extends on each side, in sds.
const REACH: f64 = 5.5;
/// A feature that draws the mass further out than this is passed over.
const FURTHEST_FEATURE: f64 = 12.0;
/// The shifts resolve a step, so its nodes need come no nearer than for a spike of this width.
const STEP_WIDTH: f64 = 0.25;

/// A Gaussian with independent axes, from which the lines of one stage come.
#[derive(Clone, Copy)]
struct Proposal {
    centre: Point,
    sds: Point,
    lines: usize,
}

struct SampledLine {
    through: Point,
    /// ln E f along the line.
    ln_mean: f64,
    share_at_ends: f64,
}

/// ln E f(Z) for two axes or more, from a small lattice or a large one. `None` if the mass is not
/// found, as when it lies very far out.
pub fn ln_mean(f: &dyn Integrand, dimension: usize, is_large: bool) -> Option<f64> {
    let (stages, size) = (STAGES[usize::from(is_large)], lattice(dimension, is_large).len() as f64);
    let (mut centre, mut sds) = ([0.0; MOST_AXES], [SPREAD; MOST_AXES]);
    let (mut proposals, mut lines) = (Vec::new(), Vec::new());
    for &is_large in stages {
        let points = lattice(dimension, is_large);
        let latest = Proposal { centre, sds, lines: points.len() };
        proposals.push(latest);
        integrate_lines(f, points.iter().map(|point| latest.place(point, dimension)), &mut lines);
        let ln_weights = ln_weights(&lines, &proposals, dimension);
        let terms = lines.iter().zip(&ln_weights).map(|(line, ln_weight)| line.ln_mean + ln_weight);
        let (largest, mut shares) = relative_to_largest(&Vec::from_iter(terms));
        let total = Some(sum(&shares)).filter(|&total| total > 0.0)?;
        shares.iter_mut().for_each(|share| *share /= total);
        let average = |of: &dyn Fn(&SampledLine) -> f64| -> f64 {
            lines.iter().zip(&shares).map(|(line, share)| share * of(line)).sum()
        };

        let effective = shares.iter().map(|share| share * share).sum::<f64>().recip();
        if effective >= ENOUGH * size || proposals.len() == stages.len() {
            let is_found =
                effective >= FEWEST && average(&|line| line.share_at_ends) <= MOST_AT_ENDS;
            // Dividing by the weights' own sum makes the rule exact for a constant.
            let weight: f64 = ln_weights.iter().map(|&ln_weight| exp(ln_weight)).sum();
            return is_found.then(|| largest + (total / weight).ln());
        }
        centre = std::array::from_fn(|at| average(&|line| line.through[at]));
        let spacing = size.powf(-1.0 / (dimension - 1) as f64);
        sds = std::array::from_fn(|at| {
            let sd = average(&|line| (line.through[at] - centre[at]).powi(2)).sqrt();
            let is_at_rim = (centre[at] - latest.centre[at]).abs() > RIM * latest.sds[at];
            SPREAD * sd.max(if is_at_rim { 0.8 } else { (SPACINGS * spacing).min(0.8) })
        });
    }
    None
}

impl Proposal {
    /// The lattice's first coordinate stays as it is.
    fn place(&self, point: &Point, dimension: usize) -> Point {
        let mut placed = *point;
        (1..dimension).for_each(|at| placed[at] = self.centre[at] + self.sds[at] * point[at]);
        placed
    }
}

/// ln of the standard normal density over the sum of the proposals', at each line.
fn ln_weights(lines: &[SampledLine], proposals: &[Proposal], dimension: usize) -> Vec<f64> {
    let mut densities = vec![0.0; lines.len()];
    for Proposal { centre, sds, lines: count } in proposals {
        let peak = *count as f64 / sds[1..dimension].iter().product::<f64>();
        for (density, SampledLine { through, .. }) in densities.iter_mut().zip(lines) {
            let square = (1..dimension).map(|at| ((through[at] - centre[at]) / sds[at]).powi(2));
            *density += peak * exp(-0.5 * square.sum::<f64>());
        }
    }
    let square = |line: &SampledLine| line.through[1..].iter().map(|z| z * z).sum::<f64>();
    lines.iter().zip(densities).map(|(line, density)| -0.5 * square(line) - density.ln()).collect()
}

/// Adds the line through each point, whose first coordinate is the shift of its rule.
fn integrate_lines(
    f: &dyn Integrand,
    points: impl Iterator<Item = Point>,
    lines: &mut Vec<SampledLine>,
) {
    let (mut places, mut terms, mut at_ends) = (Vec::new(), Vec::new(), Vec::new());
    let (mut nodes, mut spans) = (Nodes::EMPTY, Vec::new());
    for point in points {
        let (shift, mut through, first) = (point[0], point, places.len());
        through[0] = 0.0;
        let mut line = SampledLine { through, ln_mean: f64::NEG_INFINITY, share_at_ends: 0.0 };
        match f.feature(&through) {
            Some(Feature { at, shape: FeatureKind::Point { ln_mass }, .. }) => {
                line.ln_mean = ln_mass - 0.5 * at * at - HALF_LN_TAU;
            }
            feature => {
                let (low, high) = place_line(feature, f.is_monotone(), shift, &mut nodes);
                for (z, ln_weight) in (0..nodes.len()).map(|at| nodes.get(at)) {
                    through[0] = z;
                    places.push(through);
                    terms.push(ln_weight);
                    at_ends.push(z < low + 1.0 || z > high - 1.0);
                }
            }
        }
        spans.push((lines.len(), first..places.len()));
        lines.push(line);
    }
    // The lines are too short to fill a batch each.
    for (places, terms) in places.chunks(MOST_POINTS).zip(terms.chunks_mut(MOST_POINTS)) {
        let mut ln_values = [0.0; MOST_POINTS];
        f.ln_values(places, &mut ln_values[..places.len()]);
        terms.iter_mut().zip(ln_values).for_each(|(term, ln_value)| *term += ln_value);
    }
    let (largest, terms) = relative_to_largest(&terms);
    for (at, span) in spans {
        let total: f64 = terms[span.clone()].iter().sum();
        if total > 0.0 {
            let ends = span.filter(|&node| at_ends[node]).map(|node| terms[node]);
            lines[at].share_at_ends = ends.sum::<f64>() / total;
            lines[at].ln_mean = largest + total.ln();
        }
    }
}

/// Places a line's nodes, and returns the ends of the stretch that they stand for.
fn place_line(feature: Option<Feature>, is_step: bool, shift: f64, out: &mut Nodes) -> (f64, f64) {
    let (mut stretch, mut low, mut high) =
        (Stretch { focus: 0.0, near: FAR, far: FAR }, -REACH, REACH);
    if let Some(feature) = feature {
        let (centre, sd) = feature.under_standard_normal();
        if centre.abs() <= FURTHEST_FEATURE {
            let reach = (REACH * sd).max(0.5 * REACH);
            (low, high) = (low.min(centre - reach), high.max(centre + reach));
            let near = if is_step { sd.max(STEP_WIDTH) } else { sd };
            stretch = Stretch { focus: centre, near: near.min(FAR), far: FAR };
        }
    }
    let [from, to] = [low, high].map(|z| stretch.inverse(z));
    let step = STEP.max((to - from) / MOST_LINE_NODES);
    let first = step * ((from / step - shift).ceil() + shift);
    Trapezoid { stretch, first, step, count: ((to - first) / step).ceil() as usize }.place(out);
    (low, high)
}
