//! A trained network's forward pass at one row. It needs no dfdx, so neither does a saved fit.

use crate::math::vectorised;

/// Layers with a ReLU between each two, of which the last has one output.
#[derive(Clone, Debug)]
pub struct Perceptron {
    /// Of the inputs, and then of each layer's outputs.
    widths: Vec<usize>,
    /// Layer by layer: a row of weights for each input, and then the biases.
    pub weights: Vec<f32>,
    /// What its output is multiplied by.
    pub scale: f64,
}

impl Perceptron {
    /// `None` unless there are as many `weights` as the layers have.
    pub fn new(inputs: usize, hidden: &[usize], weights: Vec<f32>, scale: f64) -> Option<Self> {
        let widths = [&[inputs], hidden, &[1]].concat();
        let count: usize = widths.windows(2).map(|own| (own[0] + 1) * own[1]).sum();
        (count == weights.len()).then_some(Self { widths, weights, scale })
    }

    /// The same from dfdx's weights, which have a row for each output.
    #[cfg(feature = "amortized")]
    pub fn of_module(inputs: usize, hidden: &[usize], weights: &[f32], scale: f64) -> Option<Self> {
        let (mut own, mut first) = (Self::new(inputs, hidden, weights.to_vec(), scale)?, 0);
        for &[inputs, outputs] in own.widths.array_windows() {
            for (at, weight) in own.weights[first..][..inputs * outputs].iter_mut().enumerate() {
                *weight = weights[first + at % outputs * inputs + at / outputs];
            }
            first += (inputs + 1) * outputs;
        }
        Some(own)
    }

    /// `units` start as the inputs. Both they and the `spare` ones are overwritten.
    pub fn output(&self, units: &mut Vec<f32>, spare: &mut Vec<f32>) -> f64 {
        let mut rest = &self.weights[..];
        for &width in &self.widths[1..] {
            let (weights, biases);
            (weights, rest) = rest.split_at(units.len() * width);
            (biases, rest) = rest.split_at(width);
            spare.clear();
            spare.extend_from_slice(biases);
            add_layer(weights, units, spare, !rest.is_empty());
            std::mem::swap(units, spare);
        }
        self.scale * f64::from(units[0])
    }
}

vectorised! {
    fn add_layer(weights: &[f32], inputs: &[f32], outputs: &mut [f32], is_hidden: bool) {
        const LANES: usize = 16;
        let width = outputs.len();
        let (groups, rest) = outputs.as_chunks_mut::<LANES>();
        // A group of sums stays in the registers.
        for (at, group) in groups.iter_mut().enumerate() {
            let mut sums = *group;
            for (row, input) in weights.chunks_exact(width).zip(inputs) {
                let row = &row[at * LANES..][..LANES];
                (0..LANES).for_each(|lane| sums[lane] += input * row[lane]);
            }
            *group = sums;
        }
        for (sum, at) in rest.iter_mut().zip(width / LANES * LANES..) {
            for (row, input) in weights.chunks_exact(width).zip(inputs) {
                *sum += input * row[at];
            }
        }
        if is_hidden {
            outputs.iter_mut().for_each(|own| *own = own.max(0.0));
        }
    }
}
