//! Memory for the vector loops.

pub(super) mod aligned;
pub(super) mod pool;
pub(super) mod strip;
