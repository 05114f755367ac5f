//! Which files a scan takes, and that its chunks hold what the whole file would.

use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use sadr::{CsvOptions, Result};

use super::*;

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn column_a(folder: &Path, options: &CsvOptions) -> Result<Vec<f64>> {
    let scan = Data::scan_with(folder, options)?;
    Ok(scan.chunks().map(|chunk| chunk?.numbers("a")).collect::<Result<Vec<_>>>()?.concat())
}

fn read(files: &[(&str, &[u8])]) -> Result<Vec<f64>> {
    column_a(folder_with(files).path(), &CsvOptions::new())
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_folder_gives_its_tables_in_order_and_nothing_else() {
    let files: [(&str, &[u8]); 9] = [
        ("2024/b.csv.gz", &gzip("b;a\n0;2,5\n")),
        ("2024/a.CSV", b"a,b\r\n1,0\r\n"),
        ("empty.tsv", b"a\tb\n"),
        ("part-00000", b"a,b\n3,0\n"),
        ("_SUCCESS", b""),
        (".part-00000.crc", b"x"),
        ("README.txt", b"words"),
        ("old.csv.bak", b"a,b\n9,9\n"),
        ("fit.sadr", b"x"),
    ];
    assert_eq!(read(&files).unwrap(), [1.0, 2.5, 3.0]);
    assert_refused(read(&files[4..]), &["folder without"]);
    assert_refused(Data::scan("no/such.csv"), &["no/such.csv"]);
}

#[test]
fn the_odd_file_is_named() {
    let (good, long) = (&b"a,b\n1,2.25\n"[..], gzip(&format!("a,b\n{}", "1,2\n".repeat(5000))));
    for (odd, phrase) in [
        (&b"a,c\n1,2\n"[..], "lacks `b` and it has `c`"),
        (b"a,b\n1,2.2", "cut short"),
        (b"a,b\n1,2\n3\n", "line 3"),
        (&long[..long.len() - 20], "cut short"),
        (b"", "no text"),
        (b"PAR1\x15\x04", "Parquet"),
    ] {
        assert_refused(
            read(&[("1.csv", odd), ("2.csv", good), ("3.csv", good)]),
            &["1.csv", phrase],
        );
    }
    assert_eq!(read(&[("1.csv", b"a\n1"), ("2.csv", b"a\n2")]).unwrap(), [1.0, 2.0]);
}

#[test]
fn what_the_whole_file_shows_holds_across_chunks() {
    const ROWS: usize = 70_000;
    let with_total = format!("name,a\n{}Total,{}\n", "n,2\n".repeat(ROWS), 2 * ROWS);
    assert_eq!(read(&[("t.csv", with_total.as_bytes())]).unwrap().len(), ROWS);

    let shown_early = format!("a;b\n0,5;1\n{}", "1.234;1\n".repeat(ROWS));
    assert_eq!(read(&[("t.csv", shown_early.as_bytes())]).unwrap()[ROWS], 1234.0);

    let shown_late = format!("a\tb\n{}1.234,5\t1\n", "1.234\t1\n".repeat(ROWS));
    let folder = folder_with(&[("t.csv", shown_late.as_bytes())]);
    assert_refused(column_a(folder.path(), &CsvOptions::new()), &["t.csv", "decimal_mark"]);
    assert_eq!(column_a(folder.path(), &CsvOptions::new().decimal_mark(',')).unwrap()[0], 1234.0);
}

#[test]
fn shares_hold_each_file_once() {
    let folder = folder_of(&sorted(700), 7);
    let files = |scan: sadr::Scan<'_>| Vec::from_iter(scan.files().map(Path::to_owned));
    let scan = || Data::scan(folder.path()).unwrap();
    for count in [1, 3, 10] {
        let shares =
            Vec::from_iter((0..count).map(|index| files(scan().share(index, count).unwrap())));
        assert_eq!(shares.concat(), files(scan()));
        assert!(shares.iter().all(|share| share.len() <= 7_usize.div_ceil(count)));
    }
    assert_refused(scan().share(2, 2), &["`index` is 2"]);
}
