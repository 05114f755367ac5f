//! Covariates from columns of dates and clock times.

mod format;
mod written;

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use self::format::Format;
use self::written::Readings;
use super::column::{Column, ColumnBuilder};
use super::spelling::{Meaning, level_name};
use super::{Data, refusal};
use crate::error::Result;

impl Data {
    /// The whole minutes after midnight, from 0 to 1439, with NaN for each missing value.
    ///
    /// The column holds times such as `8:30`, `23:17:05` or `8:30 PM`, alone or after a date. They
    /// are taken as written, whatever offset from UTC follows.
    ///
    /// # Errors
    ///
    /// [`Error::Column`](crate::Error::Column) if there is no such column, and
    /// [`Error::Value`](crate::Error::Value) if a value has no time.
    pub fn minute_of_day(&self, column: &str) -> Result<Vec<f64>> {
        let times = self.parse(column, |text| {
            written::time(text).ok_or_else(|| unknown("a time like 23:17 or 8:30 PM"))
        })?;
        let minute = |time: Time| 60.0 * f64::from(time.hour()) + f64::from(time.minute());
        Ok(times.into_iter().map(|time| time.map_or(f64::NAN, minute)).collect())
    }

    /// The day of the week, from 0 (Monday) to 6, with NaN for each missing value.
    ///
    /// The column holds dates such as `2024-06-30` or `30 Jun 2024`, which a time may follow.
    /// `01/02/2024` is read only if another row, such as `13/02/2024`, settles the order.
    ///
    /// ```
    /// # use sadr::Data;
    /// let data = Data::new().with("date", ["06/30/2024", "07/01/2024"]);
    /// let weekday = data.weekday("date")?;
    /// assert_eq!(weekday, [6.0, 0.0]);
    /// let data = data.with("weekday", weekday);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Column`](crate::Error::Column) if there is no such column, and
    /// [`Error::Value`](crate::Error::Value) if a value is no date or the order is open.
    /// [`with_date_format`](Self::with_date_format) settles it.
    pub fn weekday(&self, column: &str) -> Result<Vec<f64>> {
        self.of_dates(column, |date| date.weekday().to_monday_zero_offset().into())
    }

    /// The month, from 1 to 12, of the dates that [`weekday`](Self::weekday) reads.
    ///
    /// # Errors
    ///
    /// As for `weekday`.
    pub fn month(&self, column: &str) -> Result<Vec<f64>> {
        self.of_dates(column, |date| date.month().into())
    }

    /// The day of the year, from 1 to 366, of the dates that [`weekday`](Self::weekday) reads.
    ///
    /// # Errors
    ///
    /// As for `weekday`.
    pub fn day_of_year(&self, column: &str) -> Result<Vec<f64>> {
        self.of_dates(column, |date| date.day_of_year().into())
    }

    /// The seconds since 1970 began, of the dates that [`weekday`](Self::weekday) reads, with NaN for each missing value.
    ///
    /// A time that follows a date counts, and so does its offset from UTC. Without one, it is taken as UTC,
    /// unless Arrow or Parquet gave the column a time zone.
    ///
    /// ```
    /// # use sadr::Data;
    /// let data = Data::new().with("at", ["1970-01-02", "1970-01-02T08:00:00+02:00"]);
    /// assert_eq!(data.unix_seconds("at")?, [86_400.0, 108_000.0]);
    /// assert_eq!(data.unix_days("at")?, [1.0, 1.25]);
    /// # Ok::<(), sadr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `weekday`, and if what follows a date is no time.
    pub fn unix_seconds(&self, column: &str) -> Result<Vec<f64>> {
        let midnights = self.of_dates(column, |date| {
            date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs_f64()
        })?;
        let times = self.parse(column, |text| {
            written::time_after_date(text)
                .ok_or_else(|| unknown("a timestamp like 2024-06-30 23:17"))
        })?;
        let name = &self.columns[self.position(column)?].0;
        let zone = self.zones.iter().find(|own| own.0 == *name).map(|own| &own.1);
        let instant = |(midnight, time): (f64, Option<(Time, Option<f64>)>)| {
            let Some((time, offset)) = time else { return f64::NAN };
            let shown = midnight + time.duration_since(Time::midnight()).as_secs_f64();
            shown - offset.or_else(|| offset_in(zone?, shown)).unwrap_or(0.0)
        };
        Ok(midnights.into_iter().zip(times).map(instant).collect())
    }

    /// [`unix_seconds`](Self::unix_seconds) in days, which are whole numbers for dates alone.
    ///
    /// # Errors
    ///
    /// As for `unix_seconds`.
    pub fn unix_days(&self, column: &str) -> Result<Vec<f64>> {
        Ok(self.unix_seconds(column)?.into_iter().map(|seconds| seconds / 86_400.0).collect())
    }

