//! Reads a sheet of an xlsx workbook. It goes through the CSV reader, which knows titles, totals and missing values.

use std::fs::File;
use std::io::{BufReader, Seek};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use sadr::{CsvOptions, Data};

use crate::arguments::Table;
use crate::failure::{Failure, Result};
use crate::progress::Progress;

/// A stray cell in a far corner would otherwise make billions of empty ones.
const MOST_CELLS: u64 = 500_000_000;

/// A cell's row and column, from 0, and its text.
type Filled = ((u32, u32), String);

pub fn read(
    mut file: File,
    table: &Table,
    options: &CsvOptions,
    progress: Progress,
) -> Result<Data> {
    let refuse = |error: XlsxError| {
        table.data.unreadable(&format!(
            "it is no sound xlsx workbook ({error}); save it as xlsx or CSV, without a password"
        ))
    };
    file.rewind().map_err(|error| table.data.unreadable(&error))?;
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(refuse)?;
    let sheets = Vec::from_iter(
        workbook.sheets_metadata().iter().filter(|own| own.typ == SheetType::WorkSheet),
    );
    let names = Vec::from_iter(sheets.iter().map(|own| own.name.clone()));
    let chosen = sheets.iter().position(|own| match &table.sheet {
        Some(name) => own.name == *name,
        None => own.visible == SheetVisible::Visible,
    });
    let sheet = &names[chosen
        .ok_or_else(|| table.data.unreadable(&format!("`--sheet` must name one of {names:?}")))?];
    if table.sheet.is_none() && names.len() > 1 {
        progress.say(&format!("taking the sheet {sheet:?} of {names:?}; `--sheet` names another"));
    }

    let (mut reader, mut cells) =
        (workbook.worksheet_cells_reader(sheet).map_err(refuse)?, Vec::new());
    while let Some(cell) = reader.next_cell().map_err(refuse)? {
        cells.extend(
            Some((cell.get_position(), text(cell.get_value()))).filter(|own| !own.1.is_empty()),
        );
    }
    let options = options
        .clone()
        .separator(',')
        .decimal_mark(table.decimal_mark.unwrap_or('.'))
        .encoding("utf-8");
    let data = as_csv(cells).and_then(|csv| Ok(Data::from_reader_with(&csv[..], &options)?));
    data.map_err(|failure| failure.during(&format!("in the sheet {sheet:?} of {}", table.data)))
}

/// A line for each row of the sheet, so that a message's line is its row.
fn as_csv(mut cells: Vec<Filled>) -> Result<Vec<u8>> {
    cells.sort_by_key(|own| own.0);
    let columns = cells.iter().map(|own| own.0.1);
    let (Some(first), Some(last), Some(&((rows, _), _))) =
        (columns.clone().min(), columns.max(), cells.last())
    else {
        return Err(Failure::bad_input("it is empty; name another with `--sheet`"));
    };
    if (u64::from(rows) + 1) * u64::from(last - first + 1) > MOST_CELLS {
        let corner = format!("row {} and column {}", u64::from(rows) + 1, u64::from(last) + 1);
        return Err(Failure::bad_input(format!(
            "it reaches to {corner}; delete any stray cells there"
        )));
    }
    let (mut csv, mut cells) = (csv::Writer::from_writer(Vec::new()), cells.iter().peekable());
    for row in 0..=rows {
        let mut record = vec![""; (last - first) as usize + 1];
        while let Some(((_, column), text)) = cells.next_if(|own| own.0.0 == row) {
            record[(column - first) as usize] = text;
        }
        csv.write_record(record).map_err(|error| Failure::bad_input(error.to_string()))?;
    }
    csv.into_inner().map_err(|error| Failure::bad_input(error.to_string()))
}

fn text(value: &DataRef<'_>) -> String {
    let one_line = |text: &str| text.replace(['\r', '\n'], " ");
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(own) => own.to_string(),
        DataRef::Float(own) => own.to_string(),
        DataRef::Bool(own) => own.to_string(),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => {
            one_line(own)
        }
        DataRef::SharedString(own) => one_line(own),
        DataRef::DateTime(own) => date(own),
        DataRef::Error(own) => own.to_string(),
    }
}

/// In ISO 8601. A duration stays the number of days that it is in the workbook, as does a number that is no date.
fn date(value: &ExcelDateTime) -> String {
    /// The day after the year 9999.
    const END: f64 = 2_958_466.0;
    let days = value.as_f64();
    if value.is_duration() || !(0.0..END).contains(&days) {
        return days.to_string();
    }
    let (year, month, day, hour, minute, second, millisecond) = value.to_ymd_hms_milli();
    let fraction = if millisecond > 0 { format!(".{millisecond:03}") } else { String::new() };
    let (date, time) = (
        format!("{year:04}-{month:02}-{day:02}"),
        format!("{hour:02}:{minute:02}:{second:02}{fraction}"),
    );
    match days {
        ..1.0 => time,
        _ if days.fract() == 0.0 => date,
        _ => format!("{date}T{time}"),
    }
}
