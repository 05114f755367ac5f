//! Inputs that invite a silent wrong answer, each with its right result.
//!
//! The files in `cases` are simulated.

mod bases;
mod levels;
mod lone_rows;
mod predictions;
mod report;
mod responses;
mod threads;
mod warnings;

use std::path::{Path, PathBuf};

use sadr::Data;

/// For the tests of what a Gaussian fit does, on data that would be sampled.
fn uncorrected() -> sadr::Options {
    sadr::Options::new().corrections(false)
}

/// A simulated table from `cases`.
fn case(name: &str) -> Data {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults/cases");
    Data::from_csv(folder.join(format!("{name}.csv"))).unwrap()
}

/// A real table that may not be distributed. The tests that read one are ignored by default.
fn real(name: &str) -> Data {
    let shared = std::env::var_os("SADR_SHARED").expect("SADR_SHARED must name the data's folder");
    Data::from_csv(PathBuf::from(shared).join(format!("data/{name}.csv"))).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}
