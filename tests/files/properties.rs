//! Properties of the reader and the writer, over seeded random tables.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use sadr::Data;

use crate::{gzip, latin1, read, utf16};

/// One way to save a table.
#[derive(Clone, Debug)]
struct Style {
    separator: &'static str,
    /// The decimal mark, and what separates thousands.
    marks: (&'static str, &'static str),
    line_end: &'static str,
    title: &'static str,
    quote_all: bool,
    encode: fn(&str) -> Vec<u8>,
}

fn styles() -> impl Strategy<Value = Style> {
    let encoders: Vec<fn(&str) -> Vec<u8>> = vec![
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| gzip(text.as_bytes()),
        latin1,
    ];
    (
        select(vec![",", ", ", ";", "\t", "|", " ", "   "]),
        select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]),
        select(vec!["\n", "\r\n", "\r", "\n\n"]),
        select(vec!["", "Survey\n", "Rents, 1999\n\n", "# made on 1 May 2024\n"]),
        any::<bool>(),
        select(encoders),
    )
        .prop_map(|(separator, marks, line_end, title, quote_all, encode)| Style {
            separator,
            marks,
            line_end,
            title,
            quote_all,
            encode,
        })
}

impl Style {
    fn line(&self, cells: [&str; 3]) -> String {
        let cells = cells.map(|cell| {
            let is_special = |c| c == '"' || c == '\n' || self.separator.contains(c);
            let blank_matters = self.separator.starts_with(' ') && cell.is_empty();
            match self.quote_all || blank_matters || cell.contains(is_special) {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell.into(),
            }
        });
        cells.join(self.separator) + self.line_end
    }

    fn number(&self, units: u32) -> String {
        match units {
            ..1000 => units.to_string(),
            _ => format!("{}{}{:03}", self.number(units / 1000), self.marks.1, units % 1000),
        }
    }
}

fn words() -> impl Strategy<Value = String> {
    "[a-dö][a-d ,;|\"\n=]{0,6}[a-dé]"
}

/// Pieces that mean something to some stage of the reader.
fn fragments() -> impl Strategy<Value = Vec<u8>> {
    let text = [
        ",",
        ";",
        "\t",
        " ",
        "\"",
        "\n",
        "\r",
        "x",
        "1",
        "0",
        "234",
        ".",
        "-",
        "'",
        "e",
        "NA",
        "no",
        "é",
        "\0",
        "sep=",
        "Total",
        "\u{feff}",
        "2024-01-31",
        "/",
        "8:30",
    ];
    let mut pieces = Vec::from_iter(text.map(str::as_bytes));
    pieces.extend([&b"\xFF"[..], b"\xFE", b"\xC3", b"\x1f\x8b"]);
    vec(select(pieces), 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_table_reads_the_same_however_it_is_saved(
        rows in vec((0..3_000_000u32, 0..100u32, prop::option::of(0..999u32), words()), 2..12),
        style in styles(),
    ) {
        let mut text = style.title.to_owned() + &style.line(["price", "größe", "word"]);
        for (units, cents, size, word) in &rows {
            let price = format!("{}{}{cents:02}", style.number(*units), style.marks.0);
            text += &style.line([&price, &size.map_or(String::new(), |n| n.to_string()), word]);
        }
        let data = Data::from_reader(&(style.encode)(&text)[..])?;
        let prices = rows.iter().map(|row| f64::from(100 * row.0 + row.1) / 100.0);
        prop_assert_eq!(data.numbers("price")?, Vec::from_iter(prices));
        let sizes = rows.iter().map(|row| row.2.map(|size| size.to_string()));
        prop_assert_eq!(data.labels("größe")?, Vec::from_iter(sizes));
        prop_assert_eq!(data.labels("word")?, Vec::from_iter(rows.into_iter().map(|row| Some(row.3))));
    }

    #[test]
    fn what_is_written_reads_back_exactly(
        rows in vec((prop::num::f64::ANY, prop::option::of("['=+@a-c-][ -~\né]{0,6}[a-c]")), 0..12),
    ) {
        let data = Data::new()
            .with("x", rows.iter().map(|row| row.0))
            .with("a; b", rows.iter().map(|row| &row.1));
        let mut bytes = Vec::new();
        data.write_csv_to(&mut bytes)?;
        let back = read(bytes);
        let exactly = |data: &Data| format!("{:?}", data.numbers("x"));
        prop_assert_eq!(exactly(&back), exactly(&data));
        prop_assert_eq!(back.labels("a; b")?, data.labels("a; b")?);
    }

    #[test]
    fn a_stray_word_is_placed_on_its_line(
        rows in vec((0..3usize, words()), 2..12),
        stray in any::<prop::sample::Index>(),
    ) {
        let (stray, mut text, mut line) = (stray.index(rows.len()), "x,note\n".to_owned(), 0);
        for (row, (blank_lines, note)) in rows.iter().enumerate() {
            text += &"\n".repeat(*blank_lines);
            if row == stray {
                line = text.lines().count() + 1;
            }
            let x = if row == stray { "word" } else { "1" };
            text += &format!("{x},\"{}\"\n", note.replace('"', "\"\""));
        }
        let message = read(text).numbers("x").unwrap_err().to_string();
        let (row, line) = (format!("row {}:", stray + 1), format!("line {line} of"));
        prop_assert!(message.contains(&row) && message.contains(&line), "{}", message);
    }

    #[test]
    fn any_bytes_give_an_error_or_columns_of_one_length(bytes in fragments()) {
        if let Ok(data) = Data::from_reader(&bytes[..]) {
            for name in data.names() {
                let lengths = [
                    data.labels(name).map(|labels| labels.len()),
                    data.numbers(name).map(|numbers| numbers.len()),
                    data.weekday(name).map(|days| days.len()),
                    data.minute_of_day(name).map(|minutes| minutes.len()),
                ];
                prop_assert!(lengths.into_iter().flatten().all(|length| length == data.rows()));
            }
        }
    }
}
