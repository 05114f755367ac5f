//! Buffers that outlive one pass, for loops in which making them would cost as much as using them.

use std::ops::{Deref, DerefMut};
use std::sync::Mutex;

pub struct BufferPool<T>(Mutex<Vec<T>>);

/// A buffer that goes back to its [`BufferPool`] when dropped.
pub struct PooledBuffer<'a, T>(Option<T>, &'a BufferPool<T>);

impl<T> Default for BufferPool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> BufferPool<T> {
    /// A buffer with whatever its last user left in it, or a new one.
    pub fn lend(&self, new: impl FnOnce() -> T) -> PooledBuffer<'_, T> {
        let spare = self.0.lock().ok().and_then(|mut spares| spares.pop());
        PooledBuffer(Some(spare.unwrap_or_else(new)), self)
    }
}

impl<T> Deref for PooledBuffer<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it is held until the drop")
    }
}

impl<T> DerefMut for PooledBuffer<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it is held until the drop")
    }
}

impl<T> Drop for PooledBuffer<'_, T> {
    fn drop(&mut self) {
        if let Ok(mut spares) = self.1.0.lock() {
            spares.extend(self.0.take());
        }
    }
}
