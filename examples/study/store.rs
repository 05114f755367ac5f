//! A file for each finished replication, from which an interrupted study resumes.

use std::fs;
use std::io;
use std::path::PathBuf;

use crate::approach::Approach;
use crate::record::Record;
use crate::replicate::{DRAWS, Replication};

/// Raise this when a design or a measure changes, so that older files are redone.
const REVISION: u32 = 1;

pub struct Store {
    folder: PathBuf,
}

impl Store {
    pub fn open(folder: PathBuf) -> io::Result<Self> {
        fs::create_dir_all(&folder)?;
        Ok(Self { folder })
    }

    /// None if the file is absent, damaged, or the record of anything else.
    pub fn load(&self, replication: Replication) -> Option<Record> {
        let bytes = fs::read(self.path(replication)).ok()?;
        let (found, record): (String, Record) = serde_json::from_slice(&bytes).ok()?;
        let is_whole = record.iter().flatten().all(|fit| fit.has_shape_of(replication.design));
        (found == stamp(replication) && is_whole).then_some(record)
    }

    /// Writes beside the file and then renames, so that no reader meets half a record.
    pub fn save(&self, replication: Replication, record: &Record) -> io::Result<()> {
        let path = self.path(replication);
        let draft = path.with_extension(format!("{}.part", std::process::id()));
        fs::write(&draft, serde_json::to_vec(&(stamp(replication), record))?)?;
        fs::rename(draft, path)
    }

    fn path(&self, replication: Replication) -> PathBuf {
        self.folder.join(format!("{replication}.json"))
    }
}

/// What a record must have been made from. It names the build, whose speed the record holds.
fn stamp(replication: Replication) -> String {
    let build = if cfg!(debug_assertions) { "debug" } else { "release" };
    let (version, approaches) = (env!("CARGO_PKG_VERSION"), Approach::ALL);
    format!("{replication}; sadr {version} {build}; revision {REVISION}; {DRAWS}; {approaches:?}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::DESIGNS;

    #[test]
    fn only_a_whole_record_of_the_same_replication_is_reused() -> io::Result<()> {
        let store =
            Store::open(std::env::temp_dir().join(format!("sadr-study-{}", std::process::id())))?;
        let [first, second] = [1, 2].map(|number| Replication { design: DESIGNS[0], number });
        let record = Approach::ALL.map(|approach| Err(format!("{approach} failed")));

        assert_eq!(store.load(first), None);
        store.save(first, &record)?;
        assert_eq!(store.load(first), Some(record));

        let bytes = fs::read(store.path(first))?;
        fs::write(store.path(second), &bytes)?;
        assert_eq!(store.load(second), None);
        fs::write(store.path(first), &bytes[..bytes.len() / 2])?;
        assert_eq!(store.load(first), None);
        fs::remove_dir_all(store.folder)
    }
}
