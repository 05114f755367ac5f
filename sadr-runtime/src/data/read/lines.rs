//! Text with one kind of line end, so that lines can be counted.

use std::io::{self, Chain, Read};

/// A reader that ends every line, the last included, with `\n`.
pub(super) struct Lines<R> {
    input: Chain<R, &'static [u8]>,
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Self {
        Self { input: input.chain(&b"\n"[..]), after_return: false }
    }

    /// Rewrites `\r\n` and `\r` as `\n` in place, and returns the new length.
    fn unify_line_ends(&mut self, bytes: &mut [u8]) -> usize {
        if !self.after_return && !bytes.contains(&b'\r') {
            return bytes.len();
        }
        let mut length = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            if !(self.after_return && byte == b'\n') {
                bytes[length] = if byte == b'\r' { b'\n' } else { byte };
                length += 1;
            }
            self.after_return = byte == b'\r';
        }
        length
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut length = 0;
        // Returning 0 for a chunk that was only the tail of a `\r\n` would signal the end.
        while length == 0 && !buffer.is_empty() {
            match self.input.read(buffer) {
                Ok(0) => break,
                Ok(read) => length = self.unify_line_ends(&mut buffer[..read]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(length)
    }
}
