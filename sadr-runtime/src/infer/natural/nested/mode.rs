//! Newton's method for the mode of q(θ).

use std::collections::VecDeque;

use super::super::Watch;
use super::super::tuning::{INNER_TOLERANCE, ROUGH_INNER_TOLERANCE};
use super::curvature::definite;
use super::solver::{Point, Solver};
use crate::error::Result;
use crate::infer::Warning;
use crate::math::{Cholesky, Matrix, Vector};

/// The search ends within this many sds of the mode. The walks allow for the rest.
const MOST_DISTANCE: f64 = 0.25;
/// If no step gains, the mode is taken to be found within this many.
const MOST_STUCK_DISTANCE: f64 = 1.0;
/// So it is after so many steps in a row that beat the highest ELBO by less than this. Steps may lose a
/// little, and on a flat top they could swing to and fro for ever.
const MOST_IDLE_STEPS: usize = 2;
const LEAST_GAIN: f64 = 0.005;
/// No hyperparameter moves further than this in a step.
const MOST_STEP: f64 = 2.0;
/// A step that loses is cut to a third, up to this many times.
const MOST_CUTS: usize = 5;
/// A step shows the curvature at its end if it is shorter than this, or began within so many sds.
const LOCAL_STEP: f64 = 0.5;
const LOCAL_DISTANCE: f64 = 5.0;
/// A hyperparameter that has moved this far has no mode, as when the terms fit the responses exactly.
const FURTHEST: f64 = 30.0;

/// Where the search ended.
pub struct Summit {
    pub point: Point,
    /// Minus the Hessian there, roughly.
    pub curvature: Matrix,
    pub shortfall: Option<Warning>,
}

pub fn find(
    solver: &Solver<'_>,
    mut point: Point,
    most_steps: usize,
    watch: Watch<'_>,
) -> Result<Summit> {
    let (problem, size, origin) = (solver.problem, point.theta.len(), point.theta.clone());
    let (mut secants, mut tolerance, mut steps) = (VecDeque::new(), ROUGH_INNER_TOLERANCE, 0);
    let (mut highest, mut idle_steps) = (f64::NEG_INFINITY, 0);
    loop {
        idle_steps = if point.value > highest + LEAST_GAIN { 0 } else { idle_steps + 1 };
        highest = highest.max(point.value);
        let near = if idle_steps < MOST_IDLE_STEPS { MOST_DISTANCE } else { MOST_STUCK_DISTANCE };
        let curvature = solver.information.at(&point).and_then(|own| corrected(own, &secants));
        let curvature = curvature.unwrap_or_else(|| Matrix::identity(size, size));
        let step = Cholesky::new(curvature.clone()).map(|own| own.solve(point.gradient.clone()));
        let step = step.unwrap_or_else(|| point.gradient.clone());
        let distance = step.dot(&point.gradient).sqrt();
        steps += 1;
        let shortfall =
            if watch(point.value + problem.constant, 0.5 / distance.max(1.0))?.is_break() {
                Some(Warning::Cancelled)
            } else if distance < near && tolerance == INNER_TOLERANCE {
                None
            } else if steps >= most_steps {
                Some(Warning::StepLimit)
            } else if (&point.theta - &origin).amax() > FURTHEST {
                Some(Warning::Stalled)
            } else {
                // Far from the mode, a rough gradient is good enough.
                tolerance = (0.002 * distance).clamp(INNER_TOLERANCE, ROUGH_INNER_TOLERANCE);
                if let Some(next) = line_search(solver, &point, step, tolerance)? {
                    let moved = &next.theta - &point.theta;
                    if moved.amax() > LOCAL_STEP && distance > LOCAL_DISTANCE {
                        secants.clear();
                    } else {
                        secants.truncate(size - 1);
                        secants.push_front((moved, &point.gradient - &next.gradient));
                    }
                    point = next;
                    continue;
                }
                (distance > MOST_STUCK_DISTANCE).then_some(Warning::Stalled)
            };
        return Ok(Summit { point, curvature, shortfall });
    }
}

/// The information holds the rows' factors and the other τ still. The BFGS update puts in what recent
/// steps have shown, each given with the fall in the gradient along it.
fn corrected(mut curvature: Matrix, secants: &VecDeque<(Vector, Vector)>) -> Option<Matrix> {
    /// No step is believed to show less than this share of the curvature (Powell's damping).
    const LEAST_SHARE: f64 = 0.2;
    for (step, fall) in secants.iter().rev() {
        let expected = &curvature * step;
        let (assumed, found) = (step.dot(&expected), step.dot(fall));
        // Along a step of a small part of an sd, the gradients' errors would show instead.
        if assumed > MOST_DISTANCE.powi(2) {
            let trust = (1.0 - LEAST_SHARE) * assumed / (assumed - found);
            let fall = if found < LEAST_SHARE * assumed {
                expected.lerp(fall, trust)
            } else {
                fall.clone()
            };
            curvature.ger(-assumed.recip(), &expected, &expected, 1.0);
            curvature.ger(step.dot(&fall).recip(), &fall, &fall, 1.0);
        }
    }
    definite(curvature)
}

fn line_search(
    solver: &Solver<'_>,
    from: &Point,
    mut step: Vector,
    tolerance: f64,
) -> Result<Option<Point>> {
    /// The ascents' tolerance leaves about this much error in an ELBO.
    const SLACK: f64 = 0.02;
    // The density of a τ alone is like that of the log of a gamma variable, whose mode is ½ ln(1 + 2s)
    // away when Newton's step is s. That shortens the long steps from a start that is too rough.
    let shortened = |own: f64| if own > 0.0 { 0.5 * (2.0 * own).ln_1p() } else { own };
    let longest = step.iter().map(|&own| shortened(own).abs()).fold(0.0, f64::max);
    let mut moves = step.map(shortened) * (MOST_STEP / longest).min(1.0);
    step *= moves.amax() / step.amax().max(f64::MIN_POSITIVE);
    for _ in 0..MOST_CUTS {
        let reached = solver.at(&(&from.theta + &moves), from, tolerance)?;
        if let Some(point) = reached.filter(|own| own.value > from.value - SLACK) {
            return lengthened(solver, from, point, tolerance).map(Some);
        }
        step /= 3.0;
        moves.clone_from(&step);
    }
    Ok(None)
}

/// Goes on while the slope at the point `reached` is most of that at the start, as it is where the
/// information overstates the curvature.
fn lengthened(
    solver: &Solver<'_>,
    from: &Point,
    mut reached: Point,
    tolerance: f64,
) -> Result<Point> {
    const GROWTH: f64 = 3.0;
    loop {
        let step = &reached.theta - &from.theta;
        let is_short = reached.gradient.dot(&step)
            > (1.0 - GROWTH.recip()) * from.gradient.dot(&step).max(0.0);
        if !(is_short && (f64::EPSILON..MOST_STEP / GROWTH).contains(&step.amax())) {
            return Ok(reached);
        }
        match solver.at(&(&from.theta + step * GROWTH), &reached, tolerance)? {
            Some(further) if further.value > reached.value => reached = further,
            _ => return Ok(reached),
        }
    }
}
