//! A hidden file that takes another's name once it is whole.
//!
//! Its writer holds a lock on it. The system drops that lock if the writer is killed, which tells
//! the next writer to the folder that the draft can be removed.

use std::fs::{self, DirEntry, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use tempfile::NamedTempFile;

const PREFIX: &str = ".sadr-";
const RANDOM_CHARACTERS: usize = 6;
const SUFFIX: &str = ".draft";

/// Release 0.1.0 gave its drafts no suffix and no lock, so only their age tells.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

/// A larger folder is not listed at every save, or filling it would take quadratic time.
const ENTRIES_LISTED_PER_SAVE: usize = 1000;

pub(super) struct Draft<'a> {
    file: NamedTempFile,
    target: &'a Path,
    folder: &'a Path,
}

impl<'a> Draft<'a> {
    /// An empty file beside `target`, with its owner and permissions if it exists.
    pub fn of(target: &'a Path) -> io::Result<Self> {
        let old = fs::metadata(target).ok();
        let Some(folder) = target.parent().filter(|_| old.as_ref().is_none_or(Metadata::is_file))
        else {
            return Err(io::Error::other("it is not a regular file; name one"));
        };
        remove_abandoned(folder);
        let mut names = tempfile::Builder::new();
        names.prefix(PREFIX).rand_bytes(RANDOM_CHARACTERS).suffix(SUFFIX);
        let file = names.make_in(folder, create_locked)?;
        if let Some(old) = old {
            #[cfg(unix)]
            keep_owner(file.as_file(), &old);
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file, target, folder })
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    pub fn publish(self) -> io::Result<()> {
        self.file.as_file().sync_all()?;
        self.file.persist(self.target)?;
        // The new name lasts through a power cut once the folder is synced, which not every system can do.
        let _ = File::open(self.folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Made as any file is, since a temporary one is otherwise for its owner's eyes alone.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Another writer may have taken it for abandoned before the lock. This error gets a new name.
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !path.exists() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    Ok(file)
}

/// Only root may give a file away, but any member of a group may give it that group.
#[cfg(unix)]
fn keep_owner(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
}

/// A failure here is no reason not to save.
fn remove_abandoned(folder: &Path) {
    static SAVES_TO_SKIP: AtomicUsize = AtomicUsize::new(0);
    let count_down = |saves: usize| saves.checked_sub(1);
    if SAVES_TO_SKIP.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count_down).is_ok() {
        return;
    }
    let mut entries = 0;
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        entries += 1;
        if is_draft(&entry)
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    SAVES_TO_SKIP.store(entries / ENTRIES_LISTED_PER_SAVE, Ordering::Relaxed);
}

fn is_draft(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    let Some((random, suffix)) = (name.to_str())
        .and_then(|name| name.strip_prefix(PREFIX)?.split_at_checked(RANDOM_CHARACTERS))
    else {
        return false;
    };
    let Ok(metadata) = entry.metadata() else { return false };
    let age = metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default();
    // A user's own `.sadr-backup` has the right length too.
    let is_word = random.bytes().all(|byte| byte.is_ascii_lowercase());
    metadata.is_file()
        && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && (suffix == SUFFIX || (suffix.is_empty() && !is_word && age > ABANDONED_AFTER))
}
