use std::io::{self, Read};

use crate::data::Data;
use crate::error::Error;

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
        "  größe \t\"y\" \r\n  1,5    yes\r\n  7      no \r\n",
    ] {
        let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes));
        let inputs: [&mut dyn Read; 3] =
            [&mut text.as_bytes(), &mut Trickle(text.as_bytes()), &mut Trickle(&utf16)];
        for input in inputs {
            let data = Data::from_reader(input).unwrap();
            assert_eq!(data.numbers("größe").unwrap(), [1.5, 7.0], "{text:?}");
            assert_eq!(data.numbers("y").unwrap(), [1.0, 0.0], "{text:?}");
        }
    }
}

#[test]
fn missing_cells_keep_their_rows() {
    let data = Data::from_reader(&b"x\n\nNA\n NaN\nnull\n5\n\n"[..]).unwrap();
    assert_eq!(present(&data, "x"), [None, None, None, None, Some(5.0)]);
    let data = Data::from_reader(&b"x\n5\n\"\"\n"[..]).unwrap();
    assert_eq!(present(&data, "x"), [Some(5.0), None]);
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
        (b"x,y\n1,2\n3", 3, "is 1 here but 2"),
        (b"x,y\r\n1,2\r\n\r\n3,4,5\r\n", 4, "is 3 here but 2"),
        (b"x,y\n1,\"a\nb\"\n\"c\nd\"\n", 4, "is 1 here but 2"),
        (b"x,y\n1,\"a\n2,b\n", 2, "never closed"),
        (b"Title\n\nx;y\n1;2\n3;4\n5\n", 6, "is 1 here but 2"),
        (b"x,y,note\n1,2,a\n3,4,b\n1,234,5,\n", 4, "is 4 here but 3"),
        (b"x,y\n1,5,2\n2,5,3\n", 2, "is 3 here but 2"),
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
