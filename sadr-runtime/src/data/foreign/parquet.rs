//! Parquet files, read as Arrow batches.

use std::fs::File;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::new_empty_array;
use arrow_array::types::IntervalYearMonthType;
use arrow_schema::{DataType, IntervalUnit, Schema, SchemaRef};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Compression;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::arrow::Batches;
use super::arrow_values::{HAS_MONTHS, append};
use super::parquet_schema;
use crate::data::Data;
use crate::data::column::ColumnBuilder;
use crate::data::origin::Origin;
use crate::data::read::options::MAX_COLUMNS;
use crate::error::{Error, Result};

const BATCH_ROWS: usize = 8192;
const MAX_BYTES: i128 = 8 << 30;

impl Data {
    /// Reads a Parquet file, with the types of [`from_arrow`](Self::from_arrow). Needs the `parquet`
    /// feature.
    ///
    /// Columns may be compressed by Snappy, gzip or zstd. One of another codec or type is an error
    /// only when it is used. Pages that have checksums are checked.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read or is damaged, or if it has more than 100,000
    /// columns or expands to more than 8 GiB.
    pub fn from_parquet(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new(path.as_ref(), BATCH_ROWS, check_size)?.take(usize::MAX)
    }
}

/// A file's rows, as one table or as several in turn.
pub(in crate::data) struct Reader<'a> {
    path: &'a Path,
    batches: ParquetRecordBatchReader,
    schema: SchemaRef,
    /// Why each column cannot be read, if it cannot.
    problems: Vec<Option<String>>,
    rows_taken: usize,
    has_more: bool,
}

impl<'a> Reader<'a> {
    /// For a file of any length, which will be taken `rows` at a time.
    pub fn for_scan(path: &'a Path, rows: usize) -> Result<Self> {
        Self::new(path, rows.clamp(1, BATCH_ROWS), |_| Ok(()))
    }

    fn new(
        path: &'a Path,
        batch_rows: usize,
        check: fn(&ParquetMetaData) -> io::Result<()>,
    ) -> Result<Self> {
        guarded(path, || {
            let file = File::open(path)?;
            let metadata = ParquetMetaDataReader::new().parse_and_finish(&file).map_err(damaged)?;
            check(&metadata)?;
            let schema = parquet_schema::schema(metadata.file_metadata()).map_err(damaged)?;
            let (metadata, schema) = (Arc::new(metadata), Arc::new(schema));
            let reader = builder(file, &metadata, schema.clone())?;
            let mut problems = problems(&reader);
            for (place, problem) in problems.iter_mut().enumerate() {
                if problem.is_none() && has_months(path, &metadata, &schema, place)? {
                    *problem = Some(HAS_MONTHS.to_owned());
                }
            }
            let projection = ProjectionMask::roots(reader.parquet_schema(), readable(&problems));
            let batches = reader.with_projection(projection).with_batch_size(batch_rows).build();
            let batches = batches.map_err(damaged)?;
            Ok(Self { path, batches, schema, problems, rows_taken: 0, has_more: true })
        })
    }

    pub fn has_more(&self) -> bool {
        self.has_more
    }

    /// The next batches, until they have `least_rows` rows.
    pub fn take(&mut self, least_rows: usize) -> Result<Data> {
        let (mut table, first) = (Batches::new(&self.schema), self.rows_taken);
        for (place, problem) in self.problems.iter().enumerate() {
            problem.iter().for_each(|problem| table.give_up(place, problem.clone()));
        }
        while self.has_more && self.rows_taken - first < least_rows {
            guarded(self.path, || {
                match self.batches.next().transpose().map_err(damaged)? {
                    Some(batch) => {
                        table.push(batch.num_rows(), readable(&self.problems).zip(batch.columns()));
                        self.rows_taken += batch.num_rows();
                    }
                    None => self.has_more = false,
                }
                Ok(())
            })?;
        }
        let origin =
            Origin::of_rows(self.path.display().to_string(), first, self.rows_taken - first);
        Ok(Data { origin: Some(origin), ..table.finish() })
    }
}

