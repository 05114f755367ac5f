//! The walk along one axis of q(θ), on the highest ground over the later axes.

use super::super::tuning::INNER_TOLERANCE;
use super::Section;
use super::axes::{Axis, Tangent};
use super::curvature::Information;
use super::solver::{Point, Solver};
use crate::error::Result;
use crate::infer::update::far_from_gaussian;
use crate::math::{Cholesky, Matrix, Vector};
use crate::posterior::{Ridge, TauDistribution};

/// The first nodes are this many sds from the centre, but no further than `MOST_FIRST_STEP`.
const FIRST_STEP: f64 = 2.0;
const MOST_FIRST_STEP: f64 = 1.0;
/// Each step is this many times the last, or twice that where the density has hardly changed.
const GROWTH: f64 = 1.2;
/// The fall in log-density at which a side ends. One step may fall no further than this either.
const DEPTH: f64 = 6.5;
/// A straight tail is continued to this one. Between the two it can hold a tenth of the variance.
const TAIL_DEPTH: f64 = 9.5;
/// A side that ends higher than this has left out some of the posterior.
const LEAST_DEPTH: f64 = 2.5;
const MOST_NODES: usize = 24;
/// The first two nodes settle the axis if they are within this of a parabola with the centre's
/// slope. That takes about 100 levels, and a 95 % interval's ends are then off by a tenth of an sd.
const MOST_SKEW: f64 = 0.2;
/// A node is moved onto the ridge and taken again while that promises more than this gain.
const MOST_GAIN: f64 = 0.3;
const MOST_MOVES: usize = 5;
/// On the iterative path, an axis with less than this sd is taken to be Gaussian, with the information
/// for its curvature. That takes over 500 levels.
const MOST_UNWALKED_SD: f64 = 0.03;

#[derive(Clone)]
struct Node {
    position: f64,
    offset: Vector,
    /// ln q, less that at the centre.
    height: f64,
    /// The log of the ridge's width across the later axes.
    ln_width: f64,
}

/// One side of the walk.
struct Side<'a> {
    solver: &'a Solver<'a>,
    centre: &'a Point,
    later: &'a [Tangent],
    /// The curve's direction from its last node.
    heading: Vector,
    /// The next step, which has the side's sign.
    step: f64,
    /// The curvature across the ridge, as a multiple of that at the centre.
    stiffness: f64,
    /// The centre's comes first.
    nodes: Vec<Node>,
    /// The last node's, if it is kept to start the next from.
    last: Option<Point>,
}

