//! Inputs past a limit are refused before they are read to the end.

use std::io::{Read, repeat};

use sadr::{CsvOptions, Data, Result};

use crate::{assert_names, gzip, read_with};

#[test]
fn an_endless_line_is_refused() {
    let limit = ["longer than 8388608 bytes", "CsvOptions::max_line_bytes"];
    assert_names(Data::from_reader(repeat(b'x')), &limit);
    let open_quote = b"x,y\n1,2\n3,\"".chain(repeat(b'\n'));
    assert_names(Data::from_reader(open_quote), &["line 3:", limit[0]]);
}

#[test]
fn a_line_may_be_as_long_as_the_limit() -> Result<()> {
    let options = || CsvOptions::new().max_line_bytes(5);
    assert_eq!(read_with(format!("x,y\n{}", "12,34\n".repeat(50_000)), options())?.rows(), 50_000);
    assert_names(read_with("x,y\n1,2\n12,345\n", options()), &["line 3:", "5 bytes"]);
    assert_eq!(read_with("x\n1", CsvOptions::new().max_line_bytes(usize::MAX))?.rows(), 1);
    Ok(())
}

#[test]
fn too_many_columns_are_refused() -> Result<()> {
    let header = "x,".repeat(100_000) + "y";
    assert_names(Data::from_reader(header.as_bytes()), &["100001 columns", "max_columns"]);
    assert_eq!(read_with("x,y\n1,2", CsvOptions::new().max_columns(2))?.rows(), 1);
    assert_names(read_with("x,y\n1,2", CsvOptions::new().max_columns(1)), &["2 columns"]);
    Ok(())
}

#[test]
fn gzip_may_expand_only_as_far_as_the_limit() -> Result<()> {
    let limited = |bytes| CsvOptions::new().max_decompressed_bytes(bytes);
    let zeros = gzip("0\n".repeat(100_000).as_bytes());
    assert_names(read_with(&zeros, limited(199_999)), &["199999 bytes", "max_decompressed_bytes"]);

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &zeros).unwrap();
    assert_eq!(Data::from_csv_with(&file, &limited(200_000))?.rows(), 99_999);
    // The ragged third line is never reached, as a file is measured before it is parsed.
    std::fs::write(&file, [gzip(b"x,y\n1,2\n"), zeros].concat()).unwrap();
    assert_names(Data::from_csv_with(&file, &limited(200_000)), &["max_decompressed_bytes"]);
    std::fs::write(&file, "x\n1\n2\n").unwrap();
    assert_eq!(Data::from_csv_with(&file, &limited(1))?.rows(), 2);
    Ok(())
}
