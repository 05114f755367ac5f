//! The unit in which per-row numbers travel between kernels.

use std::ops::{Deref, DerefMut};

/// Rows handled at a time: enough to fill vector loops, few enough to stay in the first cache.
pub const CHUNK: usize = 128;

/// One number for each row of a chunk. Entries past the chunk's length mean nothing.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Strip([f64; CHUNK]);

impl Strip {
    pub const ZERO: Self = Self::filled(0.0);

    pub const fn filled(value: f64) -> Self {
        Self([value; CHUNK])
    }
}

impl Deref for Strip {
    type Target = [f64; CHUNK];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Strip {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Entries in the lower triangle of a matrix of this size.
pub const fn pair_count(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Where entry (p, q) of a symmetric matrix lies when its lower triangle is packed by rows.
pub const fn pair_index(p: usize, q: usize) -> usize {
    if p >= q { pair_count(p) + q } else { pair_count(q) + p }
}
