//! Which files of a folder hold the table, and whether they go together.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::file::TableFile;
use super::listing;
use crate::data::CsvOptions;
use crate::data::refusal::brief;
use crate::error::{Error, Result};
use crate::sorting::{sort_by, sort_by_key};

/// The file at `path`, or those under it.
pub(super) fn open(path: &Path, options: &CsvOptions) -> Result<Vec<TableFile>> {
    let (mut files, mut by_columns) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    let (tables, others): (Vec<_>, Vec<_>) =
        listing::list(path)?.into_iter().partition(|listed| listed.is_table);
    for listed in tables {
        let (file, names) = TableFile::open(listed, options)?;
        // An empty part has no header, and goes with any.
        if !names.is_empty() {
            by_columns.entry(names).or_default().push(files.len());
        }
        files.push(file);
    }
    let mut kinds = Vec::from_iter(by_columns);
    sort_by_key(&mut kinds, |(_, own)| (usize::MAX - own.len(), own[0]));
    match &kinds[..] {
        [] => {
            let problem = match path.is_dir() {
                true => "it is a folder without a CSV or Parquet file; name one that has some",
                false => "it has no text and no columns; its first line must name them",
            };
            Err(Error::Io {
                path: path.into(),
                source: io::Error::new(io::ErrorKind::NotFound, problem),
            })
        }
        [(columns, _)] => {
            let opened = others.into_iter().filter_map(|own| TableFile::open(own, options).ok());
            files.extend(opened.filter(|(_, names)| names == columns).map(|(file, _)| file));
            sort_by(&mut files, |a, b| a.path().cmp(b.path()));
            require_ended(&files).map(|()| files)
        }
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
        // An empty file at the end lies on the last share's edge.
        (middle * count as u128 / total.max(1)).min(count as u128 - 1) == index as u128
    });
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
