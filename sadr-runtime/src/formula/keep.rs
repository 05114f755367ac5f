//! Memory that lasts as long as the process, as the macro's constants do.

/// Leaks values, and counts their bytes.
pub struct Keeper {
    bytes: usize,
}

impl Keeper {
    pub const fn new() -> Self {
        Self { bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Adds one allocation of this size.
    pub fn count(&mut self, bytes: usize) {
        const OVERHEAD: usize = 16;
        self.bytes += bytes + OVERHEAD;
    }

    pub fn text(&mut self, text: &str) -> &'static str {
        self.count(text.len());
        Box::leak(text.into())
    }

    pub fn value<T>(&mut self, value: T) -> &'static T {
        self.count(size_of::<T>());
        Box::leak(Box::new(value))
    }

    /// What `make` gives for each of the `items`.
    pub fn list<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut make: impl FnMut(&mut Self, I) -> T,
    ) -> &'static [T] {
        let list = Box::from_iter(items.into_iter().map(|item| make(self, item)));
        self.count(size_of_val(&*list));
        Box::leak(list)
    }
}
