//! What a fit tells the `tracing` crate, under the feature of that name. Without it, all this is empty.

use super::{Inference, Progress, Task};
use crate::error::Result;

/// A fit's span, with the caller's subscriber, which the fit's own threads would not know.
pub struct Log {
    #[cfg(feature = "tracing")]
    context: (tracing::Span, tracing::Dispatch),
}

#[cfg(feature = "tracing")]
impl Log {
    pub fn begin(Task { declaration, options, .. }: Task<'_>, is_update: bool) -> Self {
        let (formula, method) = (declaration.text, options.chosen_method());
        let span = tracing::info_span!(target: "sadr", "fit", formula, %method, is_update);
        Self { context: (span, tracing::dispatcher::get_default(Clone::clone)) }
    }

    pub fn within<T>(&self, work: impl FnOnce() -> T) -> T {
        let (span, subscriber) = &self.context;
        tracing::dispatcher::with_default(subscriber, || span.in_scope(work))
    }

    pub fn step(&Progress { step, elbo, resumed, .. }: &Progress) {
        tracing::debug!(target: "sadr", step, elbo, resumed, "step");
    }

    /// An error is the caller's to report.
    pub fn end(&self, result: &Result<Inference>) {
        let Ok(Inference { rows, elbo, converged, remarks, warnings, .. }) = result else { return };
        let _entered = self.context.0.enter();
        for correction in &remarks.corrections {
            tracing::info!(target: "sadr", %correction, "corrected");
        }
        for warning in warnings {
            tracing::warn!(target: "sadr", kind = warning.kind(), parameter = warning.parameter(), "{warning}");
        }
        tracing::info!(target: "sadr", rows, elbo, converged, "fitted");
    }
}

#[cfg(not(feature = "tracing"))]
impl Log {
    pub fn begin(_: Task<'_>, _is_update: bool) -> Self {
        Self {}
    }

    pub fn within<T>(&self, work: impl FnOnce() -> T) -> T {
        work()
    }

    pub fn step(_: &Progress) {}

    pub fn end(&self, _: &Result<Inference>) {}
}
