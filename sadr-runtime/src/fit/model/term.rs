//! Typed handles on a model's terms.

use std::fmt;
use std::marker::PhantomData;

use super::Model;
use crate::term::TermSpec;

/// One term of the model `M`, such as `Rent.terms().mu.s_area`.
///
/// `K` is its kind, one of the structs in `sadr::term`.
#[derive(Clone, Copy)]
pub struct Term<M, K> {
    /// The index of its predictor in the declaration.
    pub(crate) predictor: usize,
    /// Its index among that predictor's terms, which leave out the intercept.
    pub(crate) index: usize,
    model: PhantomData<(M, K)>,
}

impl<M: Model, K> Term<M, K> {
    #[doc(hidden)]
    pub const fn new(predictor: usize, index: usize) -> Self {
        Self { predictor, index, model: PhantomData }
    }

    /// The term as it was written, without its options: `s(area)`.
    pub const fn label(&self) -> &'static str {
        self.spec().label
    }

    /// The name of the parameter whose predictor it is part of.
    pub const fn parameter(&self) -> &'static str {
        M::DECLARATION.predictors[self.predictor].parameter
    }

    /// The columns of the data that it reads.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> + use<M, K> {
        self.spec().variables().map(|variable| variable.column)
    }

    const fn spec(&self) -> &'static TermSpec {
        &M::DECLARATION.predictors[self.predictor].terms[self.index]
    }
}

impl<M: Model, K> fmt::Debug for Term<M, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Term")
            .field("parameter", &self.parameter())
            .field("label", &self.label())
            .finish()
    }
}
