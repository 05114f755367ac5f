//! Dense linear algebra.

pub(super) mod dense;
pub(super) mod row_cholesky;
