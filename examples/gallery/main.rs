//! Eleven analyses of public data, each with a kind of response or of term of its own.
//!
//! Run it without arguments for the list. `README.md` says where the data come from.

mod articles;
mod cancer;
mod centiles;
mod claims;
#[cfg(test)]
mod comparison;
mod demand;
mod heights;
mod investment;
mod leukaemia;
mod rainfall;
mod rents;
mod stunting;

use std::path::Path;
use std::process::ExitCode;

use sadr::{Data, Result};

type Analysis = fn(&Path) -> Result<()>;

const ANALYSES: [(&str, &str, Analysis); 11] = [
    ("centiles", "growth charts of the body mass index, by Bct", centiles::analyse),
    ("rents", "rents in Munich's districts, by mrf", rents::analyse),
    ("stunting", "undernutrition in Zambia, with maps of its mean and spread", stunting::analyse),
    ("leukaemia", "censored survival times, with a kriging surface", leukaemia::analyse),
    ("claims", "car insurance claims and their cost, with exposure", claims::analyse),
    ("rainfall", "return levels of extreme rain, by Gev", rainfall::analyse),
    ("articles", "counts with many zeros", articles::analyse),
    ("investment", "proportions with exact 0 and 1", investment::analyse),
    ("heights", "a growth curve for each boy, by fs", heights::analyse),
    ("cancer", "the risk of lip cancer in Scotland's districts, by bym", cancer::analyse),
    ("demand", "forecasts of electricity demand by ar1, with a backtest", demand::analyse),
];

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let chosen =
        ANALYSES.iter().find(|(name, ..)| arguments.first().is_some_and(|first| first == name));
    let (Some((.., analyse)), [_, folder]) = (chosen, &arguments[..]) else {
        eprintln!("usage: cargo run --release --example gallery -- ANALYSIS FOLDER\n");
        ANALYSES.iter().for_each(|(name, about, _)| eprintln!("  {name:12}{about}"));
        eprintln!("\nFOLDER holds the CSV files that examples/gallery/README.md describes.");
        return ExitCode::from(2);
    };
    analyse(Path::new(folder)).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn read(folder: &Path, name: &str) -> Result<Data> {
    Data::from_csv(folder.join(format!("{name}.csv")))
}

/// A table, and from a second file the neighbours among the regions in its `column`.
fn read_with_neighbours(folder: &Path, name: &str, column: &str) -> Result<Data> {
    let edges = read(folder, &format!("{name}_edges"))?;
    let pairs = edges.labels("from")?.into_iter().zip(edges.labels("to")?);
    Ok(read(folder, name)?.with_neighbours(column, pairs))
}
