//! Reads the table that the command line names.

use std::fs::File;
use std::io::{self, Read, Write};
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

/// What can be read more than once. A stream is held in memory.
enum Opened<'a> {
    Folder(&'a Path),
    File(&'a Path),
    Bytes(Vec<u8>),
}

/// A file is known by its first bytes, and not by its name.
#[derive(PartialEq)]
enum Format {
    Text,
    Parquet,
    Workbook,
}

impl Format {
    fn of(start: &[u8]) -> Self {
        match start.first_chunk() {
            Some(b"PAR1") => Self::Parquet,
            Some(b"PK\x03\x04" | b"\xD0\xCF\x11\xE0") => Self::Workbook,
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
        self.read_with(&self.open()?, &self.options(), progress)
    }

    /// Every row, even one that looks like a total; and the same with no word taken for a missing value.
    pub fn read_twice(&self, progress: Progress) -> Result<[Data; 2]> {
        let (opened, options) = (self.open()?, self.options().keep_totals(true));
        let data = self.read_with(&opened, &options, progress)?;
        let quiet = Progress { quiet: true };
        let as_written =
            self.parse(&opened, &options.missing_words([""; 0]), &ProgressBar::hidden(), quiet)?;
        let derived = self.derive.iter().try_fold(as_written, |all, (name, _)| {
            data.numbers(name).map(|own| all.with(name, own))
        })?;
        Ok([data, derived])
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

    fn open(&self) -> Result<Opened<'_>> {
        let mut bytes = Vec::new();
        let read = match &self.data {
            Place::File(path) if path.is_dir() => return Ok(Opened::Folder(path)),
            Place::File(path) if path.is_file() => return Ok(Opened::File(path)),
            Place::File(path) => File::open(path).and_then(|mut pipe| pipe.read_to_end(&mut bytes)),
            Place::Standard => io::stdin().read_to_end(&mut bytes),
        };
        read.map(|_| Opened::Bytes(bytes)).map_err(|error| self.data.unreadable(&error))
    }

    fn read_with(
        &self,
        opened: &Opened<'_>,
        options: &CsvOptions,
        progress: Progress,
    ) -> Result<Data> {
        let prepare = self.preparation()?;
        let data = progress.during(&format!("reading {}", self.data), |spinner| {
            self.parse(opened, options, spinner, progress)
        })?;
        progress.say(&format!("read {} rows of {} columns", data.rows(), data.names().len()));
        Ok(prepare(data)?)
    }

    fn parse(
        &self,
        opened: &Opened<'_>,
        options: &CsvOptions,
        spinner: &ProgressBar,
        progress: Progress,
    ) -> Result<Data> {
        let unreadable = |error: io::Error| self.data.unreadable(&error);
        match opened {
            Opened::Folder(path) => {
                Ok(counted(Data::scan_with(path, options)?, spinner).to_data()?)
            }
            Opened::Bytes(bytes) if Format::of(bytes) == Format::Text => {
                Ok(Data::from_reader_with(&bytes[..], options)?)
            }
            Opened::Bytes(bytes) => {
                let copy = tempfile::NamedTempFile::new()
                    .and_then(|mut copy| copy.write_all(bytes).map(|()| copy));
                self.parse(
                    &Opened::File(copy.map_err(unreadable)?.path()),
                    options,
                    spinner,
                    progress,
                )
            }
            Opened::File(path) => {
                let (file, mut start) = (File::open(path).map_err(unreadable)?, Vec::new());
                (&file).take(4).read_to_end(&mut start).map_err(unreadable)?;
                match Format::of(&start) {
                    Format::Workbook => workbook::read(file, self, options, progress),
                    _ if self.sheet.is_some() => Err(Failure::bad_input(format!(
                        "{} is no workbook; leave out `--sheet`",
                        self.data
                    ))),
                    Format::Parquet => Ok(Data::from_parquet(path)?),
                    Format::Text => Ok(Data::from_csv_with(path, options)?),
                }
            }
        }
    }

    fn options(&self) -> CsvOptions {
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
                // Renaming refuses to replace a column.
                let (values, call) = (derive(&data, column)?, format!("--derive {name}"));
                data.with(&call, values).renamed(&call, name)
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
