//! What surrounds the body in every version: a signature, the version, a length and a checksum.

use super::Fault;
use crate::error::ErrorKind;

pub const HEADER: usize = size_of::<[u8; 8]>() + size_of::<u32>() + size_of::<u64>();
const CHECKSUM: usize = size_of::<u32>();

/// A kind of file.
pub struct Envelope {
    /// As in PNG's, the first byte is not text and the line ends show a transfer that changed them.
    pub signature: [u8; 8],
    pub version: u32,
    /// The fault of a file of another kind.
    pub foreign: &'static str,
    /// What to do about a damaged one.
    pub remedy: &'static str,
}

impl Envelope {
    pub fn seal(&self, body: &[u8]) -> Vec<u8> {
        let length = (body.len() as u64).to_le_bytes();
        let mut bytes = [&self.signature[..], &self.version.to_le_bytes(), &length, body].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// The body.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], Fault> {
        let length = self.length(bytes)?;
        if (bytes.len() as u64) < length {
            return Err(self.cut_short(bytes.len(), &length.to_string()));
        }
        match bytes.split_last_chunk() {
            Some((rest, checksum))
                if bytes.len() as u64 == length
                    && crc32fast::hash(rest).to_le_bytes() == *checksum =>
            {
                Ok(&rest[HEADER..])
            }
            _ => Err(self.altered()),
        }
    }

    /// The version that these bytes claim.
    pub fn version_of(&self, bytes: &[u8]) -> Option<u32> {
        bytes.get(self.signature.len()..)?.first_chunk().copied().map(u32::from_le_bytes)
    }

    /// The length of the whole that begins with these bytes.
    pub(super) fn length(&self, bytes: &[u8]) -> Result<u64, Fault> {
        let Self { signature, version, .. } = *self;
        if !signature.starts_with(&bytes[..bytes.len().min(signature.len())]) {
            return Err(Fault::damaged(self.foreign.to_owned()));
        }
        let header = bytes.get(signature.len()..).and_then(|rest| {
            let (version, rest) = rest.split_first_chunk()?;
            Some((u32::from_le_bytes(*version), u64::from_le_bytes(*rest.first_chunk()?)))
        });
        match header {
            None => Err(self.cut_short(bytes.len(), "more")),
            Some((0, _)) => Err(self.altered()),
            Some((newer, _)) if newer > version => Err(Fault {
                kind: ErrorKind::NewerFormat,
                problem: format!(
                    "it has the newer format {newer}, and this release reads up to {version}; upgrade sadr"
                ),
            }),
            Some((_, body)) => Ok(body.saturating_add((HEADER + CHECKSUM) as u64)),
        }
    }

    fn cut_short(&self, found: usize, expected: &str) -> Fault {
        Fault::damaged(format!(
            "it is cut short, with {found} bytes where there should be {expected}; {}",
            self.remedy
        ))
    }

    fn altered(&self) -> Fault {
        Fault::damaged(format!(
            "it was altered after it was saved, as its checksum shows; {}",
            self.remedy
        ))
    }
}
