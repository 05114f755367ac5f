//! Encodings, separators, and what stands around the table.

use sadr::{CsvOptions, Data, Result, sadr_model};

use crate::{assert_names, gzip, labels, latin1, numbers, read, read_with, utf16};

const CLEAN: &str = "rent,größe,city\n1234.5,45,Köln\n980,80,Bad Tölz\n-2.25,NA,Köln\n";

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>) {
    let (data, text) = (read(&bytes), String::from_utf8_lossy(bytes.as_ref()));
    let columns = [numbers(&data, "rent"), labels(&data, "größe"), labels(&data, "city")];
    assert_eq!(columns, ["1234.5|980|-2.25", "45|80|?", "Köln|Bad Tölz|Köln"], "{text}");
}

#[test]
fn every_encoding_gives_the_same_table_with_and_without_gzip() {
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        CLEAN.into(),
        marked.clone().into(),
        CLEAN.replacen('ö', "o\u{308}", 2).into(),
        latin1(CLEAN),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ] {
        assert_clean(gzip(&bytes));
        assert_clean([gzip(&bytes[..21]), gzip(&bytes[21..])].concat());
        assert_clean([gzip(&bytes), vec![0; 70_000]].concat());
        assert_clean(bytes);
    }
}

#[test]
fn a_code_page_is_recognised_however_late_it_shows() {
    let start = format!("city\n{}Köln\n", "Bonn\n".repeat(1000));
    let data = read([start.as_bytes(), b"K\xF6ln\n\x84Fu\xDF\x93 \x80\n"].concat());
    assert!(labels(&data, "city").ends_with("Bonn|Köln|Köln|„Fuß“ €"));
}

#[test]
fn cells_full_of_nuls_do_not_make_a_file_utf16() {
    let cell = "a\0".repeat(20) + "b";
    assert_eq!(labels(&read(format!("x\n{cell}\n")), "x"), cell);
}

#[test]
fn an_unknown_encoding_stops_only_its_column() -> Result<()> {
    let moscow = b"x,city\n1,Bonn\n2,\xCC\xEE\xF1\xEA\xE2\xE0\n";
    assert_eq!(labels(&read(moscow), "x"), "1|2");
    assert_names(read(moscow).labels("city"), &["`city`", "line 3", "CsvOptions::encoding"]);
    let encoded = |bytes: &[u8], name| read_with(bytes, CsvOptions::new().encoding(name));
    assert_eq!(labels(&encoded(moscow, "windows-1251")?, "city"), "Bonn|Москва");
    assert_names(encoded(b"city\nK\xF6ln", "utf-8")?.labels("city"), &["line 2"]);
    assert_names(read(b"city\nT\xC3\xB6lz \xE9").labels("city"), &["line 2"]);

    let cut_short = utf16("\u{feff}x,y\n1,ab", u16::to_le_bytes);
    let data = read(&cut_short[..cut_short.len() - 1]);
    assert_eq!(labels(&data, "x"), "1");
    assert_names(data.labels("y"), &["line 2"]);
    Ok(())
}

#[test]
fn every_separator_gives_the_same_table() {
    for separator in [";", "\t", "|", ", ", " ; "] {
        assert_clean(CLEAN.replace(',', separator));
    }
    assert_clean(format!("sep=:\n{}", CLEAN.replace(',', ":")));
    assert_clean("rent größe city\n1234.5 45 Köln\n980 80 \"Bad Tölz\"\n-2.25 NA Köln");
    assert_clean("  rent größe\tcity\n1234,5  45 Köln \n 980  80 \"Bad Tölz\"\n-2,25 \"\" Köln\n");
    assert_clean("rent;größe;city\n1.234,5;45;Köln\n980;80;Bad Tölz\n-2,25;;Köln\n");
    assert_eq!(labels(&read("x, y\n1, \"a, \"\"b\"\"\"\n"), "y"), "a, \"b\"");
}

#[test]
fn other_separators_inside_cells_do_not_mislead() {
    assert_eq!(numbers(&read("price, EUR;n\n1,5;2\n2,5;3"), "price, EUR"), "1.5|2.5");
    assert_eq!(labels(&read("id,tags\n1,a;b\n2,c;d"), "tags"), "a;b|c;d");
    assert_eq!(labels(&read("x,y\n1,\"a\"\"b\"\n2,a;b\n3,c;d"), "x"), "1|2|3");
    assert_eq!(labels(&read("x tags\n1 a;b\n2 c;d"), "tags"), "a;b|c;d");
    assert_eq!(labels(&read("item name\tx\nsize 1\t2"), "item name"), "size 1");
    assert_eq!(labels(&read("city\nNew York\nLos Angeles"), "city"), "New York|Los Angeles");
    assert_eq!(numbers(&read("x\n1,5\n2,5\n3,5"), "x"), "1.5|2.5|3.5");
    assert_eq!(labels(&read("x\n1 234\n2 345"), "x"), "1234|2345");
}

#[test]
fn an_open_separator_is_asked_for() -> Result<()> {
    let text = "a,b;c\nd,e;f\n";
    assert_names(Data::from_reader(text.as_bytes()), &["line 1", "CsvOptions::separator"]);
    assert_eq!(labels(&read_with(text, CsvOptions::new().separator(';'))?, "a,b"), "d,e");
    assert_names(read("x:y\n1:2").numbers("x"), &["`x:y`", "CsvOptions::separator"]);
    Ok(())
}

