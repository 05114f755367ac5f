//! A module's forward pass and gradients, by dfdx.
//!
//! Its tape cannot leave a thread, so each call builds the module anew from flat weights.

use dfdx::prelude::{Backward, ConstDim, Cpu, NoneTape, Rank0, SumTo, TensorFromVec, Trace};

use super::module::{Batch, Layers};

/// The passes of one type of module. Inputs, outputs and their gradients go row by row.
#[derive(Clone, Copy, Debug)]
pub struct Taped {
    pub forward: fn(weights: &[f32], inputs: &[f32]) -> Vec<f32>,
    pub backward: fn(weights: &[f32], inputs: &[f32], of_outputs: Slopes<'_>) -> TapedGradients,
}

/// From the outputs, the gradient in them.
pub type Slopes<'a> = &'a mut dyn FnMut(Vec<f32>) -> Vec<f32>;

pub struct TapedGradients {
    pub weights: Vec<f32>,
    pub inputs: Vec<f32>,
}

impl Taped {
    pub const fn of<M: Layers>() -> Self {
        Self { forward: forward::<M>, backward: backward::<M> }
    }
}

fn batch<Width: ConstDim>(device: &Cpu, values: &[f32]) -> Batch<Width, NoneTape> {
    device.tensor_from_vec(values.to_vec(), (values.len() / Width::SIZE, Width::default()))
}

fn forward<M: Layers>(weights: &[f32], inputs: &[f32]) -> Vec<f32> {
    let device = Cpu::default();
    M::with_weights(&device, weights).apply(batch(&device, inputs)).as_vec()
}

fn backward<M: Layers>(weights: &[f32], inputs: &[f32], of_outputs: Slopes<'_>) -> TapedGradients {
    let device = Cpu::default();
    let (module, inputs) = (M::with_weights(&device, weights), batch::<M::Inputs>(&device, inputs));
    let outputs = module.apply(inputs.leaky_trace());
    let slopes = batch::<M::Outputs>(&device, &of_outputs(outputs.as_vec()));
    let products = outputs * slopes;
    let (gradients, mut weights) =
        (products.sum::<Rank0, _>().backward(), Vec::with_capacity(M::WEIGHTS));
    module.flatten(Some(&gradients), &mut weights);
    TapedGradients { weights, inputs: gradients.get(&inputs).as_vec() }
}
