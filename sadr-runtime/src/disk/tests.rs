//! A save that fails part of the way through.

use std::io::{self, Write};

use super::file::replace_by;

#[test]
fn a_full_disk_or_a_crash_leaves_the_old_file_whole_and_nothing_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fit.sadr");
    std::fs::write(&path, "old").unwrap();
    let result = replace_by(&path, |file| {
        file.write_all(b"half of the n")?;
        // This is all that a process killed here would leave under the name.
        assert_eq!(std::fs::read(&path)?, b"old");
        Err(io::ErrorKind::StorageFull.into())
    });
    assert_eq!(result.unwrap_err().kind(), io::ErrorKind::StorageFull);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
