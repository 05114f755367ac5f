//! Dates and clock times as they are commonly written.

use jiff::civil::{Date, Time};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The days that a date may mean. They differ only for the likes of 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Readings {
    pub day_first: Option<Date>,
    pub month_first: Option<Date>,
}

/// The date in `text`, which may be followed by a time. At least one reading exists.
pub(super) fn date(text: &str) -> Option<Readings> {
    let mut parts = split(text).0.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty());
    let (Some(a), Some(b), Some(c), None) =
        (parts.next(), parts.next(), parts.next(), parts.next())
    else {
        return None;
    };
    let build = |year: &str, month: Option<i8>, day: &str| {
        // A year of two digits could be a day, and has no century.
        let year = digits(year, 4).filter(|_| year.len() == 4)?;
        Date::new(year, month?, digits(day, 2)?).ok()
    };
    let certain = build(a, digits(b, 2).or(month_named(b)), c)
        .or_else(|| build(c, month_named(b), a))
        .or_else(|| build(c, month_named(a), b));
    let day_first = certain.or_else(|| build(c, digits(b, 2), a));
    let month_first = certain.or_else(|| build(c, digits(a, 2), b));
    day_first.or(month_first).map(|_| Readings { day_first, month_first })
}

/// The clock time in `text`, which may follow a date. An offset from UTC is not applied.
pub(super) fn time(text: &str) -> Option<Time> {
    time_and_offset(text).map(|own| own.0)
}

/// The time after the date in `text`, or midnight if it has none; and any offset from UTC, in seconds.
pub(super) fn time_after_date(text: &str) -> Option<(Time, Option<f64>)> {
    if split(text).1.is_empty() { Some((Time::midnight(), None)) } else { time_and_offset(text) }
}

fn time_and_offset(text: &str) -> Option<(Time, Option<f64>)> {
    let (day, rest) = split(text);
    if !day.is_empty() {
        date(day)?;
    }
    let end = rest.find(|c: char| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(rest.len());
    let (clock, suffix) = (&rest[..end], rest[end..].trim_start());
    let (hour, clock) = clock.split_once(':')?;
    let (minute, seconds) = clock.split_once(':').unwrap_or((clock, "0"));
    let (second, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
    let (second, nanosecond): (i8, _) =
        (digits(second, 2)?, format!("{fraction:0<9.9}").parse().unwrap_or(0));
    let (mut hour, minute) = (digits(hour, 2)?, digits(minute, 2).filter(|_| minute.len() == 2)?);

    let (half, zone) = suffix.split_at_checked(2).unwrap_or_default();
    let zone = match ["am", "pm"].iter().position(|known| half.eq_ignore_ascii_case(known)) {
        Some(half) if (1..=12).contains(&hour) => {
            hour = hour % 12 + 12 * half as i8;
            zone.trim_start()
        }
        _ => suffix,
    };
    // The 60th second is a leap second.
    let offset = if zone.is_empty() { None } else { Some(offset(zone)?) };
    Some((
        Time::new(hour, minute, second.min(59), nanosecond).ok().filter(|_| second <= 60)?,
        offset,
    ))
}

/// The date and the time, either of which may be empty.
fn split(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (date.trim_end_matches(['T', ' ', ',']), &text[date.len()..])
}

/// In seconds, of `Z`, `+02`, `-0530`, `+02:00[Europe/Rome]` and the like.
fn offset(zone: &str) -> Option<f64> {
    if matches!(zone, "Z" | "UTC" | "GMT") {
        return Some(0.0);
    }
    let (mut seconds, mut unit) = (0.0, 3600.0);
    for part in zone.split('[').next()?.strip_prefix(['+', '-'])?.split(':') {
        let number: f64 = digits(part, 4)?;
        let hours_and_minutes = (number / 100.0).floor() + number % 100.0 / 60.0;
        seconds += unit * if part.len() > 2 { hours_and_minutes } else { number };
        unit /= 60.0;
    }
    Some(if zone.starts_with('-') { -seconds } else { seconds })
}

/// The number in one to `most` digits.
fn digits<T: std::str::FromStr>(text: &str, most: usize) -> Option<T> {
    let is_digits = text.len() <= most && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().ok())?
}

/// In English, in full or cut to three letters or more.
fn month_named(text: &str) -> Option<i8> {
    let starts = |month: &&str| {
        text.len() >= 3 && month.get(..text.len()).is_some_and(|it| it.eq_ignore_ascii_case(text))
    };
    MONTHS.iter().position(starts).map(|index| index as i8 + 1)
}
