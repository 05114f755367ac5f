//! The Arrow types that a Parquet file's columns are read as.
//!
//! Most writers store an Arrow schema in the footer. The decoder would refuse the whole file for
//! one type in it that it does not know, and it drops the time zone of a timestamp whose unit was
//! changed on writing. So the types are Parquet's own, and only what it cannot say about times is
//! taken from that schema.

use std::sync::Arc;

use arrow_ipc as ipc;
use arrow_schema::{DataType, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, parquet_to_arrow_schema};
use parquet::basic::Type as PhysicalType;
use parquet::errors::Result;
use parquet::file::metadata::FileMetaData;

pub(super) fn schema(file: &FileMetaData) -> Result<Schema> {
    let plain = parquet_to_arrow_schema(file.schema_descr(), None)?;
    let bytes = stored_schema(file).unwrap_or_default();
    // A marker and the length may come first.
    let message =
        if let [255, 255, 255, 255, _, _, _, _, rest @ ..] = &bytes[..] { rest } else { &bytes };
    let stored =
        ipc::root_as_message(message).ok().and_then(|own| own.header_as_schema()?.fields());
    let mut stored = stored.into_iter().flatten();

    let columns = plain.fields().iter().zip(file.schema_descr().root_schema().get_fields());
    let fields = columns.map(|(field, column)| {
        let hint = stored.next().filter(|hint| hint.name() == Some(field.name()));
        let own = match column.is_primitive() && column.get_physical_type() == PhysicalType::INT96 {
            // In nanoseconds, Spark's timestamps would wrap around after the year 2262.
            true if !field.data_type().is_nested() => {
                DataType::Timestamp(TimeUnit::Microsecond, None)
            }
            _ => field.data_type().clone(),
        };
        let hinted = hint.and_then(|hint| temporal_type(&own, hint));
        field.as_ref().clone().with_data_type(hinted.unwrap_or(own))
    });
    Ok(Schema::new(Vec::from_iter(fields)))
}

fn stored_schema(file: &FileMetaData) -> Option<Vec<u8>> {
    let entry =
        file.key_value_metadata()?.iter().find(|entry| entry.key == ARROW_SCHEMA_META_KEY)?;
    BASE64_STANDARD.decode(entry.value.as_ref()?).ok()
}

fn temporal_type(own: &DataType, hint: ipc::Field<'_>) -> Option<DataType> {
    let timestamp = hint.type_as_timestamp();
    let zone = timestamp.and_then(|timestamp| timestamp.timezone()).map(Arc::from);
    match own {
        DataType::Timestamp(unit, _) if zone.is_some() => Some(DataType::Timestamp(*unit, zone)),
        DataType::Int64 if let Some(timestamp) = timestamp => {
            Some(DataType::Timestamp(unit(timestamp.unit())?, zone))
        }
        DataType::Int64 if let Some(duration) = hint.type_as_duration() => {
            Some(DataType::Duration(unit(duration.unit())?))
        }
        DataType::Int64 => hint.type_as_date().map(|_| DataType::Date64),
        DataType::Int32 => Some(DataType::Time32(unit(hint.type_as_time()?.unit())?)),
        _ => None,
    }
}

fn unit(unit: ipc::TimeUnit) -> Option<TimeUnit> {
    match unit {
        ipc::TimeUnit::SECOND => Some(TimeUnit::Second),
        ipc::TimeUnit::MILLISECOND => Some(TimeUnit::Millisecond),
        ipc::TimeUnit::MICROSECOND => Some(TimeUnit::Microsecond),
        ipc::TimeUnit::NANOSECOND => Some(TimeUnit::Nanosecond),
        _ => None,
    }
}
