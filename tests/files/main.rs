//! Data on their way in and out: files as people save them, and values as programs hold them.

mod dates;
mod dialects;
mod limits;
mod numbers;
mod properties;
mod published;
mod stray;
mod tables;
mod writing;

use std::fmt::Debug;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use sadr::{CsvOptions, Data, Result};

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Data {
    Data::from_reader(bytes.as_ref()).unwrap()
}

fn read_with(bytes: impl AsRef<[u8]>, options: CsvOptions) -> Result<Data> {
    Data::from_reader_with(bytes.as_ref(), &options)
}

/// A column's labels joined by `|`, with `?` for a missing value.
#[track_caller]
fn labels(data: &Data, name: &str) -> String {
    let labels = data.labels(name).unwrap();
    Vec::from_iter(labels.iter().map(|label| label.as_deref().unwrap_or("?"))).join("|")
}

/// The same for its numbers.
#[track_caller]
fn numbers(data: &Data, name: &str) -> String {
    labels(&Data::new().with(name, data.numbers(name).unwrap()), name)
}

#[track_caller]
fn assert_names(result: Result<impl Debug>, parts: &[&str]) {
    let text = result.unwrap_err().to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// For text whose letters all have the same number in Windows-1252.
fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}
