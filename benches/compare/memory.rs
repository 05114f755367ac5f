//! Peak memory, measured in a child process so that earlier fits do not count.

use std::env;
use std::path::Path;
use std::process::Command;

use sadr::Options;

use crate::cases::{self, Case};
use crate::gap::{Gap, Measured};
use crate::{fitter, inputs, machine, timing};

pub const CHILD_FLAG: &str = "--peak-memory-of";

/// The most megabytes resident while `csv` is read and fitted on one thread.
pub fn peak_megabytes(case: &Case, csv: &Path) -> Measured<f64> {
    // Where the child could not tell, there is no need to start it.
    own_peak_megabytes()?;
    let mut child = Command::new(env::current_exe()?);
    Ok(fitter::output(child.args([CHILD_FLAG, case.name]).arg(csv))?.trim().parse()?)
}

/// The child's side of [`peak_megabytes`].
pub fn fit_and_report(case: &str, csv: &Path) -> Measured<()> {
    let case = inputs::case_named(case).ok_or_else(|| Gap::Failed(format!("no case {case}")))?;
    timing::converged_fit(&case, &cases::read(csv), &Options::new().threads(1))?;
    println!("{}", own_peak_megabytes()?);
    Ok(())
}

pub fn own_peak_megabytes() -> Measured<f64> {
    let peak = machine::proc_value("self/status", "VmHWM")
        .ok_or_else(|| Gap::Skipped("peak memory needs Linux's /proc".into()))?;
    let kibibytes: f64 = peak.trim_end_matches(" kB").parse()?;
    Ok(kibibytes * 1024.0 / 1e6)
}
