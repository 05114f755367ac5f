//! A module's type, as a value that the fit can hold.

use dfdx::prelude::ConstDim;

use super::module::{Layers, random_weights};
use super::taped::Taped;

/// An amortizer's sizes, and the code that is compiled for them.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub(crate) inputs: usize,
    /// The width of the first hidden layer.
    pub(crate) hidden: usize,
    pub(crate) outputs: usize,
    /// The number of weights in all layers, and in the last.
    pub(crate) weights: usize,
    pub(crate) last_weights: usize,
    pub(crate) random_weights: fn(seed: u64) -> Vec<f32>,
    pub(crate) taped: Option<Taped>,
}

impl Shape {
    /// That of an `nn` in a fit that was loaded without its model, which is never trained again.
    pub(crate) const UNKNOWN: Self = Self {
        inputs: 0,
        hidden: 0,
        outputs: 0,
        weights: 0,
        last_weights: 0,
        random_weights: |_| Vec::new(),
        taped: None,
    };

    /// That of a module with one hidden layer, which takes the fused pass. dfdx's is not compiled.
    pub const fn fused<M: Layers>() -> Self {
        assert!(M::WEIGHTS == (M::Inputs::SIZE + 1) * M::FIRST_WIDTH + M::LAST_WEIGHTS);
        Self::of::<M>(None)
    }

    /// That of any module, which dfdx runs.
    pub const fn taped<M: Layers>() -> Self {
        Self::of::<M>(Some(Taped::of::<M>()))
    }

    const fn of<M: Layers>(taped: Option<Taped>) -> Self {
        Self {
            inputs: M::Inputs::SIZE,
            hidden: M::FIRST_WIDTH,
            outputs: M::Outputs::SIZE,
            weights: M::WEIGHTS,
            last_weights: M::LAST_WEIGHTS,
            random_weights: random_weights::<M>,
            taped,
        }
    }
}
