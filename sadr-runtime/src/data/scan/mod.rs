//! Rows that are read a chunk at a time.

mod file;
mod folder;
mod own;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use self::file::TableFile;
use self::own::AnyChunks;
pub use self::own::Chunks;
use super::column::ColumnBuilder;
use super::{CsvOptions, Data, write};
use crate::{Error, Result, disk};

type Step<'a> = Box<dyn Fn(Data) -> Result<Data> + Send + Sync + 'a>;
type Stream<'s> = Box<dyn Iterator<Item = Result<Data>> + 's>;

/// Rows that stay on disk, or wherever they come from, and are read a chunk at a time.
///
/// A model is fitted to a scan as to a table, in memory that does not grow with the rows. The rows
/// are read once, and the model's columns are kept in a scratch file for the later passes.
///
/// ```
/// use sadr::{Data, sadr_model};
/// # let folder = tempfile::tempdir()?;
/// # let (days, forecast) = (folder.path().join("days.csv"), folder.path().join("forecast.csv"));
/// # std::fs::write(&days, "celsius,sold\n12,9\n18,21\n23,30\n29,62\n")?;
///
/// let scan = Data::scan(days)?;
/// let fit = sadr_model!(sold ~ Poisson(mu = celsius)).fit(&scan)?;
///
/// // Predictions go from file to file in the same way.
/// let predicted = scan.map(|chunk| {
///     let high = fit.predict(&chunk)?.quantile(0.9)?;
///     Ok(chunk.with("high", high))
/// });
/// predicted.write_csv(&forecast)?;
/// assert_eq!(Data::from_csv(&forecast)?.numbers("high")?.len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A fit's other methods take a scan too. Their results have a value for each row, and but for
/// [`predict_each`](crate::Fit::predict_each), [`predictors`](crate::Fit::predictors) and
/// [`parameters`](crate::Fit::parameters) they first gather the model's columns in memory.
#[must_use]
pub struct Scan<'a> {
    rows: Supply<'a>,
    steps: Vec<Step<'a>>,
    scratch: Option<PathBuf>,
}

enum Supply<'a> {
    Files(Vec<TableFile>, CsvOptions),
    Own(Box<dyn AnyChunks + 'a>),
}

impl Data {
    /// Opens a CSV or Parquet file, or a folder of them, without reading its rows.
    ///
    /// A folder's files are taken in the order of their names, those of its subfolders too. It passes
    /// over names that start with `.` or `_`, and those whose extension is not a table's.
    ///
    /// # Errors
    ///
    /// As [`from_csv`](Self::from_csv) for each file's header. [`Error::Io`] if a folder has no table,
    /// or if a file has other columns than its neighbours or seems to be cut short.
    pub fn scan(path: impl AsRef<Path>) -> Result<Scan<'static>> {
        Self::scan_with(path, &CsvOptions::new())
    }

    /// Opens what [`scan`](Self::scan) does, with options for the CSV files.
    ///
    /// # Errors
    ///
    /// As for `scan`, and [`Error::Argument`] if an option is out of range.
    pub fn scan_with(path: impl AsRef<Path>, options: &CsvOptions) -> Result<Scan<'static>> {
        let options = options.for_scan();
        Ok(Scan::of(Supply::Files(folder::open(path.as_ref(), &options)?, options)))
    }

    /// Names the file in an error about a chunk as a whole.
    fn blame(&self, mut error: Error) -> Error {
        if let (Error::Column { problem, .. }, Some(name)) = (&mut error, self.source_name())
            && !problem.contains(name)
        {
            *problem += &format!(". That is in {name}");
        }
        error
    }

    /// The file or chunk that the rows came from.
    pub(crate) fn source_name(&self) -> Option<&str> {
        self.origin.as_ref().map(|origin| origin.name())
    }
}

impl<'a> Scan<'a> {
    /// The rows of a source of your own.
    pub fn new(source: impl Chunks + 'a) -> Self {
        Self::of(Supply::Own(Box::new(source)))
    }

    fn of(rows: Supply<'a>) -> Self {
        Self { rows, steps: Vec::new(), scratch: None }
    }

    /// Passes each chunk through `step` as it is read: to derive columns, to drop rows, to add
    /// [neighbours](Data::with_neighbours) or to predict.
    pub fn map(mut self, step: impl Fn(Data) -> Result<Data> + Send + Sync + 'a) -> Self {
        self.steps.push(Box::new(step));
        self
    }

