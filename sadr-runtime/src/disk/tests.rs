//! Saves that fail part of the way through, and what a save keeps of the old file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use super::file::{export, replace, replace_by};

fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(entries.map(|name| name.into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn a_full_disk_or_a_crash_leaves_the_old_file_whole_and_nothing_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fit.sadr");
    fs::write(&path, "old").unwrap();
    let fill_up = |file: &mut File| {
        file.write_all(b"half of the n")?;
        // This is all that a process killed here would leave under the name.
        assert_eq!(fs::read(&path)?, b"old");
        Err(io::ErrorKind::StorageFull.into())
    };
    assert_eq!(replace_by(&path, fill_up).unwrap_err().kind(), io::ErrorKind::StorageFull);
    assert!(export(&path, fill_up).unwrap_err().to_string().contains("fit.sadr"));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(names_in(folder.path()), ["fit.sadr"]);
}

#[test]
fn drafts_of_killed_writers_are_removed_and_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name| folder.path().join(name);
    for name in [".sadr-a1B2c3.draft", ".sadr-Recent"] {
        File::create(at(name)).unwrap();
    }
    for name in [".sadr-x9Y8z7", ".sadr-backup", ".sadr-Notes1.txt"] {
        File::create(at(name)).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    // The inner save meets the draft of a writer that is still at work.
    replace_by(&at("outer"), |_| replace_by(&at("inner"), |_| Ok(()))).unwrap();
    let left = [".sadr-Notes1.txt", ".sadr-Recent", ".sadr-backup", "inner", "outer"];
    assert_eq!(names_in(folder.path()), left);
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, chown, symlink};

    use super::*;

    #[test]
    fn links_are_kept_though_they_lead_to_no_file_yet() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::create_dir(at("fits")).unwrap();
        symlink("fits/latest", at("current")).unwrap();
        symlink("second", at("fits/latest")).unwrap();
        replace(&at("current"), b"new").unwrap();
        assert!(at("current").is_symlink() && at("fits/latest").is_symlink());
        assert_eq!(fs::read(at("fits/second")).unwrap(), b"new");

        symlink("loop", at("loop")).unwrap();
        assert!(replace(&at("loop"), b"new").unwrap_err().to_string().contains("circle"));
    }

    #[test]
    fn the_owner_is_kept() {
        let file = tempfile::NamedTempFile::new().unwrap();
        // Only root can, and anyone else checks that the file stays theirs.
        let _ = chown(&file, Some(1234), Some(5678));
        let owner = || fs::metadata(&file).map(|own| (own.uid(), own.gid())).unwrap();
        let before = owner();
        replace(file.path(), b"new").unwrap();
        assert_eq!(owner(), before);
    }

    #[test]
    fn an_export_reaches_a_device_or_an_open_file() {
        let write = |file: &mut File| file.write_all(b"rows");
        export("/dev/null".as_ref(), write).unwrap();
        let mut open = tempfile::NamedTempFile::new().unwrap();
        export(format!("/dev/fd/{}", open.as_raw_fd()).as_ref(), write).unwrap();
        let mut text = String::new();
        open.read_to_string(&mut text).unwrap();
        assert_eq!(text, "rows");
    }
}
