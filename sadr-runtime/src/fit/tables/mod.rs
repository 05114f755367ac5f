//! The fit's own quantities, as the summary lists them.

pub(super) mod coefficients;
pub(super) mod components;
pub(super) mod sampling;
pub(super) mod smoothing;
