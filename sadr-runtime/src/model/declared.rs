//! A model without its type.

use crate::declaration::Declaration;
use crate::family::{Kernel, Likelihood};
use crate::network::Networks;

/// All that a fit needs of a model.
#[derive(Clone, Copy)]
pub struct Declared {
    pub(crate) declaration: &'static Declaration,
    pub(crate) kernel: &'static dyn Kernel,
    /// Only the macro can lay them out.
    pub(crate) networks: Option<&'static Networks>,
}

impl Declared {
    pub(crate) fn likelihood(self) -> Likelihood {
        let Declaration { predictors, response, .. } = self.declaration;
        let links = predictors.iter().map(|predictor| predictor.link).collect();
        Likelihood::new(self.kernel, links).truncated_as(response)
    }
}
