//! What surrounds the body in every version: a signature, the version, a length and a checksum.

use super::Fault;

/// As in PNG's, the first byte is not text and the line ends show a transfer that changed them.
const SIGNATURE: [u8; 8] = *b"\x89SADR\r\n\n";
const VERSION: u32 = 1;
pub const HEADER: usize = SIGNATURE.len() + size_of::<u32>() + size_of::<u64>();
const CHECKSUM: usize = size_of::<u32>();

pub fn seal(body: &[u8]) -> Vec<u8> {
    let mut bytes =
        [&SIGNATURE[..], &VERSION.to_le_bytes(), &(body.len() as u64).to_le_bytes(), body].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The length of the whole that begins with these bytes.
pub fn length(bytes: &[u8]) -> Result<u64, Fault> {
    if !SIGNATURE.starts_with(&bytes[..bytes.len().min(SIGNATURE.len())]) {
        return Err("it is not a saved fit; name a file that `Fit::save` wrote".to_owned());
    }
    let header = bytes.get(SIGNATURE.len()..).and_then(|rest| {
        let (version, rest) = rest.split_first_chunk()?;
        Some((u32::from_le_bytes(*version), u64::from_le_bytes(*rest.first_chunk()?)))
    });
    match header {
        None => Err(cut_short(bytes.len(), "more")),
        Some((VERSION, body)) => Ok(body.saturating_add((HEADER + CHECKSUM) as u64)),
        Some((0, _)) => Err(altered()),
        Some((newer, _)) => Err(format!(
            "it has the newer format {newer}, and this release reads up to {VERSION}; upgrade sadr"
        )),
    }
}

/// The body.
pub fn open(bytes: &[u8]) -> Result<&[u8], Fault> {
    let length = length(bytes)?;
    if (bytes.len() as u64) < length {
        return Err(cut_short(bytes.len(), &length.to_string()));
    }
    match bytes.split_last_chunk() {
        Some((rest, checksum))
            if bytes.len() as u64 == length && crc32fast::hash(rest).to_le_bytes() == *checksum =>
        {
            Ok(&rest[HEADER..])
        }
        _ => Err(altered()),
    }
}

fn cut_short(found: usize, expected: &str) -> Fault {
    format!(
        "it is cut short, with {found} bytes where there should be {expected}; copy or save it again"
    )
}

fn altered() -> Fault {
    "it was altered after it was saved, as its checksum shows; copy or save it again".to_owned()
}
