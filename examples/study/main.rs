//! The paper's simulation study: how close each method comes to the exact posterior, how fast, and
//! how often its 95 % bands cover the truth.
//!
//! Run it with `cargo run --release --example study`; `--help` lists the options.

mod any_fit;
mod approach;
mod arguments;
mod assignment;
mod coverage;
mod design;
mod plot;
mod record;
mod replicate;
mod results;
mod schedule;
mod statistics;
mod store;
mod tables;
mod wasserstein;

use std::fs;
use std::process::ExitCode;

use arguments::{Arguments, USAGE};
use store::Store;
use tables::Tables;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    if words.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let arguments = match Arguments::parse(words) {
        Ok(arguments) => arguments,
        Err(problem) => {
            eprintln!("error: {problem}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: the study in {} stopped: {error}", arguments.out.display());
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { replications, out }: &Arguments) -> Result<()> {
    let store = Store::open(out.join("replications"))?;
    let results = schedule::complete(&store, *replications)?;

    let tables = Tables(&results).to_string();
    fs::write(out.join("tables.md"), &tables)?;
    for results in &results {
        plot::write_all(results, out)?;
    }
    print!("{tables}");
    eprintln!("The tables and the plots are in {}.", out.display());
    Ok(())
}
