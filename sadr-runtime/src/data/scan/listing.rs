//! What the names in a folder say about its files.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::partition::Partition;
use crate::error::{Error, Result};
use crate::sorting::sort_by;

/// Not all can be read, but to pass over one would lose rows without a word.
const TABLES: [&str; 17] = [
    "csv", "tsv", "tab", "psv", "txt", "dat", "parquet", "parq", "pq", "arrow", "feather", "avro",
    "orc", "jsonl", "ndjson", "xls", "xlsx",
];
const COMPRESSED: [&str; 15] = [
    "gz", "gzip", "bgz", "tgz", "7z", "br", "bz2", "deflate", "lz4", "lzo", "snappy", "xz", "zip",
    "zst", "zstd",
];
/// Copies of a table, or one that is still being written.
const COPIES: [&str; 7] = ["bak", "backup", "old", "orig", "tmp", "part", "crdownload"];
const NOTES: [&str; 3] = ["readme", "license", "licence"];

/// A file that may hold some of the table's rows.
pub(super) struct Listed {
    pub path: PathBuf,
    /// Whether its name is a table's. Of any other file, only the header can tell.
    pub is_table: bool,
    /// What its folders' names say of its rows.
    pub partitions: Vec<Partition>,
}

/// The file at `path`, or those under it in the order of their names.
pub(super) fn list(path: &Path) -> Result<Vec<Listed>> {
    if !path.is_dir() {
        return Ok(vec![Listed { path: path.into(), is_table: true, partitions: Vec::new() }]);
    }
    // A partition of a table with a log has superseded files too.
    for partition in path.ancestors().take_while(|folder| Partition::of(folder).is_some()) {
        partition.parent().map_or(Ok(()), require_no_log)?;
    }
    let mut files = Vec::new();
    collect(path, &[], &mut files)?;
    Ok(files)
}

fn collect(folder: &Path, partitions: &[Partition], files: &mut Vec<Listed>) -> Result<()> {
    require_no_log(folder)?;
    let mut paths = entries(folder).map_err(|source| Error::Io { path: folder.into(), source })?;
    sort_by(&mut paths, Ord::cmp);
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        if name.starts_with(['.', '_']) {
            continue;
        }
        if path.is_dir() {
            let own = partitions.iter().cloned().chain(Partition::of(&path));
            collect(&path, &Vec::from_iter(own), files)?;
        } else if !is_aside(&name) {
            files.push(Listed { is_table: is_table(&name), path, partitions: partitions.to_vec() });
        }
    }
    Ok(())
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

/// Whether a file is known to hold no rows of its own. Office's locks start with `~$`.
fn is_aside(name: &str) -> bool {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    NOTES.contains(&stem)
        || COPIES.contains(&extension)
        || name.starts_with("~$")
        || name.ends_with('~')
}

/// A number may follow the extension, as in `rents.csv.1`.
fn is_table(name: &str) -> bool {
    let is_number = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let extension = name.split('.').skip(1).filter(|part| !is_number(part)).last();
    !name.contains('.')
        || extension.is_some_and(|own| TABLES.contains(&own) || COMPRESSED.contains(&own))
}

/// Such a table keeps the files of its earlier versions, and only its log says which are current.
fn require_no_log(folder: &Path) -> Result<()> {
    let is_snapshot = |path: &PathBuf| path.to_string_lossy().ends_with(".metadata.json");
    let format = if folder.join("_delta_log").is_dir() {
        "a Delta table, with a `_delta_log`"
    } else if folder.join(".hoodie").is_dir() {
        "a Hudi table"
    } else if entries(&folder.join("metadata")).is_ok_and(|paths| paths.iter().any(is_snapshot)) {
        "an Iceberg table"
    } else {
        return Ok(());
    };
    let problem = format!(
        "it is {format}, whose files include rows that have been changed or deleted; export its \
         current rows as Parquet or CSV, or read them through `Chunks`"
    );
    let source = io::Error::new(io::ErrorKind::InvalidData, problem);
    Err(Error::Io { path: folder.into(), source })
}
