//! Parquet files, read as Arrow batches.

use std::fs::File;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use arrow_array::new_empty_array;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;
use parquet::file::metadata::ParquetMetaData;

use super::arrow::Batches;
use super::arrow_values::append;
use crate::data::Data;
use crate::data::column::ColumnBuilder;
use crate::data::read::options::MAX_COLUMNS;
use crate::{Error, Result};

const BATCH_ROWS: usize = 8192;
const MAX_BYTES: i128 = 8 << 30;

impl Data {
    /// Reads a Parquet file, with the types of [`from_arrow`](Self::from_arrow). Needs the `parquet`
    /// feature.
    ///
    /// Columns may be compressed by Snappy, gzip or zstd. One of another codec or type is an error
    /// only when it is used.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read or is damaged, or if it has more than 100,000
    /// columns or expands to more than 8 GiB.
    pub fn from_parquet(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let unreadable = |source| Error::Io { path: path.into(), source };
        let file = File::open(path).map_err(unreadable)?;
        // The decoder asserts some things that a damaged file makes false.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| read(file)));
        outcome.unwrap_or_else(|_| Err(damaged("the decoder gave up"))).map_err(unreadable)
    }
}

fn read(file: File) -> io::Result<Data> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).map_err(damaged)?;
    check_size(reader.metadata())?;

    let fields = reader.schema().fields();
    let mut problems = Vec::from_iter(fields.iter().map(|field| {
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
    let (mut table, mut wanted) = (Batches::new(reader.schema()), Vec::new());
    for (place, problem) in problems.into_iter().enumerate() {
        match problem {
            Some(problem) => table.give_up(place, problem),
            None => wanted.push(place),
        }
    }

    let projection = ProjectionMask::roots(reader.parquet_schema(), wanted.iter().copied());
    let batches = reader.with_projection(projection).with_batch_size(BATCH_ROWS).build();
    for batch in batches.map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        table.push(batch.num_rows(), wanted.iter().copied().zip(batch.columns()));
    }
    Ok(table.finish())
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
    let problem = format!("it {excess}; read the part you need and pass it to `Data::from_arrow`");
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
