//! What the chains learn of the posterior while they warm up.

use std::f64::consts::FRAC_PI_2;

use rand::RngExt;
use rand::rngs::StdRng;

use super::chains::Point;
use super::copula::Copula;
use crate::math::{Matrix, Vector};

/// With one chain in eight stuck, the others cannot reach this, so the steps shrink until it is free.
const ACCEPTANCE: f64 = 0.88;
const SMOOTHING_ACCEPTANCE: f64 = 0.35;
const MOST_STEPS: usize = 64;
/// Short trajectories diffuse through a long tail, and one this many times as long is worth its square.
const LENGTHENING: f64 = 2.5;
/// This share of the long ones take steps that are shorter by this factor, so that no chain stays in a funnel's neck.
const CAUTIOUS_SHARE: f64 = 0.2;
const SHORTENING: f64 = 0.2;

pub struct Tuning {
    pub scaling: Scaling,
    pub copula: Copula,
    /// The typical step, and the typical length of a trajectory in the same units.
    step: f64,
    duration: f64,
    /// Whether trajectories go on beyond their `duration`.
    pub is_lengthened: bool,
    /// That of the moves in τ.
    reach: f64,
}

/// A kind of move in τ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    /// Of all together, by the copula.
    Leap,
    /// A short step in one. It frees a chain in a tail that the copula has missed, where no leap is accepted.
    Nudge,
}

/// z = centre + scales ∘ position.
pub struct Scaling {
    centre: Vector,
    scales: Vector,
}

impl Scaling {
    pub fn scale(&self, z: &Vector) -> Vector {
        (z - &self.centre).component_div(&self.scales)
    }

    pub fn unscale(&self, position: &Vector) -> Vector {
        position.component_mul(&self.scales) + &self.centre
    }

    /// That of the log-density, in the position.
    pub fn gradient(&self, point: &Point) -> Vector {
        (&point.residual - &point.z).component_mul(&self.scales)
    }
}

/// Sums over the points that the chains have visited: of z and of the gradient, and of their squares.
pub struct Visits {
    count: f64,
    sums: [[Vector; 2]; 2],
}

impl Visits {
    pub fn new(size: usize) -> Self {
        Self { count: 0.0, sums: [(); 2].map(|()| [(); 2].map(|()| Vector::zeros(size))) }
    }

    pub fn add(&mut self, point: &Point) {
        self.count += 1.0;
        for ([sum, squares], values) in
            self.sums.iter_mut().zip([&point.z, &(&point.residual - &point.z)])
        {
            *sum += values;
            squares.zip_apply(values, |sum, value| *sum += value * value);
        }
    }

    /// The means and the variances.
    fn moments(&self) -> [(Vector, Vector); 2] {
        self.sums.each_ref().map(|[sum, squares]| {
            let mean = sum / self.count;
            let variance = squares.zip_map(&mean, |own, mean| own / self.count - mean * mean);
            (mean, variance.map(|own| own.max(f64::EPSILON)))
        })
    }
}

impl Tuning {
    /// For a posterior that is nearly standard normal in `size` coordinates.
    pub fn new(size: usize, copula: Copula) -> Self {
        let scaling = Scaling { centre: Vector::zeros(size), scales: Vector::repeat(size, 1.0) };
        Self { scaling, copula, step: 0.5, duration: FRAC_PI_2, is_lengthened: false, reach: 0.5 }
    }

    /// The steps in a trajectory.
    pub fn steps(&self) -> usize {
        ((self.length() / self.step).ceil() as usize).clamp(1, MOST_STEPS)
    }

    /// One chain's step.
    pub fn step(&self, rng: &mut StdRng) -> f64 {
        let factor =
            if self.is_lengthened && rng.random_bool(CAUTIOUS_SHARE) { SHORTENING } else { 1.0 };
        factor * self.step.min(self.length() / self.steps() as f64) * jitter(rng)
    }

    fn length(&self) -> f64 {
        if self.is_lengthened { LENGTHENING * self.duration } else { self.duration }
    }

    pub fn smoothing_moves(&self) -> usize {
        smoothing_moves(self.copula.dimension())
    }

    /// A move from these free τ, and the log of the proposal's density there over that here.
    pub fn propose(&self, kind: Move, values: &Vector, rng: &mut StdRng) -> (Vector, f64) {
        match kind {
            Move::Leap => self.copula.propose(values, (self.reach * jitter(rng)).min(1.0), rng),
            Move::Nudge => (self.copula.nudge(values, rng), 0.0),
        }
    }

    /// After a trajectory that had this chance of `acceptance`.
    pub fn adapt_step(&mut self, acceptance: f64, rate: f64) {
        let moved = self.step * (3.0 * rate * (acceptance - ACCEPTANCE)).exp();
        self.step = moved.clamp(1e-4, FRAC_PI_2);
    }

    pub fn adapt_reach(&mut self, acceptance: f64, rate: f64) {
        self.reach =
            (self.reach * (rate * (acceptance - SMOOTHING_ACCEPTANCE)).exp()).clamp(1e-3, 2.0);
    }

    /// Fits the scaling to the draws and their gradients together, which is exact for a Gaussian from
    /// however few. `smoothing` has the free τ in columns.
    pub fn learn(&mut self, visits: &Visits, smoothing: &Matrix) {
        let [(mean, variance), (slope, steepness)] = visits.moments();
        let scales = variance.zip_map(&steepness, |a, b| (a / b).powf(0.25).clamp(0.05, 20.0));
        // A quarter of a turn makes a draw independent along the widest coordinate.
        let widest = variance.zip_map(&scales, |own, scale| own.sqrt() / scale).max();
        self.duration = FRAC_PI_2 * widest.max(1.0);
        let centre = mean + slope.zip_map(&scales, |slope, scale| slope * scale * scale);
        self.scaling = Scaling { centre, scales };
        if self.copula.dimension() > 0 {
            self.copula.fit(smoothing);
        }
    }
}

/// A factor with a mean of 1. Its small values get a chain into and out of narrow parts of the posterior.
fn jitter(rng: &mut StdRng) -> f64 {
    4.0 / 3.0 * rng.random::<f64>().cbrt()
}

/// How many moves follow each trajectory, if there are so many `taus`.
pub fn smoothing_moves(taus: usize) -> usize {
    taus.div_ceil(2).min(6)
}