    /// Keeps share `index` of `count`, counting from 0. Each file is in one share, and the shares
    /// have about as many bytes as each other. That is how a cluster's ranks divide a folder.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] unless `index` is below `count` and the scan is of files.
    pub fn share(mut self, index: usize, count: usize) -> Result<Self> {
        match &mut self.rows {
            _ if index >= count => {
                let expected = format!("below `count`, {count}");
                Err(Error::Argument { name: "index", value: index.to_string(), expected })
            }
            Supply::Files(files, _) => {
                folder::keep_share(files, index, count);
                Ok(self)
            }
            Supply::Own(_) => Err(Error::Argument {
                name: "scan",
                value: "of a source of your own".to_owned(),
                expected: "of files to be shared; let the source yield this share's chunks alone"
                    .to_owned(),
            }),
        }
    }

    /// Where a fit puts its scratch files, in place of the system's temporary folder. They take 8
    /// bytes for each number that the model reads and 4 for each level, and vanish with the process.
    pub fn scratch_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { scratch: Some(folder.into()), ..self }
    }

    /// The files, in the order in which they are read. A source of your own has none.
    pub fn files(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.table_files().iter().map(TableFile::path)
    }

    /// Reads the rows from the start, as tables of a bounded size. It ends after an error.
    pub fn chunks(&self) -> impl Iterator<Item = Result<Data>> {
        let chunks = match &self.rows {
            Supply::Files(files, options) => {
                Box::new(files.iter().flat_map(|file| file.chunks(options)))
            }
            Supply::Own(source) => source.stream(),
        };
        let mut chunks = Some(chunks.map(|chunk| self.steps.iter().try_fold(chunk?, apply)));
        std::iter::from_fn(move || {
            let chunk = chunks.as_mut()?.next()?;
            chunks.take_if(|_| chunk.is_err());
            Some(chunk)
        })
    }

    /// Writes all chunks as one table, as [`Data::write_csv`] does. The file appears, or replaces an
    /// old one, only when it is whole.
    ///
    /// # Errors
    ///
    /// As reading the chunks and as `Data::write_csv`; and [`Error::Column`] if their columns differ.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let unwritable =
            |source| Error::Write { destination: path.as_ref().display().to_string(), source };
        let mut failure = None;
        let written = disk::replace_by(path.as_ref(), |file| {
            let mut header: Option<Vec<String>> = None;
            let outcome = self.each(|chunk| {
                let is_first = header.is_none();
                let names = header.get_or_insert_with(|| chunk.names().map(String::from).collect());
                write::write(&chunk.columns_in_order(names)?, is_first, file).map_err(unwritable)
            });
            outcome.map_err(|error| {
                failure = Some(error);
                io::ErrorKind::Other.into()
            })
        });
        written.map_err(|source| failure.unwrap_or_else(|| unwritable(source)))
    }

    /// Visits the chunks in turn. An error names the file.
    pub(crate) fn each(&self, mut visit: impl FnMut(&Data) -> Result<()>) -> Result<()> {
        self.chunks().try_for_each(|chunk| {
            chunk.and_then(|chunk| visit(&chunk).map_err(|error| chunk.blame(error)))
        })
    }

    /// All rows of those `columns` that the chunks have.
    pub(crate) fn gather(&self, columns: &[&str]) -> Result<Data> {
        let (mut builders, mut gathered, mut rows) = (None, Data::new(), 0);
        self.each(|chunk| {
            let present = || {
                let present = columns.iter().filter(|name| chunk.position(name).is_ok());
                Vec::from_iter(present.map(|&name| (name, ColumnBuilder::with_capacity(0))))
            };
            for (name, builder) in builders.get_or_insert_with(present) {
                let column = chunk.column(name)?;
                (0..column.len()).for_each(|row| builder.push(column.get(row)));
            }
            gathered.neighbours.clone_from(&chunk.neighbours);
            rows += chunk.rows();
            Ok(())
        })?;
        let finish =
            |(name, builder): (&str, ColumnBuilder)| (name.to_owned(), Ok(builder.finish()));
        gathered.columns = builders.into_iter().flatten().map(finish).collect();
        // A table learns its length from a column, and a model of intercepts alone reads none.
        Ok(if gathered.columns.is_empty() { gathered.with("row", 1..=rows) } else { gathered })
    }

    /// Names a file that is no longer as it was when it was opened.
    pub(crate) fn require_unchanged(&self) -> Result<()> {
        self.table_files().iter().try_for_each(TableFile::require_unchanged)
    }

    pub(crate) fn scratch(&self) -> Option<&Path> {
        self.scratch.as_deref()
    }

    fn table_files(&self) -> &[TableFile] {
        match &self.rows {
            Supply::Files(files, _) => files,
            Supply::Own(_) => &[],
        }
    }
}

fn apply(chunk: Data, step: &Step<'_>) -> Result<Data> {
    let kept = Data { origin: chunk.origin.clone(), ..Data::new() };
    let made = step(chunk).map_err(|error| kept.blame(error))?;
    Ok(Data { origin: made.origin.or(kept.origin), ..made })
}

impl fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan").field("files", &Vec::from_iter(self.files())).finish_non_exhaustive()
    }
}