#[test]
fn titles_empty_rows_and_empty_columns_are_passed_over() {
    for title in [
        "Rents\n",
        "\n\nRents in Munich, 1999\n\n",
        "Rents,,\n,,\n",
        "Exported,2024-01-01,\nRows,3,\n",
        "# one\n# two, three, four, five\n",
        "\"Rents\nin Munich\"\n",
    ] {
        assert_clean(format!("{title}{CLEAN}"));
        assert_clean(format!("{title}{CLEAN}").replace(',', ";").replace('\n', "\r\n"));
    }
    assert_clean(CLEAN.replace('\n', "\n\n,,\n  \n"));
    assert_clean(CLEAN.replace('\n', ",,\n"));
    assert_clean(CLEAN.replacen('\n', ",,\n", 1));
    assert_clean(CLEAN.replace("n\n", "n,\n").replace("z\n", "z,\n"));
    assert_eq!(labels(&read("Births\n\nland,2019,2020\nDE,7,8"), "2020"), "8");
    assert_eq!(Vec::from_iter(read("x,,y,,\n1,,2,,note").names()), ["x", "y"]);
}

#[test]
fn a_header_that_is_not_found_is_pointed_out() -> Result<()> {
    let text = "Source,City\nYear,1999\nx,y\n1,2\n";
    assert_names(read(text).numbers("x"), &["line 3", "CsvOptions::skip_lines(2)"]);
    assert_eq!(labels(&read_with(text, CsvOptions::new().skip_lines(2))?, "y"), "2");
    assert_eq!(labels(&read_with("g\na,b\nc,d", CsvOptions::new().skip_lines(0))?, "g"), "a,b|c,d");
    assert_names(read_with(text, CsvOptions::new().skip_lines(u64::MAX)), &["no text"]);
    Ok(())
}

#[test]
fn the_row_names_of_r_shift_nothing() {
    for text in [
        "\"\",\"x\",\"y\"\n\"1\",5,7\n\"2\",6,8\n",
        "\"x\" \"y\"\n\"a b\" 5 7\n\"c\" 6 8\n",
        "\"x\",\"y\"\n\"4\",5,7\n\"9\",6,8\n",
        "x y\n1 5 7\n2 6 8\n",
        "x\ty\ngene\t5\t7\nother\t6\t8\n",
    ] {
        assert_eq!([labels(&read(text), "x"), labels(&read(text), "y")], ["5|6", "7|8"], "{text}");
    }
    assert_eq!(labels(&read(",x\na,1\nb,2"), ""), "a|b");
}

#[test]
fn a_row_of_totals_is_left_out_only_if_it_adds_up() {
    assert_eq!(labels(&read("id,x\n1,2\n2,3.5\nTotal,5.5"), "x"), "2|3.5");
    assert_eq!(read("id,x\n1,2\n2,3.5\nTotal,5.5").numbers("id").unwrap(), [1.0, 2.0]);
    assert_eq!(labels(&read("kind,x\npart,2\nnone,3\ntotal,7"), "x"), "2|3|7");
    assert_eq!(labels(&read("kind,x\ntotal,2\nnone,3\ntotal,5"), "x"), "2|3|5");
}

#[test]
fn other_formats_and_bad_options_are_named() {
    let plain = |bytes: &[u8]| Data::from_reader(bytes);
    assert_names(plain(b"PK\x03\x04\x14\0"), &["workbook", "as CSV"]);
    assert_names(plain(b"PAR1\x15\x04"), &["Data::from_parquet"]);
    let whole = gzip(CLEAN.as_bytes());
    assert_names(plain(&whole[..whole.len() - 4]), &["cut short"]);
    assert_names(plain(&[&whole[..], b"\0\0more than padding"].concat()), &["damaged"]);
    assert_names(read_with(CLEAN, CsvOptions::new().separator('§')), &["`separator` is '§'"]);
    assert_names(read_with(CLEAN, CsvOptions::new().decimal_mark(';')), &["`decimal_mark` is ';'"]);
    assert_names(read_with(CLEAN, CsvOptions::new().encoding("ebcdic")), &["`encoding` is"]);
}

#[test]
fn a_german_spreadsheet_gives_the_fit_of_a_clean_file() -> Result<()> {
    let (mut clean, mut saved) = ("y,x,g\n".to_owned(), "Umfrage;;;\r\n Y ;X;G;\r\n".to_owned());
    for row in 0..60 {
        let (y, whole, g) = (row * 7 % 5 < 2, 10 * row + 100, ["süd", "nord"][row % 2]);
        clean += &format!("{},1{whole}.5,{g}\n", u8::from(y));
        saved += &format!("{};1.{whole},5;{g};\r\n", if y { "Yes" } else { "no" });
    }
    let model = sadr_model!(y ~ Bernoulli(p = x + factor(g)));
    assert_eq!(model.fit(&read(latin1(&saved)))?.elbo(), model.fit(&read(clean))?.elbo());
    Ok(())
}
