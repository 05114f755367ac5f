//! Rows that are read a chunk at a time.

mod file;
mod folder;
mod listing;
mod own;
mod partition;
mod whole;

use std::fmt;
use std::path::{Path, PathBuf};

use self::file::TableFile;
use self::own::AnyChunks;
pub use self::own::Chunks;
use super::{CsvOptions, Data};
use crate::error::{Error, Result};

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
    /// over names that start with `.` or `_`, backups, and files that have neither a table's
    /// extension nor its columns. A subfolder named `region=north` adds the column `region`.
    ///
    /// # Errors
    ///
    /// As [`from_csv`](Self::from_csv) for each file's header. [`Error::Io`] if a folder has no table
    /// or is a Delta, Hudi or Iceberg table, or if a file has other columns than its neighbours or
    /// seems to be cut short.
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

    /// Names the file in an error that does not yet.
    fn blame(&self, mut error: Error) -> Error {
        let Some(origin) = &self.origin else { return error };
        let is_placed = |problem: &str| problem.contains(&format!(" of {}", origin.name()));
        match &mut error {
            Error::Column { problem, .. } if !is_placed(problem) => {
                *problem += &format!(". That is in {}", origin.name());
            }
            Error::Prediction { problem, .. } if !is_placed(problem) && origin.rows() > 0 => {
                *problem += &format!(". Rows count from {}", origin.place(0));
            }
            _ => {}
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
        // A source may yield a table without columns where it has no rows.
        let chunks = chunks.filter(|chunk| !chunk.as_ref().is_ok_and(|own| own.columns.is_empty()));
        let mut chunks = Some(chunks.map(|chunk| self.steps.iter().try_fold(chunk?, apply)));
        std::iter::from_fn(move || {
            let chunk = chunks.as_mut()?.next()?;
            chunks.take_if(|_| chunk.is_err());
            Some(chunk)
        })
    }

    /// Visits the chunks in turn. An error names the file.
    pub(crate) fn each(&self, mut visit: impl FnMut(&Data) -> Result<()>) -> Result<()> {
        self.chunks().try_for_each(|chunk| {
            chunk.and_then(|chunk| visit(&chunk).map_err(|error| chunk.blame(error)))
        })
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
