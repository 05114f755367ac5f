//! From a file's bytes to its text: decompressed, decoded, and with one kind of line end.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek};

use encoding_rs::{Encoding, UTF_8};

use super::decode::{self, Decoded};
use super::gzip::{Decompressed, GZIP};
use super::lines::Lines;

/// No deflated byte stands for more than this many.
const GREATEST_EXPANSION: u64 = 1032;

/// Enough to tell any format or encoding by.
const HEAD_BYTES: u64 = 256;

/// How other formats start, what they are, and what to do about it.
const OTHER_FORMATS: [(&[u8], &str); 13] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"PAR1\x15", "a Parquet file; use `Data::from_parquet`, with the `parquet` feature"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd; decompress it, or use gzip"),
    (b"\xfd7zXZ\0", "compressed by xz; decompress it, or use gzip"),
    (b"BZh91AY", "compressed by bzip2; decompress it, or use gzip"),
    (b"\x04\x22\x4d\x18", "compressed by LZ4; decompress it, or use gzip"),
    (b"\xff\x06\0\0sNaPpY", "compressed by Snappy; decompress it, or use gzip"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as Parquet, or use `Data::from_arrow`"),
    (b"Obj\x01", "an Avro file; save it as Parquet or CSV"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

pub(in crate::data) type ByteStream<'a> = Box<dyn Read + 'a>;

pub(super) struct Text<'a> {
    /// UTF-8 as far as is known, and not yet validated.
    pub input: ByteStream<'a>,
    /// Whether the encoding was marked or given, so that no cell may be in another.
    pub encoding_is_known: bool,
}

pub(super) fn text<'a>(
    input: ByteStream<'a>,
    encoding: Option<&'static Encoding>,
    max_decompressed_bytes: u64,
) -> io::Result<Text<'a>> {
    let (mut head, mut rest) = split(input)?;
    if head.starts_with(GZIP) {
        let gzip = Cursor::new(head).chain(rest);
        (head, rest) = split(Box::new(Decompressed::new(gzip, max_decompressed_bytes)))?;
    }
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(start, _)| head.starts_with(start)) {
        return Err(io::Error::new(ErrorKind::InvalidData, format!("it is {format}")));
    }
    let encoding = match Encoding::for_bom(&head) {
        Some((marked, length)) => {
            head.drain(..length);
            Some(marked)
        }
        None => encoding.or_else(|| decode::unmarked_utf16(&head)),
    };
    let bytes = Cursor::new(head).chain(rest);
    let input: ByteStream<'a> = match encoding {
        Some(other) if other != UTF_8 => Box::new(Lines::new(Decoded::new(bytes, other))),
        _ => Box::new(Lines::new(bytes)),
    };
    Ok(Text { input, encoding_is_known: encoding.is_some() })
}

/// Refuses a file that expands beyond the limit, by a pass over it that keeps nothing.
pub(super) fn measure(mut file: &File, max_decompressed_bytes: u64) -> io::Result<()> {
    let metadata = file.metadata()?;
    let could_exceed = metadata.len().saturating_mul(GREATEST_EXPANSION) > max_decompressed_bytes;
    // A pipe cannot be read twice.
    if metadata.is_file() && could_exceed {
        let (head, rest) = split(Box::new(file))?;
        if head.starts_with(GZIP) {
            let mut all = Decompressed::new(Cursor::new(head).chain(rest), max_decompressed_bytes);
            io::copy(&mut all, &mut io::sink())?;
        }
        file.rewind()?;
    }
    Ok(())
}

fn split(mut input: ByteStream<'_>) -> io::Result<(Vec<u8>, ByteStream<'_>)> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head, input))
}
