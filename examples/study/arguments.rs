//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
usage: cargo run --release --example study -- [--replications N] [--out DIR]

  --replications N  of each design, from 1 to 10000; 100 by default
  --out DIR         where the tables and plots go; target/study by default

Finished replications are kept in DIR/replications, so a run that was interrupted, or that asks
for more, goes on from there. Delete that folder after changing the library.";

const MOST_REPLICATIONS: u32 = 10_000;

#[derive(Debug, PartialEq)]
pub struct Arguments {
    pub replications: u32,
    pub out: PathBuf,
}

impl Arguments {
    pub fn parse(words: impl IntoIterator<Item = OsString>) -> Result<Self, String> {
        let mut arguments = Self { replications: 100, out: "target/study".into() };
        let mut words = words.into_iter();
        while let Some(flag) = words.next() {
            let value = words
                .next()
                .filter(|word| !word.is_empty() && !word.as_encoded_bytes().starts_with(b"--"))
                .ok_or_else(|| format!("{flag:?} needs a value"));
            match flag.to_str() {
                Some("--replications") => arguments.replications = replications(value?)?,
                Some("--out") => arguments.out = value?.into(),
                _ => return Err(format!("there is no option {flag:?}")),
            }
        }
        Ok(arguments)
    }
}

fn replications(word: OsString) -> Result<u32, String> {
    word.to_str()
        .and_then(|digits| digits.parse().ok())
        .filter(|count| (1..=MOST_REPLICATIONS).contains(count))
        .ok_or_else(|| format!("{word:?} is not a count from 1 to {MOST_REPLICATIONS}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Arguments, String> {
        Arguments::parse(line.split_whitespace().map(OsString::from))
    }

    #[test]
    fn options_replace_the_defaults() {
        assert_eq!(parse(""), Ok(Arguments { replications: 100, out: "target/study".into() }));
        assert_eq!(
            parse("--out here --replications 3"),
            Ok(Arguments { replications: 3, out: "here".into() })
        );
    }

    #[test]
    fn mistakes_are_named() {
        for (line, problem) in [
            ("--replications 0", "is not a count"),
            ("--replications many", "is not a count"),
            ("--out --replications 3", "needs a value"),
            ("--out", "needs a value"),
            ("3", "there is no option"),
        ] {
            assert!(parse(line).unwrap_err().contains(problem), "{line}");
        }
    }
}
