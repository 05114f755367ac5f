//! Linear algebra.

pub(super) mod arrow;
pub(super) mod dense;
pub(super) mod row_cholesky;
