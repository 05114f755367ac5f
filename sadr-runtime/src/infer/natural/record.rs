//! Which steps an ascent takes, and whether it is still making progress.
//!
//! The centre of the integral over τ moves with each step, and the computed ELBO with it. So the fixed
//! point is near that ELBO's maximum, but not at it, and a step near both is judged by both.

use std::collections::VecDeque;

use super::tuning::{LEAST_CONTRACTION, LEAST_GAIN, NEAR, REMEMBERED_ELBOS};

/// The ELBOs and the sizes of an ascent's iterates under one curvature.
pub struct Record {
    /// The latest first.
    elbos: VecDeque<f64>,
    size: f64,
    /// At their last improvements.
    best_elbo: f64,
    least_size: f64,
    /// Since either.
    pub idle_passes: usize,
}

impl Record {
    pub fn new(elbo: f64, size: f64) -> Self {
        Self { elbos: [elbo].into(), size, best_elbo: elbo, least_size: size, idle_passes: 0 }
    }

    /// Whether to go on to an iterate with this ELBO and this size.
    pub fn allows(&self, elbo: f64, size: f64) -> bool {
        match size < NEAR {
            true => {
                size < self.size && self.size < NEAR
                    || self.elbos.iter().any(|&earlier| elbo >= earlier)
            }
            false => elbo >= self.elbos[0],
        }
    }

    pub fn add(&mut self, elbo: f64, size: f64) {
        self.elbos.truncate(REMEMBERED_ELBOS - 1);
        self.elbos.push_front(elbo);
        self.size = size;
        if elbo > self.best_elbo + LEAST_GAIN {
            (self.best_elbo, self.idle_passes) = (elbo, 0);
        }
        if size < LEAST_CONTRACTION * self.least_size {
            (self.least_size, self.idle_passes) = (size, 0);
        }
    }
}
