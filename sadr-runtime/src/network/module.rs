//! The dfdx module behind each network.

use dfdx::nn::builders::{Linear, ReLU};
use dfdx::prelude::{Cpu, DeviceBuildExt};

/// The architecture of every amortizer.
pub(super) type Architecture<const I: usize, const H: usize, const O: usize> =
    (Linear<I, H>, ReLU, Linear<H, O>);

/// A module's tensors in dfdx's layout: a weight matrix has a row for each output.
#[derive(Debug)]
pub(super) struct ModuleWeights {
    pub hidden: Vec<f32>,
    pub hidden_bias: Vec<f32>,
    pub output: Vec<f32>,
    pub output_bias: Vec<f32>,
}

pub(super) fn build<const I: usize, const H: usize, const O: usize>(seed: u64) -> ModuleWeights {
    let (first, _, second) = Cpu::seed_from_u64(seed).build_module::<Architecture<I, H, O>, f32>();
    ModuleWeights {
        hidden: first.weight.as_vec(),
        hidden_bias: first.bias.as_vec(),
        output: second.weight.as_vec(),
        output_bias: second.bias.as_vec(),
    }
}
