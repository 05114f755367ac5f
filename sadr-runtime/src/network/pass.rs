//! A network's passes over a chunk of rows, whichever way they are run.

use super::Shape;
use super::fused::Fused;
use super::kernels::InputGroup;
use super::taped::Taped;
use crate::math::{Aligned, CHUNK, Strip};

#[derive(Clone, Copy, Debug)]
pub struct Network {
    shape: Shape,
    engine: Engine,
}

#[derive(Clone, Copy, Debug)]
enum Engine {
    Fused(Fused),
    Taped(Taped),
}

/// Weights in single precision, with the inputs that all rows share; or the gradient in both.
///
/// The fused pass folds those inputs into its hidden biases. For dfdx's, they follow the weights.
#[derive(Debug)]
pub struct Packed(Aligned<f32>);

impl Network {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            engine: shape.taped.map_or_else(|| Engine::Fused(Fused::new(shape)), Engine::Taped),
        }
    }

    pub fn parameters(&self) -> usize {
        match self.engine {
            Engine::Fused(fused) => fused.parameters(),
            Engine::Taped(_) => self.shape.weights,
        }
    }

    /// The weights of a new dfdx module; if `silent`, with its output layer at zero.
    pub fn initial(&self, seed: u64, silent: bool) -> Vec<f64> {
        let mut weights = (self.shape.random_weights)(seed);
        if silent {
            weights[self.shape.weights - self.shape.last_weights..].fill(0.0);
        }
        match self.engine {
            Engine::Fused(fused) => fused.arrange(&weights),
            Engine::Taped(_) => weights.into_iter().map(f64::from).collect(),
        }
    }

    /// With room for so many `shared` inputs.
    pub fn zeros(&self, shared: usize) -> Packed {
        Packed(Aligned::zeros(match self.engine {
            Engine::Fused(_) => self.parameters(),
            Engine::Taped(_) => self.parameters() + shared,
        }))
    }

    /// `shared` are the values of the last inputs, which are the same in every row.
    pub fn pack(&self, parameters: &[f64], shared: &[f64]) -> Packed {
        let mut packed = self.zeros(shared.len());
        let values = parameters.iter().chain(shared);
        packed.0.iter_mut().zip(values).for_each(|(own, &value)| *own = value as f32);
        if let Engine::Fused(fused) = self.engine {
            fused.fold(parameters, shared, &mut packed.0);
        }
        packed
    }

    /// The reverse of [`Self::pack`]: adds a packed gradient to those of the parameters and of the
    /// shared inputs, and leaves it zero.
    pub fn unpack(
        &self,
        packed: &mut Packed,
        parameters: &[f64],
        shared: &[f64],
        (of_parameters, of_shared): (&mut [f64], &mut [f64]),
    ) {
        if let Engine::Fused(fused) = self.engine {
            fused.unfold(&packed.0, parameters, shared, (of_parameters, of_shared));
        }
        let totals = of_parameters.iter_mut().chain(of_shared);
        totals
            .zip(packed.0.iter_mut())
            .for_each(|(total, own)| *total += f64::from(std::mem::take(own)));
    }

    /// Room for what a chunk's forward pass leaves to its backward one.
    pub fn scratch(&self) -> Aligned<f32> {
        Aligned::zeros(
            CHUNK
                * match self.engine {
                    Engine::Fused(fused) => fused.padded_width(),
                    Engine::Taped(_) => self.shape.inputs,
                },
        )
    }

    /// Fills a strip for each output.
    pub fn forward(
        &self,
        Packed(weights): &Packed,
        inputs: &[InputGroup],
        rows: usize,
        scratch: &mut [f32],
        out: &mut [Strip],
    ) {
        let taped = match self.engine {
            Engine::Fused(fused) => return fused.forward(weights, inputs, rows, scratch, out),
            Engine::Taped(taped) => taped,
        };
        let (dense, (weights, shared)) =
            (&mut scratch[..rows * self.shape.inputs], weights.split_at(self.parameters()));
        dense.fill(0.0);
        for (row, dense) in dense.chunks_mut(self.shape.inputs).enumerate() {
            inputs.iter().for_each(|group| group.add_row(row, dense));
            dense[self.shape.inputs - shared.len()..].copy_from_slice(shared);
        }
        for (row, outputs) in (taped.forward)(weights, dense).chunks(self.shape.outputs).enumerate()
        {
            out.iter_mut().zip(outputs).for_each(|(strip, &output)| strip[row] = output.into());
        }
    }

    /// Adds to `gradient`, given the `slopes` in the outputs.
    pub fn backward(
        &self,
        Packed(weights): &Packed,
        inputs: &[InputGroup],
        rows: usize,
        scratch: &[f32],
        slopes: &[Strip],
        Packed(gradient): &mut Packed,
    ) {
        let taped = match self.engine {
            Engine::Fused(fused) => {
                return fused.backward(weights, inputs, rows, scratch, slopes, gradient);
            }
            Engine::Taped(taped) => taped,
        };
        let mut by_row = |_| {
            Vec::from_iter(
                (0..rows).flat_map(|row| slopes.iter().map(move |strip| strip[row] as f32)),
            )
        };
        let found = (taped.backward)(weights, &scratch[..rows * self.shape.inputs], &mut by_row);
        let add = |totals: &mut [f32], own: &[f32]| {
            totals.iter_mut().zip(own).for_each(|(total, own)| *total += own)
        };
        let (of_weights, of_shared) = gradient.split_at_mut(self.parameters());
        add(of_weights, &found.weights);
        let first_shared = self.shape.inputs - of_shared.len();
        found.inputs.chunks(self.shape.inputs).for_each(|row| add(of_shared, &row[first_shared..]));
    }
}
