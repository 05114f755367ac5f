//! Tables as CSV.

use sadr::{Data, Error, Result};

use crate::{assert_names, labels, read};

fn written(data: &Data) -> String {
    let mut bytes = Vec::new();
    data.write_csv_to(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn numbers_are_short_and_missing_values_keep_their_rows() {
    let data = Data::new()
        .with("x", [2.0, -0.1, f64::NAN, 1e300, f64::NAN, f64::NEG_INFINITY])
        .with("g", ["a", "", "", "007", "b", "-1.5"]);
    let text = "\"x\",\"g\"\n2,\"a\"\n-0.1,\nNA,NA\n1e300,\"007\"\n,\"b\"\n-inf,-1.5\n";
    assert_eq!(written(&data), text);
    assert_eq!(labels(&read(text), "g"), "a|?|?|007|b|-1.5");
    assert_eq!(written(&Data::new()), "");
}

#[test]
fn text_stays_text_in_a_spreadsheet_and_reads_back() {
    for (text, cell) in [
        ("=1+1", r#""'=1+1""#),
        ("+a", r#""'+a""#),
        ("-2+3", r#""'-2+3""#),
        ("-INF", r#""'-INF""#),
        ("@SUM(A1)", r#""'@SUM(A1)""#),
        ("'=1", r#""''=1""#),
        ("'quoted'", r#""'quoted'""#),
        ("<b>&\"", r#""<b>&""""#),
        ("a;=1\t=2,\n=3", "\"a;=1\t=2,\n=3\""),
    ] {
        let file = written(&Data::new().with(text, [text]));
        assert_eq!(file, format!("{cell}\n{cell}\n"));
        assert_eq!(labels(&read(file), text), text);
    }
    assert_eq!(written(&Data::new().with("\t=1", ["\t=2"])), "\"'\t=1\"\n\"'=2\"\n");
}

#[test]
fn a_table_that_cannot_be_written_leaves_the_file_alone() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (path, data) = (folder.path().join("out.csv"), Data::new().with("x", [1.5]));
    data.write_csv(&path)?;
    assert_names(data.clone().with("y", [1, 2]).write_csv(&path), &["`y` has length 2"]);
    assert_names(read("x;y\n1,234;1").write_csv(&path), &["decimal_mark"]);
    assert_eq!(Data::from_csv(&path)?.numbers("x")?, [1.5]);

    assert_names(data.write_csv(folder.path().join("absent/out.csv")), &["cannot write"]);
    assert!(matches!(data.write_csv_to(&mut [0; 3][..]), Err(Error::Write { .. })));
    Ok(())
}

#[test]
fn codes_keep_their_digits_and_other_notations_become_plain() {
    let data = read("code;x;mixed\n3.10;1.234,5;3,40\n1e3;2,50;V45\n");
    assert_eq!(
        written(&data),
        "\"code\",\"x\",\"mixed\"\n3.10,1234.5,\"3,40\"\n1e3,2.50,\"V45\"\n"
    );
}

#[test]
fn a_decimal_comma_among_words_does_not_come_back_as_thousands() -> Result<()> {
    let back = read(written(&read("x;y\n1,234;0,5\nword;1\n")));
    assert_eq!(back.select_rows(&[0])?.numbers("x")?, [1.234]);
    Ok(())
}

#[cfg(unix)]
#[test]
fn an_old_file_is_never_written_into() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    std::fs::write(&path, "old").unwrap();
    let old = std::fs::File::open(&path).unwrap();
    Data::new().with("x", [1.5]).write_csv(&path)?;
    assert_eq!(std::io::read_to_string(old).unwrap(), "old");
    assert_eq!(Data::from_csv(&path)?.numbers("x")?, [1.5]);
    Ok(())
}
