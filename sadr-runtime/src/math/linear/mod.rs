//! Dense linear algebra.

pub(super) mod cholesky;
pub(super) mod dense;
pub(crate) mod panel;
pub(super) mod row_cholesky;
pub(super) mod substitution;