/// With the tangent that the walk has found.
pub fn along(
    solver: &Solver<'_>,
    centre: &Point,
    axis: Axis,
    later: &[Tangent],
) -> Result<(Section, Tangent)> {
    let (straight, Axis { unit: axis, mut tangent }) = (axis.straight_ridge(), axis);
    let curvature = tangent.curvature;
    if solver.problem.design.layout.pattern.is_iterative() && curvature > MOST_UNWALKED_SD.powi(-2)
    {
        let slope = centre.gradient.dot(&tangent.direction);
        return Ok((Section::gaussian(straight, slope, curvature), tangent));
    }
    let step = (FIRST_STEP / curvature.sqrt()).min(MOST_FIRST_STEP);
    let ln_width = ln_width(&solver.information, centre, later).unwrap_or(0.0);
    let origin = Node { position: 0.0, offset: &axis * 0.0, height: 0.0, ln_width };
    let mut sides = [-step, step].map(|step| {
        let (heading, nodes) = (tangent.direction.clone(), vec![origin.clone()]);
        Side { solver, centre, later, heading, step, stiffness: 1.0, nodes, last: None }
    });
    if sides[0].advance()? & sides[1].advance()? {
        let (low, high) = (&sides[0].nodes[1], &sides[1].nodes[1]);
        let span = high.position - low.position;
        let [before, after] = [low, high].map(|own| own.height / own.position);
        let bend = (before - after) / span;
        tangent.direction = (&high.offset - &low.offset) / span;
        if bend > 0.0 {
            tangent.curvature = 2.0 * bend;
        }
        let slope = after + bend * high.position;
        let skew = (slope - centre.gradient.dot(&tangent.direction)) * 0.5 * span;
        if skew.abs() < MOST_SKEW && low.height.max(high.height) < -0.5 && span < MOST_FIRST_STEP {
            let slope = slope + (high.ln_width - low.ln_width) / span;
            let nodes = [low, &origin, high].map(|own| (own.position, own.offset.clone())).into();
            return Ok((
                Section::gaussian(Ridge { axis, nodes }, slope, tangent.curvature),
                tangent,
            ));
        }
    }

    let mut is_cut_short = false;
    for side in &mut sides {
        while !side.run_out()
            && side.depth() < DEPTH
            && side.nodes.len() < MOST_NODES
            && side.advance()?
        {}
        is_cut_short |= side.depth() < LEAST_DEPTH;
        side.last = None;
    }
    let nodes = Vec::from_iter(sides[0].nodes.iter().rev().chain(&sides[1].nodes[1..]));
    if nodes.len() < 2 {
        let guess = Section::gaussian(straight, 0.0, curvature);
        return Ok((Section { is_cut_short, ..guess }, tangent));
    }
    let heights =
        Vec::from_iter(nodes.iter().map(|own| (own.position, own.ln_mass() - origin.ln_width)));
    let (distribution, ln_mass) = TauDistribution::interpolated(&heights);
    let widths = heights
        .iter()
        .zip(&nodes)
        .map(|(&(at, height), own)| (at, height + own.ln_width - origin.ln_width));
    let widening = (TauDistribution::interpolated(&Vec::from_iter(widths)).1 - ln_mass).exp();
    let nodes = nodes.iter().map(|own| (own.position, own.offset.clone())).collect();
    Ok((
        Section { ridge: Ridge { axis, nodes }, distribution, ln_mass, widening, is_cut_short },
        tangent,
    ))
}

/// By Laplace's method, and up to a constant.
fn ln_width(information: &Information<'_>, point: &Point, later: &[Tangent]) -> Option<f64> {
    let directions = Vec::from_iter(later.iter().map(|own| own.direction.clone()));
    let across = (!directions.is_empty()).then(|| Matrix::from_columns(&directions))?;
    let factor = Cholesky::new(across.tr_mul(&information.at(point)?) * across)?;
    Some(-factor.lower.diagonal().map(f64::ln).sum())
}

impl Node {
    fn ln_mass(&self) -> f64 {
        self.height + self.ln_width
    }
}

