//! Reading a file without trusting it, and replacing one in a single step.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::envelope::{Envelope, HEADER};
use crate::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// No more than its header promises and one byte, so a foreign file is never read to its end.
pub fn read(path: &Path, envelope: &Envelope) -> Result<Vec<u8>> {
    let read = || {
        let (mut file, mut bytes) = (File::open(path)?.take(HEADER as u64), Vec::new());
        file.read_to_end(&mut bytes)?;
        file.set_limit(envelope.length(&bytes).map_or(0, |length| length - HEADER as u64 + 1));
        file.read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|source| Error::Io { path: path.into(), source })
}

pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_by(path, |file| file.write_all(bytes)).map_err(|source| unwritable(path, source))
}

/// Lets `write` fill a draft, which then takes the name. A link is followed, not replaced.
pub fn replace_by(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let target = follow_links(path)?;
    let mut draft = Draft::of(&target)?;
    write(draft.file())?;
    draft.publish()
}

/// Writes a table, a picture or a page wherever [`File::create`] could. That is in a single step,
/// unless the name cannot be given to another file: a pipe's, a device's, a mounted file's, or one
/// in a folder that may not be changed.
pub fn export(path: &Path, write: impl Fn(&mut File) -> io::Result<()>) -> Result<()> {
    let in_place = || write(&mut File::create(path)?);
    let written = || {
        let Ok(old) = fs::metadata(path) else { return replace_by(path, &write) };
        if !old.is_file() || is_descriptor(&follow_links(path)?) {
            return in_place();
        }
        // A draft would get past the file's write protection.
        File::options().write(true).open(path)?;
        replace_by(path, &write).or_else(|error| match error.kind() {
            ErrorKind::PermissionDenied
            | ErrorKind::ReadOnlyFilesystem
            | ErrorKind::ResourceBusy => in_place(),
            _ => Err(error),
        })
    };
    written().map_err(|source| unwritable(path, source))
}

/// Where the links at `path` lead, whether or not there is a file yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match (fs::read_link(&path), path.parent()) {
            (Ok(next), Some(folder)) if !is_descriptor(&path) => path = folder.join(next),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links lead in a circle; name another file"))
}

/// Whether the name stands for a file that is already open, as `/dev/stdout` does.
fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd")
}

fn unwritable(path: &Path, source: io::Error) -> Error {
    Error::Write { destination: path.display().to_string(), source }
}
