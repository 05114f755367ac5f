//! The values in an Arrow array.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, IntervalUnit, TimeUnit};
use jiff::civil::DateTime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::data::Value;
use crate::data::column::ColumnBuilder;
use crate::data::spelling::Meaning;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// Adds an array to a column, or gives the problem with it.
pub(super) fn append(array: &dyn Array, column: &mut ColumnBuilder) -> Result<(), String> {
    match array.data_type() {
        DataType::Null => extend(column, (0..array.len()).map(|_| None::<f64>)),
        DataType::Boolean => extend(column, array.as_boolean()),
        DataType::Int8 => extend(column, array.as_primitive::<Int8Type>()),
        DataType::Int16 => extend(column, array.as_primitive::<Int16Type>()),
        DataType::Int32 => extend(column, array.as_primitive::<Int32Type>()),
        DataType::Int64 => extend(column, array.as_primitive::<Int64Type>()),
        DataType::UInt8 => extend(column, array.as_primitive::<UInt8Type>()),
        DataType::UInt16 => extend(column, array.as_primitive::<UInt16Type>()),
        DataType::UInt32 => extend(column, array.as_primitive::<UInt32Type>()),
        DataType::UInt64 => extend(column, array.as_primitive::<UInt64Type>()),
        DataType::Float16 => {
            let halves = array.as_primitive::<Float16Type>().iter();
            extend(column, halves.map(|half| half.map(f64::from)));
        }
        DataType::Float32 => extend(column, array.as_primitive::<Float32Type>()),
        DataType::Float64 => extend(column, array.as_primitive::<Float64Type>()),
        DataType::Decimal32(..) => decimals::<Decimal32Type>(array, column),
        DataType::Decimal64(..) => decimals::<Decimal64Type>(array, column),
        DataType::Decimal128(..) => decimals::<Decimal128Type>(array, column),
        DataType::Decimal256(..) => decimals::<Decimal256Type>(array, column),
        DataType::Utf8 => extend(column, array.as_string::<i32>()),
        DataType::LargeUtf8 => extend(column, array.as_string::<i64>()),
        DataType::Utf8View => extend(column, array.as_string_view()),
        DataType::Dictionary(..) => dictionary(array, column)?,
        DataType::Duration(_) | DataType::Interval(_) => durations(array, column)?,
        _ => calendar(array, column)?,
    }
    Ok(())
}

fn extend(column: &mut ColumnBuilder, values: impl IntoIterator<Item: Value>) {
    values.into_iter().for_each(|value| column.push(value.cell().meaning()));
}

/// By way of their digits, which round correctly and keep long identifiers apart.
fn decimals<T: DecimalType>(array: &dyn Array, column: &mut ColumnBuilder) {
    let array = array.as_primitive::<T>();
    let digits = |row| array.is_valid(row).then(|| array.value_as_string(row));
    extend(column, (0..array.len()).map(digits));
}

fn dictionary(array: &dyn Array, column: &mut ColumnBuilder) -> Result<(), String> {
    let dictionary = array.as_any_dictionary();
    let mut values = ColumnBuilder::with_capacity(dictionary.values().len());
    append(dictionary.values(), &mut values)?;
    let values = values.finish();
    // Arrow panics if asked for the keys into no values. All are null then.
    let keys = if values.len() == 0 { Vec::new() } else { dictionary.normalized_keys() };
    for row in 0..array.len() {
        let key = keys.get(row).filter(|_| array.is_valid(row));
        column.push(key.map_or(Meaning::Missing, |&key| values.get(key)));
    }
    Ok(())
}

pub(super) const HAS_MONTHS: &str = "has an interval with months, which have no fixed length; cast it to a number of days or seconds";

/// In seconds.
fn durations(array: &dyn Array, column: &mut ColumnBuilder) -> Result<(), String> {
    use DataType::{Duration, Interval};

    let nanoseconds = match array.data_type() {
        Duration(TimeUnit::Second) => ticks::<DurationSecondType>(array, SECOND),
        Duration(TimeUnit::Millisecond) => ticks::<DurationMillisecondType>(array, 1_000_000),
        Duration(TimeUnit::Microsecond) => ticks::<DurationMicrosecondType>(array, 1000),
        Duration(TimeUnit::Nanosecond) => ticks::<DurationNanosecondType>(array, 1),
        Interval(IntervalUnit::DayTime) => {
            let length = |own: IntervalDayTime| {
                i128::from(own.days) * DAY + i128::from(own.milliseconds) * 1_000_000
            };
            array.as_primitive::<IntervalDayTimeType>().iter().map(|own| own.map(length)).collect()
        }
        Interval(IntervalUnit::MonthDayNano) => {
            let intervals = array.as_primitive::<IntervalMonthDayNanoType>();
            if intervals.iter().flatten().any(|own| own.months != 0) {
                return Err(HAS_MONTHS.to_owned());
            }
            let length = |own: IntervalMonthDayNano| {
                i128::from(own.days) * DAY + i128::from(own.nanoseconds)
            };
            intervals.iter().map(|own| own.map(length)).collect()
        }
        _ => return Err(HAS_MONTHS.to_owned()),
    };
    extend(column, nanoseconds.into_iter().map(|own| Some(own? as f64 / SECOND as f64)));
    Ok(())
}

