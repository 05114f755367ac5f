//! A weighted sum of an integrand's values, kept as a logarithm and evaluated in batches.

use super::nodes::Nodes;
use super::{Integrand, MOST_AXES, MOST_POINTS, Point};
use crate::math::{HALF_LN_TAU, exp, vectorised};

pub struct Sum<'a> {
    f: &'a dyn Integrand,
    /// The point around which moments are taken, so that they keep their digits far from 0.
    origin: Point,
    /// Points that are waiting to be evaluated.
    points: [Point; MOST_POINTS],
    ln_weights: [f64; MOST_POINTS],
    waiting: usize,
    /// The largest log-term so far. The sums below are divided by its exponential.
    largest: f64,
    mass: f64,
    firsts: Point,
    seconds: Point,
}

/// The sum, and the moments of the nodes by their shares of it.
pub struct Total {
    pub ln_sum: f64,
    pub means: Point,
    pub variances: Point,
}

impl<'a> Sum<'a> {
    pub fn new(f: &'a dyn Integrand, origin: Point) -> Self {
        Self {
            f,
            origin,
            points: [[0.0; MOST_AXES]; MOST_POINTS],
            ln_weights: [0.0; MOST_POINTS],
            waiting: 0,
            largest: f64::MIN,
            mass: 0.0,
            firsts: [0.0; MOST_AXES],
            seconds: [0.0; MOST_AXES],
        }
    }

    /// Adds `point` with its first coordinate at each node of `line`.
    pub fn add_line(&mut self, point: Point, ln_weight: f64, line: &Nodes) {
        for (z, own) in (0..line.len()).map(|at| line.get(at)) {
            self.points[self.waiting] = point;
            self.points[self.waiting][0] = z;
            self.ln_weights[self.waiting] = ln_weight + own;
            self.waiting += 1;
            if self.waiting == MOST_POINTS {
                self.evaluate();
            }
        }
    }

    /// Adds a line on which all of f's mass is where the first coordinate is `at`.
    pub fn add_point_mass(&mut self, mut point: Point, at: f64, ln_mass: f64) {
        self.evaluate();
        point[0] = at;
        (self.points[0], self.ln_weights[0]) = (point, -0.5 * at * at - HALF_LN_TAU);
        let mut terms = [f64::NEG_INFINITY; MOST_POINTS];
        terms[0] = ln_mass;
        self.accumulate(terms, 1);
    }

    pub fn total(&mut self) -> Total {
        self.evaluate();
        let shifts = self.firsts.map(|first| first / self.mass);
        Total {
            ln_sum: match self.largest {
                f64::INFINITY => f64::INFINITY,
                largest => largest + self.mass.ln(),
            },
            means: std::array::from_fn(|at| self.origin[at] + shifts[at]),
            variances: std::array::from_fn(|at| self.seconds[at] / self.mass - shifts[at].powi(2)),
        }
    }

    fn evaluate(&mut self) {
        let count = std::mem::take(&mut self.waiting);
        if count == 0 {
            return;
        }
        let mut terms = [f64::NEG_INFINITY; MOST_POINTS];
        self.f.ln_values(&self.points[..count], &mut terms[..count]);
        self.accumulate(terms, count);
    }

    /// Takes in ln f at the first `count` points.
    fn accumulate(&mut self, mut terms: [f64; MOST_POINTS], count: usize) {
        let mut largest = self.largest;
        for (term, ln_weight) in terms[..count].iter_mut().zip(&self.ln_weights) {
            *term = (*term + ln_weight).max(f64::NEG_INFINITY);
            largest = largest.max(*term);
        }
        if largest > self.largest {
            let shrink = exp(self.largest - largest);
            let sums = self.firsts.iter_mut().chain(&mut self.seconds).chain([&mut self.mass]);
            sums.for_each(|sum| *sum *= shrink);
            self.largest = largest;
        }
        exponentiate(&mut terms, largest);
        for (term, point) in terms.iter().zip(&self.points[..count]) {
            self.mass += term;
            for (at, (z, origin)) in point.iter().zip(self.origin).enumerate() {
                let shift = z - origin;
                self.firsts[at] += term * shift;
                self.seconds[at] += term * shift * shift;
            }
        }
    }
}

vectorised! {
    fn exponentiate(terms: &mut [f64; MOST_POINTS], largest: f64) {
        for term in terms {
            // Subnormal results are slow, and too small to matter.
            let value = exp((*term - largest).max(-700.0));
            *term = if *term == f64::NEG_INFINITY { 0.0 } else { value };
        }
    }
}
