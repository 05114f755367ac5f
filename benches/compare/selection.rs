//! What the command line asks for.

use crate::gap::{Gap, Measured};
use crate::{cases::Case, inputs};

pub const USAGE: &str = "\
Times sadr beside its peers, and prints Markdown tables.

Usage: cargo bench --bench compare -- [SECTION|CASE ...]

Sections:
  peers    default fits on one thread, beside mgcv, mgcv-rust and gamfit
  paper    the paper's three methods on all cores, beside their JAX baseline
  networks the amortizers with and without their pilot, and the time of a step
  sampler  Method::Nuts on all cores, beside NumPyro
  growth   more threads, more rows, and more levels of a random effect
  groups   crossed groups, slopes, maps and series, beside lme4
  scale    100 million rows from files, beside the same in memory; ranks with --features mpi
  build    what a second model adds to a user's build, and fits in a debug build
  serving  predictions from a saved fit of crashes, by the row and by the table
  predictions  centiles, quantiles, scores and the report, beside the first release
  rows     the dearest row to predict, beside a usual one
  limits   crashes beside this machine's arithmetic rate and memory bandwidth

Cases: logistic gamma mcycle patent rent crashes flights, and levels in growth

No arguments run everything. Cases narrow the sections named; alone, they narrow peers and growth.

Environment:
  SADR_SHARED   the folder that holds data/ and baseline/
  SADR_PYTHON   the Python that has the peers [default: python3]";

#[derive(Default)]
pub struct Selection<'a> {
    sections: Vec<&'a str>,
    cases: Vec<&'a str>,
}

impl<'a> Selection<'a> {
    pub fn parse(words: impl Iterator<Item = &'a str>, sections: &[&str]) -> Measured<Self> {
        let mut selection = Self::default();
        for word in words {
            if sections.contains(&word) {
                selection.sections.push(word);
            } else if inputs::case_named(word).is_some() {
                selection.cases.push(word);
            } else {
                return Err(Gap::Failed(format!("`{word}` is no section or case\n\n{USAGE}")));
            }
        }
        if selection.sections.is_empty() && !selection.cases.is_empty() {
            selection.sections = vec!["peers", "growth"];
        }
        Ok(selection)
    }

    pub fn has_section(&self, name: &str) -> bool {
        admits(&self.sections, name)
    }

    pub fn includes(&self, case: &Case) -> bool {
        admits(&self.cases, case.name)
    }
}

fn admits(named: &[&str], name: &str) -> bool {
    named.is_empty() || named.contains(&name)
}
