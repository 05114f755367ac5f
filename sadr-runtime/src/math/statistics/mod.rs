//! Summaries of columns and of draws, and seeded samples.

pub(super) mod psis;
pub(super) mod quantiles;
pub(super) mod stream;
pub(super) mod summary;
pub(super) mod thinning;
pub(super) mod transport;
