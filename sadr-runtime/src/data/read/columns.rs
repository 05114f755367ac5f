//! From a header and the records below it to a table.

use std::collections::HashMap;
use std::mem;
use std::ops::RangeInclusive;

use super::cells::{Cells, MissingWords, as_typed};
use super::dialect::Dialect;
use super::notation::{MarkEvidence, PreviousChunks};
use super::records::Records;
use super::{CsvOptions, decode, quotes};
use crate::data::Data;
use crate::data::column::ReadFailure;
use crate::data::numeral::DecimalMark;
use crate::data::origin::Origin;
use crate::data::spelling::trim;
use crate::error::Result;

/// A table that grows by one record at a time.
pub(super) struct Columns<'a> {
    columns: Vec<Named>,
    /// The header's cells, with one for the row names if it lacks that.
    header_width: usize,
    /// The numbers of cells that a record may have.
    widths: RangeInclusive<usize>,
    separator: u8,
    encoding_is_known: bool,
    multiline_cells: bool,
    missing: MissingWords<'a>,
    /// The decimal mark that the columns have shown, if they have shown just one.
    shown: Option<DecimalMark>,
    origin: Origin,
}

struct Named {
    name: String,
    /// Where its cell is in a record.
    place: usize,
    /// Where the header has the name again.
    repeat: Option<usize>,
    cells: Cells,
    earlier: PreviousChunks,
}

impl<'a> Columns<'a> {
    /// Takes the names from the record that `header` is at.
    pub fn new(
        header: &Records<'_>,
        dialect: &Dialect,
        encoding_is_known: bool,
        origin: Origin,
        options: &'a CsvOptions,
    ) -> Result<Self> {
        let (record, limit) = (header.record(), options.max_columns);
        let header_width = record.len() + usize::from(dialect.row_names);
        if header_width > limit {
            return Err(header.refuse(format!(
                "there are {header_width} columns, more than {limit}; if that is as it should be, \
                 raise `CsvOptions::max_columns`"
            )));
        }
        let (mut columns, mut known) = (Vec::<Named>::new(), HashMap::<_, usize>::new());
        let row_names = dialect.row_names.then_some(&b""[..]);
        for (place, bytes) in row_names.into_iter().chain(record).enumerate() {
            // An illegible name shows as such in the list of columns, and stops only its own use.
            let name = as_typed(trim(&decode::leniently(bytes, encoding_is_known))).into_owned();
            // Row names are kept, under the empty name. Nothing could ask for other nameless columns.
            if name.is_empty() && place > 0 {
                continue;
            } else if let Some(&first) = known.get(&name) {
                columns[first].repeat.get_or_insert(place);
            } else {
                known.insert(name.clone(), columns.len());
                columns.push(Named {
                    name,
                    place,
                    repeat: None,
                    cells: Cells::new(),
                    earlier: PreviousChunks::default(),
                });
            }
        }
        let named = columns.iter().map(|column| column.repeat.unwrap_or(column.place) + 1).max();
        Ok(Self {
            widths: named.unwrap_or(0)..=header_width.max(dialect.width),
            columns,
            header_width,
            separator: dialect.splitting.separator,
            encoding_is_known,
            multiline_cells: options.multiline_cells,
            missing: MissingWords::new(&options.missing_words),
            shown: None,
            origin,
        })
    }

    /// Adds the record that `records` is at.
    pub fn push(&mut self, records: &Records<'_>) -> Result<()> {
        let record = records.record();
        if record.len() != self.header_width {
            self.check_width(records)?;
        }
        if records.last_line() > records.line() && !self.multiline_cells {
            self.check_quotes(records)?;
        }
        // With one column a blank line is an empty cell, and skipping it would shift later rows.
        if let [only] = &mut self.columns[..] {
            for line in records.line() - records.blank_lines_before()..records.line() {
                only.cells.push("", &self.missing);
                self.origin.push(line);
            }
        }
        // One check of the whole record is faster than one per cell, and leaves only the cuts.
        let bytes = record.as_slice();
        let text = str::from_utf8(bytes).unwrap_or_default();
        for Named { place, cells, .. } in &mut self.columns {
            let range = record.range(*place).unwrap_or_default();
            let decoded;
            let cell = match text.get(range.clone()) {
                Some(cell) => Some(cell),
                None => {
                    decoded = decode::cell(&bytes[range], self.encoding_is_known);
                    decoded.as_deref()
                }
            };
            match cell {
                Some(cell) => cells.push(cell, &self.missing),
                None => cells.push_illegible(),
            }
        }
        self.origin.push(records.line());
        Ok(())
    }

    /// The rows that have been pushed since the last call.
    pub fn take(&mut self, given: Option<DecimalMark>) -> Data {
        let mut marks = self.columns.iter().filter_map(|column| column.cells.shown_mark());
        self.shown = marks.next().filter(|&first| marks.all(|mark| mark == first)).or(self.shown);
        let context = MarkEvidence { given, shown: self.shown, separator: self.separator };
        let following = self.origin.following();
        let origin = mem::replace(&mut self.origin, following);
        let columns =
            self.columns.iter_mut().map(|Named { name, place, repeat, cells, earlier }| {
                let cells = mem::replace(cells, Cells::new());
                let Some(repeat) = repeat else {
                    return (name.clone(), cells.finish(context, earlier, &origin));
                };
                let (first, second) = (*place + 1, *repeat + 1);
                let problem =
                    format!("is in the header twice, as columns {first} and {second}; rename one");
                (name.clone(), Err(ReadFailure::new(origin.rows(), problem)))
            });
        Data { columns: columns.collect(), origin: Some(origin), ..Data::new() }
    }

    fn check_quotes(&self, records: &Records<'_>) -> Result<()> {
        if !quotes::joins_rows(records.record(), self.separator) {
            return Ok(());
        }
        Err(records.refuse(format!(
            "a quote opens here and closes on line {}, which would make one row of lines that each \
             look like a row; remove both quotes, or if they do hold one cell use \
             `CsvOptions::multiline_cells(true)`",
            records.last_line()
        )))
    }

    /// Empty cells may trail a record, but only as far as the file has them throughout: one more
    /// may be an unquoted separator that has shifted the others.
    fn check_width(&self, records: &Records<'_>) -> Result<()> {
        let record = records.record();
        let mut surplus = record.iter().skip(self.header_width);
        if self.widths.contains(&record.len()) && surplus.all(|cell| cell.trim_ascii().is_empty()) {
            return Ok(());
        }
        let remedy = match record.len() < self.header_width {
            true => "fill in the row, or remove it if it is a note",
            false => "put quotes around any cell that contains the separator",
        };
        Err(records.refuse(format!(
            "the number of cells is {} here but {} in the header; {remedy}. If the separator is \
             not {:?} or the header is further down, use `CsvOptions::separator` or \
             `CsvOptions::skip_lines`",
            record.len(),
            self.header_width,
            char::from(self.separator),
        )))
    }
}
