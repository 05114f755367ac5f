//! Any bytes give an error, or a table that every method can take and that can be written.

#![no_main]

use libfuzzer_sys::fuzz_target;
use sadr::{CsvOptions, Data};

fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_last() else { return };
    let options = CsvOptions::new().max_decompressed_bytes(1 << 20);
    let options = match choice {
        0 => options.separator(' '),
        1 => options.decimal_mark(','),
        2 => options.decimal_mark('.'),
        3 => options.encoding("shift_jis"),
        4 => options.skip_lines(1),
        5 => options.max_line_bytes(8),
        _ => options,
    };
    if let Ok(data) = Data::from_reader_with(bytes, &options) {
        use_columns(&data);
        write_and_read_back(&data);
    }
});

fn use_columns(data: &Data) {
    let reversed = data.select_rows(&Vec::from_iter((0..data.rows()).rev())).unwrap();
    for name in data.names().take(8) {
        let columns = [data.numbers(name), data.weekday(name), data.minute_of_day(name)];
        assert!(columns.iter().flatten().all(|column| column.len() == data.rows()));
        if let Ok(labels) = data.labels(name) {
            assert!(labels.into_iter().rev().eq(reversed.labels(name).unwrap()));
        }
    }
    let _ = data.numbers("absent");
    if let Some(name) = data.names().next() {
        for format in ["%d/%m/%y %H%M", "%s"] {
            let _ = data.clone().with_date_format(name, format);
        }
    }
}

fn write_and_read_back(data: &Data) {
    let mut bytes = Vec::new();
    // A column without a name is taken for row names, or for none at all.
    if data.names().all(|name| !name.is_empty()) && data.write_csv_to(&mut bytes).is_ok() {
        let options = CsvOptions::new().separator(',').skip_lines(0);
        let options = options.keep_totals(true).multiline_cells(true);
        let back = Data::from_reader_with(&bytes[..], &options).unwrap();
        assert_eq!(back.names().len(), data.names().len());
    }
}