    /// The year of the dates that [`weekday`](Self::weekday) reads.
    ///
    /// # Errors
    ///
    /// As for `weekday`, but the order of day and month may be open.
    pub fn year(&self, column: &str) -> Result<Vec<f64>> {
        self.of_dates(column, |date| date.year().into())
    }

    /// Reads a column of dates or times in a `strptime` format, and rewrites it in ISO 8601.
    ///
    /// Examples are `"%d/%m/%Y"`, `"%m/%d/%y %I:%M %p"`, `"%H%M"` for 517 as 5:17, and `"%s"` for
    /// a Unix time, which gives UTC.
    ///
    /// # Errors
    ///
    /// [`Error::Column`](crate::Error::Column) if there is no such column, and
    /// [`Error::Value`](crate::Error::Value) if a value does not fit the format.
    pub fn with_date_format(mut self, column: &str, format: &str) -> Result<Self> {
        let parser = Format::new(format);
        let rewritten = self.parse(column, |text| {
            // A spreadsheet saves 8.30 as 8.3, which would be read as 8:03.
            let iso = match Meaning::of_text(text) {
                Meaning::Number(number, _) if number.fract() != 0.0 => {
                    Err("it was read as a number with a fraction".into())
                }
                _ => parser.to_iso(text),
            };
            iso.map_err(|why| format!("does not fit {format:?} ({why}); correct it or the format"))
        })?;
        let mut builder = ColumnBuilder::with_capacity(0);
        for text in &rewritten {
            builder.push(text.as_deref().map_or(Meaning::Missing, Meaning::Name));
        }
        let position = self.position(column)?;
        self.columns[position].1 = Ok(builder.finish());
        Ok(self)
    }

    fn of_dates(&self, name: &str, part: fn(Date) -> f64) -> Result<Vec<f64>> {
        let dates = self.parse(name, |text| {
            written::date(text).ok_or_else(|| unknown("a date like 2024-06-30 or 30/06/2024"))
        })?;
        let first =
            |test: &dyn Fn(Readings) -> bool| dates.iter().position(|it| it.is_some_and(test));
        let column = self.column(name)?;
        let refuse = |row, problem: &str| {
            let text = text_in(column, row).unwrap_or_default();
            Err(self.locate(refusal::of_text(name, row, &text, problem)))
        };
        let only_day_first = first(&|date| date.month_first.is_none());
        let only_month_first = first(&|date| date.day_first.is_none());
        if let (Some(a), Some(b)) = (only_day_first, only_month_first) {
            let other = a.min(b) + 1;
            let problem =
                format!("has its day and month the other way round than row {other}; correct one");
            return refuse(a.max(b), &problem);
        }
        if only_day_first.or(only_month_first).is_none()
            && let Some(row) = first(&|date| date.day_first.map(part) != date.month_first.map(part))
        {
            let problem = "may have the day or the month first, and no other row settles it; say \
                           which with `Data::with_date_format`, as in \"%d/%m/%Y\" or \"%m/%d/%Y\"";
            return refuse(row, problem);
        }
        let pick = |date: Readings| match only_month_first {
            Some(_) => date.month_first,
            None => date.day_first,
        };
        Ok(dates.into_iter().map(|date| date.and_then(pick).map_or(f64::NAN, part)).collect())
    }

    /// Parses each distinct text in a column once. The error of `parse` is the problem with it.
    fn parse<T: Clone>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<Option<T>>> {
        let column = self.column(name)?;
        let at = |row| {
            let Some(text) = text_in(column, row) else { return Ok(None) };
            let refuse =
                |problem: String| self.locate(refusal::of_text(name, row, &text, &problem));
            parse(&text).map(Some).map_err(refuse)
        };
        let Column::Text { names, codes, .. } = column else {
            return (0..column.len()).map(at).collect();
        };
        let mut known = vec![None; names.len()];
        let rows = codes.iter().enumerate().map(|(row, &code)| {
            let Some(known) = known.get_mut(code as usize) else { return Ok(None) };
            if known.is_none() {
                *known = at(row)?;
            }
            Ok(known.clone())
        });
        rows.collect()
    }
}

/// A zone's offset from UTC when its clocks first showed a time, all in seconds since 1970.
fn offset_in(zone: &TimeZone, shown: f64) -> Option<f64> {
    let clock = TimeZone::UTC.to_datetime(Timestamp::from_second(shown.floor() as i64).ok()?);
    Some(zone.to_offset(zone.to_ambiguous_timestamp(clock).earlier().ok()?).seconds().into())
}

fn text_in(column: &Column, row: usize) -> Option<Cow<'_, str>> {
    match column.get(row) {
        Meaning::Missing => None,
        Meaning::Number(number, _) => Some(level_name(number).into()),
        Meaning::Name(name) => Some(name.into()),
    }
}

fn unknown(expected: &str) -> String {
    format!("is not {expected}; correct it, or give its format with `Data::with_date_format`")
}
