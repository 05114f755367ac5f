//! The predictors and parameters at new rows.

pub(super) mod first_failure;
pub(super) mod gaussians;
pub(super) mod groups;
pub(super) mod means;
pub(super) mod single;
pub(super) mod steps;
pub(super) mod unseen;
pub(super) mod untabled;
pub(super) mod view;
