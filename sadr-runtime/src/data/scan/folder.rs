//! Which files of a folder hold the table, and whether they go together.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::file::TableFile;
use crate::data::CsvOptions;
use crate::data::refusal::brief;
use crate::error::{Error, Result};

/// The last four cannot be read, and to pass over them would lose rows without a word.
const TABLE_EXTENSIONS: [&str; 11] =
    ["csv", "tsv", "txt", "dat", "gz", "parquet", "pq", "bz2", "xz", "zip", "zst"];
const NOTES: [&str; 3] = ["readme", "license", "licence"];

/// The file at `path`, or those under it.
pub(super) fn open(path: &Path, options: &CsvOptions) -> Result<Vec<TableFile>> {
    let mut paths = Vec::new();
    collect(path.into(), &mut paths)?;
    let (mut files, mut by_columns) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for path in paths {
        let (file, names) = TableFile::open(path, options)?;
        by_columns.entry(names).or_default().push(files.len());
        files.push(file);
    }
    let mut kinds = Vec::from_iter(by_columns);
    kinds.sort_by_key(|(_, own)| (usize::MAX - own.len(), own[0]));
    match &kinds[..] {
        [] => {
            let problem = "it is a folder without a CSV or Parquet file; name one that has some";
            Err(Error::Io {
                path: path.into(),
                source: io::Error::new(io::ErrorKind::NotFound, problem),
            })
        }
        [_] => require_ended(&files).map(|()| files),
        [(usual, most), (odd, own), ..] => Err(files[own[0]].refuse(format!(
            "it has other columns than {}: {}; correct it, or move it out of the folder",
            files[most[0]].path().display(),
            difference(odd, usual)
        ))),
    }
}

/// Keeps the files whose middles lie in that share of all the bytes.
pub(super) fn keep_share(files: &mut Vec<TableFile>, index: usize, count: usize) {
    let (total, mut end) = (files.iter().map(|file| u128::from(file.bytes())).sum::<u128>(), 0);
    files.retain(|file| {
        end += u128::from(file.bytes());
        let middle = end - u128::from(file.bytes().div_ceil(2));
        middle * count as u128 / total.max(1) == index as u128
    });
}

fn collect(path: PathBuf, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        files.push(path);
        return Ok(());
    }
    let entries =
        fs::read_dir(&path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|source| Error::Io { path, source })?;
    entries.sort();
    entries.into_iter().filter(|entry| is_wanted(entry)).try_for_each(|entry| collect(entry, files))
}

fn is_wanted(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default();
    let is_table = || {
        let known = |own: &std::ffi::OsStr| {
            TABLE_EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known))
        };
        path.extension().is_none_or(known)
            && !NOTES.iter().any(|note| stem.eq_ignore_ascii_case(note))
    };
    !matches!(stem.as_encoded_bytes(), [b'.' | b'_', ..]) && (path.is_dir() || is_table())
}

/// A text that is cut within its last cell is well formed. Only its neighbours can give it away.
fn require_ended(files: &[TableFile]) -> Result<()> {
    let those = |is_ended| files.iter().filter(move |file| file.is_ended == Some(is_ended));
    match those(false).next() {
        Some(file) if those(true).count() >= those(false).count() => Err(file.refuse(
            "it seems to be cut short, since its last line has no end and its neighbours' have; get a \
             new copy, or end the line if it is whole"
                .to_owned(),
        )),
        _ => Ok(()),
    }
}

/// Of sorted names.
fn difference(odd: &[String], usual: &[String]) -> String {
    let only = |verb: &str, these: &[String], those: &[String]| {
        let name = these.iter().find(|name| those.binary_search(name).is_err())?;
        Some(format!("it {verb} `{}`", brief(name)))
    };
    Vec::from_iter([only("lacks", usual, odd), only("has", odd, usual)].into_iter().flatten())
        .join(" and ")
}
