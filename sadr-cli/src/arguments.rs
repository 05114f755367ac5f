//! The command line. Its doc comments are the help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use sadr::{Method, Options};

use crate::places::Place;

/// Bayesian distributional regression: fit a formula to a table, and predict from the fit.
#[derive(Parser)]
#[command(
    name = "sadr",
    version,
    after_help = "A file may be `-`, for standard input or output. No input is ever overwritten.

Exit codes: 0 done; 1 an output could not be written; 2 bad input; 3 a fit has not converged; 4 some rows were refused."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Show no progress on standard error.
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Fit a formula to a table, and print the summary.
    Fit(Fit),
    /// Write a table with each row's predictions, as CSV.
    Predict(Predict),
    /// Print the summary of a saved fit.
    Summary {
        /// The saved fit.
        fit: Place,
        /// Print it as JSON.
        #[arg(long)]
        json: bool,
    },
    /// Rank formulas or saved fits by how well they predict.
    Compare(Compare),
}

#[derive(Args)]
pub struct Fit {
    /// As in `sadr_model!`, such as 'rent ~ GammaCv(mu = s(area), cv = s(area))'.
    pub formula: String,
    #[command(flatten)]
    pub table: Table,
    /// Save the fit here.
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<Place>,
    /// Write a report with plots here, as one HTML page.
    #[arg(long, value_name = "FILE")]
    pub report: Option<Place>,
    /// Print the summary as JSON.
    #[arg(long)]
    pub json: bool,
    /// Leave the rows on disk, for CSV or Parquet files that do not fit in memory.
    #[arg(long)]
    pub stream: bool,
    #[command(flatten)]
    pub fitting: Fitting,
}

#[derive(Args)]
pub struct Predict {
    /// The saved fit.
    pub fit: Place,
    #[command(flatten)]
    pub table: Table,
    /// Write the table here.
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    pub output: Place,
    /// The probabilities of the quantiles to add. A response of classes gets each class's probability instead.
    #[arg(long, value_name = "P", value_delimiter = ',', default_value = "0.05,0.5,0.95")]
    pub quantiles: Vec<f64>,
    /// Leave out the mean, which is slow in some families.
    #[arg(long)]
    pub no_mean: bool,
    /// Add each parameter's posterior mean, sd and 95 % interval.
    #[arg(long)]
    pub parameters: bool,
    /// Refuse a new group, and a number outside the fitted range.
    #[arg(long)]
    pub strict: bool,
    /// Take a missing level of a random effect as a new group.
    #[arg(long)]
    pub missing_as_population: bool,
    /// Give a row that is refused its reason in a column, and go on with the rest.
    #[arg(long)]
    pub keep_going: bool,
}

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    pub table: Table,
    /// Formulas, which are fitted to the table, or saved fits.
    #[arg(required = true, value_name = "MODEL")]
    pub models: Vec<Place>,
    /// The score. The first two are for the rows that were fitted, and the others for new rows.
    #[arg(long, value_enum, default_value = "loo", conflicts_with = "folds")]
    pub score: Criterion,
    /// Cross-validate in so many folds instead. A saved fit's formula is fitted again.
    #[arg(long, value_name = "COUNT")]
    pub folds: Option<usize>,
    /// Hold out whole levels of this column.
    #[arg(long, value_name = "COLUMN", requires = "folds", conflicts_with = "by_time")]
    pub by_group: Option<String>,
    /// Score each period of this column by a fit to the earlier ones.
    #[arg(long, value_name = "COLUMN", requires = "folds")]
    pub by_time: Option<String>,
    /// Print the ranking as JSON.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub fitting: Fitting,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Criterion {
    Loo,
    Waic,
    LogScore,
    Crps,
}

#[derive(Args)]
pub struct Table {
    /// A CSV, Parquet or xlsx file, or a folder of CSV or Parquet files.
    pub data: Place,
    /// The sheet of a workbook; by default the first that is visible.
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub sheet: Option<String>,
    /// The character between cells, if it is guessed wrongly.
    #[arg(long, value_name = "CHARACTER", help_heading = "Reading")]
    pub separator: Option<char>,
    /// The same for the decimal mark.
    #[arg(long, value_name = "CHARACTER", help_heading = "Reading")]
    pub decimal_mark: Option<char>,
    /// The same for the encoding, such as windows-1252.
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub encoding: Option<String>,
    /// The same for the lines above the header.
    #[arg(long, value_name = "COUNT", help_heading = "Reading")]
    pub skip_lines: Option<u64>,
    /// The words that stand for a missing value, in place of NA and the like.
    #[arg(
        long,
        value_name = "WORD",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Reading"
    )]
    pub missing_words: Option<Vec<String>>,
    /// Keep a last row that looks like a total.
    #[arg(long, help_heading = "Reading")]
    pub keep_totals: bool,
    /// The format of a column of dates, as in 'day=%d/%m/%Y'.
    #[arg(long, value_name = "COLUMN=FORMAT", value_parser = pair::<String>, help_heading = "Reading")]
    pub date_format: Vec<(String, String)>,
    /// Add a column from one of dates, as in 'doy=day_of_year(day)'. The others are weekday, month, year, minute_of_day,
    /// unix_days and unix_seconds.
    #[arg(long, value_name = "NAME=FUNCTION(COLUMN)", value_parser = pair::<String>, help_heading = "Reading")]
    pub derive: Vec<(String, String)>,
    /// A CSV file whose first two columns are pairs of neighbouring regions, for `mrf` and `bym`.
    #[arg(long, value_name = "COLUMN=FILE", value_parser = pair::<PathBuf>, help_heading = "Reading")]
    pub neighbours: Vec<(String, PathBuf)>,
}

#[derive(Args)]
#[command(next_help_heading = "Fitting")]
pub struct Fitting {
    /// Natural, Laplace, Nuts or Dense.
    #[arg(long, default_value = "Natural")]
    method: Method,
    /// Leave out rows with a missing value.
    #[arg(long)]
    drop_missing: bool,
    /// Seeds any sampling, and the folds.
    #[arg(long, default_value = "0")]
    seed: u64,
    /// The threads of a fit; by default, one for each core.
    #[arg(long, value_name = "COUNT")]
    threads: Option<usize>,
    /// Stop after so many steps, converged or not.
    #[arg(long, value_name = "COUNT")]
    max_steps: Option<usize>,
    /// The draws of each of Nuts's chains.
    #[arg(long, value_name = "COUNT")]
    chain_length: Option<usize>,
    /// Warn in place of correcting a posterior that is not Gaussian, which is faster.
    #[arg(long)]
    no_corrections: bool,
}

impl Fitting {
    pub fn options(&self) -> Options {
        let options = Options::new().method(self.method).seed(self.seed);
        let options = options.drop_missing(self.drop_missing).corrections(!self.no_corrections);
        let options = self.threads.into_iter().fold(options, Options::threads);
        let options = self.max_steps.into_iter().fold(options, Options::max_steps);
        self.chain_length.into_iter().fold(options, Options::chain_length)
    }
}

fn pair<T: From<String>>(text: &str) -> Result<(String, T), &'static str> {
    let (name, value) = text.split_once('=').ok_or("it needs a `=` after the column's name")?;
    Ok((name.trim().to_owned(), value.trim().to_owned().into()))
}
