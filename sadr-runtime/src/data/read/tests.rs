use std::io::{self, Read};

use crate::Error;
use crate::data::Data;

/// Hands over one byte at a time, so that every boundary falls between two reads.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(1).read(buffer)
    }
}

fn present(data: &Data, name: &str) -> Vec<Option<f64>> {
    let numbers = data.numbers(name).unwrap().into_iter();
    numbers.map(|number| (!number.is_nan()).then_some(number)).collect()
}

#[test]
fn marks_spaces_quotes_and_line_ends_make_no_difference() {
    for text in [
        "größe,y\n1.5,1\n7,0\n",
        "\u{feff}\"größe\", y \r\n 1.5 ,\"1\"\r\n\r\n7,\"0\"",
        "größe,y\r15e-1,TRUE\r007,false\r",
    ] {
        let bytes = text.as_bytes();
        for data in [Data::from_reader(bytes), Data::from_reader(Trickle(bytes))] {
            let data = data.unwrap();
            assert_eq!(data.numbers("größe").unwrap(), [1.5, 7.0], "{text:?}");
            assert_eq!(data.numbers("y").unwrap(), [1.0, 0.0], "{text:?}");
        }
    }
}

#[test]
fn missing_cells_keep_their_rows() {
    let data = Data::from_reader(&b"x\n\nNA\n NaN\nnull\n5\n\n"[..]).unwrap();
    assert_eq!(present(&data, "x"), [None, None, None, None, Some(5.0)]);
}

#[test]
fn a_header_alone_is_a_table_without_rows() {
    let data = Data::from_reader(&b"x,y"[..]).unwrap();
    assert_eq!((data.rows(), data.names().len()), (0, 2));
}

#[test]
fn a_malformed_file_is_refused_at_its_line() {
    let cases: [(&[u8], u64, &str); 9] = [
        (b"", 1, "no text"),
        (b"\n\n", 1, "no text"),
        (b"x, x\n1,2", 1, "named `x`"),
        (b"x,y\n1,2\n3", 3, "is 1 here but 2"),
        (b"x,y\r\n1,2\r\n\r\n3,4,5\r\n", 4, "is 3 here but 2"),
        (b"x,y\n1,\"a\nb\"\n\"c\nd\"\n", 4, "is 1 here but 2"),
        (b"x,y\n1,\"a\n2,b\n", 2, "never closed"),
        (b"x,y\n1,gr\xF6\xDFe\n", 2, "UTF-8"),
        (b"x,y\n\xC3,\xB6\n", 2, "UTF-8"),
    ];
    for (bytes, expected_line, cause) in cases {
        let error = Data::from_reader(bytes).unwrap_err();
        assert!(matches!(error, Error::Format { line, .. } if line == expected_line), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn an_absent_file_is_named() {
    let error = Data::from_csv("no-such-file.csv").unwrap_err();
    assert!(error.to_string().starts_with("cannot read no-such-file.csv"));
}
