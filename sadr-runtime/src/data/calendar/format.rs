//! Dates and clock times in a format that the user gives.

use jiff::civil::DateTime;
use jiff::fmt::strtime;
use jiff::tz::TimeZone;

pub(super) struct Format<'a> {
    format: &'a str,
    /// The length of a value, if it is all digits.
    digits: usize,
}

impl<'a> Format<'a> {
    pub fn new(format: &'a str) -> Self {
        let example = strtime::format(format, DateTime::MAX).unwrap_or_default();
        let is_digits = example.bytes().all(|byte| byte.is_ascii_digit());
        Self { format, digits: if is_digits { example.len() } else { 0 } }
    }

    /// `text` in ISO 8601, or why it does not fit.
    pub fn to_iso(&self, text: &str) -> Result<String, String> {
        // As a number 01:30 has become 130, which would be read as 13:0.
        let padded = format!("{text:0>width$}", width = self.digits);
        let parsed = strtime::parse(self.format, &padded).map_err(|error| error.to_string())?;
        // The parser would take 24 for the year 24.
        let is_short = |year: i16| year < 1000 && !text.contains(&format!("{year:04}"));
        if parsed.year().or(parsed.iso_week_year()).is_some_and(is_short) {
            return Err("`%Y` takes a year of four digits, and `%y` one of two".to_owned());
        }
        if let Some(instant) = parsed.timestamp() {
            return Ok(TimeZone::UTC.to_datetime(instant).to_string());
        }
        let has_date =
            parsed.year().is_some() || parsed.month().is_some() || parsed.day().is_some();
        let iso = match (has_date, parsed.hour().is_some()) {
            (true, true) => {
                let offset = parsed.offset().map_or_else(String::new, |own| own.to_string());
                parsed.to_datetime().map(|both| format!("{both}{offset}"))
            }
            (false, true) => parsed.to_time().map(|time| time.to_string()),
            (_, false) => parsed.to_date().map(|date| date.to_string()),
        };
        iso.map_err(|error| error.to_string())
    }
}
