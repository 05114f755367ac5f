//! A text's rows, as one table or as several in turn.

use std::path::Path;

use super::columns::Columns;
use super::open::{self, ByteStream};
use super::records::Records;
use super::totals::Totals;
use super::{CsvOptions, dialect};
use crate::data::Data;
use crate::data::numeral::DecimalMark;
use crate::data::origin::Origin;
use crate::error::{Error, Result};

pub(in crate::data) struct Reader<'a> {
    records: Records<'a>,
    columns: Columns<'a>,
    mark: Option<DecimalMark>,
    /// `None` if they are to be kept.
    totals: Option<Totals>,
    /// Whether `records` is at a row that has not been taken.
    has_more: bool,
}

impl<'a> Reader<'a> {
    /// Reads the header. `path` names the input in errors.
    pub fn new(input: ByteStream<'a>, path: &'a Path, options: &'a CsvOptions) -> Result<Self> {
        Self::unless_empty(input, path, options)?.ok_or_else(|| Error::Format {
            origin: path.display().to_string(),
            line: 1,
            problem: "there is no text; the first line must name the columns".to_owned(),
        })
    }

    /// The same, but `None` if there is no text.
    pub fn unless_empty(
        input: ByteStream<'a>,
        path: &'a Path,
        options: &'a CsvOptions,
    ) -> Result<Option<Self>> {
        let mark = options.checked_mark()?;
        let text = open::text(input, options.checked_encoding()?, options.most_decompressed())
            .map_err(|source| Error::Io { path: path.into(), source })?;
        let (dialect, table) = dialect::sniff(text.input, path, options)?;

        let mut records =
            Records::new(table, dialect.splitting, dialect.lines_above_header, path, options);
        if !records.advance()? {
            return Ok(None);
        }
        let origin = Origin::new(path.display().to_string());
        let columns = Columns::new(&records, &dialect, text.encoding_is_known, origin, options)?;
        let totals = (!options.keep_totals).then(Totals::default);
        Ok(Some(Self { has_more: records.advance()?, records, columns, mark, totals }))
    }

    pub fn has_more(&self) -> bool {
        self.has_more
    }

    /// The next rows, until there are `most_rows` of them or they have had `most_bytes` of text.
    pub fn take(&mut self, most_rows: usize, most_bytes: usize) -> Result<Data> {
        let (mut rows, mut bytes) = (0, 0);
        while self.has_more && rows < most_rows && bytes < most_bytes {
            self.columns.push(&self.records)?;
            (rows, bytes) = (rows + 1, bytes + self.records.record().as_slice().len());
            self.has_more = self.records.advance()?;
        }
        let data = self.columns.take(self.mark);
        match &mut self.totals {
            Some(totals) => totals.check(data, !self.has_more),
            None => Ok(data),
        }
    }
}
