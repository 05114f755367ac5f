//! Covariates from dates and clock times.

use sadr::{Data, Result};

use crate::{assert_names, labels, read};

fn column(values: &[&str]) -> Data {
    Data::new().with("t", values)
}

#[test]
fn a_date_is_read_in_its_common_spellings() -> Result<()> {
    let data = column(&[
        "2024-06-30",
        "2024/6/30",
        "2024-06-30T23:17:05.25+02:00",
        "30.06.2024 8:30",
        "30-Jun-2024",
        "June 30, 2024, 8:30 PM",
    ]);
    assert_eq!(data.weekday("t")?, [6.0; 6]);
    assert_eq!(data.month("t")?, [6.0; 6]);
    assert_eq!(data.year("t")?, [2024.0; 6]);
    Ok(())
}

#[test]
fn a_time_is_read_as_the_clock_shows_it() -> Result<()> {
    for (text, minute) in [
        ("0:00", 0.0),
        ("8:30", 510.0),
        ("23:59:60", 1439.0),
        ("12:05 AM", 5.0),
        ("12:05pm", 725.0),
        ("2024-06-30T23:17:05.25-04:00[America/New_York]", 1397.0),
        ("01/02/2024 08:30:00 PM", 1230.0),
        ("2024-06-30 01:00:00 UTC", 60.0),
    ] {
        assert_eq!(column(&[text]).minute_of_day("t")?, [minute], "{text}");
    }
    for text in ["24:00", "8:3", "8:60", "13:00 PM", "830", "2024-06-30", "at 8:30", "8:30é"] {
        assert_names(column(&[text]).minute_of_day("t"), &[text, "with_date_format"]);
    }
    Ok(())
}

#[test]
fn the_order_of_day_and_month_comes_from_the_column_or_not_at_all() -> Result<()> {
    assert_eq!(column(&["01/02/2024", "13/02/2024"]).month("t")?, [2.0, 2.0]);
    assert_eq!(column(&["01/02/2024", "02/13/2024"]).month("t")?, [1.0, 2.0]);

    let open = read("x,t\n1,03/03/2024\n2,01/02/2024\n3,");
    assert_names(open.weekday("t"), &["row 2: \"01/02/2024\"", "with_date_format", "line 3"]);
    assert_eq!(open.year("t")?[..2], [2024.0; 2]);
    let months = open.with_date_format("t", "%d/%m/%Y")?.month("t")?;
    assert!(months[..2] == [3.0, 2.0] && months[2].is_nan());

    let mixed = column(&["13/02/2024", "02/13/2024"]);
    assert_names(mixed.month("t"), &["row 2", "the other way round than row 1"]);
    Ok(())
}

#[test]
fn what_is_no_date_is_refused() {
    for text in ["2023-02-29", "01/02/24", "45473", "13/13/2024", "soon", "8:30"] {
        assert_names(column(&["2024-01-01", text]).year("t"), &["row 2", text]);
    }
}

#[test]
fn a_format_reads_the_rest() -> Result<()> {
    for (text, format, iso) in [
        ("01/02/24 8:30 PM", "%m/%d/%y %I:%M %p", "2024-01-02T20:30:00"),
        ("20240630", "%Y%m%d", "2024-06-30"),
        ("130", "%H%M", "01:30:00"),
        ("1719803820", "%s", "2024-07-01T03:17:00"),
    ] {
        assert_eq!(labels(&column(&[text]).with_date_format("t", format)?, "t"), iso);
    }
    for (text, format) in [("8.3", "%H.%M"), ("31/02/2024", "%d/%m/%Y"), ("1", "%"), ("6", "%m")] {
        assert_names(column(&[text]).with_date_format("t", format), &["row 1", text, format]);
    }
    for (text, format) in [("30/06/24", "%d/%m/%Y"), ("24-06-30", "%F"), ("240630", "%Y%m%d")] {
        assert_names(column(&[text]).with_date_format("t", format), &[text, "four digits"]);
    }
    Ok(())
}
