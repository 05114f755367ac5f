//! The inner loops of a network's passes, for one tile of `R` vector registers of hidden units.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::math::{CHUNK, Strip};

/// Hidden units in a vector.
pub const LANES: usize = 16;

type Units<const R: usize> = [[f32; LANES]; R];

/// Up to four inputs of each of a chunk's rows; which inputs they are may differ by row.
#[derive(Clone, Debug)]
pub struct InputGroup {
    lanes: usize,
    pub inputs: [[u32; 4]; CHUNK],
    pub values: [[f32; 4]; CHUNK],
}

impl InputGroup {
    pub fn new(lanes: usize, inputs: [u32; 4]) -> Self {
        Self { lanes, inputs: [inputs; CHUNK], values: [[0.0; 4]; CHUNK] }
    }

    /// Adds its inputs in one `row` to all of that row's.
    pub fn add_row(&self, row: usize, dense: &mut [f32]) {
        let lanes = self.inputs[row].iter().zip(self.values[row]).take(self.lanes);
        lanes.for_each(|(&input, value)| dense[input as usize] += value);
    }

    /// hiddenᵢ += Σ value · weights[input], over each row's first `L` inputs.
    #[inline(always)]
    fn feed<S: Simd, const R: usize, const L: usize>(
        &self,
        simd: S,
        weights: &[Units<R>],
        hidden: &mut [Units<R>],
    ) {
        for (hidden, (inputs, values)) in
            hidden.iter_mut().zip(self.inputs.iter().zip(&self.values))
        {
            let mut sum = *hidden;
            for lane in 0..L {
                add_scaled(simd, &mut sum, values[lane], &weights[inputs[lane] as usize]);
            }
            *hidden = sum;
        }
    }

    #[inline(always)]
    fn feed_back<S: Simd, const R: usize>(
        &self,
        simd: S,
        row: usize,
        slope: &Units<R>,
        gradient: &mut [Units<R>],
    ) {
        for lane in 0..4 {
            if lane < self.lanes {
                add_scaled(
                    simd,
                    &mut gradient[self.inputs[row][lane] as usize],
                    self.values[row][lane],
                    slope,
                );
            }
        }
    }
}

#[inline(always)]
fn units<const R: usize>(numbers: &[f32]) -> &[Units<R>] {
    numbers.as_chunks().0.as_chunks().0
}

#[inline(always)]
fn units_mut<const R: usize>(numbers: &mut [f32]) -> &mut [Units<R>] {
    numbers.as_chunks_mut().0.as_chunks_mut().0
}

#[inline(always)]
fn add_scaled<S: Simd, const R: usize>(simd: S, sum: &mut Units<R>, scale: f32, terms: &Units<R>) {
    for r in 0..R {
        sum[r] = *f32x16::load_array(simd, terms[r]).mul_add(scale, sum[r]);
    }
}

/// `weights` has a row for each input, one of biases, and one for each strip of `out`.
#[inline(always)]
pub fn forward<S: Simd, const R: usize>(
    simd: S,
    weights: &[f32],
    groups: &[InputGroup],
    hidden: &mut [f32],
    out: &mut [Strip],
) {
    let (weights, hidden) = (units::<R>(weights), units_mut::<R>(hidden));
    let (incoming, outgoing) = weights.split_at(weights.len() - out.len());
    hidden.fill(incoming[incoming.len() - 1]);
    for group in groups {
        match group.lanes {
            0 => {}
            1 => group.feed::<_, R, 1>(simd, incoming, hidden),
            2 => group.feed::<_, R, 2>(simd, incoming, hidden),
            3 => group.feed::<_, R, 3>(simd, incoming, hidden),
            _ => group.feed::<_, R, 4>(simd, incoming, hidden),
        }
    }
    for units in hidden.as_flattened_mut() {
        *units = *f32x16::load_array(simd, *units).max(0.0);
    }
    for (out, outgoing) in out.iter_mut().zip(outgoing) {
        for (out, hidden) in out.iter_mut().zip(&*hidden) {
            let mut sum = f32x16::splat(simd, 0.0);
            for r in 0..R {
                sum = f32x16::load_array(simd, hidden[r]).mul_add(outgoing[r], sum);
            }
            *out += f64::from(sum.reduce_sum());
        }
    }
}

/// Adds to `gradient`, which is laid out like `weights`, given that in the outputs.
#[inline(always)]
pub fn backward<S: Simd, const R: usize>(
    simd: S,
    weights: &[f32],
    gradient: &mut [f32],
    groups: &[InputGroup],
    hidden: &[f32],
    slopes: &[Strip],
) {
    let (weights, hidden) = (units::<R>(weights), units::<R>(hidden));
    let first_output = weights.len() - slopes.len();
    let (incoming, outgoing) = units_mut::<R>(gradient).split_at_mut(first_output);
    for (outgoing, slopes) in outgoing.iter_mut().zip(slopes) {
        let mut sum = *outgoing;
        for (hidden, &slope) in hidden.iter().zip(slopes.iter()) {
            add_scaled(simd, &mut sum, slope as f32, hidden);
        }
        *outgoing = sum;
    }
    for (row, hidden) in (0..CHUNK).zip(hidden) {
        let mut slope = [[0.0; LANES]; R];
        for (weights, slopes) in weights[first_output..].iter().zip(slopes) {
            add_scaled(simd, &mut slope, slopes[row] as f32, weights);
        }
        for r in 0..R {
            let active = f32x16::load_array(simd, hidden[r]).simd_gt(0.0);
            slope[r] = *active.select(f32x16::load_array(simd, slope[r]), f32x16::splat(simd, 0.0));
        }
        add_scaled(simd, &mut incoming[first_output - 1], 1.0, &slope);
        for group in groups {
            group.feed_back(simd, row, &slope, incoming);
        }
    }
}
