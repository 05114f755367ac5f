//! Products with X, a chunk of rows at a time, without ever storing it.

pub(super) mod arrange;
pub(super) mod block;
pub(super) mod chunk;
pub(super) mod draw_batch;
pub(super) mod grouping;
pub(super) mod kernels;
pub(super) mod load;
pub(super) mod source;
pub(super) mod tiling;
