//! Reading a file without trusting it, and replacing one in a single step.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::envelope::{Envelope, HEADER};
use crate::error::{Error, Result};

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
    replace_by(path, |file| file.write_all(bytes))
        .map_err(|source| Error::Write { destination: path.display().to_string(), source })
}

/// Lets `write` fill a temporary file, which then takes the name. A link is followed, not replaced.
pub fn replace_by(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    let Some(folder) = path.parent().filter(|_| old.as_ref().is_none_or(|old| old.is_file()))
    else {
        return Err(io::Error::other("it is not a regular file; name one"));
    };
    // Made as any file is, since a temporary one is otherwise for its owner's eyes alone.
    let mut draft =
        tempfile::Builder::new().prefix(".sadr-").make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    // The new name lasts through a power cut once the folder is synced, which not every system can do.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
