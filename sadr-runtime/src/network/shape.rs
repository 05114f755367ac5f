//! The dfdx modules behind the networks, with their constant shapes erased.

use dfdx::nn::builders::{Linear, ReLU};
use dfdx::prelude::{Cpu, DeviceBuildExt};

/// The networks that the macro lays out for a model.
#[derive(Debug)]
pub struct Networks {
    /// `Amortized`'s network, at each hidden width on offer; the first is the default.
    pub joint: &'static [Shape],
    /// `AmortizedBlock`'s network for an intercept.
    pub intercept: Shape,
    /// And those for the other terms, by their predictor's `position`.
    pub per_term: &'static [&'static [Shape]],
}

/// The architecture of every amortizer.
pub(super) type Amortizer<const I: usize, const H: usize, const O: usize> =
    (Linear<I, H>, ReLU, Linear<H, O>);

/// An amortizer's shape, and the means to build it.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub(crate) inputs: usize,
    pub(crate) hidden: usize,
    pub(crate) outputs: usize,
    pub(super) build: fn(seed: u64) -> ModuleWeights,
}

/// A module's tensors in dfdx's layout: a weight matrix has a row for each output.
#[derive(Debug)]
pub(super) struct ModuleWeights {
    pub hidden: Vec<f32>,
    pub hidden_bias: Vec<f32>,
    pub output: Vec<f32>,
    pub output_bias: Vec<f32>,
}

impl Shape {
    /// The outputs that give a Gaussian factor in this many predictors.
    pub const fn outputs(predictors: usize) -> usize {
        predictors + crate::math::pair_count(predictors)
    }

    /// The amortizer with `I` inputs, `H` hidden units and `O` outputs.
    pub const fn of<const I: usize, const H: usize, const O: usize>() -> Self {
        Self { inputs: I, hidden: H, outputs: O, build: build::<I, H, O> }
    }
}

fn build<const I: usize, const H: usize, const O: usize>(seed: u64) -> ModuleWeights {
    let (first, _, second) = Cpu::seed_from_u64(seed).build_module::<Amortizer<I, H, O>, f32>();
    ModuleWeights {
        hidden: first.weight.as_vec(),
        hidden_bias: first.bias.as_vec(),
        output: second.weight.as_vec(),
        output_bias: second.bias.as_vec(),
    }
}
