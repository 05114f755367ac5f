//! The sampler's report.

use crate::fit::AnyModel;
use crate::fit::Fit;
use crate::infer::Sampling;

impl<M: AnyModel> Fit<M> {
    /// R-hat, the effective sample size and the divergences, if the fit was sampled.
    pub fn sampling(&self) -> Option<&Sampling> {
        self.fitted.inference.remarks.sampling.as_ref()
    }
}
