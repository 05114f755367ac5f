//! The networks' constant shapes, erased.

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

/// An amortizer's shape, and the means to build it.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub(crate) inputs: usize,
    pub(crate) hidden: usize,
    pub(crate) outputs: usize,
    #[cfg(feature = "amortized")]
    pub(super) build: fn(seed: u64) -> super::module::ModuleWeights,
}

impl Shape {
    /// The outputs that give a Gaussian factor in this many predictors.
    pub const fn outputs(predictors: usize) -> usize {
        predictors + crate::math::pair_count(predictors)
    }

    /// The amortizer with `I` inputs, `H` hidden units and `O` outputs.
    pub const fn of<const I: usize, const H: usize, const O: usize>() -> Self {
        Self {
            inputs: I,
            hidden: H,
            outputs: O,
            #[cfg(feature = "amortized")]
            build: super::module::build::<I, H, O>,
        }
    }
}
