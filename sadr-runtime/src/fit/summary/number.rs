//! Numbers as a reader wants them, at any scale.

/// Significant digits of a standard deviation.
const SD_DIGITS: i32 = 3;
const MOST_DECIMALS: i32 = 7;
/// A float holds no more digits than this.
const MOST_DIGITS: i32 = 16;

/// `value` to the last digit that is shown of its `sd`, so that an interval's ends always differ.
/// The sd also chooses the notation, so that a row of a table has just one.
pub fn to_within(value: f64, sd: f64) -> String {
    let exponent = |x: f64| x.abs().log10().floor() as i32;
    if !(value.is_finite() && sd.is_normal()) {
        return format!("{value:.3e}");
    }
    let decimals = SD_DIGITS - 1 - exponent(sd);
    let digits = exponent(value).saturating_add(1).saturating_add(decimals);
    if (-SD_DIGITS..=MOST_DECIMALS).contains(&decimals) && digits <= MOST_DIGITS {
        fixed(value, decimals.max(0) as usize)
    } else {
        format!("{value:.*e}", digits.clamp(2, MOST_DIGITS) as usize - 1)
    }
}

/// `value` with so many decimals, unless it is too large for its digits to mean anything.
pub fn fixed(value: f64, decimals: usize) -> String {
    if value.abs() >= 10_f64.powi(MOST_DIGITS) {
        return format!("{value:.3e}");
    }
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(zero) if zero.parse() == Ok(0.0) => zero.to_owned(),
        _ => text,
    }
}

/// With a comma between thousands.
pub fn count(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", self::count(count / 1000), count % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sd_sets_the_digits_and_the_notation() {
        for (value, sd, text) in [
            (4.912_345, 0.0123, "4.9123"),
            (-1234.56, 250.0, "-1235"),
            (-0.000_01, 0.5, "0.000"),
            (1.234_56e-9, 2e-11, "1.2346e-9"),
            (1.234_56e12, 2e10, "1.2346e12"),
            (1e12 + 0.25, 1.5, "1000000000000.25"),
            (0.0, 1e-9, "0.0e0"),
            (1e300, 1e-300, "1.000000000000000e300"),
            (2.5, 0.0, "2.500e0"),
            (f64::INFINITY, f64::INFINITY, "inf"),
        ] {
            assert_eq!(to_within(value, sd), text);
        }
    }

    #[test]
    fn counts_are_grouped_in_thousands() {
        assert_eq!([999, 1000, 12_003_040].map(count), ["999", "1,000", "12,003,040"]);
    }
}
