//! The command line that `crashes` and `patent` share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use sadr::{Data, Method, Options, Preset};

const METHODS: [(&str, Method); 4] = [
    ("natural", Method::Natural),
    ("amortized", Method::Amortized),
    ("amortized-block", Method::AmortizedBlock),
    ("dense", Method::Dense),
];

/// Hands `analyse` the data and the options that the arguments name. `about` ends the usage
/// message, and `--paper` chooses `preset`.
pub fn run(
    about: &str,
    preset: Preset,
    analyse: fn(&Data, &Options) -> sadr::Result<()>,
) -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments.iter().any(|word| word == "--help" || word == "-h") {
        println!("{}", usage(about));
        return ExitCode::SUCCESS;
    }
    let outcome = match parse(arguments, preset) {
        Ok((path, options)) => Data::from_csv(path).and_then(|data| analyse(&data, &options)),
        Err(problem) => {
            eprintln!("error: {problem}\n\n{}", usage(about));
            return ExitCode::from(2);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn parse(mut arguments: Vec<OsString>, preset: Preset) -> Result<(PathBuf, Options), String> {
    let mut options = Options::new();
    let is_flag = |word: &mut OsString| word.as_encoded_bytes().starts_with(b"-");
    for flag in arguments.extract_if(.., is_flag) {
        if flag != "--paper" {
            return Err(format!("there is no option {flag:?}"));
        }
        options = options.preset(preset);
    }
    match &arguments[..] {
        [] => Err("name a CSV file".to_owned()),
        [path] => Ok((path.into(), options)),
        [path, method] => {
            match METHODS.iter().find(|(name, _)| method.eq_ignore_ascii_case(name)) {
                Some(&(_, method)) => Ok((path.into(), options.method(method))),
                None => Err(format!("there is no method {method:?}")),
            }
        }
        [_, _, extra, ..] => Err(format!("{extra:?} is one argument too many")),
    }
}

fn usage(about: &str) -> String {
    let (example, methods) = (env!("CARGO_CRATE_NAME"), METHODS.map(|(name, _)| name).join(", "));
    format!(
        "\
usage: cargo run --release --example {example} -- FILE.csv [METHOD] [--paper]

  METHOD   one of {methods}; natural by default
  --paper  train with the paper's settings; the method is then amortized by default

{about}"
    )
}
