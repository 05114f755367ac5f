//! Lines that are no rows of data: totals, and those that stray quotes join.

use sadr::{CsvOptions, Result};

use crate::{assert_names, labels, read, read_with};

#[test]
fn subtotals_are_refused_at_their_line() -> Result<()> {
    for (rows, line) in [
        ("N,1\nN,2\nN Total,3\nS,4\nS Total,4\nGrand Total,7", "line 4"),
        ("N,1\n,2\nN Total,3\nS,4\n,5\nS Total,9", "line 4"),
        ("N,1\nN,2\nN Average,1.5\nS,6\nS Average,6\nGrand Average,3", "line 4"),
        ("N,1\nN Ergebnis,1\nS,4\nS,5\nS Ergebnis,9\nGesamtergebnis,10", "line 3"),
        ("a,1\nb,2\nSubtotal,3\nc,4\nd,5\nSubtotal,9", "line 4"),
        ("a,1\nb,2\nTotal,3\nc,4\nTotal,4\nGrand Total,7", "line 4"),
    ] {
        let text = format!("g,x\n{rows}");
        assert_names(read_with(&text, CsvOptions::new()), &[line, "subtotal", "keep_totals"]);
        assert_eq!(read_with(&text, CsvOptions::new().keep_totals(true))?.rows(), 6);
    }
    Ok(())
}

#[test]
fn levels_that_sound_like_totals_are_rows() {
    for rows in [
        "Bilirubin,1\nBilirubin Total,4\nBilirubin,2\nBilirubin Total,2",
        "partial,1\ntotal,1\npartial,0\ntotal,1",
        "Shell,1\nBP,2\nTotal Energies,3\nEni,6",
    ] {
        assert_eq!(read(format!("g,x\n{rows}")).rows(), 4, "{rows}");
    }
}

#[test]
fn quotes_that_join_rows_are_refused_at_their_lines() -> Result<()> {
    for (text, last) in [
        ("y,size,x\n1,a,2\n3,\"b,4\n5,c,6\n7,d\",8\n9,e,0", "line 5"),
        ("y;note\n1;a\n2,5;\"\n3,5;\"\n4;b", "line 4"),
        ("a,b,c\nu,v,w\nu,\"v,w\nx,y\",z\nu,v,w", "line 4"),
    ] {
        assert_names(read_with(text, CsvOptions::new()), &["line 3", last, "multiline_cells"]);
        assert_eq!(read_with(text, CsvOptions::new().multiline_cells(true))?.rows(), 3);
    }
    let address = read("x,address\n1,\"5 High St\nLeeds, UK\"\n2,none");
    assert_eq!(labels(&address, "address"), "5 High St\nLeeds, UK|none");
    Ok(())
}
