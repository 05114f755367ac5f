//! Reads the table that the command line names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use indicatif::ProgressBar;
use sadr::{CsvOptions, Data, Scan};

use crate::arguments::Table;
use crate::failure::{Failure, Result};
use crate::places::Place;
use crate::progress::Progress;
use crate::workbook;

type Derivation = fn(&Data, &str) -> sadr::Result<Vec<f64>>;

const DERIVATIONS: [(&str, Derivation); 7] = [
    ("day_of_year", Data::day_of_year),
    ("weekday", Data::weekday),
    ("month", Data::month),
    ("year", Data::year),
    ("minute_of_day", Data::minute_of_day),
    ("unix_days", Data::unix_days),
    ("unix_seconds", Data::unix_seconds),
];

/// A file is known by its first bytes, and not by its name.
#[derive(PartialEq)]
enum Format {
    Text,
    Parquet,
    Workbook,
}

impl Format {
    fn of(start: &[u8]) -> Self {
        match start {
            b"PAR1" => Self::Parquet,
            b"PK\x03\x04" | b"\xD0\xCF\x11\xE0" => Self::Workbook,
            _ => Self::Text,
        }
    }
}

impl Table {
    /// All that is read for it.
    pub fn inputs(&self) -> Vec<Place> {
        let graphs = self.neighbours.iter().map(|own| Place::File(own.1.clone()));
        graphs.chain([self.data.clone()]).collect()
    }

    pub fn read(&self, progress: Progress) -> Result<Data> {
        let prepare = self.preparation()?;
        let data =
            progress.during(&format!("reading {}", self.data), |spinner| match &self.data {
                Place::File(path) if path.is_dir() => {
                    Ok(counted(Data::scan_with(path, &self.options())?, spinner).to_data()?)
                }
                Place::File(path) => self.read_file(path, spinner, progress),
                Place::Standard => self.read_stream(io::stdin().lock(), spinner, progress),
            })?;
        progress.say(&format!("read {} rows of {} columns", data.rows(), data.names().len()));
        Ok(prepare(data)?)
    }

    pub fn scan(&self, progress: Progress) -> Result<Scan<'_>> {
        let Place::File(path) = &self.data else {
            return Err(Failure::bad_input("`--stream` needs a file or a folder, and not `-`"));
        };
        let say_rows = move |chunk: Data| {
            progress.say(&format!("read {} more rows", chunk.rows()));
            Ok(chunk)
        };
        Ok(Data::scan_with(path, &self.options())?.map(say_rows).map(self.preparation()?))
    }

    fn read_file(&self, path: &Path, spinner: &ProgressBar, progress: Progress) -> Result<Data> {
        let mut file = File::open(path).map_err(|error| self.data.unreadable(&error))?;
        if !path.is_file() {
            return self.read_stream(file, spinner, progress);
        }
        match Format::of(&self.start(&mut file)?) {
            Format::Workbook => workbook::read(file, self, progress),
            _ if self.sheet.is_some() => Err(Failure::bad_input(format!(
                "{} is no workbook; leave out `--sheet`",
                self.data
            ))),
            Format::Parquet => Ok(Data::from_parquet(path)?),
            Format::Text => Ok(Data::from_csv_with(path, &self.options())?),
        }
    }

    /// Only text can be read as it comes.
    fn read_stream(
        &self,
        mut stream: impl Read,
        spinner: &ProgressBar,
        progress: Progress,
    ) -> Result<Data> {
        let start = self.start(&mut stream)?;
        let mut whole = start.as_slice().chain(stream);
        if Format::of(&start) == Format::Text {
            return Ok(Data::from_reader_with(whole, &self.options())?);
        }
        let copy = tempfile::NamedTempFile::new()
            .and_then(|mut copy| io::copy(&mut whole, &mut copy).map(|_| copy));
        self.read_file(
            copy.map_err(|error| self.data.unreadable(&error))?.path(),
            spinner,
            progress,
        )
    }

    fn start(&self, stream: &mut impl Read) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        stream.take(4).read_to_end(&mut start).map_err(|error| self.data.unreadable(&error))?;
        Ok(start)
    }

    pub fn options(&self) -> CsvOptions {
        let options = CsvOptions::new().keep_totals(self.keep_totals);
        let options = self.separator.into_iter().fold(options, CsvOptions::separator);
        let options = self.decimal_mark.into_iter().fold(options, CsvOptions::decimal_mark);
        let options = self.encoding.iter().fold(options, CsvOptions::encoding);
        let options = self.skip_lines.into_iter().fold(options, CsvOptions::skip_lines);
        self.missing_words.iter().fold(options, CsvOptions::missing_words)
    }

    /// What is done to the rows once they are read.
    fn preparation(&self) -> Result<impl Fn(Data) -> sadr::Result<Data> + Send + Sync> {
        let derived = self
            .derive
            .iter()
            .map(|(name, call)| Ok((name, derivation(call)?)))
            .collect::<Result<Vec<_>>>()?;
        let graphs = self
            .neighbours
            .iter()
            .map(|(name, path)| Ok((name, pairs(path)?)))
            .collect::<Result<Vec<_>>>()?;
        Ok(move |data: Data| {
            let data = self
                .date_format
                .iter()
                .try_fold(data, |data, (name, own)| data.with_date_format(name, own))?;
            let data = derived.iter().try_fold(data, |data, &(name, (derive, column))| {
                derive(&data, column).map(|values| data.with(name, values))
            })?;
            Ok(graphs.iter().fold(data, |data, (name, pairs)| {
                data.with_neighbours(*name, pairs.iter().cloned())
            }))
        })
    }
}

fn counted<'a>(scan: Scan<'a>, spinner: &'a ProgressBar) -> Scan<'a> {
    scan.map(|chunk| {
        spinner.inc(chunk.rows() as u64);
        spinner.set_message(format!("{} rows", spinner.position()));
        Ok(chunk)
    })
}

/// The function and the column in `month(day)`.
fn derivation(call: &str) -> Result<(Derivation, &str)> {
    let found = call.strip_suffix(')').and_then(|own| own.split_once('(')).and_then(
        |(function, column)| {
            Some((DERIVATIONS.iter().find(|own| own.0 == function.trim())?.1, column.trim()))
        },
    );
    found.ok_or_else(|| {
        let known = DERIVATIONS.map(|own| own.0).join(", ");
        Failure::bad_input(format!("`--derive` has `{call}`, but needs a function of a column, as in `month(day)`; they are {known}"))
    })
}

fn pairs(path: &Path) -> Result<Vec<(Option<String>, Option<String>)>> {
    let table = Data::from_csv(path)?;
    let [from, to, ..] = Vec::from_iter(table.names())[..] else {
        return Err(Failure::bad_input(format!(
            "{} needs two columns, for a region and its neighbour",
            path.display()
        )));
    };
    Ok(table.labels(from)?.into_iter().zip(table.labels(to)?).collect())
}
