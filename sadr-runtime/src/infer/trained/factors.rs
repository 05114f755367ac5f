//! From a network's outputs to each row's Gaussian factor, and back for the gradient.
//!
//! The first P outputs are the factor's mean μ in output_scales. The rest are log-Cholesky parameters
//! that correct the start's factor: each row of L has the start's pivot as its unit, and W = L Lᵀ.

use crate::math::{CHUNK, Strip, exp, pair_count, pair_index, vectorised};

/// The factors of a chunk's rows.
pub struct Factors {
    /// The start's L, packed, for the caller to fill.
    pub base: Vec<Strip>,
    means: Vec<Strip>,
    lower: Vec<Strip>,
    /// W, packed.
    pub weights: Vec<Strip>,
    /// Wμ
    pub shifts: Vec<Strip>,
}

impl Factors {
    pub fn new(predictors: usize) -> Self {
        let (single, paired) =
            (vec![Strip::ZERO; predictors], vec![Strip::ZERO; pair_count(predictors)]);
        Self {
            base: paired.clone(),
            means: single.clone(),
            lower: paired.clone(),
            weights: paired,
            shifts: single,
        }
    }

    pub fn forward(&mut self, outputs: &[Strip], output_scales: &[f64]) {
        forward(self, outputs, output_scales);
    }

    /// Leaves the difference from `other` in `weights` and `shifts`.
    pub fn subtract(&mut self, other: &Self) {
        let mine = self.weights.iter_mut().chain(&mut self.shifts);
        mine.zip(other.weights.iter().chain(&other.shifts))
            .for_each(|(mine, theirs)| add(mine, |row| -theirs[row]));
    }

    /// The gradient in the outputs, given those in the full symmetric W (packed) and in Wμ.
    pub fn backward(
        &self,
        output_scales: &[f64],
        of_weights: &[Strip],
        of_shifts: &[Strip],
        of_outputs: &mut [Strip],
    ) {
        backward(self, output_scales, of_weights, of_shifts, of_outputs);
    }
}

#[inline(always)]
fn set(strip: &mut Strip, value: impl Fn(usize) -> f64) {
    for row in 0..CHUNK {
        strip[row] = value(row);
    }
}

#[inline(always)]
fn add(strip: &mut Strip, value: impl Fn(usize) -> f64) {
    for row in 0..CHUNK {
        strip[row] += value(row);
    }
}

vectorised! {
    fn forward(factors: &mut Factors, outputs: &[Strip], output_scales: &[f64]) {
        let Factors { base, means, lower, weights, shifts } = factors;
        let (steps, triangle) = outputs.split_at(output_scales.len());
        for p in 0..output_scales.len() {
            let root = &base[pair_index(p, p)];
            let (step, stride, diagonal) = (&steps[p], output_scales[p], &triangle[pair_index(p, p)]);
            set(&mut means[p], |row| stride * step[row]);
            for (at, raw) in triangle.iter().enumerate().take(pair_index(p, p)).skip(pair_index(p, 0)) {
                let start = &base[at];
                set(&mut lower[at], |row| start[row] + root[row] * raw[row]);
            }
            for (entry, (root, raw)) in lower[pair_index(p, p)].iter_mut().zip(root.iter().zip(diagonal.iter())) {
                *entry = root * exp(*raw);
            }
            for q in 0..=p {
                let weight = &mut weights[pair_index(p, q)];
                weight.fill(0.0);
                for k in 0..=q {
                    let (a, b) = (&lower[pair_index(p, k)], &lower[pair_index(q, k)]);
                    add(weight, |row| a[row] * b[row]);
                }
            }
        }
        for (p, shift) in shifts.iter_mut().enumerate() {
            shift.fill(0.0);
            for (q, mean) in means.iter().enumerate() {
                let weight = &weights[pair_index(p, q)];
                add(shift, |row| weight[row] * mean[row]);
            }
        }
    }

    fn backward(factors: &Factors, output_scales: &[f64], of_weights: &[Strip], of_shifts: &[Strip], of_outputs: &mut [Strip]) {
        let Factors { base, means, lower, weights, .. } = factors;
        of_outputs.fill(Strip::ZERO);
        let (of_steps, of_triangle) = of_outputs.split_at_mut(output_scales.len());
        for (p, &stride) in output_scales.iter().enumerate() {
            for q in 0..output_scales.len() {
                let (weight, of_weight) = (&weights[pair_index(p, q)], &of_weights[pair_index(p, q)]);
                let (mean_p, mean_q, of_p, of_q) = (&means[p], &means[q], &of_shifts[p], &of_shifts[q]);
                add(&mut of_steps[p], |row| stride * weight[row] * of_q[row]);
                for k in 0..=p.min(q) {
                    let other = &lower[pair_index(q, k)];
                    let own = &(if k == p { lower } else { base })[pair_index(p, p)];
                    add(&mut of_triangle[pair_index(p, k)], |row| {
                        (2.0 * of_weight[row] + of_p[row] * mean_q[row] + of_q[row] * mean_p[row]) * other[row] * own[row]
                    });
                }
            }
        }
    }
}
