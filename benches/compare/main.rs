//! Times sadr beside its peers and prints Markdown tables. `../README.md` says how to run it.

mod build;
#[macro_use]
#[path = "../../tests/reference/cases.rs"]
mod cases;
mod fitter;
mod gap;
mod groups;
mod growth;
mod hard_rows;
mod inputs;
mod limits;
mod machine;
mod memory;
#[path = "../../tests/cluster/mpirun.rs"]
mod mpirun;
mod networks;
mod paper;
mod peers;
mod predictions;
mod sampler;
mod scale;
mod selection;
mod serving;
mod table;
mod timing;
mod user;

use std::process::ExitCode;

use selection::{Selection, USAGE};

type Section = (&'static str, fn(&Selection));

const SECTIONS: [Section; 12] = [
    ("peers", peers::run),
    ("paper", paper::run),
    ("networks", networks::run),
    ("sampler", sampler::run),
    ("growth", growth::run),
    ("groups", groups::run),
    ("scale", scale::run),
    ("build", build::run),
    ("serving", serving::run),
    ("predictions", predictions::run),
    ("rows", hard_rows::run),
    ("limits", limits::run),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome = match arguments[..] {
        [memory::CHILD_FLAG, case, csv] => memory::fit_and_report(case, csv.as_ref()),
        [groups::CHILD_FLAG, name] => groups::fit_and_report(name),
        [scale::CHILD_FLAG, how, threads, folder] => {
            scale::fit_and_report(how, threads, folder.as_ref())
        }
        // `cargo bench` passes this flag, and `cargo test` does not.
        _ if !arguments.contains(&"--bench") => Ok(()),
        _ if arguments.contains(&"--help") || arguments.contains(&"-h") => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            let words = arguments.into_iter().filter(|&word| word != "--bench");
            Selection::parse(words, &SECTIONS.map(|(name, _)| name)).map(run)
        }
    };
    outcome.inspect_err(|gap| eprintln!("{gap}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(selection: Selection) {
    println!("Measured on {}.", machine::description());
    if cfg!(debug_assertions) {
        println!("\n**This is a debug build, so sadr's times are too long.**");
    }
    for (_, run) in SECTIONS.iter().filter(|(name, _)| selection.has_section(name)) {
        run(&selection);
    }
}
