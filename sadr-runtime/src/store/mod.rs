//! Saving a fit, and opening it again. `docs/format.md` describes the bytes.
//!
//! Format 2 is a sequence of named records (`framing`) that hold `values`. `write` and `read`
//! translate between those and the types of today, and `format1` turns an older file into them.

mod format1;
mod framing;
mod read;
mod refusal;
#[cfg(test)]
mod tests;
mod values;
mod warnings;
mod write;

use std::fmt;
use std::path::Path;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

use crate::declaration::Declaration;
use crate::disk::{self, Envelope, Fault};
use crate::error::{Error, Result};
use crate::fit::{Fit, Fitted};
use crate::infer::Inference;
use crate::model::Model;

const ENVELOPE: Envelope = Envelope {
    signature: *b"\x89SADR\r\n\n",
    version: 2,
    foreign: "it is not a saved fit; name a file that `Fit::save` wrote",
    remedy: "copy or save it again",
};

impl<M: Model> Fit<M> {
    /// Writes the fit to a file, which every later release will open.
    ///
    /// The file holds no rows, and their number changes its size only through a [`Correction`](crate::Correction). It replaces an old one
    /// in a single step, so a crash or a full disk leaves that whole.
    ///
    /// # Errors
    ///
    /// [`Error::Write`] if the file, or a temporary one beside it, cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        disk::replace(path.as_ref(), &self.to_bytes())
    }

    /// Opens a saved fit. It predicts bit for bit as the one that was saved.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read, and [`Error::Saved`] if it is not a fit, is cut
    /// short or altered, needs a newer release, or was made by another declaration.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(&disk::read(path, &ENVELOPE)?, &path.display())
    }

    /// The bytes that [`Self::save`] writes. Serde sees a fit as these too.
    pub fn to_bytes(&self) -> Vec<u8> {
        ENVELOPE.seal(&write::body(self.fitted()))
    }

    /// Opens a fit from memory: `Fit::<Rent>::from_bytes(include_bytes!("rent.sadr"))`.
    ///
    /// # Errors
    ///
    /// [`Error::Saved`], as for [`Self::load`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::open(bytes, &"the fit")
    }

    fn open(bytes: &[u8], origin: &dyn fmt::Display) -> Result<Self> {
        let inference = inference(M::DECLARATION, bytes)
            .map_err(|problem| Error::Saved { origin: origin.to_string(), problem })?;
        Ok(Self::of(Fitted::new(M::DECLARATION, Self::likelihood(), inference)))
    }
}

fn inference(declaration: &Declaration, bytes: &[u8]) -> Result<Inference, Fault> {
    let body = ENVELOPE.open(bytes)?;
    let read = |body: &[u8]| read::inference(declaration, body);
    let inference = match ENVELOPE.version_of(bytes) {
        Some(1) => format1::upgrade(declaration, body).and_then(|body| read(&body)),
        _ => read(body),
    };
    inference.map_err(|refusal| refusal.to_string())
}

impl<M: Model> Serialize for Fit<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.to_bytes())
    }
}

impl<'de, M: Model> Deserialize<'de> for Fit<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&deserializer.deserialize_byte_buf(Bytes)?).map_err(de::Error::custom)
    }
}

/// Formats without bytes of their own, such as JSON, give them as a list.
struct Bytes;

impl<'de> Visitor<'de> for Bytes {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of a saved fit")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
        Ok(bytes.to_vec())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<u8>, A::Error> {
        std::iter::from_fn(|| list.next_element().transpose()).collect()
    }
}
