//! The random part of training: batches and noise, all from one seeded stream.

use rand::rngs::StdRng;
use rand::seq::{SliceRandom, index};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::approximation::MiniBatch;
use super::objective::Noise;
use super::settings::Settings;
use super::start::Started;
use crate::design::Rows;
use crate::math::{Matrix, place_of, stream};

/// Draws batches without replacement, so that the order of the rows does not matter.
///
/// They come from a pool of rows in memory. Where that cannot hold all, a new one is drawn from
/// them for every window of steps.
pub struct MiniBatches {
    seed: u64,
    rng: StdRng,
    rows: usize,
    size: usize,
    /// The places in the pool; empty if a batch is all of it.
    order: Vec<usize>,
    pool_rows: usize,
}

impl MiniBatches {
    pub fn new(seed: u64, settings: &Settings, rows: usize) -> Self {
        let (size, pool_rows) = (settings.batch, settings.pool);
        let order = if size < pool_rows { (0..pool_rows).collect() } else { Vec::new() };
        Self { seed, rng: StdRng::seed_from_u64(!seed), rows, size, order, pool_rows }
    }

    /// The rows of a window's pool, in order.
    pub fn pool(&self, window: usize) -> Vec<usize> {
        let mut rng = stream(self.seed, [window as u64, 0, place_of("pool")]);
        let mut rows = index::sample(&mut rng, self.rows, self.pool_rows).into_vec();
        rows.sort_unstable();
        rows
    }

    pub fn draw<'a>(&'a mut self, pool: &'a Started<'a>) -> MiniBatch<'a> {
        let scale = self.rows as f64 / self.size as f64;
        MiniBatch { pool, scale, rows: self.draw_rows() }
    }

    pub fn draw_rows(&mut self) -> Rows<'_> {
        match self.order.is_empty() {
            true => Rows::all(self.size),
            false => Rows::Picked(self.order.partial_shuffle(&mut self.rng, self.size).0),
        }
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
