//! The command `sadr`. `docs/command.md` is its manual.

mod arguments;
mod compare;
mod failure;
mod fit;
mod places;
mod predict;
mod progress;
mod read;
mod workbook;

use std::process::ExitCode;

use clap::Parser;
use sadr::Summary;

use crate::arguments::{Arguments, Command};
use crate::failure::{Ending, Result};
use crate::places::Place;
use crate::progress::Progress;

fn main() -> ExitCode {
    let Arguments { command, quiet } = Arguments::parse();
    let progress = Progress { quiet };
    let ending = match command {
        Command::Fit(arguments) => fit::run(&arguments, progress),
        Command::Predict(arguments) => predict::run(&arguments, progress),
        Command::Summary { fit, json } => summary(&fit, json),
        Command::Compare(arguments) => compare::run(&arguments, progress),
    };
    ending.unwrap_or_else(|failure| failure.report()).into()
}

fn summary(fit: &Place, json: bool) -> Result<Ending> {
    let summary = fit.open(|path| Summary::load(path), Summary::from_bytes)?;
    places::print(&places::shown(&summary, json)?)?;
    Ok(Ending::of_fit(summary.converged()))
}
