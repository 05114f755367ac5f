//! Typed handles on a model's terms.

use std::fmt;
use std::marker::PhantomData;

use super::Model;

/// One term of the model `M`, such as `Rent.terms().mu.s_area`.
///
/// `K` is its kind, one of the structs in `sadr::term`.
#[derive(Clone, Copy)]
pub struct Term<M, K> {
    /// The index of its predictor in the declaration.
    pub(crate) predictor: usize,
    /// Its index among that predictor's terms, which leave out the intercept.
    pub(crate) index: usize,
    kind: K,
    model: PhantomData<M>,
}

impl<M: Model, K> Term<M, K> {
    #[doc(hidden)]
    pub const fn new(predictor: usize, index: usize, kind: K) -> Self {
        Self { predictor, index, kind, model: PhantomData }
    }

    /// The term as it was written, without its options: `s(area)`.
    pub const fn label(&self) -> &'static str {
        M::DECLARATION.predictors[self.predictor].terms[self.index].label
    }

    /// The name of the parameter whose predictor it is part of.
    pub const fn parameter(&self) -> &'static str {
        M::DECLARATION.predictors[self.predictor].parameter
    }

    /// Its columns and options.
    pub const fn kind(&self) -> &K {
        &self.kind
    }
}

impl<M: Model, K: fmt::Debug> fmt::Debug for Term<M, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Term")
            .field("parameter", &self.parameter())
            .field("kind", &self.kind)
            .finish()
    }
}
