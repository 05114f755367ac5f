//! The random part of training: batches and noise, all from one seeded stream.

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::approximation::Batch;
use super::objective::Noise;
use super::settings::Settings;
use crate::design::Rows;
use crate::math::Matrix;

/// Draws batches without replacement, so that the order of the rows does not matter.
pub struct Batches {
    rng: StdRng,
    rows: usize,
    size: usize,
    order: Vec<usize>,
}

impl Batches {
    pub fn new(seed: u64, rows: usize, size: usize) -> Self {
        let order = if size < rows { (0..rows).collect() } else { Vec::new() };
        Self { rng: StdRng::seed_from_u64(!seed), rows, size, order }
    }

    pub fn draw(&mut self) -> Batch<'_> {
        if self.order.is_empty() {
            return Batch::whole(Rows::all(self.rows));
        }
        let (chosen, _) = self.order.partial_shuffle(&mut self.rng, self.size);
        Batch { rows: Rows::Picked(chosen), scale: self.rows as f64 / self.size as f64 }
    }
}

pub struct NoiseSource {
    rng: StdRng,
    /// Whether draws come in pairs of opposite sign, whose errors largely cancel.
    antithetic: bool,
    is_second: bool,
    noise: Noise,
}

impl NoiseSource {
    pub fn new(seed: u64, settings: &Settings, taus: usize, coefficients: usize) -> Self {
        let noise = Noise {
            smoothing: vec![0.0; taus],
            coefficients: Matrix::zeros(coefficients, settings.coefficient_draws),
        };
        Self {
            rng: StdRng::seed_from_u64(seed),
            antithetic: settings.corrected,
            is_second: false,
            noise,
        }
    }

    pub fn draw(&mut self) -> &Noise {
        for z in &mut self.noise.smoothing {
            *z = if self.is_second { -*z } else { self.rng.sample(StandardNormal) };
        }
        self.is_second = self.antithetic && !self.is_second;
        let (size, draws) = self.noise.coefficients.shape();
        let fresh = if self.antithetic { draws.div_ceil(2) } else { draws };
        let (fresh, mirrored) = self.noise.coefficients.as_mut_slice().split_at_mut(fresh * size);
        fresh.fill_with(|| self.rng.sample(StandardNormal));
        mirrored.iter_mut().zip(fresh).for_each(|(mirrored, z)| *mirrored = -*z);
        &self.noise
    }
}
