//! Encodings other than UTF-8.
//!
//! One that is marked or given is decoded as a stream. Windows-1252 has no mark, and its first
//! letter beyond ASCII may come anywhere, so it is recognised cell by cell.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const BUFFER_BYTES: usize = 32 << 10;

/// Stands for a malformed sequence. No UTF-8 has this byte, so only the cell it is in is refused.
const MALFORMED: u8 = 0xFF;

/// Western words do not have this many accented letters in a row; Cyrillic or Chinese ones do.
const FOREIGN_RUN: usize = 4;

/// A reader of UTF-8 over one of another encoding.
pub(super) struct Decoded<R> {
    input: BufReader<R>,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    output: Cursor<Vec<u8>>,
}

impl<R: Read> Decoded<R> {
    pub fn new(input: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Self { input: BufReader::new(input), decoder, output: Cursor::default() }
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let bytes = self.input.fill_buf()?;
            let is_last = bytes.is_empty();
            let output = self.output.get_mut();
            output.resize(BUFFER_BYTES.min(16 + 3 * bytes.len()), 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, output, is_last);
            output.truncate(written);
            match result {
                DecoderResult::Malformed(..) => output.push(MALFORMED),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            self.input.consume(read);
            self.output.set_position(0);
        }
        self.output.read(buffer)
    }
}

/// UTF-16 shows without a mark, since every other byte of its digits and separators is zero.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    // NULs in the cells of a UTF-8 file can outnumber its other bytes, but do not start its header.
    let mostly = |shape: fn(&&[u8; 2]) -> bool| {
        pairs.first().filter(shape).is_some()
            && 2 * pairs.iter().filter(shape).count() > pairs.len()
    };
    if mostly(|pair| matches!(pair, [1..=255, 0])) {
        Some(UTF_16LE)
    } else {
        mostly(|pair| matches!(pair, [0, 1..=255])).then_some(UTF_16BE)
    }
}

/// A cell as UTF-8, or else as Windows-1252 if it could well be that.
pub(super) fn cell(bytes: &[u8], encoding_is_known: bool) -> Option<Cow<'_, str>> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text.into()),
        Err(_) if encoding_is_known || !looks_western(bytes) => None,
        Err(_) => Some(WINDOWS_1252.decode_without_bom_handling(bytes).0),
    }
}

/// The same with U+FFFD for what is illegible.
pub(super) fn leniently(bytes: &[u8], encoding_is_known: bool) -> Cow<'_, str> {
    cell(bytes, encoding_is_known).unwrap_or_else(|| String::from_utf8_lossy(bytes))
}

fn looks_western(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    // Otherwise it is UTF-8 with a damaged letter.
    invalid > valid && bytes.split(u8::is_ascii).all(|run| run.len() < FOREIGN_RUN)
}
