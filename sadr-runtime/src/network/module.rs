//! The dfdx modules that the macro puts together, and their weights as a flat slice.

pub use dfdx::nn::modules::ReLU;
use dfdx::prelude::{
    BuildModule, Const, ConstDim, Cpu, Gradients, Module, Shape, Tape, Tensor, TensorFromVec,
    modules,
};

/// A linear layer with `I` inputs and `O` outputs.
pub type Linear<const I: usize, const O: usize> = modules::Linear<I, O, f32, Cpu>;

/// Any number of rows, of a fixed `Width`.
pub type Batch<Width, T> = Tensor<(usize, Width), f32, Cpu, T>;

/// A [`Linear`] layer, or one with a [`ReLU`] and further layers after it.
///
/// Its flat weights go layer by layer: a row of weights for each output, and then the biases.
pub trait Layers: Sized {
    /// The number of inputs.
    type Inputs: ConstDim;
    /// The number of outputs.
    type Outputs: ConstDim;
    /// The outputs of the first layer.
    const FIRST_WIDTH: usize;
    /// The number of weights in all layers.
    const WEIGHTS: usize;
    /// The number in the last.
    const LAST_WEIGHTS: usize;

    /// With dfdx's random weights.
    fn random(device: &Cpu) -> Self;

    /// With these flat `weights`.
    fn with_weights(device: &Cpu, weights: &[f32]) -> Self;

    /// Appends its weights, or their `gradients`.
    fn flatten(&self, gradients: Option<&Gradients<f32, Cpu>>, flat: &mut Vec<f32>);

    /// Its outputs, on the inputs' tape.
    fn apply<T: Tape<f32, Cpu>>(&self, inputs: Batch<Self::Inputs, T>) -> Batch<Self::Outputs, T>;
}

impl<const I: usize, const O: usize> Layers for Linear<I, O> {
    type Inputs = Const<I>;
    type Outputs = Const<O>;
    const FIRST_WIDTH: usize = O;
    const WEIGHTS: usize = (I + 1) * O;
    const LAST_WEIGHTS: usize = Self::WEIGHTS;

    fn random(device: &Cpu) -> Self {
        Self::build(device)
    }

    fn with_weights(device: &Cpu, weights: &[f32]) -> Self {
        let (weight, bias) = weights[..Self::WEIGHTS].split_at(I * O);
        Self {
            weight: device.tensor_from_vec(weight.to_vec(), Default::default()),
            bias: device.tensor_from_vec(bias.to_vec(), Default::default()),
        }
    }

    fn flatten(&self, gradients: Option<&Gradients<f32, Cpu>>, flat: &mut Vec<f32>) {
        flat.extend(entries(&self.weight, gradients));
        flat.extend(entries(&self.bias, gradients));
    }

    fn apply<T: Tape<f32, Cpu>>(&self, inputs: Batch<Const<I>, T>) -> Batch<Const<O>, T> {
        self.forward(inputs)
    }
}

impl<const I: usize, const H: usize, Rest> Layers for (Linear<I, H>, ReLU, Rest)
where
    Rest: Layers<Inputs = Const<H>>,
{
    type Inputs = Const<I>;
    type Outputs = Rest::Outputs;
    const FIRST_WIDTH: usize = H;
    const WEIGHTS: usize = Linear::<I, H>::WEIGHTS + Rest::WEIGHTS;
    const LAST_WEIGHTS: usize = Rest::LAST_WEIGHTS;

    fn random(device: &Cpu) -> Self {
        (Layers::random(device), ReLU, Rest::random(device))
    }

    fn with_weights(device: &Cpu, weights: &[f32]) -> Self {
        let (first, rest) = weights.split_at(Linear::<I, H>::WEIGHTS);
        (Layers::with_weights(device, first), ReLU, Rest::with_weights(device, rest))
    }

    fn flatten(&self, gradients: Option<&Gradients<f32, Cpu>>, flat: &mut Vec<f32>) {
        self.0.flatten(gradients, flat);
        self.2.flatten(gradients, flat);
    }

    fn apply<T: Tape<f32, Cpu>>(&self, inputs: Batch<Const<I>, T>) -> Batch<Rest::Outputs, T> {
        self.2.apply(self.1.forward(self.0.apply(inputs)))
    }
}

fn entries<S: Shape>(
    tensor: &Tensor<S, f32, Cpu>,
    gradients: Option<&Gradients<f32, Cpu>>,
) -> Vec<f32> {
    gradients.map_or_else(|| tensor.as_vec(), |all| all.get(tensor).as_vec())
}

pub(super) fn random_weights<M: Layers>(seed: u64) -> Vec<f32> {
    let mut flat = Vec::with_capacity(M::WEIGHTS);
    M::random(&Cpu::seed_from_u64(seed)).flatten(None, &mut flat);
    flat
}
