//! Stopping work on rows in parallel once one has failed.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Result;

/// The earliest row that is known to have failed. Earlier rows are still tried, so the error that
/// is reported does not depend on the threads.
pub struct FirstFailure(AtomicUsize);

impl FirstFailure {
    pub fn new() -> Self {
        Self(AtomicUsize::new(usize::MAX))
    }

    /// `None` if an earlier row has failed.
    pub fn attempt<T>(&self, row: usize, work: impl FnOnce() -> Result<T>) -> Option<Result<T>> {
        let result = (row < self.0.load(Ordering::Relaxed)).then(work)?;
        Some(result.inspect_err(|_| _ = self.0.fetch_min(row, Ordering::Relaxed)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::rows::gaussians::too_far;

    #[test]
    fn only_rows_after_a_failure_are_skipped() {
        let failure = FirstFailure::new();
        assert!(matches!(failure.attempt::<()>(5, || Err(too_far(5))), Some(Err(_))));
        assert!(failure.attempt(6, || Ok(())).is_none());
        assert!(matches!(failure.attempt(4, || Ok(())), Some(Ok(()))));
    }
}
