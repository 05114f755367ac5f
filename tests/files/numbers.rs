//! Decimal marks, thousands, missing values and stray words.

use sadr::{CsvOptions, Result, sadr_model};

use crate::{assert_names, labels, numbers, read, read_with};

#[test]
fn a_column_or_its_neighbours_settle_the_decimal_mark() {
    for (text, expected) in [
        ("x;y\n1,234;a\n0,5;b", "1.234|0.5"),
        ("x;y\n1.000;a\n1;b\n0,5;c", "1000|1|0.5"),
        ("x;y\n1.234;a\n0.5;b", "1.234|0.5"),
        ("x;y\n1.234;a\n1.234.567;b", "1234|1234567"),
        ("x;y\n1.230;2,5", "1230"),
        ("x;y\n1,230;2,5", "1.23"),
        ("x;y\n1.230;2.5", "1.23"),
        ("x;y\n1'234.5;a\n−1\u{a0}000;b", "1234.5|-1000"),
        ("x\ty\n1,234\t2.5", "1234"),
        ("x\ty\n1.234\ta\n1.234,5\tb", "1234|1234.5"),
        ("x\ty\n1.234\ta", "1.234"),
        ("x,y\n1.234,a", "1.234"),
        ("x,y\n\"1,234\",a\n950,b", "1234|950"),
        ("x,y\n\"1,234\",a\n\"1,5E-1\",b", "1.234|0.15"),
    ] {
        assert_eq!(numbers(&read(text), "x"), expected, "{text}");
    }
    assert_eq!(labels(&read("x;y\n9.007.199.254.740.993;a"), "x"), "9007199254740993");
}

#[test]
fn the_cell_that_settles_it_may_come_last() {
    let data = read(format!("x;y\n{}0,5;b", "1.250;a\n".repeat(1000)));
    assert_eq!(data.numbers("x").unwrap()[999..], [1250.0, 0.5]);
}

#[test]
fn an_open_decimal_mark_is_asked_for_when_the_column_is_used() -> Result<()> {
    for (text, with_point, with_comma) in [
        ("id;x\n1;1,234\n2;5", "1234|5", "1.234|5"),
        ("id;x\n1;1.230\n2;5", "1.23|5", "1230|5"),
        ("id\tx\n1\t1,234\n2\t5", "1234|5", "1.234|5"),
        ("id;x;time\n1;1,234;8.30\n2;5;9", "1234|5", "1.234|5"),
    ] {
        assert_eq!(labels(&read(text), "id"), "1|2");
        assert_names(read(text).numbers("x"), &["`x`", "line 2", "CsvOptions::decimal_mark"]);
        let given = |mark| read_with(text, CsvOptions::new().decimal_mark(mark));
        assert_eq!(numbers(&given('.')?, "x"), with_point);
        assert_eq!(numbers(&given(',')?, "x"), with_comma);
    }
    let text = "id,x\n1,40.703\n2,\"1,5\"";
    assert_names(read(text).numbers("x"), &["`x`", "line 2", "CsvOptions::decimal_mark"]);
    let given = |mark| read_with(text, CsvOptions::new().decimal_mark(mark));
    assert_eq!(labels(&given('.')?, "x"), "40.703|1,5");
    assert_eq!(numbers(&given(',')?, "x"), "40703|1.5");
    Ok(())
}

#[test]
fn two_decimal_marks_in_a_column_are_refused() -> Result<()> {
    let text = "x;y\n2,5;a\n1.5;b";
    assert_names(read(text).numbers("x"), &["\"1.5\" on line 3", "\"2,5\" on line 2"]);
    let data = read_with(text, CsvOptions::new().decimal_mark(','))?;
    assert_names(data.numbers("x"), &["\"1.5\" on line 3", "decimal_mark"]);
    Ok(())
}

#[test]
fn labels_that_look_like_numbers_keep_their_spelling() {
    assert_eq!(labels(&read("g;y\n1,000;1\nlow;2\nhigh;3"), "g"), "1,000|low|high");
    assert_eq!(labels(&read("g;y\n1,2;1\n1,20;2\n1,2,3;3\n2,3,4;4"), "g"), "1,2|1,20|1,2,3|2,3,4");
    assert_eq!(labels(&read("g;y\n2;1\n2,0;2\n\"2\";3\n007;4"), "g"), "2|2|2|007");
}

#[test]
fn a_stray_word_is_refused_with_its_row_and_line() {
    let data = read("Title\n\ny;x;note\n1;1,5;\"two\nlines\"\n\n2;ca. 3;\n3;2,5;\n");
    let parts = ["column `x`, row 2: \"ca. 3\" is not a number", "line 7 of the CSV input"];
    assert_names(data.numbers("x"), &parts);
    assert_names(sadr_model!(y ~ Poisson(mu = x)).fit(&data), &parts);
    assert_names(read("x;y\n1,5;a\n1,2,5;b").numbers("x"), &["\"1,2,5\"", "line 3"]);
}

#[test]
fn answers_are_numbers_unless_they_stray_among_others() {
    let data = read("a,y\nYes,1\nNO,2.5\ntRUE,no\n0,3");
    assert_eq!(data.numbers("a").unwrap(), [1.0, 0.0, 1.0, 0.0]);
    assert_eq!(labels(&data, "a"), "Yes|NO|true|0");
    assert_names(data.numbers("y"), &["\"no\" is not a number", "line 4"]);
    assert_names(sadr_model!(y ~ Normal(mu = a)).fit(&data), &["\"no\" is not a number"]);
}

#[test]
fn missing_words_replace_the_usual_ones() -> Result<()> {
    let text = "x,country\n999,NA\n k.A. ,\n2,DE";
    assert_names(read(text).numbers("x"), &["\"k.A.\"", "CsvOptions::missing_words"]);
    let data = read_with(text, CsvOptions::new().missing_words(["999", "k.A."]))?;
    assert_eq!([labels(&data, "x"), labels(&data, "country")], ["?|?|2", "NA|?|DE"]);
    Ok(())
}
