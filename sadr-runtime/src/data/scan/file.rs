//! One file of a scan.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::Stream;
use super::listing::Listed;
use super::partition::Partition;
#[cfg(feature = "parquet")]
use crate::data::foreign::parquet;
use crate::data::{CsvOptions, Data, read};
use crate::error::{Error, Result};
use crate::sorting::sort_by;

const MOST_ROWS: usize = 1 << 16;
const MOST_CELLS: usize = 1 << 20;
const MOST_TEXT_BYTES: usize = 16 << 20;

pub(super) struct TableFile {
    path: PathBuf,
    partitions: Vec<Partition>,
    stamp: Stamp,
    is_parquet: bool,
    /// Whether its last line is ended, if it is plain text with rows.
    pub is_ended: Option<bool>,
    /// The rows in each of its chunks.
    chunk_rows: usize,
}

/// What shows that a file has changed.
#[derive(PartialEq)]
struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
}

enum Reader<'a> {
    Empty,
    Text(Box<read::Reader<'a>>),
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::Reader<'a>>),
}

impl TableFile {
    /// Also returns the names of its columns, sorted. An empty file has none.
    pub fn open(listed: Listed, options: &CsvOptions) -> Result<(Self, Vec<String>)> {
        let Listed { path, partitions, .. } = listed;
        let inspected = Stamp::of(&path).and_then(|stamp| Ok((ends(&path, stamp.bytes)?, stamp)));
        let ((head, tail), stamp) =
            inspected.map_err(|source| Error::Io { path: path.clone(), source })?;
        let is_gzip = head.starts_with(read::GZIP);
        // The last byte of a line in UTF-16 may be zero.
        let is_ended =
            tail.iter().rfind(|&&byte| byte != 0).is_some_and(|byte| b"\n\r".contains(byte));
        let is_parquet = head == b"PAR1" && (tail == b"PAR1" || !is_ended);
        let is_ended = (!is_gzip && !is_parquet).then_some(is_ended);
        let file = Self { path, partitions, stamp, is_parquet, is_ended, chunk_rows: 0 };

        let mut reader = file.reader(options)?;
        let mut names = Vec::from_iter(file.take(&mut reader, 0)?.names().map(String::from));
        sort_by(&mut names, Ord::cmp);
        let is_ended = is_ended.filter(|_| reader.has_more());
        drop(reader);
        let chunk_rows = (MOST_CELLS / names.len().max(1)).clamp(1, MOST_ROWS);
        Ok((Self { is_ended, chunk_rows, ..file }, names))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn bytes(&self) -> u64 {
        self.stamp.bytes
    }

    /// At least one chunk, or an error.
    pub fn chunks<'a>(&'a self, options: &'a CsvOptions) -> Stream<'a> {
        // A change explains any other fault, and so comes first.
        let checked = |chunk: Result<Data>| self.require_unchanged().and(chunk);
        match self.reader(options) {
            Ok(reader) => {
                let mut rest = Some(reader);
                Box::new(std::iter::from_fn(move || {
                    let chunk = self.take(rest.as_mut()?, self.chunk_rows);
                    rest.take_if(|reader| !reader.has_more());
                    Some(checked(chunk))
                }))
            }
            Err(error) => Box::new(std::iter::once(checked(Err(error)))),
        }
    }

    pub fn require_unchanged(&self) -> Result<()> {
        let now = Stamp::of(&self.path)
            .map_err(|source| Error::Io { path: self.path.clone(), source })?;
        let change = match now.bytes < self.stamp.bytes {
            _ if now == self.stamp => return Ok(()),
            true => format!("been cut short, from {} to {} bytes,", self.stamp.bytes, now.bytes),
            false => "changed".to_owned(),
        };
        Err(self.refuse(format!(
            "it has {change} since `Data::scan` opened it; scan it again when nothing writes to it"
        )))
    }

    pub fn refuse(&self, problem: String) -> Error {
        Error::Io {
            path: self.path.clone(),
            source: io::Error::new(io::ErrorKind::InvalidData, problem),
        }
    }

    fn take(&self, reader: &mut Reader<'_>, rows: usize) -> Result<Data> {
        Ok(self.partitions.iter().fold(reader.take(rows)?, |chunk, own| own.add_to(chunk)))
    }

    fn reader<'a>(&'a self, options: &'a CsvOptions) -> Result<Reader<'a>> {
        if self.is_parquet {
            #[cfg(feature = "parquet")]
            return Ok(Reader::Parquet(Box::new(parquet::Reader::for_scan(
                &self.path,
                self.chunk_rows,
            )?)));
            #[cfg(not(feature = "parquet"))]
            return Err(
                self.refuse("it is a Parquet file; turn on sadr's feature `parquet`".to_owned())
            );
        }
        let file = File::open(&self.path)
            .map_err(|source| Error::Io { path: self.path.clone(), source })?;
        let reader = read::Reader::unless_empty(Box::new(file), &self.path, options)?;
        Ok(reader.map_or(Reader::Empty, |reader| Reader::Text(Box::new(reader))))
    }
}

impl Reader<'_> {
    fn take(&mut self, rows: usize) -> Result<Data> {
        match self {
            Self::Empty => Ok(Data::new()),
            Self::Text(reader) => reader.take(rows, MOST_TEXT_BYTES),
            #[cfg(feature = "parquet")]
            Self::Parquet(reader) => reader.take(rows),
        }
    }

    fn has_more(&self) -> bool {
        match self {
            Self::Empty => false,
            Self::Text(reader) => reader.has_more(),
            #[cfg(feature = "parquet")]
            Self::Parquet(reader) => reader.has_more(),
        }
    }
}

impl Stamp {
    fn of(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other(
                "it is not a regular file; save it as one, or read it through `Chunks`",
            ));
        }
        Ok(Self { bytes: metadata.len(), modified: metadata.modified().ok() })
    }
}

/// A file's first and last four bytes.
fn ends(path: &Path, bytes: u64) -> io::Result<(Vec<u8>, Vec<u8>)> {
    let (mut file, mut head, mut tail) = (File::open(path)?, Vec::new(), Vec::new());
    file.by_ref().take(4).read_to_end(&mut head)?;
    file.seek(SeekFrom::Start(bytes.saturating_sub(4)))?;
    file.take(4).read_to_end(&mut tail)?;
    Ok((head, tail))
}
