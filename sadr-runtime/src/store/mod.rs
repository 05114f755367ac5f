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
use crate::error::Result;
use crate::family::Likelihood;
use crate::fit::AnyModel;
#[cfg(feature = "formula")]
use crate::fit::Summary;
use crate::fit::{Fit, Fitted};

const ENVELOPE: Envelope = Envelope {
    signature: *b"\x89SADR\r\n\n",
    version: 2,
    foreign: "it is not a saved fit; name a file that `Fit::save` wrote",
    remedy: "copy or save it again",
};

impl<M: AnyModel> Fit<M> {
    /// Writes the fit to a file, which every later release will open.
    ///
    /// The file holds no rows, and their number changes its size only through a [`Correction`](crate::Correction). It replaces an old one
    /// in a single step, so a crash or a full disk leaves that whole.
    ///
    /// # Errors
    ///
    /// [`Error::Write`](crate::Error::Write) if the file, or a temporary one beside it, cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        disk::replace(path.as_ref(), &self.to_bytes())
    }

    /// Opens a saved fit. It predicts bit for bit as the one that was saved. A [`DynFit`](crate::DynFit) opens
    /// one of any model that needs no type of your own.
    ///
    /// # Errors
    ///
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and [`Error::Saved`](crate::Error::Saved) if it is not a fit, is cut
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
    /// [`Error::Saved`](crate::Error::Saved), as for [`Self::load`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::open(bytes, &"the fit")
    }

    fn open(bytes: &[u8], origin: &dyn fmt::Display) -> Result<Self> {
        let open = || {
            let saved = Saved::new(bytes)?;
            let declared = M::of_saved(&|| Ok(saved.formula()?.to_owned()))?;
            saved.fitted(declared.declaration, declared.likelihood())
        };
        open().map(Self::of).map_err(|fault| fault.in_file(origin))
    }
}

#[cfg(feature = "formula")]
impl Summary {
    /// The summary of any saved fit, even one with a family or a basis whose type is not at hand.
    ///
    /// # Errors
    ///
    /// As [`Fit::load`]. The first release did not save the parameters of a family of your own, so such a file needs its model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(&disk::read(path, &ENVELOPE)?, &path.display())
    }

    /// The same from memory.
    ///
    /// # Errors
    ///
    /// As [`Fit::from_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::open(bytes, &"the fit")
    }

    fn open(bytes: &[u8], origin: &dyn fmt::Display) -> Result<Self> {
        let open = || {
            let saved = Saved::new(bytes)?;
            let parameters =
                if saved.is_format_1 { Vec::new() } else { read::parameters(saved.body)? };
            let (declaration, likelihood) =
                crate::formula::in_outline(saved.formula()?, &parameters)?;
            saved.fitted(declaration, likelihood)
        };
        open().map(|fitted| Self::new(fitted.into())).map_err(|fault| fault.in_file(origin))
    }
}

/// A file whose checksum holds.
struct Saved<'a> {
    body: &'a [u8],
    is_format_1: bool,
}

impl<'a> Saved<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self, Fault> {
        Ok(Self { body: ENVELOPE.open(bytes)?, is_format_1: ENVELOPE.version_of(bytes) == Some(1) })
    }

    fn formula(&self) -> Result<&'a str, Fault> {
        Ok(if self.is_format_1 {
            format1::formula(self.body)?.0
        } else {
            read::formula(self.body)?
        })
    }

    fn fitted(
        &self,
        declaration: &'static Declaration,
        likelihood: Likelihood,
    ) -> Result<Fitted, Fault> {
        let upgraded =
            self.is_format_1.then(|| format1::upgrade(declaration, self.body)).transpose()?;
        let inference = read::inference(declaration, upgraded.as_deref().unwrap_or(self.body))?;
        Ok(Fitted::new(declaration, likelihood, inference))
    }
}

impl<M: AnyModel> Serialize for Fit<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.to_bytes())
    }
}

impl<'de, M: AnyModel> Deserialize<'de> for Fit<M> {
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
