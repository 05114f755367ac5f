//! A few characters on the stack, for the paths that must not allocate.

use std::fmt::{self, Display, Write};
use std::ops::Deref;

const CAPACITY: usize = 62;

/// Text that is long enough for any integer, and for the numbers that people write.
#[derive(Clone, Debug, PartialEq)]
pub struct ShortText {
    bytes: [u8; CAPACITY],
    length: u8,
}

impl ShortText {
    pub(super) fn new() -> Self {
        Self { bytes: [0; CAPACITY], length: 0 }
    }

    /// `None` if it does not fit.
    pub(super) fn of(value: impl Display) -> Option<Self> {
        let mut text = Self::new();
        write!(text, "{value}").ok().map(|()| text)
    }

    /// `None` if it does not fit.
    pub(super) fn push(&mut self, more: &str) -> Option<()> {
        let start = usize::from(self.length);
        self.bytes.get_mut(start..start + more.len())?.copy_from_slice(more.as_bytes());
        self.length += more.len() as u8;
        Some(())
    }
}

impl Write for ShortText {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.push(more).ok_or(fmt::Error)
    }
}

impl Deref for ShortText {
    type Target = str;

    fn deref(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length.into()]).expect("only whole strings are pushed")
    }
}
