//! How the command ends.

use std::io::{self, Write};
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Failure>;

/// Each is its exit code. clap gives a bad command line 2 as well.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Done = 0,
    NotWritten = 1,
    BadInput = 2,
    NotConverged = 3,
    RowsRefused = 4,
}

pub struct Failure {
    ending: Ending,
    message: String,
}

/// The library's remedies name its functions. These are the flags that call them.
const FLAGS: &[(&str, &str)] = &[
    ("`Options::drop_missing(true)`", "`--drop-missing`"),
    ("`Options::max_steps`", "`--max-steps`"),
    ("`Options::chain_length`", "`--chain-length`"),
    ("`Options::seed`", "`--seed`"),
    ("`Method::", "`--method "),
    ("`CsvOptions::keep_totals(true)`", "`--keep-totals`"),
    ("`CsvOptions::missing_words", "`--missing-words"),
    ("`CsvOptions::separator", "`--separator"),
    ("`CsvOptions::decimal_mark", "`--decimal-mark"),
    ("`CsvOptions::encoding", "`--encoding"),
    ("`CsvOptions::skip_lines", "`--skip-lines"),
    ("`Data::with_date_format`", "`--date-format`"),
    ("`Data::with_neighbours", "`--neighbours"),
    ("`Fit::save`", "`sadr fit --output`"),
    ("drop it first with `without`", "choose another"),
    ("of the CSV input", "of the table"),
    ("without `strict`", "without `--strict`"),
];

pub fn with_flags(text: &str) -> String {
    let replace = |text: String, &(function, flag): &(&str, &str)| {
        let mut parts = text.split(function);
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |done, rest| {
            match rest.strip_prefix('(').and_then(|own| own.split_once(")`")) {
                Some((argument, rest)) => format!("{done}{flag} {argument}`{rest}"),
                None => format!("{done}{flag}{rest}"),
            }
        })
    };
    FLAGS.iter().fold(text.to_owned(), replace)
}

/// Writes a line to standard error. Text from a file cannot move the cursor.
pub fn tell(line: &str) {
    let line = line.replace(|own: char| own.is_control() && own != '\n', "\u{fffd}");
    // There is nowhere left to report that this failed.
    _ = writeln!(io::stderr(), "{line}");
}

impl Ending {
    pub fn of_fit(converged: bool) -> Self {
        if converged { Self::Done } else { Self::NotConverged }
    }
}

impl From<Ending> for ExitCode {
    fn from(ending: Ending) -> Self {
        Self::from(ending as u8)
    }
}

impl Failure {
    pub fn bad_input(message: impl Into<String>) -> Self {
        Self { ending: Ending::BadInput, message: message.into() }
    }

    /// A reader that has had enough, as `head` does, is no failure.
    pub fn not_written(destination: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { ending: Ending::Done, message: String::new() },
            _ => Self {
                ending: Ending::NotWritten,
                message: format!("cannot write {destination}: {error}"),
            },
        }
    }

    /// With what was being done.
    pub fn during(self, work: &str) -> Self {
        Self { message: format!("{work}: {}", self.message), ..self }
    }

    pub fn report(self) -> Ending {
        if self.ending != Ending::Done {
            tell(&format!("error: {}", self.message));
        }
        self.ending
    }
}

impl From<sadr::Error> for Failure {
    fn from(error: sadr::Error) -> Self {
        match error {
            sadr::Error::Write { destination, source, .. } => {
                Self::not_written(&destination, &source)
            }
            _ => Self::bad_input(with_flags(&error.to_string())),
        }
    }
}
