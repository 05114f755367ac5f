//! The passes of a network with one hidden layer, in single precision, over sparse rows of inputs.

use super::Shape;
use super::kernels::{self, InputGroup, LANES};
use crate::math::{CHUNK, Strip, with_simd};

/// Hidden units are taken a tile at a time, of one vector register or of eight.
const NARROW: usize = LANES;
const WIDE: usize = 8 * LANES;

/// How an amortizer's weights lie in a flat slice of parameters.
///
/// Each tile of hidden units has a row for each input, one of biases, and one for each output;
/// the outputs' biases come last. Units that only fill a tile start at zero and stay there.
#[derive(Clone, Copy, Debug)]
pub struct Fused {
    shape: Shape,
    tile: usize,
}

impl Fused {
    pub fn new(shape: Shape) -> Self {
        Self { shape, tile: if shape.hidden.is_multiple_of(WIDE) { WIDE } else { NARROW } }
    }

    fn tile_len(&self) -> usize {
        (self.shape.inputs + 1 + self.shape.outputs) * self.tile
    }

    fn output_biases(&self) -> usize {
        self.shape.hidden.div_ceil(self.tile) * self.tile_len()
    }

    pub fn parameters(&self) -> usize {
        self.output_biases() + self.shape.outputs
    }

    /// Where a hidden unit's entry in one of its tile's rows lies.
    fn at(&self, row: usize, unit: usize) -> usize {
        unit / self.tile * self.tile_len() + row * self.tile + unit % self.tile
    }

    /// From the flat weights of the dfdx module.
    pub fn arrange(&self, weights: &[f32]) -> Vec<f64> {
        let Shape { inputs, hidden, outputs, .. } = self.shape;
        let (first, rest) = weights.split_at(hidden * inputs);
        let (biases, rest) = rest.split_at(hidden);
        let (second, output_biases) = rest.split_at(outputs * hidden);
        let mut flat = vec![0.0; self.output_biases()];
        for unit in 0..hidden {
            let incoming = first[unit * inputs..][..inputs].iter().chain([&biases[unit]]);
            let outgoing = second[unit..].iter().step_by(hidden);
            for (row, &weight) in incoming.chain(outgoing).enumerate() {
                flat[self.at(row, unit)] = weight.into();
            }
        }
        flat.extend(output_biases.iter().copied().map(f64::from));
        flat
    }

    /// Where each tile's row for the `which`th of the last `count` inputs starts, and its biases.
    fn shared_rows(&self, which: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
        let inputs = self.shape.inputs;
        let tiles = (0..self.shape.hidden).step_by(self.tile);
        tiles.map(move |unit| (self.at(inputs - count + which, unit), self.at(inputs, unit)))
    }

    /// Adds what the `shared` inputs give each hidden unit to its bias among the `weights`.
    pub fn fold(&self, parameters: &[f64], shared: &[f64], weights: &mut [f32]) {
        for (which, value) in shared.iter().enumerate() {
            for (row, biases) in self.shared_rows(which, shared.len()) {
                for (bias, weight) in
                    weights[biases..][..self.tile].iter_mut().zip(&parameters[row..])
                {
                    *bias += (value * weight) as f32;
                }
            }
        }
    }

    /// Adds the gradients that pass through [`Self::fold`], given that in the `packed` weights.
    pub fn unfold(
        &self,
        packed: &[f32],
        parameters: &[f64],
        shared: &[f64],
        (gradient, shared_gradient): (&mut [f64], &mut [f64]),
    ) {
        for (which, value) in shared.iter().enumerate() {
            for (row, biases) in self.shared_rows(which, shared.len()) {
                for (unit, &slope) in packed[biases..][..self.tile].iter().enumerate() {
                    gradient[row + unit] += value * f64::from(slope);
                    shared_gradient[which] += parameters[row + unit] * f64::from(slope);
                }
            }
        }
    }

    /// The hidden units, with those that fill the last tile.
    pub fn padded_width(&self) -> usize {
        self.shape.hidden.next_multiple_of(self.tile)
    }

    /// Fills a strip for each output, and `hidden` for [`Self::backward`].
    pub fn forward(
        &self,
        weights: &[f32],
        inputs: &[InputGroup],
        rows: usize,
        hidden: &mut [f32],
        out: &mut [Strip],
    ) {
        let (tiles, biases) = weights.split_at(self.output_biases());
        out.iter_mut().zip(biases).for_each(|(strip, &bias)| strip.fill(bias.into()));
        for (weights, hidden) in
            tiles.chunks(self.tile_len()).zip(hidden.chunks_mut(CHUNK * self.tile))
        {
            let hidden = &mut hidden[..rows * self.tile];
            match self.tile {
                WIDE => {
                    with_simd!(simd => kernels::forward::<_, 8>(simd, weights, inputs, hidden, out))
                }
                _ => {
                    with_simd!(simd => kernels::forward::<_, 1>(simd, weights, inputs, hidden, out))
                }
            }
        }
    }

    /// Adds to `gradient`, given the gradient in the outputs.
    pub fn backward(
        &self,
        weights: &[f32],
        inputs: &[InputGroup],
        rows: usize,
        hidden: &[f32],
        slopes: &[Strip],
        gradient: &mut [f32],
    ) {
        let (tiles, biases) = gradient.split_at_mut(self.output_biases());
        biases
            .iter_mut()
            .zip(slopes)
            .for_each(|(bias, strip)| *bias += strip[..rows].iter().sum::<f64>() as f32);
        let given = weights.chunks(self.tile_len()).zip(hidden.chunks(CHUNK * self.tile));
        for (gradient, (weights, hidden)) in tiles.chunks_mut(self.tile_len()).zip(given) {
            let hidden = &hidden[..rows * self.tile];
            match self.tile {
                WIDE => {
                    with_simd!(simd => kernels::backward::<_, 8>(simd, weights, gradient, inputs, hidden, slopes))
                }
                _ => {
                    with_simd!(simd => kernels::backward::<_, 1>(simd, weights, gradient, inputs, hidden, slopes))
                }
            }
        }
    }
}
