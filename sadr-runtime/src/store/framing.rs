//! Named records, of which format 2 is made. A record's body is a value or more records.
//!
//! | bytes | content |
//! |---|---|
//! | 1 | the length of the name |
//! | that many | the name, in UTF-8 |
//! | 1 | 1 if a reader must know the record, 0 if it may skip it |
//! | 8 | the length of the body |
//! | that many | the body |

use serde::{Deserialize, Serialize};

use super::refusal::{Refusal, Result};
use crate::disk::encode;

/// A sequence of records that is being written.
#[derive(Default)]
pub struct Writer(Vec<u8>);

impl Writer {
    /// A value without which the fit would answer wrongly. A reader that does not know it refuses
    /// the file.
    pub fn required(&mut self, name: &str, value: &impl Serialize) {
        self.record(name, true, |body| body.0.append(&mut encode(value)));
    }

    /// A value that a reader may skip.
    pub fn skippable(&mut self, name: &str, value: &impl Serialize) {
        self.record(name, false, |body| body.0.append(&mut encode(value)));
    }

    /// A required record that holds the records which `fill` writes.
    pub fn group<T>(&mut self, name: &str, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.record(name, true, fill)
    }

    /// The same, but a reader may skip it.
    pub fn skippable_group(&mut self, name: &str, fill: impl FnOnce(&mut Self)) {
        self.record(name, false, fill);
    }

    /// Follows what `fill` writes with a record of as many zeros as it falls short of `room` bytes.
    pub fn padded(&mut self, room: usize, fill: impl FnOnce(&mut Self)) {
        let end = self.0.len() + room;
        fill(self);
        let zeros = end.saturating_sub(self.0.len());
        self.record("padding", false, |body| body.0.resize(body.0.len() + zeros, 0));
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    fn record<T>(&mut self, name: &str, is_required: bool, fill: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.open(name, is_required);
        let result = fill(self);
        self.close(start);
        result
    }

    /// Writes a record's header, and returns where its body starts.
    fn open(&mut self, name: &str, is_required: bool) -> usize {
        self.0.push(name.len().try_into().expect("a record's name has at most 255 bytes"));
        self.0.extend(name.as_bytes());
        self.0.push(is_required.into());
        self.0.extend(0_u64.to_le_bytes());
        self.0.len()
    }

    /// Enters the length of the body that began at `start`.
    fn close(&mut self, start: usize) {
        let length = (self.0.len() - start) as u64;
        self.0[start - size_of::<u64>()..start].copy_from_slice(&length.to_le_bytes());
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub name: &'a str,
    is_required: bool,
    body: &'a [u8],
}

impl<'a> Record<'a> {
    /// Its body as a value, which must fill it.
    pub fn value<T: Deserialize<'a>>(self) -> Result<T> {
        match postcard::take_from_bytes(self.body) {
            Ok((value, [])) => Ok(value),
            _ => Err(Refusal::Malformed),
        }
    }

    /// Its body as records; see [`Records::parse`].
    pub fn group(self, known: &[&str]) -> Result<Records<'a>> {
        Records::parse(self.body, known)
    }

    /// Its body as records whose names are kinds, for the caller to tell apart.
    pub fn kinds(self) -> Result<Vec<Self>> {
        split(self.body)
    }

    /// The same, where there must be just one.
    pub fn kind(self) -> Result<Self> {
        let [only] = self.kinds()?[..] else { return Err(Refusal::Malformed) };
        Ok(only)
    }

    /// The refusal of a name that this release does not know.
    pub fn unknown(self) -> Refusal {
        Refusal::Newer(self.name.to_owned())
    }
}

/// A sequence of records that is being read. Only those of one name have an order.
#[derive(Debug)]
pub struct Records<'a>(Vec<Record<'a>>);

impl<'a> Records<'a> {
    /// Refuses a required record that is not among the `known`. That comes before any other fault,
    /// since a newer record may stand in place of one that this release expects.
    pub fn parse(bytes: &'a [u8], known: &[&str]) -> Result<Self> {
        let records = split(bytes)?;
        match records.iter().find(|record| record.is_required && !known.contains(&record.name)) {
            Some(record) => Err(record.unknown()),
            None => Ok(Self(records)),
        }
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = Record<'a>> {
        self.0.iter().copied().filter(move |record| record.name == name)
    }

    pub fn find(&self, name: &str) -> Option<Record<'a>> {
        self.all(name).next()
    }

    pub fn get(&self, name: &str) -> Result<Record<'a>> {
        self.find(name).ok_or(Refusal::Malformed)
    }

    /// The value of a record that must be there.
    pub fn value<T: Deserialize<'a>>(&self, name: &str) -> Result<T> {
        self.get(name)?.value()
    }

    /// The value of a record that may be absent.
    pub fn optional<T: Deserialize<'a>>(&self, name: &str) -> Result<Option<T>> {
        self.find(name).map(Record::value).transpose()
    }
}

fn split(mut bytes: &[u8]) -> Result<Vec<Record<'_>>> {
    let mut records = Vec::new();
    while !bytes.is_empty() {
        let (record, rest) = split_first(bytes).ok_or(Refusal::Malformed)?;
        records.push(record);
        bytes = rest;
    }
    Ok(records)
}

fn split_first(bytes: &[u8]) -> Option<(Record<'_>, &[u8])> {
    let (&length, rest) = bytes.split_first()?;
    let (name, rest) = rest.split_at_checked(length.into())?;
    let (&flag, rest) = rest.split_first()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    Some((Record { name: str::from_utf8(name).ok()?, is_required: flag != 0, body }, rest))
}
