//! Text without the blanks that line its cells up.
//!
//! The parser takes a quote after a blank for part of the cell, and two spaces for an empty one.

use std::io::{self, BufRead, BufReader, Read};

/// A reader that drops the blanks before each cell, and leaves quoted ones alone.
pub(super) struct Unpadded<R> {
    input: BufReader<R>,
    separator: u8,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    BeforeCell,
    /// In blanks that separate two cells, unless the line ends after them.
    InGap,
    Bare,
    Quoted,
    AfterQuote,
}

impl<R: Read> Unpadded<R> {
    pub fn new(input: R, separator: u8) -> Self {
        Self { input: BufReader::new(input), separator, place: Place::BeforeCell }
    }
}

impl<R: Read> Read for Unpadded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut length = 0;
        // Returning 0 for a chunk that was all blanks would signal the end.
        while length == 0 && !buffer.is_empty() {
            let bytes = self.input.fill_buf()?;
            if bytes.is_empty() {
                break;
            }
            let mut used = 0;
            while let (Some(&byte), Some(slot)) = (bytes.get(used), buffer.get_mut(length)) {
                let (place, output) = self.place.after(byte, self.separator);
                // The byte that ends a gap gives the separator, and is then looked at again.
                used += usize::from(!(self.place == Place::InGap && output == Some(b' ')));
                self.place = place;
                if let Some(output) = output {
                    *slot = output;
                    length += 1;
                }
            }
            self.input.consume(used);
        }
        Ok(length)
    }
}

impl Place {
    fn after(self, byte: u8, separator: u8) -> (Self, Option<u8>) {
        let is_blank = byte == b' ' || (byte == b'\t' && separator != b'\t');
        let place = match (self, byte) {
            (Self::Quoted, b'"') => Self::AfterQuote,
            (Self::Quoted, _) | (Self::BeforeCell | Self::AfterQuote, b'"') => Self::Quoted,
            (_, b'\n') => Self::BeforeCell,
            (Self::BeforeCell | Self::InGap, _) if is_blank => return (self, None),
            (Self::InGap, _) => return (Self::BeforeCell, Some(b' ')),
            _ if is_blank && separator == b' ' => return (Self::InGap, None),
            _ if byte == separator => Self::BeforeCell,
            _ => Self::Bare,
        };
        (place, Some(byte))
    }
}