impl Side<'_> {
    /// How far the last node is below the highest.
    fn depth(&self) -> f64 {
        let highest = self.nodes.iter().map(Node::ln_mass).fold(f64::MIN, f64::max);
        highest - self.nodes[self.nodes.len() - 1].ln_mass()
    }

    /// Where an sd is all but zero, only its prior's tail is left, and the log-density falls in a
    /// straight line. That is continued to the end, since the factors lose their digits out there.
    /// Returns whether it has been.
    fn run_out(&mut self) -> bool {
        const MOST_BEND: f64 = 0.15;
        let ([.., first, middle, last], depth) = (&self.nodes[..], self.depth()) else {
            return false;
        };
        let slope = |from: &Node, to: &Node| {
            (to.ln_mass() - from.ln_mass()) / (to.position - from.position)
        };
        let is_straight = depth > LEAST_DEPTH
            && (slope(first, middle) / slope(middle, last) - 1.0).abs() < MOST_BEND;
        let step = (depth - TAIL_DEPTH) / slope(middle, last);
        let is_near = depth < TAIL_DEPTH && step * self.step > 0.0 && step.abs() < TAIL_DEPTH;
        if is_straight && is_near {
            let (position, offset) = (last.position + step, &last.offset + &self.heading * step);
            let height = last.height + depth - TAIL_DEPTH;
            self.nodes.push(Node { position, offset, height, ..*last });
        }
        is_straight && is_near
    }

    /// Adds a node, with a shorter step if the density falls off too fast or cannot be found. Returns
    /// whether it has.
    fn advance(&mut self) -> Result<bool> {
        const MOST_TRIES: usize = 4;
        let from = self.nodes[self.nodes.len() - 1].clone();
        for tries_left in (0..MOST_TRIES).rev() {
            let found = self.climb_onto_ridge(&from.offset + &self.heading * self.step)?;
            let fall = found.as_ref().map_or(f64::INFINITY, |own| from.height - own.1);
            match found {
                Some(_) if self.nears_pole(-fall) => return Err(far_from_gaussian()),
                Some((offset, height, point)) if fall < DEPTH + self.depth() || tries_left == 0 => {
                    self.heading = (&offset - &from.offset) / self.step;
                    let ln_width = ln_width(&self.solver.information, &point, self.later)
                        .unwrap_or(from.ln_width);
                    self.nodes.push(Node {
                        position: from.position + self.step,
                        offset,
                        height,
                        ln_width,
                    });
                    self.step *= if fall.abs() < 0.25 { 2.0 * GROWTH } else { GROWTH };
                    self.step = self.step.clamp(-2.0 * MOST_FIRST_STEP, 2.0 * MOST_FIRST_STEP);
                    self.last = Some(point);
                    return Ok(true);
                }
                _ => self.step *= (0.5 * DEPTH / fall).sqrt().max(0.3),
            }
        }
        Ok(false)
    }

    /// In an update, the earlier rows' factors are not solved for again. Far from where they were taken,
    /// they can leave Λ nearly singular, and the density then rises without bound.
    fn nears_pole(&self, rise: f64) -> bool {
        const MOST_RISE: f64 = 1.0;
        self.solver.problem.earlier.is_some() && rise > (MOST_RISE - self.depth()).max(0.0)
    }

    /// From an offset to that of the ridge beside it, with the height there and the last point taken.
    fn climb_onto_ridge(&mut self, offset: Vector) -> Result<Option<(Vector, f64, Point)>> {
        let (solver, centre) = (self.solver, self.centre);
        let nearby = self.last.as_ref().unwrap_or(centre);
        let Some(mut point) = solver.at(&(&centre.theta + offset), nearby, INNER_TOLERANCE)? else {
            return Ok(None);
        };
        for _ in 0..MOST_MOVES {
            let (step, gain) = self.newton_step(&point);
            if gain < MOST_GAIN {
                break;
            }
            let step = &step * step.amax().recip().min(1.0);
            let Some(next) = solver.at(&(&point.theta + &step), &point, INNER_TOLERANCE)? else {
                self.stiffness *= 4.0;
                continue;
            };
            let [before, after] =
                [&point, &next].map(|own| (&own.gradient - &centre.gradient).dot(&step));
            let assumed = before * before / (2.0 * gain);
            self.stiffness *= ((before - after) / assumed).clamp(0.25, 10.0);
            if next.value - point.value > centre.gradient.dot(&step) {
                point = next;
            }
        }
        let (step, gain) = self.newton_step(&point);
        let share = (MOST_GAIN / gain).min(1.0);
        let height = point.value - centre.value + share * (gain + centre.gradient.dot(&step));
        Ok(Some((&point.theta - &centre.theta + step * share, height, point)))
    }

    /// The step over the later axes to where the gradient along them is the centre's, and the gain
    /// that it promises. The centre is only near the mode, and their own curves allow for that.
    fn newton_step(&self, point: &Point) -> (Vector, f64) {
        let (excess, mut step) = (&point.gradient - &self.centre.gradient, &self.heading * 0.0);
        for Tangent { direction, curvature } in self.later {
            step.axpy(direction.dot(&excess) / (curvature * self.stiffness), direction, 1.0);
        }
        let gain = 0.5 * step.dot(&excess);
        (step, gain)
    }
}