/// The decoder asserts some things that a damaged file makes false.
fn guarded<T>(path: &Path, decode: impl FnOnce() -> io::Result<T>) -> Result<T> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    let outcome = outcome.unwrap_or_else(|_| Err(damaged("the decoder gave up")));
    outcome.map_err(|source| Error::Io { path: path.into(), source })
}

fn builder(
    file: File,
    metadata: &Arc<ParquetMetaData>,
    schema: SchemaRef,
) -> io::Result<ParquetRecordBatchReaderBuilder<File>> {
    let options = ArrowReaderOptions::new().with_schema(schema);
    let metadata = ArrowReaderMetadata::try_new(metadata.clone(), options).map_err(damaged)?;
    Ok(ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata))
}

/// The decoder gives either an interval's months or the rest of it, so they take a pass of their own.
fn has_months(
    path: &Path,
    metadata: &Arc<ParquetMetaData>,
    schema: &Schema,
    place: usize,
) -> io::Result<bool> {
    let field = schema.field(place);
    if !matches!(field.data_type(), DataType::Interval(_)) {
        return Ok(false);
    }
    let mut fields = schema.fields().to_vec();
    fields[place] =
        field.clone().with_data_type(DataType::Interval(IntervalUnit::YearMonth)).into();
    let reader = builder(File::open(path)?, metadata, Schema::new(fields).into())?;
    let projection = ProjectionMask::roots(reader.parquet_schema(), [place]);
    for batch in reader.with_projection(projection).build().map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        let months = batch.column(0).as_primitive::<IntervalYearMonthType>();
        if months.iter().flatten().any(|months| months != 0) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn problems(reader: &ParquetRecordBatchReaderBuilder<File>) -> Vec<Option<String>> {
    let mut problems = Vec::from_iter(reader.schema().fields().iter().map(|field| {
        append(&new_empty_array(field.data_type()), &mut ColumnBuilder::with_capacity(0)).err()
    }));
    for group in reader.metadata().row_groups() {
        for (leaf, chunk) in group.columns().iter().enumerate() {
            let place = reader.parquet_schema().get_column_root_idx(leaf);
            if let Some(problem @ None) = problems.get_mut(place) {
                *problem = codec_problem(chunk.compression());
            }
        }
    }
    problems
}

fn readable(problems: &[Option<String>]) -> impl Iterator<Item = usize> {
    (0..problems.len()).filter(|&place| problems[place].is_none())
}

/// Goes by the footer, so that nothing has been decompressed yet.
fn check_size(metadata: &ParquetMetaData) -> io::Result<()> {
    let columns = metadata.file_metadata().schema_descr().num_columns();
    // A run of equal values takes next to nothing in the file, but 8 bytes a row in a table.
    let sizes = metadata.row_groups().iter().map(|group| {
        let as_numbers = 8 * i128::from(group.num_rows().max(0)) * columns.max(1) as i128;
        as_numbers.max(group.total_byte_size().into())
    });
    let bytes: i128 = sizes.sum();
    let excess = if columns > MAX_COLUMNS {
        format!("has {columns} columns, more than {MAX_COLUMNS}")
    } else if bytes > MAX_BYTES {
        format!("expands to {bytes} bytes, more than {MAX_BYTES}")
    } else {
        return Ok(());
    };
    let problem = format!("it {excess}; use `Data::scan`, which holds a chunk at a time");
    Err(io::Error::new(io::ErrorKind::FileTooLarge, problem))
}

fn codec_problem(codec: Compression) -> Option<String> {
    use Compression::{GZIP, SNAPPY, UNCOMPRESSED, ZSTD};
    (!matches!(codec, UNCOMPRESSED | SNAPPY | GZIP(_) | ZSTD(_)))
        .then(|| format!("is compressed by {codec}; write the file with Snappy, gzip or zstd"))
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    let problem = format!("it is not a Parquet file, or is damaged ({cause}); get a new copy");
    io::Error::new(io::ErrorKind::InvalidData, problem)
}