/// Dates and times, as ISO 8601 text.
fn calendar(array: &dyn Array, column: &mut ColumnBuilder) -> Result<(), String> {
    use DataType::{Date32, Date64, Time32, Time64};
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};

    let date: fn(DateTime) -> String = |moment| moment.date().to_string();
    let time: fn(DateTime) -> String = |moment| moment.time().to_string();
    let both: fn(DateTime) -> String = |moment| moment.to_string();
    let (nanoseconds, spell) = match array.data_type() {
        Date32 => (ticks::<Date32Type>(array, DAY), date),
        Date64 => (ticks::<Date64Type>(array, 1_000_000), date),
        Time32(Second) => (ticks::<Time32SecondType>(array, SECOND), time),
        Time32(Millisecond) => (ticks::<Time32MillisecondType>(array, 1_000_000), time),
        Time64(Microsecond) => (ticks::<Time64MicrosecondType>(array, 1000), time),
        Time64(Nanosecond) => (ticks::<Time64NanosecondType>(array, 1), time),
        DataType::Timestamp(unit, _) => {
            let nanoseconds = match unit {
                Second => ticks::<TimestampSecondType>(array, SECOND),
                Millisecond => ticks::<TimestampMillisecondType>(array, 1_000_000),
                Microsecond => ticks::<TimestampMicrosecondType>(array, 1000),
                Nanosecond => ticks::<TimestampNanosecondType>(array, 1),
            };
            (nanoseconds, both)
        }
        other => {
            return Err(format!(
                "has the Arrow type {other}, which is neither a number, text nor a date; cast it \
                 to one of these"
            ));
        }
    };
    let zone = zone_of(array.data_type())?;
    for nanoseconds in nanoseconds {
        let text = nanoseconds.map(|nanoseconds| {
            let (time, offset) = clock_time(nanoseconds, &zone)?;
            Some(match zone.to_ambiguous_timestamp(time).offset() {
                // Once the clocks have gone back, the time alone would name an earlier instant.
                AmbiguousOffset::Fold { after, .. } if after == offset => {
                    format!("{}{offset}", spell(time))
                }
                _ => spell(time),
            })
        });
        if text == Some(None) {
            let row = column.len() + 1;
            return Err(format!("has a date beyond the year 9999 in row {row}; check its unit"));
        }
        column.push(text.flatten().as_deref().map_or(Meaning::Missing, Meaning::Name));
    }
    Ok(())
}

/// What a zone's clocks show, and their offset, so many nanoseconds after the start of 1970 in UTC.
///
/// Databases use the last day of 9999 for "never". A `Timestamp` ends the day before, and east of
/// Greenwich the day may be over, in which case its end is taken.
fn clock_time(nanoseconds: i128, zone: &TimeZone) -> Option<(DateTime, Offset)> {
    const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    let elapsed = SignedDuration::try_from_nanos_i128(nanoseconds)?;
    let instant = Timestamp::UNIX_EPOCH.saturating_add(elapsed).ok()?;
    let offset = zone.to_offset(instant);
    Some((EPOCH.checked_add(elapsed).ok()?.saturating_add(SignedDuration::from(offset)), offset))
}

/// Each value in nanoseconds, given those of one tick.
fn ticks<T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &dyn Array,
    tick: i128,
) -> Vec<Option<i128>> {
    array.as_primitive::<T>().iter().map(|count| Some(count?.into() * tick)).collect()
}

pub(super) fn zone_of(data_type: &DataType) -> Result<TimeZone, String> {
    match data_type {
        DataType::Dictionary(_, values) => zone_of(values),
        DataType::Timestamp(_, Some(name)) if !matches!(&**name, "" | "UTC") => {
            DateTimeParser::new().parse_time_zone(&**name).map_err(|_| {
                format!(
                    "has the time zone {name:?}, which this system does not know; install the time \
                     zone database, or give the column an offset such as +01:00"
                )
            })
        }
        _ => Ok(TimeZone::UTC),
    }
}
