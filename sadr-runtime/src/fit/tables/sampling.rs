//! The sampler's report.

use crate::fit::Fit;
use crate::infer::Sampling;
use crate::model::Model;

impl<M: Model> Fit<M> {
    /// R-hat, the effective sample size and the divergences, if the fit was sampled.
    pub fn sampling(&self) -> Option<&Sampling> {
        self.fitted.inference.remarks.sampling.as_ref()
    }
}
