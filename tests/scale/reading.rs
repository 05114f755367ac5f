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
fn a_table_of_any_name_is_read_or_named() {
    let (first, second) = (("a.csv", &b"a,b\n1,0\n"[..]), &b"a\tb\n2\t0\n"[..]);
    for name in ["d.tab", "c.csv.1", "part.0001", "rows.export"] {
        assert_eq!(read(&[first, (name, second)]).unwrap(), [1.0, 2.0], "{name}");
    }
    assert_eq!(read(&[first, ("a.csv.md5", b"0a1b  a.csv\n"), ("a.csv~", second)]).unwrap(), [1.0]);
    assert_refused(read(&[first, ("b.csv.lz4", b"\x04\x22\x4d\x18")]), &["b.csv.lz4", "LZ4"]);
    for name in ["b.csv.br", "b.orc", "c.csv.1"] {
        assert_refused(read(&[first, (name, b"other")]), &[name]);
    }
}

#[test]
fn an_empty_part_has_no_rows() {
    let good = &b"a,b\n1,0\n"[..];
    for empty in [&b""[..], b"\n", b"a,b", &gzip("")] {
        let folder = folder_with(&[("1.csv", empty), ("2.csv", good), ("3.csv", empty)]);
        assert_eq!(column_a(folder.path(), &CsvOptions::new()).unwrap(), [1.0]);
        let share = |index| Data::scan(folder.path()).unwrap().share(index, 2).unwrap();
        assert_eq!(share(0).files().len() + share(1).files().len(), 3);
    }
    assert_refused(Data::scan(folder_with(&[("1.csv", b"")]).path().join("1.csv")), &["no text"]);
}

#[test]
fn a_table_with_a_log_of_versions_is_refused() {
    let part = ("day=1/part.csv", &b"a\n1\n"[..]);
    for (log, format) in [
        ("_delta_log/0.json", "Delta"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ] {
        let folder = folder_with(&[part, (log, b"{}")]);
        assert_refused(Data::scan(folder.path()), &[format]);
        assert_refused(Data::scan(folder.path().join("day=1")), &[format]);
    }
}

#[test]
fn subfolders_named_for_a_value_give_its_column() -> Result<()> {
    let folder = folder_with(&[
        ("region=__HIVE_DEFAULT_PARTITION__/year=2023/0.csv", b"a\n1\n"),
        ("region=north/year=2024/0.csv", b"a,region\n2,North\n"),
        ("region=s%C3%BCd%2F5%/year=2025/0.csv", b"a\n3\n"),
    ]);
    let data = Data::scan(folder.path())?.to_data()?;
    assert_eq!(data.numbers("year")?, [2023.0, 2024.0, 2025.0]);
    assert_eq!(data.labels("region")?, [None, Some("North".into()), Some("süd/5%".into())]);
    Ok(())
}

#[test]
fn the_odd_file_is_named() {
    let (good, long) = (&b"a,b\n1,2.25\n"[..], gzip(&format!("a,b\n{}", "1,2\n".repeat(5000))));
    for (odd, phrase) in [
        (&b"a,c\n1,2\n"[..], "lacks `b` and it has `c`"),
        (b"a,b\n1,2.2", "cut short"),
        (b"a,b\n1,2\n3\n", "line 3"),
        (&long[..long.len() - 20], "cut short"),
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

    let group = |name| format!("{}{name} Total,{ROWS}\n", format!("{name},1\n").repeat(ROWS));
    let with_subtotals = format!("name,a\n{}{}", group("N"), group("S"));
    assert_refused(read(&[("t.csv", with_subtotals.as_bytes())]), &["line 70002", "subtotal"]);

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
